//! The `check` command.

use std::io::{self, BufWriter, Stdout};
use std::process::ExitCode;

use anyhow::Result;

use super::arguments::Check;
use super::commands::{open, tell_of_keys};
use super::{resolve, slips, tell};
use crate::analysis::check::verdict::{Run, Verdict};
use crate::analysis::check::{Rounds, Settings, catalogue};
use crate::capture::save;
use crate::engine::reader::Reader;
use crate::engine::session::{News, Session};
use crate::engine::vigil::Vigil;
use crate::report::progress::Bar;
use crate::report::verdicts::Listing;
use crate::report::{junit, pixit};

/// How much of a pipe's latest frames is kept on disk.
const SPOOL_BYTES: u64 = 1 << 30;

pub fn run(arguments: &Check) -> Result<ExitCode> {
    slips::refuse_to_replace_keys(arguments.junit.as_deref(), &arguments.decoding)?;
    let pixit = resolve::pixit(arguments.pixit.as_deref())?;
    let settings = Settings {
        is_strict: arguments.strict,
        is_chosen: !arguments.cases.is_empty(),
        keeps_suggestions: arguments.pixit_template,
        pixit,
    };
    let cases = match &arguments.cases[..] {
        [] if arguments.pixit_template => catalogue::all(),
        [] => catalogue::built_in(),
        names => resolve::cases(names)?,
    };
    let mut pass = open(&arguments.files, &arguments.decoding)?;
    let is_endless = !pass.is_finite() && !arguments.pixit_template;
    let session = Session::new(&mut pass, is_endless.then_some(SPOOL_BYTES))?;
    let mut rounds = Rounds::new(&cases, settings);
    let (mut outputs, mut vigil, mut bar) = (Outputs::new(arguments)?, Vigil::begin(), Bar::new(false));
    let outcome = session.load(pass, |news| {
        let News::Breath(progress) = news else { return Ok(()) };
        bar.update(progress.bytes);
        let silence = is_endless.then(|| vigil.silence_if_due(&session.analysis())).flatten();
        if let Some(silence) = silence {
            outputs.add(&Reader::new(&session).check_finished(&mut rounds, silence)?)?;
        }
        if outputs.listing.is_none() && outputs.junit.is_none() {
            session.controls.stop();
        }
        Ok(())
    });
    drop(bar);
    if session.frames().is_empty()
        && let Err(error) = outcome
    {
        return Err(error);
    }
    let runs = rounds.last(&session.analysis(), &Reader::new(&session))?;
    if arguments.pixit_template {
        pixit::write_template(&mut io::stdout().lock(), &runs)?;
        return outcome.map(|_| ExitCode::SUCCESS);
    }
    outputs.add(&runs)?;
    // A report on part of a capture must not replace an earlier one.
    let path = arguments.junit.as_ref().filter(|path| outcome.is_ok() || !path.is_file());
    if let Some((path, report)) = path.zip(outputs.junit.take()) {
        save::write_file(path, report.finish()?, &session.provenance)?;
    }
    outputs.print(Listing::finish)?;
    if outputs.worst.is_none() {
        let ids: Vec<_> = cases.iter().map(|case| case.id.as_str()).collect();
        tell(format_args!("{}; looked for {}", junit::NO_RUN, ids.join(", ")));
    }
    tell_of_keys(session.analysis().ledger());
    outcome?;
    Ok(ExitCode::from(match outputs.worst {
        Some(Verdict::Pass) => 0,
        Some(Verdict::Fail) => 1,
        _ => 3,
    }))
}

type Printed = Listing<BufWriter<Stdout>>;

struct Outputs {
    /// `None` once nobody reads it. The verdict stands all the same.
    listing: Option<Printed>,
    junit: Option<junit::Report>,
    worst: Option<Verdict>,
}

impl Outputs {
    fn new(arguments: &Check) -> io::Result<Self> {
        Ok(Self {
            listing: Some(Listing::new(BufWriter::new(io::stdout()), arguments.json)),
            junit: arguments.junit.as_ref().map(|_| junit::Report::begin()).transpose()?,
            worst: None,
        })
    }

    fn add(&mut self, runs: &[Run]) -> io::Result<()> {
        self.worst = self.worst.max(runs.iter().map(|run| run.verdict).max());
        self.junit.iter_mut().try_for_each(|report| report.add(runs))?;
        self.print(|listing| listing.add(runs))
    }

    fn print(&mut self, print: impl FnOnce(&mut Printed) -> io::Result<()>) -> io::Result<()> {
        match self.listing.as_mut().map_or(Ok(()), print) {
            Err(error) if error.kind() == io::ErrorKind::BrokenPipe => self.listing = None,
            printed => printed?,
        }
        Ok(())
    }
}
