//! What the commands share.

use std::path::PathBuf;

use anyhow::Result;

use super::arguments::{Decoding, Files};
use super::{print, resolve, tell};
use crate::analysis::rules::ledger::Ledger;
use crate::engine::first_pass::{FirstPass, Limits};

pub(super) fn open(files: &Files, decoding: &Decoding) -> Result<FirstPass> {
    let paths: Vec<_> = files.paths.iter().map(PathBuf::as_path).collect();
    let pass = resolve::reading(decoding, &paths, Limits::default())?;
    print::stop_on_signals(&pass, false)?;
    print::tell_warnings(&pass);
    Ok(pass)
}

/// What stays encrypted is missing from the result, which must not pass for the whole story.
pub(super) fn tell_of_keys(ledger: &Ledger) {
    for tally in ledger.tallies().iter().filter(|tally| {
        ["security.wrong_key", "security.key_missing", "tls.encrypted"].contains(&tally.rule.id)
    }) {
        tell(format_args!(
            "some content stays encrypted, first in frame {}: {}",
            tally.first_frame, tally.first_message
        ));
    }
}
