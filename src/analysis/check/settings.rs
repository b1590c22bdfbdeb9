//! How a check is to judge.

use std::sync::Arc;

use super::pixit::Pixit;

#[derive(Clone, Default)]
pub struct Settings {
    pub is_strict: bool,
    /// Whether the user named the cases, which makes a faint resemblance count as a run.
    pub is_chosen: bool,
    /// Whether each run keeps what its messages have for the names of the PIXIT.
    pub keeps_suggestions: bool,
    pub pixit: Arc<Pixit>,
}
