//! Decoded data as buffers of the frame, within the frame's allowance.

use std::fmt::Display;

use super::context::Context;
use super::faults::{BAD_ENCODING, LIMIT};
use crate::model::limits;
use crate::parse::encoding;

impl<'a> Context<'a> {
    /// Keeps decoded `data` as a buffer of this frame, if the allowance covers it.
    pub fn keep(&mut self, name: &'static str, source: &'a [u8], data: &[u8]) -> Option<&'a [u8]> {
        let Some(left) = self.allowance.checked_sub(data.len()) else {
            self.allowance = 0;
            let limit = limits::DERIVED_BYTES_PER_FRAME >> 20;
            self.finding(
                &LIMIT,
                source,
                format_args!("the decompressed size exceeds the limit of {limit} MiB"),
            );
            return None;
        };
        self.allowance = left;
        let data = self.arena.alloc_slice_copy(data);
        Some(self.add_decoded(name, source, data))
    }

    pub fn decode_base64(&mut self, text: &'a [u8]) -> Option<&'a [u8]> {
        let Some(data) = encoding::base64(text) else {
            self.finding_unless_cut(&BAD_ENCODING, text, format_args!("expected base64, found other text"));
            return None;
        };
        self.keep("Decoded base64", text, &data)
    }

    /// Inflates gzip, zlib or bare deflate data. Whatever came out before an error is kept.
    pub fn inflate(&mut self, data: &'a [u8]) -> Option<&'a [u8]> {
        let most = self.most_inflated(data);
        let (inflated, error) = encoding::inflate(data, most);
        if inflated.len() > most {
            self.report_inflated_beyond(data, most);
            return None;
        }
        self.keep_inflated(data, &inflated, error)
    }

    /// The size that `data` may inflate to.
    pub fn most_inflated(&self, data: &[u8]) -> usize {
        // Deflate can pack about 1000:1. Real signalling stays far below this, and the cap keeps
        // the time for a whole capture in proportion to its size.
        self.allowance.min(data.len().saturating_mul(limits::COMPRESSION_RATIO).max(1 << 16))
    }

    pub fn report_inflated_beyond(&mut self, data: &'a [u8], most: usize) {
        self.finding(&LIMIT, data, format_args!("the decompressed size exceeds the limit of {most} bytes"));
    }

    /// Keeps what came out of `data`, and reports the error that ended it.
    pub fn keep_inflated(
        &mut self,
        data: &'a [u8],
        inflated: &[u8],
        error: Option<impl Display>,
    ) -> Option<&'a [u8]> {
        if let Some(error) = error {
            self.finding_unless_cut(
                &BAD_ENCODING,
                data,
                format_args!("expected compressed data, found: {error}"),
            );
        }
        if inflated.is_empty() { None } else { self.keep("Decompressed", data, inflated) }
    }
}
