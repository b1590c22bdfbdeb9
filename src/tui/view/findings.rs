//! The Findings tab.

use ratatui::layout::Rect;
use ratatui::text::{Line, Span};

use super::Canvas;
use crate::report::findings::counts;
use crate::report::words::noun;
use crate::tui::config::theme::Role;
use crate::tui::state::App;

pub fn draw(canvas: &mut Canvas<'_>, app: &App, area: Rect, has_focus: bool) {
    let (analysis, findings, theme) = (app.session.analysis(), &app.findings, canvas.theme);
    let ledger = analysis.ledger();
    let rows = canvas.heading(area, format!("Findings: {}", counts(ledger.counts)), has_focus);
    if ledger.counts == [0; 3] {
        canvas.hint(rows, "Nothing was found to depart from the standards");
    }
    let widest = findings.groups.iter().map(|group| group.tally.count.to_string().len()).max().unwrap_or(0);
    canvas.list(rows, &findings.cursor, has_focus, findings.len(), |index| match findings.row(index) {
        Some((group, None)) => {
            let (tally, rule) = (&group.tally, group.tally.rule);
            let fold = findings.is_open(group).map_or(' ', |is_open| if is_open { '▾' } else { '▸' });
            let kind =
                Span::styled(format!("{:<8}{}", rule.severity.name(), rule.id), theme.style(rule.severity));
            Line::from(vec![
                format!("{fold} {:>widest$} ", tally.count).into(),
                kind,
                format!("  {}", tally.first_message).into(),
            ])
        }
        Some((_, Some(key))) => {
            let frame =
                Span::styled(format!("{:widest$}   frame {:<6} ", "", key.0), theme.style(Role::Faint));
            Line::from(vec![frame, ledger.get(&key).map_or("", |entry| &entry.message).into()])
        }
        None => Line::default(),
    });
    let Some((((frame, _), entry), (group, _))) =
        findings.key().and_then(|key| Some((key, ledger.get(&key)?))).zip(findings.selected())
    else {
        return;
    };
    let call = analysis.calls_of(frame).next();
    let of_call = call.map(|call| format!(", {} {}", noun(call.kind), call.number)).unwrap_or_default();
    let clause = entry.rule.clause_for(entry.service.or(call.and_then(|call| call.service)));
    let rows = canvas.heading(
        app.areas.explanation,
        format!("Frame {frame}{of_call}: {}  {clause}", entry.rule.id),
        false,
    );
    let listed = if (group.keys.len() as u64) < group.tally.count {
        format!(". {} of them are listed", group.keys.len())
    } else {
        String::new()
    };
    canvas.paragraph(
        rows,
        vec![
            Line::from(&*entry.message),
            canvas.styled(format!("{}{listed}", entry.rule.meaning), Role::Faint).into(),
        ],
    );
}
