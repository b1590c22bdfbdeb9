//! The packet list.

use mcxscope_dissectors::Urgency;
use ratatui::layout::Rect;
use ratatui::text::{Line, Span};

use super::{Canvas, sign};
use crate::report::width::clipped;
use crate::tui::config::keymap::Action;
use crate::tui::config::settings::Column;
use crate::tui::config::theme::{Role, Theme};
use crate::tui::layout::rows_of;
use crate::tui::state::list::{List, Row};
use crate::tui::state::{App, Origin};

/// The arrow and the three signs before a row.
const GUTTER: usize = 4;
const LONGEST_NAME: usize = "Media Transmission Notification  ".len();

pub fn draw(canvas: &mut Canvas<'_>, app: &App, area: Rect, has_focus: bool) {
    let (list, theme) = (&app.list, canvas.theme);
    let titles: String =
        list.columns.iter().map(|(column, width)| cell(*column, column.title(), *width)).collect();
    canvas.line(
        area,
        0,
        Line::styled(
            format!("{:GUTTER$}{}", "", titles.trim_end()),
            theme.style(if has_focus { Role::Focus } else { Role::Heading }),
        ),
    );
    if list.rows.is_empty() {
        return canvas.hint(rows_of(area), &why_empty(app));
    }
    canvas.list(rows_of(area), &list.cursor, has_focus, list.shown.len(), |index| {
        let row = list.rows.get(index - list.cursor.top);
        row.map(|row| line(list, row, usize::from(area.width).saturating_sub(1), theme)).unwrap_or_default()
    });
}

fn why_empty(app: &App) -> String {
    match (app.session.frames().is_empty(), app.is_loading) {
        (true, true) if app.origin == Origin::Live => "Waiting for packets".into(),
        (true, false) => "The capture is empty".into(),
        (false, false) if app.list.shown.percent().is_none() => {
            format!("No frame matches; {} clears the filter", app.settings.keymap.name(Action::Back))
        }
        (false, _) => "No frame matches so far".into(),
        (true, true) => String::new(),
    }
}

fn cell(column: Column, text: &str, width: usize) -> String {
    // The end of an address tells it from its neighbours.
    let excess = text.len().saturating_sub(width);
    let is_address =
        matches!(column, Column::Source | Column::Destination) && text.contains(':') && text.is_ascii();
    let end = (is_address && excess > 0 && width > 0).then(|| format!("…{}", &text[excess + 1..]));
    let (text, used) = clipped(end.as_deref().unwrap_or(text), width);
    let padding = " ".repeat(width - used);
    if matches!(column, Column::Number | Column::Time | Column::Length) {
        format!("{padding}{text} ")
    } else {
        format!("{text}{padding} ")
    }
}

fn line<'r>(list: &List, row: &'r Row, width: usize, theme: &Theme) -> Line<'r> {
    let urgent = Role::of_urgency(row.urgency).map(|role| theme.style(role)).unwrap_or_default();
    let mut line = Line::from(vec![
        Span::styled(if row.is_marked { "*" } else { " " }, theme.style(Role::Marked)),
        Span::styled([" ", "P", "E"][row.urgency as usize], urgent),
        Span::raw(sign(row.severity)),
    ]);
    for (index, ((column, column_width), text)) in list.columns.iter().zip(&row.cells).enumerate() {
        if index + 1 < row.cells.len() || *column != Column::Info {
            line.push_span(cell(*column, text, *column_width));
            continue;
        }
        let text = &text[clipped(text, list.shift).0.len()..];
        let word = if row.urgency == Urgency::Emergency { "EMERGENCY" } else { "IMMINENT PERIL" };
        let Some((before, after)) = text.split_once(word) else {
            line.push_span(text);
            continue;
        };
        // Only the name of the message matters more than its urgency.
        let room = width.saturating_sub(1 + line.width() + word.len()).max(LONGEST_NAME);
        let (fitting, _) = clipped(before, room);
        let (before, after) = if fitting.len() < before.len() || fitting.len() == room {
            (clipped(before, room.saturating_sub(2)).0 + "… ", "")
        } else {
            (fitting, after)
        };
        line.extend([Span::raw(before), Span::styled(word, urgent), Span::raw(after)]);
    }
    line.style(if row.is_marked { row.style.patch(theme.style(Role::Marked)) } else { row.style })
}
