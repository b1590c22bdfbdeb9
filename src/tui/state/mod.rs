//! The inspector's state, and how events change it. Nothing here draws.

mod actions;
pub mod calls;
mod clipboard;
pub mod cursor;
pub mod details;
mod filtering;
mod jumps;
pub mod list;
mod mouse;
mod navigation;
pub mod pager;
pub mod prompt;
pub mod purpose;
mod saving;
mod search;
mod shown;
pub mod verdicts;

use std::cmp::Ordering;
use std::sync::Arc;

use crossterm::event::{Event as Input, KeyEvent, KeyEventKind};
use mcxscope_dissectors::Interest;
use ratatui::layout::Rect;

use self::calls::Calls;
use self::cursor::Cursor;
use self::details::Details;
use self::list::List;
use self::pager::Pager;
use self::prompt::Prompt;
use self::search::{Query, Search};
use self::shown::Shown;
use self::verdicts::Verdicts;
use super::Settings;
use super::config::keymap::Action;
use super::config::theme::Role;
use super::event::{Event, Sender};
use super::layout::{Areas, HexGrid, Pane, Tab, rows_of};
use crate::analysis::ledger::{self, needs_analysis};
use crate::engine::reader::Reader;
use crate::engine::session::Session;
use crate::filter::Filter;

#[derive(Clone, Copy, PartialEq)]
pub enum Origin {
    File,
    Replay,
    /// An interface or a pipe.
    Live,
}

/// What only the owner of the terminal can do.
pub enum Request {
    Quit,
    Suspend,
    Redraw,
    Copy(String),
}

pub struct App {
    pub session: Arc<Session>,
    pub settings: Settings,
    pub origin: Origin,
    pub is_loading: bool,
    pub is_paused: bool,
    pub is_saving: bool,
    /// Whether the frames exist nowhere but in the spool.
    pub is_unsaved: bool,
    /// What ended the loading, if it did not end well.
    pub failure: Option<anyhow::Error>,
    pub request: Option<Request>,
    /// Shown in the status line until the next key.
    pub notice: Option<(Role, String)>,

    pub focus: Pane,
    pub is_zoomed: bool,
    pub areas: Areas,
    pub list: List,
    pub details: Details,
    pub calls: Calls,
    pub findings: Vec<ledger::Key>,
    pub finding_cursor: Cursor,
    pub verdicts: Verdicts,
    pub pager: Option<Pager>,
    pub prompt: Option<Prompt>,

    pub filter: Option<Arc<Filter>>,
    pub hides_media: bool,
    pub search: Option<Search>,
    history: Vec<String>,
    last_query: Option<Query>,
    /// The tab whose contents are up to date with the analysis.
    fresh_tab: Option<Tab>,
    file_growth: Ordering,
    reader: Reader,
    sender: Sender,
}

impl App {
    pub fn new(
        session: &Arc<Session>,
        origin: Origin,
        filter: Option<Arc<Filter>>,
        settings: Settings,
        sender: Sender,
    ) -> Self {
        Self {
            session: Arc::clone(session),
            settings,
            origin,
            is_loading: true,
            is_paused: false,
            is_saving: false,
            is_unsaved: false,
            failure: None,
            request: None,
            notice: None,
            focus: Pane::List,
            is_zoomed: false,
            areas: Areas::default(),
            list: List::new(
                Shown::new(session, filter.iter().cloned().collect(), &sender),
                origin != Origin::File,
            ),
            details: Details::default(),
            calls: Calls::default(),
            findings: Vec::new(),
            finding_cursor: Cursor::default(),
            verdicts: Verdicts::default(),
            pager: None,
            prompt: None,
            history: filter.iter().map(|filter| filter.text().to_owned()).collect(),
            filter,
            hides_media: false,
            search: None,
            last_query: None,
            fresh_tab: None,
            file_growth: Ordering::Equal,
            reader: Reader::new(session),
            sender,
        }
    }

    pub fn handle(&mut self, event: Event) {
        match event {
            Event::Input(input) => self.take_input(&input),
            Event::Grown => self.note_growth(),
            Event::Loaded(outcome) => self.finish_loading(outcome),
            Event::Found(frame) => self.finish_search(frame),
            Event::Checked(runs) => self.verdicts.finish(runs),
            Event::Saved { outcome, is_everything } => {
                self.is_saving = false;
                self.is_unsaved &= !(is_everything && outcome.is_ok());
                self.report(outcome.map(Some));
            }
            Event::Signal(_) | Event::Progressed => {}
        }
    }

