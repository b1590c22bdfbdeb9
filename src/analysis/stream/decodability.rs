//! Whether a receiver could make sound or pictures of a stream's payloads.

use crate::analysis::message::payload::Contents;
use crate::analysis::message::{Moment, Nanos, SECOND, Text};

/// Ciphertext gives this much evidence once in four billion tries.
const CONVINCING_BITS: u8 = 32;
pub const KEY_FRAME_PATIENCE: Nanos = 2 * SECOND;

#[derive(Default)]
pub struct Decodability {
    /// The first payload whose size contradicts its table of contents, and how many do.
    pub misfit: Option<(u64, Text)>,
    pub misfits: u64,
    /// The frame of the first video.
    pub first_video: Option<u64>,
    pub has_refresh: bool,
    pub has_parameter_sets: bool,
    /// The first request for a key frame after which the video went on too long without one.
    pub ignored_request: Option<u64>,
    /// The oldest request since the last key frame.
    open_request: Option<Moment>,
    first_byte: u8,
    evidence: u8,
}

impl Decodability {
    /// SDP need not say that payloads are encrypted. But clear ones keep starting alike.
    pub fn is_clear(&self) -> bool {
        self.evidence >= CONVINCING_BITS
    }

    pub(super) fn follow(&mut self, at: Moment, contents: Contents) {
        self.weigh(contents.first_byte);
        if let Some(misfit) = contents.misfit {
            self.misfit.get_or_insert((at.frame, misfit));
            self.misfits += 1;
        }
        if contents.is_video {
            self.first_video.get_or_insert(at.frame);
            self.has_refresh |= contents.has_refresh;
            self.has_parameter_sets |= contents.has_parameter_set;
            // A sender that starts again after a pause puts its parameter sets first.
            self.open_request.take_if(|_| contents.has_refresh || contents.has_parameter_set);
            let overdue = self.open_request.filter(|request| at.since(*request) >= KEY_FRAME_PATIENCE);
            self.ignored_request = self.ignored_request.or(overdue.map(|request| request.frame));
        }
    }

    pub(super) fn request_key_frame(&mut self, at: Moment) {
        self.open_request.get_or_insert(at);
    }

    fn weigh(&mut self, first_byte: u8) {
        let difference = std::mem::replace(&mut self.first_byte, first_byte) ^ first_byte;
        if !self.is_clear() {
            self.evidence = match difference.leading_zeros() {
                0 => 0,
                8 => self.evidence + 8,
                _ => self.evidence + 1,
            };
        }
    }
}
