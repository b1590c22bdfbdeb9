//! The tree of the selected frame.

use ratatui::layout::Rect;
use ratatui::text::Line;

use super::{Canvas, sign};
use crate::tui::config::theme::Role;
use crate::tui::state::App;

pub fn draw(canvas: &mut Canvas<'_>, app: &App, area: Rect, has_focus: bool) {
    let (details, theme) = (&app.details, canvas.theme);
    let rows = canvas.heading(area, "Details", has_focus);
    canvas.list(rows, &details.cursor, has_focus, details.visible.len(), |row| {
        let (index, node) = (details.visible[row], &details.nodes[details.visible[row]]);
        let fold = details.is_open(index).map_or(' ', |is_open| if is_open { '▾' } else { '▸' });
        let role = node.severity.map_or(if node.depth == 0 { Role::Heading } else { Role::Text }, Role::from);
        let text: String = node.text.chars().take(area.width.into()).collect();
        Line::styled(
            format!("{}{}{fold} {text}", sign(node.severity), "  ".repeat(node.depth.into())),
            theme.style(role),
        )
    });
}
