//! The `report` command.

use anyhow::{Context, Result};

use super::arguments::Report;
use super::calls::{Manner, survey};
use super::commands::tell_of_keys;
use super::slips;
use crate::capture::save;
use crate::engine::survey::{Frames, Survey};
use crate::report::html::{self, Choice};
use crate::report::streams::Row;

pub fn report(Report { selection, out }: &Report) -> Result<()> {
    slips::refuse_to_replace_keys(Some(out), &selection.decoding)?;
    let (survey, outcome) = survey(selection, Frames::Kept, |_| Ok(()))?;
    // A report on part of a capture must not replace an earlier one.
    if outcome.is_err() && out.is_file() {
        return outcome.with_context(|| format!("{} is left as it was", out.display()));
    }
    let choice = if selection.filter.is_some() { kept_by(&survey) } else { Choice::All };
    let session = survey.into_session().context("the frames were not kept")?;
    let page = html::page(&session, &choice, &Manner::load().aliases, outcome.as_ref().err())?;
    save::write_file(out, page.as_bytes(), &session.provenance)?;
    tell_of_keys(session.analysis().ledger());
    outcome
}

fn kept_by(survey: &Survey) -> Choice {
    let streams =
        Row::all(&survey.analysis).into_iter().filter(|row| survey.keeps_stream(row.stream, row.call));
    Choice::Some {
        calls: survey.calls().iter().map(|call| call.id).collect(),
        streams: streams.map(|row| row.number).collect(),
    }
}
