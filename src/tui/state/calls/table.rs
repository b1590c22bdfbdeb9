//! The table of calls: its order, its folds, its marks and its search.

use std::collections::BTreeSet;
use std::sync::Arc;

use ratatui::layout::Rect;
use regex::bytes::Regex;

use crate::analysis::Analysis;
use crate::analysis::call::{Call, CallId, Kind};
use crate::analysis::dialog::Outcome;
use crate::engine::session::Session;
use crate::report::calls::columns::Column;
use crate::report::table::Table;
use crate::report::time::TimeFormat;
use crate::report::words;
use crate::tui::event::Sender;
use crate::tui::state::background::Background;
use crate::tui::state::cursor::Cursor;
use crate::tui::state::shown::Shown;

/// The cursor's arrow, a mark and a sign of urgency.
pub const GUTTER: usize = 3;

/// The exchanges of each kind, in the order of the table.
type Sections = [Vec<CallId>; Kind::ALL.len()];

#[derive(Clone, Copy, PartialEq)]
pub enum Entry {
    Call(CallId),
    /// The row above the exchanges of another kind, which folds them away.
    Section(Kind),
}

#[derive(Clone, Copy, Default)]
pub struct Order {
    pub column: Column,
    pub is_reversed: bool,
}

/// What a search in the table looks for.
#[derive(Clone)]
pub enum Quarry {
    Pattern(Regex),
    Urgent,
    /// It has failed, or has a warning or an error.
    Troubled,
    Outcome(Kind, Option<Outcome>),
}

impl Quarry {
    fn is(&self, call: &Call) -> bool {
        match self {
            Self::Pattern(regex) => {
                let texts = words::ends(call)
                    .into_iter()
                    .chain([call.group.as_ref(), words::reason(call)])
                    .flatten()
                    .chain(&call.call_ids);
                let cells = [Column::Service, Column::Outcome, Column::Reason]
                    .map(|column| column.cell(call, TimeFormat::Relative));
                texts
                    .map(|text| &**text)
                    .chain(cells.iter().map(String::as_str))
                    .any(|text| regex.is_match(text.as_bytes()))
            }
            Self::Urgent => call.is_urgent(),
            Self::Troubled => call.has_failed() || call.outcome == Outcome::Unanswered || call.faults() > 0,
            Self::Outcome(kind, outcome) => {
                call.kind == *kind && outcome.is_none_or(|outcome| call.outcome == outcome)
            }
        }
    }
}

pub struct CallTable {
    sections: Arc<Sections>,
    is_folded: [bool; Kind::ALL.len()],
    pub order: Order,
    pub cursor: Cursor,
    pub marks: BTreeSet<CallId>,
    pub columns: Table,
    /// The call to select once it is listed.
    wanted: Option<CallId>,
    /// What to look for, whether forwards, and whether from the first row on.
    hunt: Option<(Quarry, bool, bool)>,
    pub(in crate::tui::state) listing: Background<Sections>,
    hunting: Background<Option<CallId>>,
}

impl Default for CallTable {
    fn default() -> Self {
        Self {
            sections: Arc::default(),
            is_folded: Default::default(),
            order: Order::default(),
            cursor: Cursor::default(),
            marks: BTreeSet::new(),
            columns: Table::new(Column::ALL.map(Column::heading)),
            wanted: None,
            hunt: None,
            listing: Background::default(),
            hunting: Background::default(),
        }
    }
}

/// `matched` are the calls that have a frame which passes the filter.
fn listed(session: &Session, order: Order, matched: Option<BTreeSet<CallId>>) -> Sections {
    let analysis = session.analysis();
    let calls =
        analysis.calls().filter(|call| matched.as_ref().is_none_or(|matched| matched.contains(&call.id)));
    let mut keyed: Vec<_> = calls.map(|call| (order.column.sort_key(call), call.id, call.kind)).collect();
    drop(analysis);
    keyed.sort_unstable();
    if order.is_reversed {
        keyed.reverse();
    }
    Kind::ALL.map(|kind| keyed.iter().filter(|(.., own)| *own == kind).map(|(_, id, _)| *id).collect())
}

impl CallTable {
    /// Returns whether a search has ended, and whether it found anything.
    pub fn refresh(&mut self, session: &Arc<Session>, sender: &Sender, shown: &Shown) -> Option<bool> {
        let order = self.order;
        let work = || {
            let shown = shown.clone();
            move |session: &Session| listed(session, order, shown.matched_calls())
        };
        if let Some(sections) = self.listing.poll(session, sender, work) {
            let selected = self.selected();
            self.sections = Arc::new(sections);
            self.cursor.follow(selected.and_then(|entry| self.position(entry)).unwrap_or(0));
        }
        let is_listed = !self.listing.is_running() || self.len() > 0;
        let found = if is_listed { self.poll_hunt(session, sender) } else { None };
        if let Some(id) = found.flatten().or(self.wanted.take_if(|_| is_listed)) {
            self.select(id);
        }
        found.map(|found| found.is_some())
    }

    fn poll_hunt(&mut self, session: &Arc<Session>, sender: &Sender) -> Option<Option<CallId>> {
        let (quarry, is_forward, is_from_top) = self.hunt.clone()?;
        let (sections, from) = (Arc::clone(&self.sections), self.call_id().filter(|_| !is_from_top));
        let work = move |session: &Session| {
            let mut ids = sections.concat();
            if !is_forward {
                ids.reverse();
            }
            let next = ids.iter().position(|id| Some(*id) == from).map_or(0, |index| index + 1);
            ids.rotate_left(next);
            // The lock is taken for each, so that a live capture is not held up.
            ids.into_iter().find(|id| session.analysis().call(*id).is_some_and(|call| quarry.is(call)))
        };
        self.hunting.poll(session, sender, || work).inspect(|_| self.hunt = None)
    }

