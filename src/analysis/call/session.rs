//! Calls on a pre-established session (TS 24.379 8, TS 24.380 9): a REFER or a Connect starts each.

use crate::analysis::message::Text;

pub(super) const PRE_ESTABLISHED: &str = "pre-established";

#[derive(Default)]
pub(super) struct Session {
    pub is_pre_established: bool,
    /// The server's Contact, or what a Connect names.
    pub identity: Option<Text>,
    pub stage: Stage,
}

/// Of the latest call on the session.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) enum Stage {
    #[default]
    Unused,
    /// By the REFER that has this CSeq.
    Requested(u64),
    Connected,
    /// It is over, and its outcome no longer follows the session's.
    Left,
}

impl Session {
    pub fn has_left_call(&self) -> bool {
        self.stage == Stage::Left
    }

    /// Whether a call on it has been asked for and has not been connected.
    pub fn is_calling(&self) -> bool {
        matches!(self.stage, Stage::Requested(_))
    }

    pub fn is_unused(&self) -> bool {
        self.stage == Stage::Unused
    }
}
