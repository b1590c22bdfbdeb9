//! Where a message belongs in its leg.

use super::negotiation::Exchange;
use crate::analysis::topology::End;

/// How a message's tags fit its dialog.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Fit {
    Exact,
    /// One tag or both are not the dialog's, and yet it can be meant for no other.
    Mistagged,
}

pub struct Position {
    pub(super) request: usize,
    pub transaction: usize,
    pub(super) dialog: Option<(usize, Fit)>,
    pub asker: End,
    pub sender: End,
    /// The frame in which another hop has shown the same message.
    pub original: Option<u64>,
    /// The offer and answer that it completes on its hop.
    pub exchange: Option<Exchange>,
    /// Whether it is the ACK for a failure, which each hop sends itself, outside any dialog.
    pub acknowledges_failure: bool,
}

impl Position {
    pub fn is_first_sighting(&self) -> bool {
        self.original.is_none()
    }
}
