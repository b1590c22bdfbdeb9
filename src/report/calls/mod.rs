//! `mcxscope calls`: a table of calls, one call's story, or the stable JSON.

pub mod columns;
mod json;
pub mod story;
mod text;

use std::io;

pub use self::json::JsonListing;
pub use self::text::{Detail, TextListing};
use super::names::Namer;
use super::start::Story;
use crate::analysis::call::Call;
use crate::analysis::rules::ledger::Tally;

/// Takes the calls of a file all at once, and those of an endless pipe as they finish.
pub trait Listing {
    fn add(&mut self, namer: Namer<'_>, calls: &[&Call]) -> io::Result<()>;

    /// Takes the last calls, or all of them.
    fn finish(
        &mut self,
        namer: Namer<'_>,
        calls: &[&Call],
        starts: &[Story<'_>],
        findings: &[Tally],
    ) -> io::Result<()>;
}
