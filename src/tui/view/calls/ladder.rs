//! The ladder.

use mcxscope_dissectors::Severity;
use ratatui::layout::Rect;
use ratatui::text::{Line, Span};

use super::lower_heading;
use crate::report::ladder::OVERHANG;
use crate::report::strip::Ink;
use crate::tui::config::theme::Role;
use crate::tui::layout::Pane;
use crate::tui::state::App;
use crate::tui::view::{Canvas, sign};

pub fn draw(canvas: &mut Canvas<'_>, app: &App, area: Rect, has_focus: bool) {
    lower_heading(canvas, app, area, has_focus, None);
    let (pane, analysis, theme, rows) =
        (&app.calls.ladder, app.session.analysis(), canvas.theme, Pane::Ladder.rows_in(area));
    let (drawing, (frame_width, time_width)) = (pane.drawing(area), pane.margins);
    for (row, pieces) in drawing.heading().into_iter().enumerate() {
        let margin = (" ".repeat(pane.margin().saturating_sub(OVERHANG)), Ink::Plain);
        canvas.line(area, row + 1, theme.line([margin].into_iter().chain(pieces)));
    }
    if let [left, right] = drawing.hidden_lanes()
        && left + right > 0
    {
        let sides = [
            (left > 0).then(|| format!("◀ {left} ")),
            Some("more ".to_owned()),
            (right > 0).then(|| format!("{right} ▶ ")),
        ];
        canvas.flush_right(
            area,
            canvas
                .styled(format!(" {}", sides.into_iter().flatten().collect::<String>()), Role::Focus)
                .into(),
        );
    }
    // The hop is what is selected, so the row keeps its colours.
    canvas.rows(rows, &pane.cursor, pane.model.rows.len(), |index| {
        let row = &pane.model.rows[index];
        let chosen = Some(pane.hop).filter(|_| index == pane.cursor.index);
        let frame = row.first().frame;
        let severity = row
            .hops
            .iter()
            .flat_map(|hop| analysis.ledger().in_frame(hop.frame))
            .map(|entry| entry.rule.severity)
            .max();
        let is_marked = row.hops.iter().any(|hop| app.list.marks.contains(&hop.frame));
        let fault = severity.filter(|severity| *severity > Severity::Note).map(Ink::Severity);
        let selected = theme.style(if has_focus { Role::Selected } else { Role::SelectedUnfocused });
        let style = |ink| match ink {
            Ink::Chosen => selected,
            Ink::Faint | Ink::Plain => theme.style(ink),
            _ => theme.style(fault.unwrap_or(ink)),
        };
        let mut line = Line::from(vec![
            Span::styled(if is_marked { "*" } else { " " }, theme.style(Role::Marked)),
            Span::styled(sign(severity), theme.style(severity.map_or(Role::Text, Role::from))),
            Span::styled(
                format!("{frame:>frame_width$} {:>time_width$}", pane.time_of(index, app.settings.time)),
                if chosen.is_some() { selected } else { theme.style(Role::Faint) },
            ),
            Span::raw(" "),
        ]);
        line.extend(drawing.row(row, chosen).into_iter().map(|(text, ink)| Span::styled(text, style(ink))));
        line
    });
}
