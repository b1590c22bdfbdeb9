//! A pass over a frame: its context, the hand-off tables, and all that links it to other frames.
//!
//! Nothing here knows any protocol.

mod by_type;
mod context;
mod decoding;
mod deferral;
mod duplicates;
pub(crate) mod faults;
mod gaps;
mod journal;
mod memory;
mod once;
mod options;
mod pieces;
mod recent;
pub(crate) mod stream;
mod tables;

pub(crate) use self::context::{Context, Dissect, Needs, ReassemblyFields};
pub(crate) use self::deferral::Later;
pub(crate) use self::gaps::Gaps;
pub(crate) use self::journal::Pass;
pub(crate) use self::memory::{Memory, Moment, State};
pub(crate) use self::options::Selector;
pub use self::options::{DecodeAs, DecodeAsError, Options};
pub(crate) use self::pieces::{Piece, Reassembler, Whole};
pub(crate) use self::recent::Recent;
pub(crate) use self::tables::{Entry, Listed, Protocol, Tables};
use crate::model::finding;

/// The fields and findings of the core itself.
pub(crate) static DECLARATION: Protocol =
    Protocol { fields: &[finding::FIELDS, context::FIELDS], rules: &[faults::RULES], entries: &[] };
