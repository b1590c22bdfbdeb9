//! `-z rtp,streams`: the table of the `streams` command.

use std::fmt;

use mcxscope_dissectors::{Dissection, Field, Frame, MessageKind};

use super::table::{Table, field};
use crate::analysis::Analysis;
use crate::report::streams::{self, Row};

/// It has an analysis of its own, because its filter decides which packets count.
#[derive(Default)]
pub(super) struct Streams(Analysis);

impl Table for Streams {
    fn title(&self) -> String {
        "RTP Streams".to_owned()
    }

    fn fields(&self) -> Vec<&'static Field> {
        Analysis::fields().chain([field("_ws.col.Info")]).collect()
    }

    fn observe(&mut self, frame: &Frame<'_>, dissection: &Dissection<'_>) {
        self.0.observe(frame, dissection);
    }

    /// Signalling explains the packets that count, whatever the filter says.
    fn pass_over(&mut self, frame: &Frame<'_>, dissection: &Dissection<'_>) {
        if dissection.messages().iter().all(|message| message.kind != MessageKind::Rtp) {
            self.observe(frame, dissection);
        }
    }
}

impl fmt::Display for Streams {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        streams::table(&Row::all(&self.0)).fmt(f)
    }
}
