//! Undoes compression and transfer encodings, within the frame's allowance.

use std::io::Read;

use base64::Engine;
use base64::alphabet::STANDARD;
use base64::engine::{DecodePaddingMode, GeneralPurpose, GeneralPurposeConfig};
use flate2::read::{DeflateDecoder, MultiGzDecoder, ZlibDecoder};

use crate::context::Context;
use crate::limits;
use crate::model::catalog::{BAD_ENCODING, LIMIT};

/// Decodes base64 in either alphabet, with or without padding, ignoring white space.
pub(crate) fn base64(text: &[u8]) -> Option<Vec<u8>> {
    const LENIENT: GeneralPurpose = GeneralPurpose::new(
        &STANDARD,
        GeneralPurposeConfig::new()
            .with_decode_padding_mode(DecodePaddingMode::Indifferent)
            .with_decode_allow_trailing_bits(true),
    );
    let standard = |byte: u8| match byte {
        b'-' => b'+',
        b'_' => b'/',
        other => other,
    };
    let compact: Vec<u8> = without_white_space(text).map(standard).collect();
    LENIENT.decode(compact).ok()
}

/// Decodes hex in either case, ignoring white space.
pub(crate) fn hex(text: &[u8]) -> Option<Vec<u8>> {
    hex::decode(without_white_space(text).collect::<Vec<u8>>()).ok()
}

fn without_white_space(text: &[u8]) -> impl Iterator<Item = u8> {
    text.iter().copied().filter(|byte| !byte.is_ascii_whitespace())
}

/// Decodes quoted-printable (RFC 2045 section 6.7). A stray `=` stays as it is.
pub(crate) fn quoted_printable(mut text: &[u8]) -> Vec<u8> {
    let mut decoded = Vec::with_capacity(text.len());
    while let Some((&first, rest)) = text.split_first() {
        let mut escaped = [0];
        text = match (first, rest) {
            (b'=', [b'\r', b'\n', after @ ..] | [b'\n', after @ ..]) => after,
            (b'=', [high, low, after @ ..]) if hex::decode_to_slice([*high, *low], &mut escaped).is_ok() => {
                decoded.extend(escaped);
                after
            }
            _ => {
                decoded.push(first);
                rest
            }
        };
    }
    decoded
}

/// Whether `data` starts with a gzip or zlib header.
pub(crate) fn is_compressed(data: &[u8]) -> bool {
    is_gzip(data) || is_zlib(data)
}

fn is_gzip(data: &[u8]) -> bool {
    data.starts_with(&[0x1f, 0x8b])
}

fn is_zlib(data: &[u8]) -> bool {
    matches!(data, [method, flags, ..] if method & 0x0f == 8 && u16::from_be_bytes([*method, *flags]) % 31 == 0)
}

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
        Some(self.add_buffer(name, data))
    }

    pub fn decode_base64(&mut self, text: &'a [u8]) -> Option<&'a [u8]> {
        let Some(data) = base64(text) else {
            self.finding_unless_cut(&BAD_ENCODING, text, format_args!("expected base64, found other text"));
            return None;
        };
        self.keep("Decoded base64", text, &data)
    }

    /// Inflates gzip, zlib or bare deflate data. Whatever came out before an error is kept.
    pub fn inflate(&mut self, data: &'a [u8]) -> Option<&'a [u8]> {
        let decoder: Box<dyn Read> = match data {
            _ if is_gzip(data) => Box::new(MultiGzDecoder::new(data)),
            _ if is_zlib(data) => Box::new(ZlibDecoder::new(data)),
            _ => Box::new(DeflateDecoder::new(data)),
        };
        // Deflate can pack about 1000:1. Real signalling stays far below this, and the cap keeps
        // the time for a whole capture in proportion to its size.
        let most = self.allowance.min(data.len().saturating_mul(limits::COMPRESSION_RATIO).max(1 << 16));
        let mut inflated = Vec::new();
        let outcome = decoder.take(most as u64 + 1).read_to_end(&mut inflated);
        if inflated.len() > most {
            self.finding(
                &LIMIT,
                data,
                format_args!("the decompressed size exceeds the limit of {most} bytes"),
            );
            return None;
        }
        if let Err(error) = outcome {
            self.finding_unless_cut(
                &BAD_ENCODING,
                data,
                format_args!("expected compressed data, found: {error}"),
            );
        }
        if inflated.is_empty() { None } else { self.keep("Decompressed", data, &inflated) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn quoted_printable_joins_soft_breaks_and_keeps_stray_signs() {
        assert_eq!(quoted_printable(b"a=3Db=\r\nc=zz="), b"a=bc=zz=");
    }

    #[test]
    fn base64_takes_both_alphabets_with_or_without_padding() {
        assert_eq!(base64(b"IAAA\r\n AQ=="), Some(vec![0x20, 0, 0, 1]));
        assert_eq!(base64(b"-_8"), base64(b"+/8="));
        assert_eq!(base64(b"a*"), None);
    }
}
