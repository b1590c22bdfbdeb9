//! What the keys do on the Calls tab.

use anyhow::{Context, ensure};
use mcxscope_dissectors::Urgency;
use regex::bytes::Regex;

use super::MOST_IN_ONE_LADDER;
use super::table::{Entry, Quarry};
use crate::analysis::call::Kind;
use crate::report::calls::columns::Column;
use crate::report::counted;
use crate::report::ladder::Row;
use crate::tui::config::keymap::Action;
use crate::tui::layout::{Pane, Tab};
use crate::tui::state::cursor::Motion;
use crate::tui::state::filtering::filter_for;
use crate::tui::state::purpose::Purpose;
use crate::tui::state::{App, Outcome};

impl App {
    /// `None` for an action that means the same here as among the packets.
    pub(in crate::tui::state) fn act_on_calls(&mut self, action: Action) -> Option<Outcome> {
        let is_in_ladder = matches!(self.focus, Pane::Ladder | Pane::Message);
        let is_forward = !matches!(action, Action::PreviousFinding | Action::FindPrevious);
        match action {
            Action::UnfoldAll | Action::FoldAll => {
                return Some(self.fold_in_calls(action == Action::UnfoldAll));
            }
            Action::Sort => return Some(Ok(self.sort_by_next_column())),
            Action::LanesLeft | Action::LanesRight => {
                self.calls
                    .ladder
                    .scroll_sideways(action == Action::LanesRight, self.areas.rows(Pane::Ladder));
            }
            Action::Reverse => self.calls.table.sort_by(self.calls.table.order.column),
            Action::Find => self.ask(Purpose::FindCall, ""),
            Action::FindNext | Action::FindPrevious => {
                self.calls.table.hunt(self.calls.last_search.clone()?, is_forward, false);
            }
            Action::NextUrgent if is_in_ladder => return Some(self.go_to_urgent_rung()),
            Action::NextUrgent => self.calls.table.hunt(Quarry::Urgent, true, false),
            Action::NextFinding | Action::PreviousFinding if is_in_ladder => {
                return Some(self.go_to_faulty_rung(is_forward));
            }
            Action::NextFinding | Action::PreviousFinding => {
                self.calls.table.hunt(Quarry::Troubled, is_forward, false);
            }
            Action::NextFrame | Action::PreviousFrame => {
                self.calls.ladder.go(Motion(if action == Action::NextFrame { 1 } else { -1 }));
            }
            Action::Mark if is_in_ladder => self.list.toggle_mark(self.calls.ladder.selected()?.frame),
            Action::Mark => return Some(self.mark_call()),
            Action::Compare => return Some(self.compare_rung()),
            Action::ReadText => return self.frame_in_tab().map(|frame| self.read_text(frame)),
            Action::FollowDialog => return Some(self.show_frames_of_calls()),
            _ => return None,
        }
        Some(Ok(None))
    }

    pub(in crate::tui::state) fn find_call(&mut self, pattern: Regex) {
        let quarry = self.calls.last_search.insert(Quarry::Pattern(pattern)).clone();
        self.calls.table.hunt(quarry, true, false);
        self.focus = Pane::Calls;
    }

    /// Shows the table with nothing filtered out, and selects the first call of a sort.
    pub(in crate::tui::state) fn show_first_call(&mut self, quarry: Quarry) {
        if self.filter.is_some() {
            self.clear_filter();
        }
        self.focus = Pane::Calls;
        self.calls.table.hunt(quarry, true, true);
    }

    pub(in crate::tui::state) fn open_in_table(&mut self) {
        match self.calls.table.selected() {
            Some(Entry::Section(kind)) => self.calls.table.fold(&[kind], !self.calls.table.is_folded(kind)),
            Some(Entry::Call(_)) => self.focus = self.calls.lower,
            None => {}
        }
    }

    fn fold_in_calls(&mut self, is_open: bool) -> Outcome {
        match self.focus {
            Pane::Talk => self.calls.talk.zoom(is_open),
            Pane::Ladder | Pane::Message => {
                self.calls.ladder.is_unfolded = is_open;
                return Ok(Some(
                    if is_open {
                        "Each hop has its own row"
                    } else {
                        "A message that goes straight on stays in its row"
                    }
                    .to_owned(),
                ));
            }
            _ => self.calls.table.fold(&Kind::ALL, !is_open),
        }
        Ok(None)
    }

    fn sort_by_next_column(&mut self) -> Option<String> {
        let column = Column::ALL[(self.calls.table.order.column as usize + 1) % Column::ALL.len()];
        self.calls.table.sort_by(column);
        self.focus = Pane::Calls;
        let name = if column == Column::Findings { "findings" } else { column.heading().title };
        Some(format!(
            "Sorted by {name}; {} turns the order round",
            self.settings.keymap.name(Action::Reverse)
        ))
    }

    fn mark_call(&mut self) -> Outcome {
        let (id, marks) =
            (self.calls.table.call_id().context("No call is selected")?, &mut self.calls.table.marks);
        if !marks.remove(&id) {
            marks.insert(id);
        }
        let most = if marks.len() > MOST_IN_ONE_LADDER {
            format!("the first {MOST_IN_ONE_LADDER}")
        } else {
            "they".to_owned()
        };
        Ok((marks.len() > 1)
            .then(|| format!("{} marked; {most} share one ladder", counted(marks.len() as u64, "call"))))
    }

    /// With the marked message, or else with the same message on the hop before.
    fn compare_rung(&mut self) -> Outcome {
        let hop = *self.calls.ladder.selected().context("No message is selected")?;
        self.compare(hop.frame, hop.before)
    }

    fn go_to_urgent_rung(&mut self) -> Outcome {
        let analysis = self.session.analysis();
        let changes = |row: &Row| analysis.call(row.call).into_iter().flat_map(|call| &call.priority.changes);
        let is_found = self.calls.ladder.go_to_next(true, |row, frame| {
            changes(row).any(|(at, urgency)| *at == frame && *urgency > Urgency::Normal)
        });
        ensure!(is_found, "This call has no emergency or imminent peril");
        Ok(None)
    }

    fn go_to_faulty_rung(&mut self, is_forward: bool) -> Outcome {
        let analysis = self.session.analysis();
        ensure!(
            self.calls.ladder.go_to_next(is_forward, |_, frame| analysis
                .ledger()
                .in_frame(frame)
                .next()
                .is_some()),
            "No message here has a finding"
        );
        let worst =
            self.calls.ladder.selected().and_then(|hop| {
                analysis.ledger().in_frame(hop.frame).max_by_key(|entry| entry.rule.severity)
            });
        Ok(worst.map(|entry| entry.message.to_string()))
    }

    fn show_frames_of_calls(&mut self) -> Outcome {
        let filters: Vec<_> = self
            .calls
            .chosen(&self.session.analysis())
            .into_iter()
            .take(MOST_IN_ONE_LADDER)
            .map(filter_for)
            .collect();
        ensure!(!filters.is_empty(), "No call is selected");
        self.set_filter(&filters.join(" or "))?;
        self.calls.ladder.selected().into_iter().for_each(|hop| self.list.select(hop.frame));
        self.show_tab(Tab::Packets);
        Ok(None)
    }
}
