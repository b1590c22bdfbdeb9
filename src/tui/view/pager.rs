//! Help, plain text and comparisons.

use ratatui::layout::Rect;
use ratatui::text::Line;
use unicode_width::UnicodeWidthStr;

use super::Canvas;
use crate::tui::state::pager::Pager;

pub fn draw(canvas: &mut Canvas<'_>, pager: &Pager, area: Rect) {
    let last = pager.lines.len().min(pager.top + usize::from(area.height).saturating_sub(1));
    let rows = canvas.heading(
        area,
        format!("{}  (lines {}-{last} of {})", pager.title, pager.top + 1, pager.lines.len()),
        true,
    );
    for (row, passage) in pager.lines.iter().skip(pager.top).take(rows.height.into()).enumerate() {
        let text = match &passage.cells[..] {
            [left, right] => {
                format!("{left}{:1$}│{right}", "", usize::from(area.width / 2).saturating_sub(left.width()))
            }
            cells => format!(" {}", cells.concat()),
        };
        canvas.line(rows, row, Line::styled(text, canvas.theme.style(passage.role)));
    }
}
