//! The `check` command, and what the commands share.

use std::io::{self, BufWriter, Write};
use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::Result;

use super::arguments::{Check, Decoding, Files};
use super::{is_closed_pipe, print, resolve, slips, tell};
use crate::analysis::check::Settings;
use crate::analysis::check::catalogue;
use crate::analysis::check::verdict::{Run, Verdict, overall};
use crate::analysis::rules::ledger::Ledger;
use crate::capture::save;
use crate::engine::first_pass::{FirstPass, Limits};
use crate::engine::reader::Reader;
use crate::engine::session::{News, Session};
use crate::report::progress::Bar;
use crate::report::{junit, verdicts, write_document};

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

pub fn check(arguments: &Check) -> Result<ExitCode> {
    slips::refuse_to_replace_keys(arguments.junit.as_deref(), &arguments.decoding)?;
    let pixit = resolve::pixit(arguments.pixit.as_deref())?;
    let settings = Settings { is_strict: arguments.strict, is_chosen: !arguments.cases.is_empty(), pixit };
    let cases = match &arguments.cases[..] {
        [] if arguments.pixit_template => catalogue::all(),
        [] => catalogue::built_in(),
        names => resolve::cases(names)?,
    };
    let mut pass = open(&arguments.files, &arguments.decoding)?;
    let (session, mut bar) = (Session::new(&mut pass, None)?, Bar::new(false));
    let outcome = session.load(pass, move |news| {
        if let News::Breath(progress) = news {
            bar.update(progress.bytes);
        }
        Ok(())
    });
    if session.frames().is_empty()
        && let Err(error) = outcome
    {
        return Err(error);
    }
    let runs = Reader::new(&session).check(&cases, settings)?;
    if arguments.pixit_template {
        crate::report::pixit::write_template(&mut io::stdout().lock(), &runs)?;
        return outcome.map(|_| ExitCode::SUCCESS);
    }
    // A report on part of a capture must not replace an earlier one.
    if let Some(path) = arguments.junit.as_ref().filter(|path| outcome.is_ok() || !path.is_file()) {
        let mut report = Vec::new();
        junit::write(&mut report, &runs)?;
        save::write_file(path, &report, &session.provenance)?;
    }
    // The verdict stands even if nobody reads it to the end.
    print_runs(&runs, arguments.json)
        .or_else(|error| if is_closed_pipe(&error) { Ok(()) } else { Err(error) })?;
    if runs.is_empty() {
        let ids: Vec<_> = cases.iter().map(|case| case.id.as_str()).collect();
        tell(format_args!("{}; looked for {}", junit::NO_RUN, ids.join(", ")));
    }
    tell_of_keys(session.analysis().ledger());
    outcome?;
    Ok(ExitCode::from(match overall(&runs) {
        Verdict::Pass => 0,
        Verdict::Fail => 1,
        _ => 3,
    }))
}

fn print_runs(runs: &[Run], is_json: bool) -> Result<()> {
    let mut out = BufWriter::new(io::stdout().lock());
    if is_json {
        write_document(&mut out, &std::collections::BTreeMap::from([("runs", runs)]))?;
    } else if !runs.is_empty() {
        verdicts::write_text(&mut out, runs)?;
    }
    Ok(out.flush()?)
}
