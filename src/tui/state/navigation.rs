//! Moving within and between panes.

use anyhow::Context;
use mcxscope_dissectors::Kind;

use super::calls::table::Entry;
use super::cursor::{Cursor, Motion};
use super::pager::Pager;
use super::{App, Origin, Outcome};
use crate::tui::config::keymap::Action;
use crate::tui::layout::{HexGrid, Pane, Tab, rows_of};

const SIDEWAYS_STEP: usize = 12;

impl App {
    pub(super) fn show_tab(&mut self, tab: Tab) {
        if tab == self.focus.tab() {
            return;
        }
        let frame = self.frame_in_tab();
        (self.focus, self.is_zoomed, self.came_from) = (tab.panes()[0], false, None);
        if let (Tab::Calls, Some(frame)) = (tab, frame) {
            self.calls.select_frame(&self.session.analysis(), frame);
        }
        self.refresh();
    }

    pub(super) fn show_in_calls(&mut self, pane: Pane) {
        self.show_tab(Tab::Calls);
        self.focus = pane;
    }

    /// The cursor of a pane, and how many rows it has.
    pub(super) fn extent(&self, pane: Pane) -> (Cursor, usize) {
        let calls = &self.calls;
        match pane {
            Pane::List => (self.list.cursor, self.list.shown.len()),
            Pane::Tree => (self.details.cursor, self.details.visible.len()),
            Pane::Bytes => (
                self.details.byte_row,
                self.details.data().len().div_ceil(HexGrid::new(self.areas.rows(pane).width).per_row),
            ),
            Pane::Calls => (calls.table.cursor, calls.table.len()),
            Pane::Ladder => (calls.ladder.cursor, calls.ladder.model.rows.len()),
            Pane::Message => (calls.message.cursor, calls.message.lines.len()),
            Pane::Talk => (calls.talk.cursor, calls.talk.timeline.rows.len()),
            Pane::Story => (calls.story.cursor, calls.story.lines.len()),
            Pane::Findings => (self.findings.cursor, self.findings.len()),
            Pane::Steps => (self.verdicts.cursor, self.verdicts.rows.len()),
            Pane::Streams => (self.streams.cursor, self.streams.keys.len()),
            Pane::Overview => (self.overview.cursor, self.overview.lines.len()),
        }
    }

    pub(super) fn cycle_pane(&mut self, is_forward: bool) {
        let panes = self.focus.tab().panes();
        let index = panes.iter().position(|pane| *pane == self.focus).unwrap_or(0);
        self.focus = panes[(index + if is_forward { 1 } else { panes.len() - 1 }) % panes.len()];
        self.list.hold();
    }

    pub(super) fn step(&mut self, action: Action) {
        Motion::of(action, self.areas.rows(self.focus).height)
            .into_iter()
            .for_each(|motion| self.go(self.focus, motion));
        self.list.is_following |= action == Action::Last
            && self.focus == Pane::List
            && self.origin != Origin::File
            && self.is_loading;
    }

    pub(super) fn go(&mut self, pane: Pane, motion: Motion) {
        if let Some(frame) = self.details.frame.filter(|_| pane.tab() == Tab::Packets) {
            self.list.select(frame);
        }
        let (_, length) = self.extent(pane);
        match pane {
            Pane::List => self.list.go(motion),
            Pane::Tree => self.details.go(motion),
            Pane::Bytes => self.details.go_in_bytes(Motion(
                motion.0.saturating_mul(HexGrid::new(self.areas.rows(pane).width).per_row as isize),
            )),
            Pane::Calls => self.calls.table.cursor.go(motion, length),
            Pane::Ladder => self.calls.ladder.go(motion),
            Pane::Message => self.calls.message.cursor.go(motion, length),
            Pane::Talk => self.calls.talk.go(motion),
            Pane::Story => self.calls.story.cursor.go(motion, length),
            Pane::Findings => self.findings.cursor.go(motion, length),
            Pane::Steps => self.verdicts.cursor.go(motion, length),
            Pane::Streams => self.streams.cursor.go(motion, length),
            Pane::Overview => self.overview.cursor.go(motion, length),
        }
    }

    pub(super) fn go_sideways(&mut self, is_right: bool) {
        match self.focus {
            Pane::List if is_right => {
                let longest = self
                    .list
                    .rows
                    .iter()
                    .flat_map(|row| row.cells.last())
                    .map(String::len)
                    .max()
                    .unwrap_or(0);
                self.list.shift =
                    (self.list.shift + SIDEWAYS_STEP).min(longest.saturating_sub(SIDEWAYS_STEP));
            }
            Pane::List => self.list.shift = self.list.shift.saturating_sub(SIDEWAYS_STEP),
            Pane::Tree if self.details.fold(Some(is_right)) => {}
            Pane::Tree if is_right => self.details.go(Motion(1)),
            Pane::Tree => self.details.go_to_parent(),
            Pane::Bytes => self.details.go_in_bytes(Motion(if is_right { 1 } else { -1 })),
            Pane::Calls if let Some(Entry::Section(kind)) = self.calls.table.selected() => {
                self.calls.table.fold(&[kind], !is_right);
            }
            Pane::Calls if is_right => self.open_in_table(),
            Pane::Ladder | Pane::Message => self.calls.ladder.go_sideways(is_right),
            Pane::Talk => self.calls.talk.go_sideways(is_right),
            Pane::Findings => _ = self.findings.fold(Some(is_right)),
            _ => {}
        }
    }

