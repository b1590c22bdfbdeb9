//! A stream that is to be recorded, and what became of it.

use std::ops::RangeInclusive;
use std::path::PathBuf;

use mcxscope_dissectors::Flow;

use crate::analysis::message::sdp::Format;
use crate::analysis::stream::{Payload, Stream};

/// It is a copy, so that the analysis need not stay locked.
pub struct Source {
    number: usize,
    pub(super) flow: Flow,
    pub(super) ssrc: u32,
    pub(super) frames: RangeInclusive<u64>,
    payloads: Vec<Payload>,
}

impl Source {
    /// Its files are named after `number`, its place among the capture's streams.
    pub fn new(number: usize, stream: &Stream) -> Self {
        let frames = stream.first.frame..=stream.last.frame;
        Self { number, flow: stream.flow, ssrc: stream.ssrc, frames, payloads: stream.payloads.clone() }
    }

    pub(super) fn file_name(&self, earlier_files: usize, extension: &str) -> String {
        let part = if earlier_files == 0 { String::new() } else { format!("-{}", earlier_files + 1) };
        format!("stream-{}-{:08x}{part}.{extension}", self.number, self.ssrc)
    }

    pub(super) fn format(&self, payload_type: u8) -> Option<&Format> {
        self.payloads.iter().map(|payload| &payload.format).find(|format| format.payload_type == payload_type)
    }

    pub(super) fn parameter_sets(&self, encoding: &str) -> &[Vec<u8>] {
        self.payloads
            .iter()
            .find(|payload| payload.format.is(encoding))
            .map_or(&[], |payload| &payload.parameter_sets)
    }
}

#[derive(Default)]
pub struct Recording {
    /// One for each codec that the stream used, in order of appearance.
    pub files: Vec<PathBuf>,
    /// Whether any of its packets stay encrypted.
    pub is_encrypted: bool,
    /// Whether pauses were cut short, to keep a file from being nearly all silence.
    pub is_shortened: bool,
}
