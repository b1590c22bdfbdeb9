//! The Findings tab.

use ratatui::layout::Rect;
use ratatui::text::{Line, Span};

use super::Canvas;
use crate::report::calls::finding_counts;
use crate::tui::config::theme::Role;
use crate::tui::state::App;

pub fn draw(canvas: &mut Canvas<'_>, app: &App, area: Rect, has_focus: bool) {
    let (analysis, theme) = (app.session.analysis.read(), canvas.theme);
    let ledger = &analysis.ledger;
    let is_partial = ledger.counts.iter().sum::<u64>() > app.findings.len() as u64;
    let listed = if is_partial { format!("; {} listed", app.findings.len()) } else { String::new() };
    let rows = canvas.heading(area, format!("Findings: {}{listed}", finding_counts(ledger)), has_focus);
    if app.findings.is_empty() {
        canvas.paragraph(
            rows,
            vec![canvas.styled("Nothing was found to depart from the standards", Role::Faint).into()],
        );
    }
    canvas.list(rows, &app.finding_cursor, has_focus, app.findings.len(), |index| {
        let key = &app.findings[index];
        let Some(entry) = ledger.get(key) else { return Line::default() };
        let severity =
            Span::styled(format!("{:<8}", entry.rule.severity.name()), theme.style(entry.rule.severity));
        Line::from(vec![
            format!("{:>6}  ", key.0).into(),
            severity,
            format!("{}: {}", entry.rule.id, entry.message).into(),
        ])
    });
    if let Some((frame, entry)) =
        app.findings.get(app.finding_cursor.index).and_then(|key| Some((key.0, ledger.get(key)?)))
    {
        let rows = canvas.heading(
            app.areas.explanation,
            format!("Frame {frame}: {}  {}", entry.rule.id, entry.rule.clause),
            false,
        );
        canvas.paragraph(
            rows,
            vec![Line::from(&*entry.message), canvas.styled(entry.rule.meaning, Role::Faint).into()],
        );
    }
}
