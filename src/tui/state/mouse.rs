//! Clicks and the wheel.

use crossterm::event::{MouseButton, MouseEvent, MouseEventKind};
use ratatui::layout::{Position, Rect};

use super::App;
use super::calls::table::GUTTER;
use super::cursor::Motion;
use crate::report::calls::columns::Column;
use crate::tui::config::keymap::Action;
use crate::tui::layout::{HexGrid, Pane, Tab};

const WHEEL_ROWS: isize = 3;

impl App {
    pub(super) fn use_mouse(&mut self, mouse: MouseEvent) {
        let position = Position::new(mouse.column, mouse.row);
        let motion = match mouse.kind {
            MouseEventKind::ScrollUp => Motion(-WHEEL_ROWS),
            MouseEventKind::ScrollDown => Motion(WHEEL_ROWS),
            MouseEventKind::ScrollLeft | MouseEventKind::ScrollRight => {
                return self.calls.ladder.scroll_sideways(
                    mouse.kind == MouseEventKind::ScrollRight,
                    self.areas.rows(Pane::Ladder),
                );
            }
            MouseEventKind::Down(MouseButton::Left) if self.prompt.is_none() => return self.click(position),
            _ => return,
        };
        match (&mut self.pager, self.areas.pane_at(position)) {
            (Some(pager), _) => pager.top = motion.from(pager.top, pager.lines.len()),
            (None, Some((pane, _))) => self.go(pane, motion),
            (None, None) => {}
        }
    }

    fn click(&mut self, position: Position) {
        self.notice = None;
        let title = self.areas.title;
        if let Some(tab) = Tab::ALL
            .into_iter()
            .find(|tab| position.y == title.y && tab.columns(title.width).contains(&position.x))
        {
            self.pager = None;
            return self.show_tab(tab);
        }
        if self.areas.prompt.contains(position) {
            return self.perform(Action::Filter);
        }
        let Some((pane, area)) = self.areas.pane_at(position).filter(|_| self.pager.is_none()) else {
            return;
        };
        let (had_focus, rows) = (std::mem::replace(&mut self.focus, pane) == pane, pane.rows_in(area));
        let column = usize::from(position.x - area.x);
        if rows.contains(position) {
            self.click_row(pane, rows, (column, usize::from(position.y - rows.y)), had_focus);
        } else if position.y == area.y {
            self.click_heading(pane, area, column);
        }
    }

    fn perform(&mut self, action: Action) {
        let outcome = self.act(action);
        self.report(outcome);
    }

    fn click_heading(&mut self, pane: Pane, area: Rect, column: usize) {
        match pane {
            Pane::Bytes if self.details.buffers.len() > 1 => self.perform(Action::NextBuffer),
            Pane::Ladder | Pane::Talk | Pane::Story => self.focus = Pane::lower_at(column).unwrap_or(pane),
            Pane::Calls => {
                let ends = self.calls.table.widths(area).into_iter().scan(GUTTER, |end, width| {
                    *end += width + 1;
                    Some(*end)
                });
                Column::ALL
                    .into_iter()
                    .zip(ends)
                    .find(|(_, end)| column < *end)
                    .into_iter()
                    .for_each(|(column, _)| self.calls.table.sort_by(column));
            }
            _ => {}
        }
    }

    /// A click on what is selected opens it.
    fn click_row(&mut self, pane: Pane, rows: Rect, (column, row): (usize, usize), had_focus: bool) {
        let (cursor, length) = self.extent(pane);
        if pane == Pane::Bytes {
            let grid = HexGrid::new(rows.width);
            let byte = (cursor.top + row) * grid.per_row + grid.byte_at(column);
            self.list.hold();
            return self.details.go_in_bytes(Motion(byte as isize - self.details.byte as isize));
        }
        let is_on_bar = column + 1 == usize::from(rows.width) && length > usize::from(rows.height);
        let index = if is_on_bar {
            row * (length - 1) / usize::from(rows.height - 1).max(1)
        } else {
            cursor.top + row
        };
        let before = (cursor.index, self.frame_in_tab());
        self.go(pane, Motion(index as isize - cursor.index as isize));
        match pane {
            Pane::Ladder => self.calls.ladder.point(column, rows),
            Pane::Talk => self.calls.talk.point(column, rows),
            _ => {}
        }
        if had_focus && !is_on_bar && before == (index, self.frame_in_tab()) {
            self.perform(Action::Open);
        }
    }
}