    fn take_input(&mut self, input: &Input) {
        // Keys may come faster than frames are drawn, and each acts on what the last one selected.
        self.refresh();
        match input {
            Input::Key(key) if key.kind != KeyEventKind::Release => {
                self.notice = None;
                let outcome = self.press(*key);
                self.report(outcome);
                self.watch_file();
            }
            Input::Mouse(mouse) => self.use_mouse(*mouse),
            Input::Paste(text) => self.prompt.iter_mut().for_each(|prompt| prompt.paste(text)),
            _ => {}
        }
    }

    fn press(&mut self, key: KeyEvent) -> Outcome {
        match self.settings.keymap.action(key) {
            Some(action @ (Action::Exit | Action::Suspend | Action::Redraw)) if !key.modifiers.is_empty() => {
                self.act(action)
            }
            _ if self.prompt.is_some() => self.type_key(key),
            Some(action) => self.act(action),
            None => Ok(Some(format!(
                "That key does nothing here; {} lists the keys",
                self.settings.keymap.name(Action::Help)
            ))),
        }
    }

    fn report(&mut self, outcome: Outcome) {
        match outcome {
            Ok(None) => {}
            Ok(Some(news)) => self.notice = Some((Role::Text, news)),
            Err(error) => self.notice = Some((Role::Error, format!("{error:#}"))),
        }
    }

    fn note_growth(&mut self) {
        self.list.shown.catch_up();
        (self.fresh_tab, self.verdicts.is_current) = (None, false);
    }

    fn finish_loading(&mut self, outcome: anyhow::Result<()>) {
        self.is_loading = false;
        self.note_growth();
        self.list.hold();
        self.details.frame = None;
        if self.filter.as_ref().is_some_and(|filter| filter.fields().any(needs_analysis)) {
            self.refilter();
        }
        self.failure = outcome.err();
        if let Some(error) = &self.failure {
            self.notice = Some((Role::Error, format!("{error:#}")));
            self.request = self.session.frames().is_empty().then_some(Request::Quit);
        }
    }

    fn watch_file(&mut self) {
        let growth = self.session.store.read().growth();
        if !self.is_loading && std::mem::replace(&mut self.file_growth, growth) != growth {
            self.notice = match growth {
                Ordering::Less => Some((
                    Role::Error,
                    "The file has shrunk. Frames that are still in it can be saved".into(),
                )),
                Ordering::Greater => {
                    Some((Role::Warning, "The file has grown. Open it again to see what is new".into()))
                }
                Ordering::Equal => None,
            };
        }
    }

    /// Brings what is shown up to date with the selection and the capture.
    fn refresh(&mut self) {
        let selected = self.list.selected();
        if selected != self.details.frame {
            let everything = Interest::everything();
            let dissected = selected.and_then(|frame| self.reader.dissect(frame, &everything).ok());
            self.details.show(selected, dissected.as_ref().map(|(_, dissection)| dissection));
        }
        let tab = self.focus.tab();
        if self.fresh_tab.replace(tab) != Some(tab) {
            match tab {
                Tab::Calls => self.calls.refresh(&self.session.analysis.read()),
                Tab::Findings => {
                    self.findings =
                        self.session.analysis.read().ledger.entries().map(|(key, _)| *key).collect();
                }
                Tab::Packets | Tab::Check => {}
            }
        }
        if tab == Tab::Check {
            self.verdicts.start(&self.session, &self.sender);
        }
    }

    /// Gets everything ready to be drawn on `screen`.
    pub fn settle(&mut self, screen: Rect) {
        self.refresh();
        let frames = if self.is_loading { u64::MAX } else { self.session.frames().end - 1 };
        self.areas = Areas::new(screen, self.focus, self.is_zoomed, self.calls.ids.len(), frames);
        if let Some(pager) = &mut self.pager {
            pager.settle(self.areas.body.width, rows_of(self.areas.body).height);
        }
        let rows = |pane| self.areas.rows(pane);
        match self.focus.tab() {
            Tab::Packets => {
                self.list.settle(&mut self.reader, &self.settings, rows(Pane::List));
                let (details, per_row) = (&mut self.details, HexGrid::new(rows(Pane::Bytes).width).per_row);
                details.cursor.settle(details.visible.len(), rows(Pane::Tree).height);
                details.byte_row.index = details.byte / per_row;
                let byte_rows = details.data().len().div_ceil(per_row);
                details.byte_row.settle(byte_rows, rows(Pane::Bytes).height);
            }
            Tab::Calls => self.calls.settle(&self.session.analysis.read(), &self.areas),
            Tab::Findings => self.finding_cursor.settle(self.findings.len(), rows(Pane::Findings).height),
            Tab::Check => self.verdicts.settle(&mut self.reader, rows(Pane::Steps).height),
        }
    }
}

/// What to tell the user about an action, if anything.
type Outcome = anyhow::Result<Option<String>>;
