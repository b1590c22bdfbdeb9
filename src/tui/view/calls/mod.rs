//! The Calls tab.

pub mod ladder;
pub mod sheet;
pub mod table;
pub mod talk;

use ratatui::layout::Rect;
use ratatui::text::Line;

use super::Canvas;
use crate::report::calls::story;
use crate::report::words;
use crate::tui::config::theme::Role;
use crate::tui::layout::Pane;
use crate::tui::state::App;

/// Names the panes that take turns beneath the table, and says how the call went.
fn lower_heading(canvas: &mut Canvas<'_>, app: &App, area: Rect, has_focus: bool, subject: Option<&str>) {
    let name = |(pane, name): (Pane, &'static str)| {
        if pane == app.calls.lower {
            canvas.styled(format!("[{}]", name.trim()), Role::Tab)
        } else {
            canvas.styled(name, Role::Faint)
        }
    };
    let mut title = Line::from_iter(Pane::LOWER.map(name));
    let analysis = app.session.analysis();
    title.push_span(match (subject, &app.calls.chosen(&analysis)[..]) {
        (Some(subject), _) => format!(" {subject}").into(),
        (None, []) => "".into(),
        (None, [_, _, ..]) if app.calls.lower == Pane::Ladder => " the marked calls".into(),
        (None, [first, ..]) => {
            let call = app.calls.table.call(&analysis).unwrap_or(first);
            canvas.styled(
                format!(" {} {}: {}", words::noun(call.kind), call.number, story::outcome(call)),
                if call.has_failed() { Role::Error } else { Role::Text },
            )
        }
    });
    canvas.heading(area, title, has_focus);
}
