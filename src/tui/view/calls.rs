//! The Calls tab: the list, the ladder, and the state at the selected message.

use ratatui::layout::Rect;
use ratatui::text::{Line, Span};

use super::{Canvas, sign};
use crate::analysis::call::Plane;
use crate::report::calls::headline;
use crate::report::ladder::Ladder;
use crate::tui::config::theme::Role;
use crate::tui::layout::rows_of;
use crate::tui::state::App;
use crate::tui::state::calls::LABEL_WIDTH;

pub fn draw_list(canvas: &mut Canvas<'_>, app: &App, area: Rect, has_focus: bool) {
    let (calls, analysis, theme) = (&app.calls, app.session.analysis.read(), canvas.theme);
    let rows = canvas.heading(area, format!("Calls, then other exchanges ({})", calls.ids.len()), has_focus);
    if calls.ids.is_empty() {
        canvas.paragraph(
            rows,
            vec![canvas.styled("The capture has no SIP dialog and no control message", Role::Faint).into()],
        );
    }
    canvas.list(rows, &calls.cursor, has_focus, calls.ids.len(), |index| {
        let Some(call) = analysis.call(calls.ids[index]) else { return Line::default() };
        let urgency = call.highest_urgency();
        let mark = Span::styled(
            [" ", "P", "E"][urgency as usize],
            Role::of_urgency(urgency).map(|role| theme.style(role)).unwrap_or_default(),
        );
        let text = if area.width < 100 { headline(call).replace("sip:", "") } else { headline(call) };
        Line::from(vec![mark, format!("{:>6} {:<12} {text}", call.first_frame, call.outcome).into()])
    });
}

pub fn draw_ladder(canvas: &mut Canvas<'_>, app: &App, area: Rect, has_focus: bool) {
    let (analysis, theme) = (app.session.analysis.read(), canvas.theme);
    let Some(call) = app.calls.call(&analysis) else { return };
    let ladder = Ladder::new(call, usize::from(area.width).saturating_sub(2));
    let heading =
        app.settings.hosts.iter().fold(ladder.heading(), |heading, (address, name)| {
            with_name(&heading, &address.to_string(), name)
        });
    canvas.line(
        area,
        0,
        Line::styled(
            format!("  {heading}"),
            theme.style(if has_focus { Role::Focus } else { Role::Heading }),
        ),
    );
    canvas.list(rows_of(area), &app.calls.rung, has_focus, call.events.len(), |index| {
        let event = &call.events[index];
        let severity = analysis.ledger.in_frame(event.frame).map(|entry| entry.rule.severity).max();
        let by_plane = match event.look.plane {
            Plane::Signalling => Role::Signalling,
            Plane::Control => Role::Control,
            Plane::Media => Role::Media,
        };
        Line::styled(
            format!("{}{}", sign(severity), ladder.rung(event)),
            theme.style(severity.map_or(by_plane, Role::from)),
        )
    });
}

/// Puts `name` in the place of the word `address`, at the same width.
fn with_name(heading: &str, address: &str, name: &str) -> String {
    let word =
        |word: &str| if word == address { format!("{name:<0$.0$}", address.len()) } else { word.to_owned() };
    heading.split(' ').map(word).collect::<Vec<_>>().join(" ")
}

pub fn draw_state(canvas: &mut Canvas<'_>, app: &App, area: Rect, has_focus: bool) {
    let (calls, theme) = (&app.calls, canvas.theme);
    let Some(frame) = calls.event(&app.session.analysis.read()).map(|event| event.frame) else { return };
    let hidden = calls.facts.len().saturating_sub(calls.fact.top + usize::from(rows_of(area).height));
    let more = if hidden > 0 { format!(" ({hidden} more below)") } else { String::new() };
    let rows = canvas.heading(area, format!("After frame {frame}{more}"), has_focus);
    let cursor = crate::tui::state::cursor::Cursor {
        index: if has_focus { calls.fact.index } else { usize::MAX },
        ..calls.fact
    };
    canvas.list(rows, &cursor, has_focus, calls.facts.len(), |index| {
        let (label, text) = &calls.facts[index];
        let role = Role::of_urgency(calls.urgency).filter(|_| *label == "priority").unwrap_or(Role::Text);
        Line::from(vec![
            Span::styled(format!("{label:<LABEL_WIDTH$}"), theme.style(Role::Faint)),
            Span::styled(text, theme.style(role)),
        ])
    });
}
