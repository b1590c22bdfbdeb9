//! Saving frames, bytes and reports to files.

use std::path::PathBuf;
use std::sync::Arc;

use anyhow::{Result, anyhow, bail, ensure};
use mcxscope_dissectors::{Interest, Link};

use super::purpose::{Purpose, Scope};
use super::{App, Outcome, Request};
use crate::capture::NANOS_PER_SECOND;
use crate::capture::save::{self, Target, Writer};
use crate::engine::export::Export;
use crate::engine::reader::Reader;
use crate::report::counted;
use crate::report::html::{self, Choice};
use crate::tui::config::keymap::Action;
use crate::tui::event::Event;

/// Quitting asks first if it would discard a live capture of this length.
const WORTH_KEEPING: i64 = 60 * NANOS_PER_SECOND;

/// No shell has expanded its `~`.
pub(super) fn typed_path(name: &str) -> PathBuf {
    name.strip_prefix("~/")
        .zip(std::env::home_dir())
        .map_or_else(|| name.into(), |(rest, home)| home.join(rest))
}

impl App {
    pub(super) fn quit(&mut self) {
        let span = self.session.analysis().traffic().span();
        if self.is_unsaved && span.end - span.start >= WORTH_KEEPING {
            self.ask(Purpose::Quit, "");
        } else {
            self.request = Some(Request::Quit);
        }
    }

    pub(super) fn ask_to_save(&mut self) -> Outcome {
        let (first, nothing) = (self.session.frames().start, Interest::nothing());
        ensure!(
            !self
                .reader
                .dissect(first, &nothing)
                .is_ok_and(|(frame, _)| matches!(frame.link, Link::Message(_))),
            "A message from a log is no packet; {} saves its bytes",
            self.settings.keymap.name(Action::SaveBytes)
        );
        self.ask(Purpose::Save { scope: Scope::likely(&self.list), has_setup: false }, "");
        Ok(None)
    }

    /// An existing file takes a second Enter.
    fn target(&mut self, name: &str) -> Result<PathBuf> {
        ensure!(!matches!(name, "" | "-"), "Type the name of a file");
        let path = typed_path(name);
        ensure!(
            !path.metadata().is_ok_and(|file| self.session.provenance.includes(&file)),
            "That is the open capture; choose another name"
        );
        ensure!(!path.is_dir(), "That is a folder; add a file name");
        if path.exists()
            && self.prompt.as_mut().is_some_and(|prompt| !std::mem::replace(&mut prompt.may_overwrite, true))
        {
            bail!("It exists. Enter again overwrites it");
        }
        Ok(path)
    }

    pub(super) fn save_bytes(&mut self, name: &str) -> Outcome {
        let path = self.target(name)?;
        let bytes = &self.details.data()[self.details.lit()];
        save::write_file(&path, bytes, &self.session.provenance)?;
        Ok(Some(format!("Saved {} to {name}", counted(bytes.len() as u64, "byte"))))
    }

    pub(super) fn save_report(&mut self, name: &str) -> Outcome {
        ensure!(!self.is_saving, "Another save is still running");
        let (path, marks) = (self.target(name)?, &self.calls.table.marks);
        let choice = if marks.is_empty() {
            Choice::All
        } else {
            Choice::Some { calls: marks.iter().copied().collect(), streams: Default::default() }
        };
        let (session, sender, aliases) =
            (Arc::clone(&self.session), self.sender.clone(), self.settings.hosts.clone());
        let done = format!("Wrote the report to {name}");
        self.is_saving = true;
        std::thread::spawn(move || {
            let page = html::page(&session, &choice, &aliases, None);
            let outcome = page.and_then(|page| save::write_file(&path, page.as_bytes(), &session.provenance));
            sender.send(Event::Saved { outcome: outcome.map(|()| done), is_everything: false }).is_ok()
        });
        Ok(None)
    }

    pub(super) fn save_frames(&mut self, scope: Scope, has_setup: bool, name: &str) -> Outcome {
        ensure!(!self.is_saving, "Another save is still running");
        let shown = &self.list.shown;
        let is_filtering = shown.percent().is_some() && !self.is_loading;
        ensure!(
            scope != Scope::Shown || !is_filtering,
            "The filter is still running; Enter again when it is done"
        );
        let frames: Vec<_> = match scope {
            Scope::All => self.session.frames().collect(),
            Scope::Shown => (0..shown.len()).filter_map(|index| shown.get(index)).collect(),
            Scope::Marked => self.list.marks.iter().copied().collect(),
        };
        ensure!(!frames.is_empty(), "There are no such frames; Tab chooses others");
        let target = Target { path: self.target(name)?, ..Target::default() };
        let export = Export::new(Writer::create(target, &self.session.provenance)?, has_setup);
        let (reader, sender, name) = (Reader::new(&self.session), self.sender.clone(), name.to_owned());
        self.is_saving = true;
        let is_everything = scope == Scope::All && !self.is_loading;
        std::thread::spawn(move || {
            sender.send(Event::Saved { outcome: save(export, reader, &frames, &name), is_everything }).is_ok()
        });
        Ok(None)
    }
}

fn save(mut export: Export, mut reader: Reader, frames: &[u64], name: &str) -> Result<String> {
    let gone = frames.iter().filter(|frame| export.choose(&mut reader, **frame).is_err()).count();
    let (flushed, written) = (export.flush(&mut reader), export.written);
    let all_read = if gone == 0 {
        Ok(())
    } else {
        Err(anyhow!("{} could no longer be read", counted(gone as u64, "frame")))
    };
    export.finish(flushed.and(all_read))?;
    let extra = match written.saturating_sub(frames.len() as u64) {
        0 => String::new(),
        added => format!(", {added} of them for the sake of the others"),
    };
    Ok(format!("Saved {} to {name}{extra}", counted(written, "frame")))
}
