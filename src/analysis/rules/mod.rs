//! Holds messages, dialogs, calls and streams against the standards, and keeps the findings.
//!
//! Where the capture cannot decide, no rule raises anything.

pub mod auth;
pub mod catalogue;
pub mod control;
pub mod dialog;
pub mod ledger;
pub mod media;
pub mod negotiation;
pub mod payload;
pub mod requirements;
pub mod token;

use mcxscope_dissectors::Rule;

/// Every kind of finding that the analysis raises.
pub fn all() -> impl Iterator<Item = &'static Rule> {
    catalogue::RULES.iter().copied().chain(requirements::rules())
}
