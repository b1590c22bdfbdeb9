//! Exporting the selected stream as a sound or video file.

use std::path::Path;
use std::sync::Arc;

use anyhow::{Context, Result, anyhow, bail, ensure};

use super::purpose::Purpose;
use super::saving::typed_path;
use super::streams::StreamKey;
use super::{App, Outcome};
use crate::engine::reader::Reader;
use crate::engine::recording::{self, Existing, FileExists, Source};
use crate::report::streams::Row;
use crate::tui::event::Event;
use crate::tui::layout::Tab;

impl App {
    pub(super) fn ask_to_export(&mut self) -> Outcome {
        if self.focus.tab() != Tab::Streams {
            self.show_tab(Tab::Streams);
            return Ok(Some("Select a stream, and press the key again".to_owned()));
        }
        self.streams.selected().context("No stream is selected")?;
        self.ask(Purpose::Export, ".");
        Ok(None)
    }

    /// Only the export knows its files' names, so one that exists is replaced at the second try.
    pub(super) fn export_stream(&mut self, folder: &str) -> Outcome {
        ensure!(!folder.is_empty(), "Type the name of a folder");
        ensure!(!self.is_saving, "Another save is still running");
        let attempt = (self.streams.selected().context("No stream is selected")?, typed_path(folder));
        let is_repeat = self.streams.tried.replace(attempt.clone()).as_ref() == Some(&attempt);
        let existing = if is_repeat { Existing::Replace } else { Existing::Keep };
        let (mut reader, sender) = (Reader::new(&self.session), self.sender.clone());
        self.is_saving = true;
        std::thread::spawn(move || {
            let outcome = export(&mut reader, attempt.0, &attempt.1, existing);
            let outcome = outcome.map_err(|error| {
                if error.is::<FileExists>() { anyhow!("{error}. Exporting again replaces it") } else { error }
            });
            sender.send(Event::Saved { outcome, is_everything: false }).is_ok()
        });
        Ok(None)
    }
}

fn export(reader: &mut Reader, key: StreamKey, folder: &Path, existing: Existing) -> Result<String> {
    let session = Arc::clone(&reader.session);
    let with_row = |use_row: &mut dyn FnMut(Row<'_>)| {
        let analysis = session.analysis();
        let (stream, _) = key.find(&analysis).context("The stream has been retired")?;
        Row::all(&analysis).into_iter().filter(|row| std::ptr::eq(row.stream, stream)).for_each(use_row);
        anyhow::Ok(())
    };
    let mut sources = Vec::new();
    with_row(&mut |row| sources.push(Source::new(row.number, row.stream)))?;
    let mut recording = recording::export(reader, &sources, folder, existing)?.pop();
    let files: Vec<_> = recording
        .iter()
        .flat_map(|recording| &recording.files)
        .map(|file| file.display().to_string())
        .collect();
    let mut caveat = None;
    with_row(&mut |row| caveat = Row { recording: recording.take(), ..row }.caveat())?;
    match caveat {
        Some(caveat) if files.is_empty() => bail!(caveat),
        _ => Ok(format!(
            "Wrote {}{}",
            files.join(" and "),
            caveat.map(|caveat| format!("; {caveat}")).unwrap_or_default()
        )),
    }
}
