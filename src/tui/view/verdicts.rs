//! The Check tab: each step beside its packet.

use ratatui::layout::Rect;
use ratatui::text::{Line, Span};

use super::Canvas;
use crate::report::counted;
use crate::report::verdicts::{reservations, step_line, unchecked_lines, word};
use crate::tui::config::theme::Role;
use crate::tui::state::App;
use crate::tui::state::verdicts::Row;

const STEP_WIDTH: usize = 68;

pub fn draw(canvas: &mut Canvas<'_>, app: &App, area: Rect, has_focus: bool) {
    let (verdicts, theme) = (&app.verdicts, canvas.theme);
    let mode = if verdicts.is_strict { ", strict" } else { "" };
    let title = match verdicts.rows.get(verdicts.cursor.index).map(|(run, _)| (run + 1, &verdicts.runs[*run]))
    {
        Some((number, run)) => {
            format!("{}: {} (run {number} of {}{mode})", run.case, word(run.verdict), verdicts.runs.len())
        }
        None => format!("{}{mode}", counted(0, "run")),
    };
    let rows = canvas.heading(area, title, has_focus);
    if verdicts.rows.is_empty() {
        let nothing = if verdicts.is_running {
            "Checking"
        } else if !verdicts.chosen.is_empty() {
            "The capture holds no run of the test case."
        } else {
            "The capture holds no run of a built-in test case. `mcxscope CAPTURE --case FILE` takes your own."
        };
        return canvas.paragraph(
            rows,
            vec![canvas.styled(verdicts.problem.as_deref().unwrap_or(nothing), Role::Faint).into()],
        );
    }
    let packet = |index: usize| verdicts.packets.get(index - verdicts.cursor.top).map_or("", String::as_str);
    canvas.list(rows, &verdicts.cursor, has_focus, verdicts.rows.len(), |index| {
        let (run, row) = (&verdicts.runs[verdicts.rows[index].0], verdicts.rows[index].1);
        match row {
            Row::Run => Line::styled(format!("{}  {}", run.case, run.title), theme.style(Role::Heading)),
            Row::Step(step) => {
                let step = &run.steps[step];
                let mut line = Line::styled(step_line(step), theme.style(step.verdict));
                if usize::from(area.width) > STEP_WIDTH + 30 && !packet(index).is_empty() {
                    line.push_span(Span::styled(
                        format!("{:1$} │ {2}", "", STEP_WIDTH.saturating_sub(line.width()), packet(index)),
                        theme.style(Role::Faint),
                    ));
                }
                line
            }
            Row::Fault(step, fault) => {
                let step = &run.steps[step];
                Line::styled(format!("{:6}{}", "", step.faults[fault]), theme.style(step.verdict))
            }
            Row::Purpose(purpose) => {
                let purpose = &run.purposes[purpose];
                Line::styled(
                    format!("TP {}  {:<21}{}", purpose.tp, word(purpose.verdict), purpose.title),
                    theme.style(purpose.verdict),
                )
            }
        }
    });
    let run = &verdicts.runs[verdicts.rows[verdicts.cursor.index].0];
    let rows =
        canvas.heading(app.areas.explanation, format!("Client {}, server {}", run.client, run.server), false);
    let lines = match (verdicts.step(), verdicts.fault()) {
        (_, Some(fault)) => vec![Line::from(fault.to_string())],
        (Some(step), None) => {
            let frame = step.frame.map(|frame| format!("Frame {frame}: {}", packet(verdicts.cursor.index)));
            [
                Some(format!(
                    "Step {}: {}",
                    step.step,
                    if step.reason.is_empty() { &step.title } else { &step.reason }
                )),
                frame,
            ]
            .into_iter()
            .flatten()
            .map(Line::from)
            .collect()
        }
        (None, None) => {
            let notice = "This is a passive pre-check of a capture, and no certification.".to_owned();
            let details = if run.strict { unchecked_lines(run) } else { Vec::new() };
            [notice].into_iter().chain(reservations(run)).chain(details).map(Line::from).collect()
        }
    };
    canvas.paragraph(rows, lines);
}
