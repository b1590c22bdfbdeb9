//! The `calls` and `summary` commands.

use std::io::{self, BufWriter, IsTerminal, Write};

use anyhow::{Result, ensure};

use super::arguments::{Calls, Selection, Summarise};
use super::commands::{open, tell_of_keys};
use super::{resolve, tell};
use crate::analysis::call::{Call, Kind};
use crate::capture::Progress;
use crate::engine::survey::{Frames, Survey};
use crate::engine::vigil::Vigil;
use crate::report::calls::{Detail, JsonListing, Listing, TextListing};
use crate::report::counted;
use crate::report::names::{Aliases, Namer};
use crate::report::progress::Bar;
use crate::report::start::stories;
use crate::report::strip::Charset;
use crate::report::summary::Summary;
use crate::tui::Settings;

/// What the user's settings say about printed reports.
pub(super) struct Manner {
    pub aliases: Aliases,
    pub charset: Charset,
}

impl Manner {
    /// A fault in the settings does not stop a script. Output that is not for a terminal is ASCII.
    pub fn load() -> Self {
        let settings =
            Settings::load(None, None).inspect_err(|error| tell(format_args!("warning: {error:#}"))).ok();
        let is_unicode =
            io::stdout().is_terminal() && settings.as_ref().is_some_and(|settings| !settings.is_ascii);
        Self {
            aliases: settings.map(|settings| settings.hosts).unwrap_or_default(),
            charset: if is_unicode { Charset::Unicode } else { Charset::Ascii },
        }
    }

    pub fn namer<'a>(&'a self, survey: &'a Survey) -> Namer<'a> {
        Namer { analysis: &survey.analysis, aliases: &self.aliases }
    }
}

/// Fails at once if nothing could be read. `on_pipe` is called now and then while a pipe is read.
pub(super) fn survey(
    selection: &Selection,
    frames: Frames,
    mut on_pipe: impl FnMut(&mut Survey) -> Result<()> + Send,
) -> Result<(Survey, Result<()>)> {
    let (filter, pass) =
        (resolve::filter(selection.filter.as_deref())?, open(&selection.files, &selection.decoding)?);
    let (is_finite, mut bar) = (pass.is_finite(), Bar::new(false));
    let breathe = move |survey: &mut Survey, progress: Progress| {
        bar.update(progress.bytes);
        if is_finite { Ok(()) } else { on_pipe(survey) }
    };
    match Survey::take(pass, filter.as_ref(), frames, breathe) {
        (survey, Err(error)) if survey.analysis.traffic().frames == 0 => Err(error),
        taken => Ok(taken),
    }
}

/// The program ends here, and freeing each call first would take a twentieth of its time.
pub(super) fn leave(survey: Survey) {
    tell_of_keys(survey.analysis.ledger());
    std::mem::forget(survey);
}

pub fn calls(arguments: &Calls) -> Result<()> {
    let (manner, out) = (Manner::load(), BufWriter::new(io::stdout()));
    let mut listing: Box<dyn Listing + Send> = match arguments.reading.json {
        true => Box::new(JsonListing::new(out)),
        false => Box::new(TextListing::new(
            out,
            Detail { has_story: arguments.call.is_some(), ladder: arguments.ladder },
            manner.charset,
        )),
    };
    let is_wanted =
        |call: &Call| arguments.call.is_none_or(|number| (call.kind, call.number) == (Kind::Call, number));
    let (mut vigil, mut is_found) = (Vigil::begin(), false);
    let (survey, outcome) = survey(&arguments.reading.selection, Frames::Dropped, |survey| {
        if let Some(silence) = vigil.silence_if_due(&survey.analysis) {
            let settled = survey.analysis.settle(silence);
            let calls: Vec<_> = settled
                .iter()
                .filter_map(|id| survey.analysis.call(*id))
                .filter(|call| survey.keeps(call) && is_wanted(call))
                .collect();
            listing.add(manner.namer(survey), &calls)?;
            is_found |= !calls.is_empty();
            survey.forget(&settled);
        }
        Ok(())
    })?;
    let calls: Vec<_> = survey.calls().into_iter().filter(|call| is_wanted(call)).collect();
    if let Some(number) = arguments.call.filter(|_| outcome.is_ok()) {
        let count = survey.analysis.count_of(Kind::Call);
        let cause = if number <= count {
            " that matches the filter".to_owned()
        } else {
            format!("; the capture has {}", counted(count, "call"))
        };
        ensure!(is_found || !calls.is_empty(), "there is no call {number}{cause}");
    }
    let starts = stories(survey.starts().filter(|_| arguments.call.is_none()), survey.analysis.clock());
    listing.finish(manner.namer(&survey), &calls, &starts, &survey.findings())?;
    leave(survey);
    outcome
}

pub fn summary(Summarise { reading }: &Summarise) -> Result<()> {
    let (manner, (survey, outcome)) =
        (Manner::load(), survey(&reading.selection, Frames::Dropped, |_| Ok(()))?);
    let (streams, calls) = (survey.streams(), survey.calls());
    let summary = Summary::new(
        manner.namer(&survey),
        calls.iter().copied(),
        survey.starts(),
        survey.findings(),
        streams.iter().map(|(stream, _)| *stream),
    );
    let mut out = BufWriter::new(io::stdout().lock());
    if reading.json {
        summary.write_json(&mut out)?;
    } else {
        summary.write_text(&mut out, manner.charset)?;
    }
    out.flush()?;
    leave(survey);
    outcome
}
