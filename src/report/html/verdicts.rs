//! The runs of the built-in test cases.

use std::cmp::Reverse;

use maud::{Markup, html};

use super::parts::{cut, table};
use crate::analysis::check::verdict::{PurposeResult, Run, StepResult, Verdict};
use crate::report::counted;
use crate::report::table::Heading;
use crate::report::verdicts::{explanation, further_faults, word};

const MOST_RUNS: usize = 50;

fn badge(verdict: Verdict) -> Markup {
    let class = match verdict {
        Verdict::Fail => "error",
        Verdict::Inconclusive => "warning",
        Verdict::Pass => "good",
        Verdict::Skipped | Verdict::Unobservable => "faint",
    };
    html! { span class=(class) { (word(verdict)) } }
}

/// The worst verdict, and the first run that has it.
pub fn headline(runs: &[Run]) -> Markup {
    html! {
        @if let Some(worst) = runs.iter().rev().max_by_key(|run| run.verdict) {
            @let others = runs.iter().filter(|run| run.verdict == worst.verdict).count() - 1;
            p.headline {
                "Test case " a href="#Verdicts" { (worst.case) } ": " (badge(worst.verdict))
                @if others > 0 { ", like " (counted(others as u64, "other run")) }
            }
        }
    }
}

/// The worst come first, and only they start open.
pub fn section(mut runs: Vec<Run>) -> Markup {
    runs.sort_by_key(|run| Reverse(run.verdict));
    let step = |run: &Run, step: &StepResult| {
        [
            html! { (step.step) },
            badge(step.verdict),
            html! { @if let Some(frame) = step.frame { (frame) } },
            html! { (step.title) @for line in explanation(run, step) { br; b { (line) } } },
        ]
    };
    let purpose =
        |purpose: &PurposeResult| [html! { (purpose.tp) }, badge(purpose.verdict), html! { (purpose.title) }];
    html! {
        p.faint { "This is a passive pre-check, no certification." }
        (cut(&mut runs, MOST_RUNS, "run"))
        @for run in &runs {
            details.run open[run.verdict > Verdict::Pass] {
                summary { b { (badge(run.verdict)) " " (run.case) } " " (run.title) }
                p.faint { "Client " (run.client) ", server " (run.server) ", from frame " (run.first_frame) }
                (table([Heading::number("TP"), Heading::text("Verdict", 0), Heading::text("Test purpose", 0)], run.purposes.iter().map(purpose)))
                (table([Heading::number("Step"), Heading::text("Verdict", 0), Heading::number("Frame"), Heading::text("Message", 0)], run.steps.iter().map(|one| step(run, one))))
                @if let Some(note) = further_faults(run) { p.faint { (note) } }
            }
        }
    }
}
