//! Draws the state, and changes none of it. A file a pane.

mod bars;
mod bytes;
mod calls;
mod canvas;
mod findings;
mod hints;
mod list;
mod overview;
mod pager;
mod prompt;
mod streams;
mod tree;
mod verdicts;

use mcxscope_dissectors::Severity;
use ratatui::buffer::Buffer;

pub use self::canvas::Canvas;
use super::Settings;
use super::layout::Pane;
use super::state::App;
use crate::report::strip::in_ascii;

pub fn draw(frame: &mut ratatui::Frame<'_>, app: &App) {
    let canvas = &mut Canvas::new(frame.buffer_mut(), app.settings.theme());
    bars::draw_title(canvas, app);
    match &app.pager {
        Some(text) => pager::draw(canvas, text, app.areas.body),
        None => app.areas.panes.iter().filter(|(_, area)| !area.is_empty()).for_each(|(pane, area)| {
            let draw = match pane {
                Pane::List => list::draw,
                Pane::Tree => tree::draw,
                Pane::Bytes => bytes::draw,
                Pane::Calls => calls::table::draw,
                Pane::Ladder => calls::ladder::draw,
                Pane::Message => calls::sheet::draw_message,
                Pane::Talk => calls::talk::draw,
                Pane::Story => calls::sheet::draw_story,
                Pane::Streams => streams::draw,
                Pane::Overview => overview::draw,
                Pane::Findings => findings::draw,
                Pane::Steps => verdicts::draw,
            };
            draw(canvas, app, *area, app.focus == *pane);
        }),
    }
    bars::draw_status(canvas, app);
    if let Some(caret) = prompt::draw(canvas, app) {
        frame.set_cursor_position(caret);
    }
    finish(frame.buffer_mut(), &app.settings);
}

/// So that a finding stands out without colour.
fn sign(severity: Option<Severity>) -> &'static str {
    severity.map_or(" ", |severity| ["i", "!", "X"][severity as usize])
}

/// Replaces what a terminal without Unicode cannot show.
pub fn finish(buffer: &mut Buffer, settings: &Settings) {
    for cell in buffer.content.iter_mut().filter(|cell| settings.is_ascii && !cell.symbol().is_ascii()) {
        cell.set_char(cell.symbol().chars().next().and_then(in_ascii).unwrap_or('?'));
    }
}
