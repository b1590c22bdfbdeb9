//! The `streams` command.

use std::io::{self, BufWriter, Write};
use std::path::Path;
use std::sync::Arc;

use anyhow::{Result, anyhow};

use super::arguments::Streams;
use super::calls::{leave, survey};
use super::tell;
use crate::engine::reader::Reader;
use crate::engine::recording::{self, Existing, FileExists, Source};
use crate::engine::session::Session;
use crate::engine::survey::Frames;
use crate::report::streams::{self, Row};

pub fn streams(Streams { reading, export: directory, force }: &Streams) -> Result<()> {
    let frames = if directory.is_some() { Frames::Kept } else { Frames::Dropped };
    let (survey, outcome) = survey(&reading.selection, frames, |_| Ok(()))?;
    let mut rows = Row::all(&survey.analysis);
    rows.retain(|row| survey.keeps_stream(row.stream, row.call));
    if let Some((directory, session)) = directory.as_ref().zip(survey.session.as_ref()) {
        // Part of a capture must not replace what came of the whole.
        let existing = if *force && outcome.is_ok() { Existing::Replace } else { Existing::Keep };
        export(session, &mut rows, directory, existing).map_err(|error| match &outcome {
            _ if !error.is::<FileExists>() => error,
            Ok(()) => anyhow!("{error}; add --force to replace it"),
            Err(cause) => anyhow!("{cause:#}; {error}"),
        })?;
    }
    let mut out = BufWriter::new(io::stdout().lock());
    if reading.json {
        streams::write_json(&mut out, &rows)?;
    } else {
        streams::write_text(&mut out, &rows)?;
    }
    out.flush()?;
    rows.iter().filter_map(Row::caveat).for_each(tell);
    leave(survey);
    outcome
}

fn export(session: &Arc<Session>, rows: &mut [Row<'_>], directory: &Path, existing: Existing) -> Result<()> {
    let sources: Vec<_> = rows.iter().map(|row| Source::new(row.number, row.stream)).collect();
    let recordings = recording::export(&mut Reader::new(session), &sources, directory, existing)?;
    rows.iter_mut().zip(recordings).for_each(|(row, recording)| row.recording = Some(recording));
    Ok(())
}
