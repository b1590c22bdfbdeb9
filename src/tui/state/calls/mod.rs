//! The Calls tab: the table, and beneath it the ladder with its message, the timeline or the story.

mod actions;
pub mod ladder;
pub mod sheet;
pub mod table;
pub mod talk;

use self::ladder::LadderPane;
use self::sheet::Sheet;
use self::table::{CallTable, Quarry};
use self::talk::TalkPane;
use super::App;
use crate::analysis::Analysis;
use crate::analysis::call::Call;
use crate::report::calls::story;
use crate::report::names::Namer;
use crate::tui::config::theme::Role;
use crate::tui::layout::Pane;

/// Beyond this, lanes and rows are too many to read.
pub const MOST_IN_ONE_LADDER: usize = 32;

pub struct Calls {
    pub table: CallTable,
    /// Which of the ladder, the timeline and the story is beneath the table.
    pub lower: Pane,
    pub ladder: LadderPane,
    pub message: Sheet,
    pub talk: TalkPane,
    pub story: Sheet,
    /// The frame to select in the ladder, once the table has selected its call.
    wanted_frame: Option<u64>,
    last_search: Option<Quarry>,
}

impl Default for Calls {
    fn default() -> Self {
        Self {
            table: CallTable::default(),
            lower: Pane::Ladder,
            ladder: LadderPane::default(),
            message: Sheet::default(),
            talk: TalkPane::default(),
            story: Sheet::default(),
            wanted_frame: None,
            last_search: None,
        }
    }
}

impl Calls {
    /// The marked calls if the selected one is among them, and else that one.
    pub fn chosen<'a>(&self, analysis: &'a Analysis) -> Vec<&'a Call> {
        let selected = self.table.call_id();
        let marked = self
            .table
            .marks
            .iter()
            .copied()
            .filter(|_| selected.is_some_and(|id| self.table.marks.contains(&id)));
        let calls: Vec<_> = marked.filter_map(|id| analysis.call(id)).collect();
        if calls.is_empty() { Vec::from_iter(self.table.call(analysis)) } else { calls }
    }

    pub fn select_frame(&mut self, analysis: &Analysis, frame: u64) {
        if let Some(call) = analysis.calls_of(frame).next() {
            self.table.want(call.id);
            // The inspector opens on a call's first frame, which is no choice of the user's.
            self.wanted_frame = Some(frame).filter(|frame| *frame > call.first.frame);
        }
    }

    pub fn note_growth(&mut self) {
        self.table.listing.note_growth();
        self.talk.job.note_growth();
    }
}

impl App {
    pub(super) fn refresh_calls(&mut self) {
        let calls = &mut self.calls;
        calls.lower = match self.focus {
            Pane::Calls => calls.lower,
            Pane::Message => Pane::Ladder,
            other => other,
        };
        if calls.table.refresh(&self.session, &self.sender, &self.list.shown) == Some(false) {
            self.notice = Some((Role::Error, "No such call is in the table".to_owned()));
        }
        if calls.lower == Pane::Talk {
            calls.talk.refresh(&self.session, &self.sender, calls.table.call_id());
        }
        let analysis = &*self.session.analysis();
        let chosen = calls.chosen(analysis);
        calls.ladder.show(
            Namer { analysis, aliases: &self.settings.hosts },
            &chosen[..chosen.len().min(MOST_IN_ONE_LADDER)],
        );
        if let Some(frame) = calls.wanted_frame.take_if(|_| !chosen.is_empty()) {
            calls.ladder.select_frame(frame);
        }
    }

    pub(super) fn settle_calls(&mut self) {
        let (calls, analysis, rows) =
            (&mut self.calls, &*self.session.analysis(), |pane| self.areas.rows(pane));
        calls.table.settle(analysis, self.settings.time, rows(Pane::Calls));
        calls.ladder.settle(self.settings.time, rows(Pane::Ladder));
        calls.talk.settle(rows(Pane::Talk));
        let version = |call: &Call| {
            call.last.frame
                + call.findings.iter().copied().map(u64::from).sum::<u64>()
                + u64::from(self.is_loading)
        };
        if let Some(call) = calls.table.call(analysis).filter(|_| calls.lower == Pane::Story) {
            calls.story.settle(call.id, version(call), rows(Pane::Story), || {
                story::lines(Namer { analysis, aliases: &self.settings.hosts }, call, false)
            });
        }
        let ladder = &calls.ladder;
        if let Some((hop, call)) = ladder
            .selected()
            .zip(ladder.row().and_then(|row| analysis.call(row.call)))
            .filter(|_| !rows(Pane::Message).is_empty())
        {
            let write = || {
                [
                    sheet::message(&mut self.reader, hop, &ladder.model.lanes[hop.from].name),
                    sheet::state(call, hop.frame),
                ]
                .concat()
            };
            calls.message.settle(
                hop.frame << 16 | hop.index.unwrap_or(0) as u64,
                call.faults().into(),
                rows(Pane::Message),
                write,
            );
        }
    }
}
