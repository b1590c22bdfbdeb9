//! The Overview tab.

use ratatui::layout::Rect;

use super::Canvas;
use crate::tui::state::App;

pub fn draw(canvas: &mut Canvas<'_>, app: &App, area: Rect, has_focus: bool) {
    let (overview, theme) = (&app.overview, canvas.theme);
    canvas.list(area, &overview.cursor, has_focus, overview.lines.len(), |index| {
        theme.line(overview.lines[index].pieces.clone())
    });
}
