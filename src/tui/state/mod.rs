//! The inspector's state, and how events change it. Nothing here draws.

mod actions;
mod background;
pub mod calls;
mod clipboard;
pub mod cursor;
pub mod details;
mod exporting;
mod filtering;
pub mod findings;
mod jumps;
pub mod list;
mod mouse;
mod navigation;
pub mod overview;
pub mod pager;
pub mod prompt;
pub mod purpose;
mod saving;
mod search;
mod shown;
pub mod streams;
pub mod verdicts;

use std::cmp::Ordering;
use std::sync::Arc;

use crossterm::event::{Event as Input, KeyEvent, KeyEventKind};
use mcxscope_dissectors::Interest;
use ratatui::layout::Rect;

use self::calls::Calls;
use self::details::Details;
use self::findings::Findings;
use self::list::List;
use self::overview::Overview;
use self::pager::Pager;
use self::prompt::Prompt;
use self::search::{Query, Search};
use self::shown::Shown;
use self::streams::Streams;
use self::verdicts::Verdicts;
use super::Settings;
use super::config::keymap::Action;
use super::config::theme::Role;
use super::event::{Event, Sender};
use super::layout::{Areas, HexGrid, Needs, Pane, Tab, rows_of};
use crate::analysis::call::Kind;
use crate::analysis::hindsight::needs_analysis;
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
    /// The pane that led here from another tab, to go back to.
    pub came_from: Option<Pane>,
    pub is_zoomed: bool,
    pub areas: Areas,
    pub list: List,
    pub details: Details,
    pub calls: Calls,
    pub findings: Findings,
    pub streams: Streams,
    pub overview: Overview,
    pub verdicts: Verdicts,
    pub pager: Option<Pager>,
    pub prompt: Option<Prompt>,

    pub filter: Option<Arc<Filter>>,
    pub hides_media: bool,
    pub shows_only_calls: bool,
    pub search: Option<Search>,
    history: Vec<String>,
    last_query: Option<Query>,
    /// Whether the first call is still to be selected, as it is until the user does anything.
    seeks_first_call: bool,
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
            came_from: None,
            is_zoomed: false,
            areas: Areas::default(),
            list: List::new(Shown::new(session, filter.clone(), Vec::new(), &sender), origin != Origin::File),
            details: Details::default(),
            calls: Calls::default(),
            findings: Findings::default(),
            streams: Streams::default(),
            overview: Overview::default(),
            verdicts: Verdicts::default(),
            pager: None,
            prompt: None,
            history: filter.iter().map(|filter| filter.text().to_owned()).collect(),
            filter,
            hides_media: false,
            shows_only_calls: false,
            search: None,
            last_query: None,
            seeks_first_call: origin == Origin::File,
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
            Event::Filtered => self.calls.table.listing.note_growth(),
            Event::Signal(_) | Event::Progressed => {}
        }
    }

    fn take_input(&mut self, input: &Input) {
        // Keys may come faster than frames are drawn, and each acts on what the last one selected.
        self.refresh();
        self.seeks_first_call &= !matches!(input, Input::Key(_) | Input::Mouse(_));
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
        self.verdicts.is_current = false;
        self.calls.note_growth();
        self.findings.job.note_growth();
        self.streams.job.note_growth();
        self.overview.job.note_growth();
        if self.seeks_first_call {
            self.select_first_call();
        }
    }

    /// Until a call shows, the first of the other exchanges stands in for it.
    fn select_first_call(&mut self) {
        let analysis = self.session.analysis();
        self.seeks_first_call = analysis.count_of(Kind::Call) == 0;
        if let Some(call) = analysis.calls().find(|call| self.seeks_first_call || call.kind == Kind::Call) {
            self.list.select(call.first.frame);
            self.list.cursor.top = self.list.shown.position(call.first.frame);
        }
    }

    fn finish_loading(&mut self, outcome: anyhow::Result<()>) {
        self.is_loading = false;
        self.note_growth();
        self.list.hold();
        self.details.frame = None;
        self.calls.ladder.outdate();
        if self.shows_only_calls
            || self.filter.as_ref().is_some_and(|filter| filter.fields().any(needs_analysis))
        {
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
        match self.focus.tab() {
            Tab::Calls => self.refresh_calls(),
            Tab::Findings => self.findings.refresh(&self.session, &self.sender),
            Tab::Streams => self.streams.refresh(&self.session, &self.sender),
            Tab::Check => self.verdicts.start(&self.session, &self.sender),
            Tab::Packets | Tab::Overview => {}
        }
    }

    /// Gets everything ready to be drawn on `screen`.
    pub fn settle(&mut self, screen: Rect) {
        self.refresh();
        let frames = if self.is_loading { u64::MAX } else { self.session.frames().end - 1 };
        let (table_rows, ladder_rows) = (self.calls.table.len(), self.calls.ladder.model.rows.len());
        self.areas = Areas::new(
            screen,
            Needs {
                focus: self.focus,
                is_zoomed: self.is_zoomed,
                frames,
                table_rows,
                lower: self.calls.lower,
                ladder_rows,
            },
        );
        self.refresh_overview();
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
            Tab::Calls => self.settle_calls(),
            Tab::Findings => self.findings.cursor.settle(self.findings.len(), rows(Pane::Findings).height),
            Tab::Streams => self.streams.cursor.settle(self.streams.keys.len(), rows(Pane::Streams).height),
            Tab::Overview => {
                self.overview.cursor.settle(self.overview.lines.len(), rows(Pane::Overview).height);
            }
            Tab::Check => self.verdicts.settle(&mut self.reader, rows(Pane::Steps).height),
        }
    }
}

/// What to tell the user about an action, if anything.
type Outcome = anyhow::Result<Option<String>>;