    pub(super) fn open(&mut self) -> Outcome {
        match self.focus {
            Pane::List => self.cycle_pane(true),
            Pane::Calls => self.open_in_table(),
            Pane::Overview => return self.follow_lead(),
            Pane::Streams => return self.show_frames_of_stream(),
            Pane::Findings if self.findings.fold(None) => {}
            Pane::Bytes => self.focus = Pane::Tree,
            Pane::Tree if self.details.fold(None) => {}
            Pane::Tree => return self.open_leaf(),
            Pane::Ladder | Pane::Message | Pane::Talk | Pane::Story | Pane::Findings | Pane::Steps => {
                let (from, field) = (self.focus, self.verdicts.step().and_then(|step| step.field));
                let place = self.verdicts.fault().and_then(|fault| fault.place);
                let news = self.jump(self.frame_in_tab().context("This line has no frame")?)?;
                let is_revealed = match from {
                    Pane::Steps => {
                        self.details.reveal_first(|node| {
                            node.span.is_some_and(|span| place == Some((node.field, span)))
                        }) || self.details.reveal_first(|node| Some(node.field.name()) == field)
                            || self.reveal_finding()
                    }
                    Pane::Findings => self.reveal_finding(),
                    Pane::Ladder | Pane::Message => true,
                    _ => false,
                };
                self.came_from = Some(from);
                self.focus = if is_revealed { Pane::Tree } else { Pane::List };
                return Ok(news);
            }
        }
        Ok(None)
    }

    /// Follows a link to another frame, or else shows the whole line.
    fn open_leaf(&mut self) -> Outcome {
        let node = self.details.selected().context("No frame is selected")?;
        let (item, name, text) = (node.item, node.field.name(), node.text.clone());
        let is_link = node.field.kind() == Kind::FrameNumber;
        match self.with_selected(|dissection| dissection.items().get(item)?.value.as_uint())? {
            Some(frame) if is_link => return self.jump(frame),
            _ => self.pager = Some(Pager::text(name.to_owned(), text.as_bytes())),
        }
        Ok(None)
    }

    pub(super) fn frame_in_tab(&self) -> Option<u64> {
        match self.focus {
            Pane::List | Pane::Tree | Pane::Bytes => self.details.frame,
            Pane::Calls | Pane::Ladder | Pane::Message => self.calls.ladder.selected().map(|hop| hop.frame),
            Pane::Talk => self.calls.talk.selected().map(|(_, spell)| spell.frame),
            Pane::Story => self.calls.story.frame(),
            Pane::Findings => self.findings.key().map(|(frame, _)| frame),
            Pane::Steps => self.verdicts.frame(),
            Pane::Streams => self.streams.frame(&self.session.analysis()),
            Pane::Overview => None,
        }
    }

    /// Undoes the latest thing that narrowed the view.
    pub(super) fn back(&mut self) -> Outcome {
        let first_pane = self.focus.tab().panes()[0];
        match () {
            () if self.search.take().is_some() => return Ok(Some("Search cancelled".into())),
            () if self.list.shown.percent().is_some() && self.origin == Origin::File => {
                return Ok(self.clear_filter());
            }
            () if self.is_zoomed => self.is_zoomed = false,
            () if self.focus == Pane::Message => self.focus = Pane::Ladder,
            () if self.focus.tab() == Tab::Calls && self.focus != first_pane => self.focus = first_pane,
            () if let Some(pane) = self.came_from.take() => {
                // These led to their frames by a filter of their own.
                if matches!(pane, Pane::Overview | Pane::Streams)
                    && matches!(self.focus.tab(), Tab::Packets | Tab::Calls)
                {
                    self.clear_filter();
                }
                self.focus = pane;
            }
            () if self.focus == Pane::Calls && self.filter.is_some() => return Ok(self.clear_filter()),
            () if self.focus != first_pane => self.focus = first_pane,
            () if self.focus != Pane::List => self.show_tab(Tab::Packets),
            () => return Ok(self.clear_filter()),
        }
        Ok(None)
    }

    pub(super) fn page(&mut self, action: Action) -> Outcome {
        let Some(pager) = &mut self.pager else { return Ok(None) };
        match action {
            _ if let Some(motion) = Motion::of(action, rows_of(self.areas.body).height) => {
                pager.top = motion.from(pager.top, pager.lines.len());
            }
            Action::FindNext | Action::FindPrevious => {
                let has_moved = pager.skip(action == Action::FindNext, rows_of(self.areas.body).height);
                return Ok((!has_moved).then(|| "Nothing more stands out beyond this screen".into()));
            }
            Action::Mark => return self.page(Action::PageDown),
            Action::Copy | Action::CopySubtree => return self.copy(true),
            Action::Quit
            | Action::Back
            | Action::Open
            | Action::Help
            | Action::ReadText
            | Action::Compare => self.pager = None,
            _ => {
                self.pager = None;
                return self.act(action);
            }
        }
        Ok(None)
    }
}
