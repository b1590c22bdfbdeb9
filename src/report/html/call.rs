//! The table of calls, and each call's story.

use foldhash::HashSet;
use maud::{Markup, html};
use mcxscope_dissectors::Severity;

use super::choice::Listed;
use super::message::Messages;
use super::parts::{self, cut, inked};
use super::{ladder, talk};
use crate::analysis::call::{Call, Event};
use crate::analysis::rules::ledger::Entry;
use crate::report::calls::columns::Column;
use crate::report::calls::story;
use crate::report::ladder::Ladder;
use crate::report::names::Namer;
use crate::report::table::Heading;
use crate::report::time::{TimeFormat, seconds};
use crate::report::timeline::Timeline;
use crate::report::{counted, words};

const MOST_FINDINGS: usize = 50;
const MOST_EVENTS: usize = 200;

fn anchor(call: &Call) -> String {
    format!("{}-{}", words::plural(call.kind), call.number)
}

pub fn table(Listed { kind, calls, count }: &Listed<'_>) -> Markup {
    let row = |call: &&Call| {
        Column::ALL.map(|column| {
            let cell = inked(&(column.cell(call, TimeFormat::Absolute), column.ink(call)));
            if matches!(column, Column::Number | Column::Service) {
                html! { a href={ "#" (anchor(call)) } { (cell) } }
            } else {
                cell
            }
        })
    };
    html! {
        h3 { (counted(*count as u64, words::noun(*kind))) }
        @if *count > calls.len() {
            p.faint {
                "These are the worst " (calls.len()) ": the failed, then those with the most findings. To choose others, give "
                code { "mcxscope report" } " a filter, such as " code { "-Y 'call.number > 50'" } " or "
                code { "-Y 'sip.from.user == \"alice\"'" } "."
            }
        }
        @if !calls.is_empty() { div.calls { (parts::table(Column::ALL.map(Column::heading), calls.iter().map(row))) } }
    }
}

/// The `chosen` calls of a group share their talk, which the first of them shows.
pub fn sections<'c>(
    namer: Namer<'_>,
    calls: impl Iterator<Item = &'c Call>,
    chosen: &[&'c Call],
    messages: &mut Messages,
) -> Markup {
    let mut drawn = HashSet::default();
    html! {
        @for call in calls {
            @let timeline = Timeline::around(chosen.iter().copied(), call);
            @let first_turn = timeline.rows.first().map(|row| (timeline.title.clone(), row.spells[0].frame));
            article id=(anchor(call)) {
                h3 { span.kind { (words::noun(call.kind)) } " " (call.number) ": " (words::headline(call).replace(" -> ", " → ")) }
                dl { @for (label, text) in story::facts(namer, call) { dt { (label) } dd { (text) } } }
                (findings(namer, call))
                (events(call))
                @if first_turn.is_some_and(|turn| drawn.insert(turn)) { (talk::section(&timeline)) }
                h4 { "Messages" } p.hint.faint { "A click on a message opens it." }
                (ladder::section(namer.analysis, &Ladder::new(namer, &[call], true), messages))
            }
        }
    }
}

fn findings(namer: Namer<'_>, call: &Call) -> Markup {
    let mut findings: Vec<_> = namer.analysis.findings_of(call).collect();
    findings.sort_by_key(|(_, entry)| entry.rule.severity == Severity::Note);
    let row = |(frame, entry): &(u64, &Entry)| {
        [
            html! { (frame) },
            parts::finding(entry.rule, &entry.message),
            html! { (entry.rule.clause_for(call.service)) },
        ]
    };
    html! {
        @if !findings.is_empty() {
            h4 { "Findings" }
            (cut(&mut findings, MOST_FINDINGS, "finding"))
            (parts::table([Heading::number("Frame"), Heading::text("Finding", 0), Heading::text("Clause", 0)], findings.iter().map(row)))
        }
    }
}

fn events(call: &Call) -> Markup {
    let row = |event: &Event| {
        [
            html! { (event.at.frame) },
            html! { (seconds(event.at.since(call.first))) },
            html! { (story::event(call, event)) },
        ]
    };
    html! {
        @if !call.events.is_empty() {
            h4 { "Events" }
            (parts::table([Heading::number("Frame"), Heading::number("Time"), Heading::text("Event", 0)], call.events.iter().take(MOST_EVENTS).map(row)))
            @if call.events.len() > MOST_EVENTS { p.faint { "And " (call.events.len() - MOST_EVENTS) " more." } }
        }
    }
}
