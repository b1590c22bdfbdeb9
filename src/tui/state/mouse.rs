//! Clicks and the wheel.

use crossterm::event::{MouseButton, MouseEvent, MouseEventKind};
use ratatui::layout::Position;

use super::App;
use super::cursor::Motion;
use crate::tui::layout::{HexGrid, Pane, Tab};

const WHEEL_ROWS: isize = 3;

impl App {
    pub(super) fn use_mouse(&mut self, mouse: MouseEvent) {
        let position = Position::new(mouse.column, mouse.row);
        let pane = self.areas.pane_at(position);
        let motion = match mouse.kind {
            MouseEventKind::ScrollUp => Motion(-WHEEL_ROWS),
            MouseEventKind::ScrollDown => Motion(WHEEL_ROWS),
            MouseEventKind::Down(MouseButton::Left) if self.prompt.is_none() => {
                return self.click(position, pane);
            }
            _ => return,
        };
        match (&mut self.pager, pane) {
            (Some(pager), _) => pager.top = motion.from(pager.top, pager.lines.len()),
            (None, Some(pane)) => self.go(pane, motion),
            (None, None) => {}
        }
    }

    fn click(&mut self, position: Position, pane: Option<Pane>) {
        self.notice = None;
        if let Some(tab) = Tab::ALL
            .into_iter()
            .find(|tab| position.y == self.areas.title.y && tab.columns().contains(&position.x))
        {
            self.pager = None;
            return self.show_tab(tab);
        }
        if self.areas.prompt.contains(position) {
            let outcome = self.act(crate::tui::config::keymap::Action::Filter);
            return self.report(outcome);
        }
        let Some(pane) = pane.filter(|_| self.pager.is_none()) else { return };
        let had_focus = std::mem::replace(&mut self.focus, pane) == pane;
        let rows = self.areas.rows(pane);
        let Some(row) = position.y.checked_sub(rows.y).map(usize::from) else {
            // The heading of the bytes holds their tabs.
            if pane == Pane::Bytes && self.details.buffers.len() > 1 {
                let outcome = self.act(crate::tui::config::keymap::Action::NextBuffer);
                self.report(outcome);
            }
            return;
        };
        let cursor = match pane {
            Pane::List => self.list.cursor,
            Pane::Tree => self.details.cursor,
            Pane::Bytes => self.details.byte_row,
            Pane::Calls => self.calls.cursor,
            Pane::Ladder => self.calls.rung,
            Pane::State => self.calls.fact,
            Pane::Findings => self.finding_cursor,
            Pane::Steps => self.verdicts.cursor,
        };
        let distance = (cursor.top + row) as isize - cursor.index as isize;
        if pane == Pane::Bytes {
            let grid = HexGrid::new(rows.width);
            let byte = (cursor.top + row) * grid.per_row + grid.byte_at(usize::from(position.x - rows.x));
            self.list.hold();
            self.details.go_in_bytes(Motion(byte as isize - self.details.byte as isize));
        } else if distance == 0 && had_focus {
            let outcome = self.open();
            self.report(outcome);
        } else {
            self.go(pane, Motion(distance));
        }
    }
}