    pub fn hunt(&mut self, quarry: Quarry, is_forward: bool, is_from_top: bool) {
        self.hunt = Some((quarry, is_forward, is_from_top));
        self.hunting.restart();
    }

    pub fn is_busy(&self) -> bool {
        self.hunt.is_some() || self.listing.is_running()
    }

    pub fn want(&mut self, id: CallId) {
        self.wanted = Some(id);
    }

    /// Its own column again turns the order round.
    pub fn sort_by(&mut self, column: Column) {
        self.order = Order { column, is_reversed: column == self.order.column && !self.order.is_reversed };
        self.listing.restart();
    }

    pub fn count(&self, kind: Kind) -> usize {
        self.sections[kind as usize].len()
    }

    pub fn is_folded(&self, kind: Kind) -> bool {
        self.is_folded[kind as usize]
    }

    fn has_heading(&self, kind: Kind) -> bool {
        kind != Kind::Call && self.count(kind) > 0
    }

    fn height(&self, kind: Kind) -> usize {
        usize::from(self.has_heading(kind)) + if self.is_folded(kind) { 0 } else { self.count(kind) }
    }

    pub fn len(&self) -> usize {
        Kind::ALL.into_iter().map(|kind| self.height(kind)).sum()
    }

    pub fn entry(&self, mut index: usize) -> Option<Entry> {
        for kind in Kind::ALL {
            match (index.checked_sub(self.height(kind)), index.checked_sub(self.has_heading(kind).into())) {
                (Some(rest), _) => index = rest,
                (None, Some(within)) => return Some(Entry::Call(self.sections[kind as usize][within])),
                (None, None) => return Some(Entry::Section(kind)),
            }
        }
        None
    }

    fn place(&self, id: CallId) -> Option<(Kind, usize)> {
        Kind::ALL
            .into_iter()
            .find_map(|kind| Some((kind, self.sections[kind as usize].iter().position(|own| *own == id)?)))
    }

    fn position(&self, entry: Entry) -> Option<usize> {
        let (kind, row) = match entry {
            Entry::Section(kind) => (kind, 0),
            Entry::Call(id) => self.place(id).map(|(kind, index)| {
                (kind, if self.is_folded(kind) { 0 } else { index + usize::from(self.has_heading(kind)) })
            })?,
        };
        Some(Kind::ALL[..kind as usize].iter().map(|kind| self.height(*kind)).sum::<usize>() + row)
    }

    fn select(&mut self, id: CallId) {
        if let Some((kind, _)) = self.place(id) {
            self.is_folded[kind as usize] = false;
            self.cursor.index = self.position(Entry::Call(id)).unwrap_or(0);
        }
    }

    pub fn selected(&self) -> Option<Entry> {
        self.entry(self.cursor.index)
    }

    pub fn call_id(&self) -> Option<CallId> {
        if let Entry::Call(id) = self.selected()? { Some(id) } else { None }
    }

    pub fn call<'a>(&self, analysis: &'a Analysis) -> Option<&'a Call> {
        analysis.call(self.call_id()?)
    }

    /// Folds or unfolds the exchanges of some kinds. Calls never fold.
    pub fn fold(&mut self, kinds: &[Kind], is_folded: bool) {
        let selected = self.selected();
        kinds
            .iter()
            .filter(|kind| **kind != Kind::Call)
            .for_each(|kind| self.is_folded[*kind as usize] = is_folded);
        self.cursor.follow(selected.and_then(|entry| self.position(entry)).unwrap_or(0));
    }

    pub fn settle(&mut self, analysis: &Analysis, time: TimeFormat, area: Rect) {
        self.cursor.settle(self.len(), area.height);
        for index in self.cursor.visible(self.len(), area.height) {
            if let Some(Entry::Call(id)) = self.entry(index) {
                analysis.call(id).into_iter().for_each(|call| {
                    self.columns.make_room(&Column::ALL.map(|column| column.cell(call, time)));
                });
            }
        }
    }

    /// The width of each column in `area`, each with a space after it. The names give way first.
    pub fn widths(&self, area: Rect) -> [usize; Column::ALL.len()] {
        const NARROWEST: usize = 6;
        let room = usize::from(area.width).saturating_sub(GUTTER + 1);
        let mut widths = Column::ALL.map(|column| {
            self.columns.columns[column as usize]
                .1
                .max(column.heading().title.len() + usize::from(column == self.order.column))
        });
        widths[Column::Number as usize] = widths[Column::Number as usize].max(2);
        let taken =
            |widths: &[usize]| widths[..Column::Reason as usize].iter().map(|width| width + 1).sum::<usize>();
        // A long name gives way to the start of a reason too.
        let reason = if widths[Column::Reason as usize] > NARROWEST { 2 * NARROWEST } else { 0 };
        while taken(&widths) + reason > room
            && let Some(widest) = [Column::Service, Column::From, Column::To]
                .into_iter()
                .max_by_key(|column| widths[*column as usize])
            && widths[widest as usize] > if taken(&widths) > room { NARROWEST } else { 11 }
        {
            widths[widest as usize] -= 1;
        }
        widths[Column::Reason as usize] =
            Some(room.saturating_sub(taken(&widths))).filter(|rest| *rest >= NARROWEST).unwrap_or(0);
        widths
    }
}
