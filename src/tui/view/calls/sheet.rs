//! The selected message, and the call's story.

use ratatui::layout::Rect;
use ratatui::text::Line;

use super::lower_heading;
use crate::tui::layout::rows_of;
use crate::tui::state::App;
use crate::tui::state::calls::sheet::{Sheet, status};
use crate::tui::state::cursor::Cursor;
use crate::tui::view::Canvas;

pub fn draw_message(canvas: &mut Canvas<'_>, app: &App, area: Rect, has_focus: bool) {
    let (ladder, analysis) = (&app.calls.ladder, app.session.analysis());
    let Some((row, hop)) = ladder.row().zip(ladder.selected()) else { return };

    let state = analysis
        .call(row.call)
        .map(|call| status(call, row.rung.status()).join(", "))
        .filter(|state| !state.is_empty());
    // The lanes may be too narrow for their addresses.
    let [from, to] = [hop.from, hop.to].map(|lane| &ladder.model.lanes[lane]).map(|lane| {
        let address = lane.address().filter(|address| state.is_none() && !address.starts_with(&lane.name));
        address.map_or_else(|| lane.name.clone(), |address| format!("{} {address}", lane.name))
    });
    canvas.heading(
        area,
        format!(
            "Frame {}: {from} → {to}{}",
            hop.frame,
            state.map(|state| format!(" ({state})")).unwrap_or_default()
        ),
        has_focus,
    );
    draw(canvas, &app.calls.message, area, has_focus);
}

pub fn draw_story(canvas: &mut Canvas<'_>, app: &App, area: Rect, has_focus: bool) {
    lower_heading(canvas, app, area, has_focus, None);
    if app.calls.table.call_id().is_some() {
        draw(canvas, &app.calls.story, area, has_focus);
    }
}

fn draw(canvas: &mut Canvas<'_>, sheet: &Sheet, area: Rect, has_focus: bool) {
    let (theme, cursor) = (
        canvas.theme,
        Cursor { index: if has_focus { sheet.cursor.index } else { usize::MAX }, ..sheet.cursor },
    );
    canvas.list(rows_of(area), &cursor, has_focus, sheet.lines.len(), |index| {
        Line::styled(&sheet.lines[index].text, theme.style(sheet.lines[index].ink))
    });
}
