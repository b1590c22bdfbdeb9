//! The filter bar, which doubles as the line for every other question.

use ratatui::layout::{Position, Rect};
use ratatui::style::Style;
use ratatui::text::{Line, Span};

use super::Canvas;
use crate::tui::config::theme::Role;
use crate::tui::layout::Tab;
use crate::tui::state::App;
use crate::tui::state::prompt::Prompt;
use crate::tui::state::purpose::Purpose;

const SUGGESTIONS_SHOWN: usize = 8;

/// Returns the place for the caret while the user types.
pub fn draw(canvas: &mut Canvas<'_>, app: &App) -> Option<Position> {
    let area = app.areas.prompt;
    let Some(prompt) = &app.prompt else {
        let counters = super::bars::counters(canvas, app);
        let text = match (&app.filter, &app.overview.headline) {
            _ if app.focus.tab() == Tab::Overview => canvas.styled(" The whole capture", Role::Faint),
            (Some(filter), _) => canvas.styled(format!(" / {}", filter.text()), Role::Good),
            (None, Some((headline, ink))) => canvas.styled(format!(" {headline}"), *ink),
            (None, _) => canvas.styled("", Role::Text),
        };
        canvas.line(
            Rect { width: area.width.saturating_sub(counters.width() as u16), ..area },
            0,
            text.into(),
        );
        canvas.flush_right(area, counters);
        return None;
    };
    let label = format!(" {} ", prompt.purpose.label());
    let (verdict, role) = match &prompt.error {
        _ if prompt.purpose != Purpose::Filter || prompt.input.value().is_empty() => ("", Role::Text),
        Some(_) => (" invalid ", Role::Error),
        None => (" valid ", Role::Good),
    };
    let room = usize::from(area.width).saturating_sub(label.len() + verdict.len() + 1);
    let scroll = prompt.input.visual_scroll(room);
    let at_fault = prompt.error.as_ref().map_or(0..0, |error| error.span.clone());
    let character = |(at, character): (usize, char)| {
        Span::styled(
            character.to_string(),
            if at_fault.contains(&at) { canvas.theme.style(Role::Error).underlined() } else { Style::new() },
        )
    };
    let typed = prompt.input.value().char_indices().skip(scroll).take(room).map(character);
    canvas.line(
        area,
        0,
        Line::from_iter([canvas.styled(label.as_str(), Role::Focus)].into_iter().chain(typed)),
    );
    canvas.flush_right(area, canvas.styled(verdict, role).into());
    draw_suggestions(canvas, prompt, app.areas.body);
    Some(Position::new(
        area.x + (label.len() + prompt.input.visual_cursor().saturating_sub(scroll)) as u16,
        area.y,
    ))
}

fn draw_suggestions(canvas: &mut Canvas<'_>, prompt: &Prompt, body: Rect) {
    let first = prompt.chosen.map_or(0, |chosen| (chosen + 1).saturating_sub(SUGGESTIONS_SHOWN));
    let shown = || prompt.suggestions.iter().enumerate().skip(first).take(SUGGESTIONS_SHOWN);
    let width = shown().map(|(_, suggestion)| suggestion.text.len()).max().unwrap_or(0);
    let about_width = shown().map(|(_, suggestion)| suggestion.about.len()).max().unwrap_or(0);
    let area = Rect { x: body.x + 1, width: (width + about_width + 5) as u16, ..body };
    for (row, (index, suggestion)) in shown().enumerate() {
        let (arrow, role) = if prompt.chosen == Some(index) { ('▶', Role::Tab) } else { (' ', Role::Bar) };
        canvas.line(
            area,
            row,
            Line::styled(
                format!("{arrow} {:<width$}  {}", suggestion.text, suggestion.about),
                canvas.theme.style(role),
            ),
        );
    }
}
