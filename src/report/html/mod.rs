//! `mcxscope report`: one page for someone who has neither the capture nor the program.
//!
//! It has no script and loads nothing. The templates escape all that they are given.

mod call;
mod choice;
mod ladder;
mod lookalikes;
mod masking;
mod message;
mod parts;
mod talk;
mod verdicts;

use std::sync::Arc;

use anyhow::Result;
use maud::{DOCTYPE, Markup, PreEscaped, html};
use mcxscope_dissectors::Printable;

pub use self::choice::Choice;
use self::choice::Listed;
use self::message::Messages;
use self::parts::{cut, inked, table};
use super::names::{Aliases, Namer};
use super::start::{self, Story, stories};
use super::streams;
use super::summary::Summary;
use super::table::Heading;
use super::time::TimeFormat;
use crate::analysis::check::{Settings, catalogue};
use crate::analysis::rules::ledger::Tally;
use crate::engine::reader::Reader;
use crate::engine::session::Session;

const POLICY: &str = "default-src 'none'; style-src 'unsafe-inline'; base-uri 'none'; form-action 'none'";
const MOST_STARTS: usize = 20;
const MOST_STREAMS: usize = 200;
/// Of the text and fields of messages. Each ladder gets an equal share.
const MESSAGE_BYTES: usize = 24 << 20;

/// `failure` is why the capture could not be read to its end.
pub fn page(
    session: &Arc<Session>,
    choice: &Choice,
    aliases: &Aliases,
    failure: Option<&anyhow::Error>,
) -> Result<String> {
    let reader = Reader::new(session);
    let mut runs = reader.check(&catalogue::built_in(), Settings::default())?;
    let analysis = &*session.analysis();
    runs.retain(|run| choice.has_frame(analysis, run.first_frame));
    let namer = Namer { analysis, aliases };
    let (calls, mut rows, findings) =
        (choice.calls(analysis), choice.streams(analysis), choice.findings(analysis));
    let summary = Summary::new(
        namer,
        calls.iter().copied(),
        choice.starts(analysis),
        findings.clone(),
        rows.iter().map(|row| row.stream),
    );
    let listed = Listed::worst_of(&calls);
    let detailed = || listed.iter().flat_map(|kind| &kind.calls);
    let share = MESSAGE_BYTES / detailed().count().max(1);
    let notices = html! {
        (verdicts::headline(&runs))
        @if let Some(failure) = failure {
            p.warning { "The capture could be read only in part: " (Printable(failure.root_cause().to_string().as_bytes())) }
        }
        @if let Choice::Some { .. } = choice { p.faint { "Only chosen calls of the capture are in this report." } }
    };
    let sections = [
        Some(("Summary", summary_section(&summary))),
        starts_section(stories(choice.starts(analysis), analysis.clock())).map(|markup| ("Starts", markup)),
        Some(("Calls", html! { @for kind in &listed { (call::table(kind)) } })),
        (!findings.is_empty()).then(|| ("Findings", findings_section(&findings))),
        (!runs.is_empty()).then(|| ("Verdicts", verdicts::section(runs))),
        (!rows.is_empty()).then(|| ("Streams", streams_section(&mut rows))),
        (!calls.is_empty()).then(|| {
            ("Details", call::sections(namer, detailed().copied(), &calls, &mut Messages::new(reader, share)))
        }),
    ];
    let sections: Vec<_> = sections.into_iter().flatten().collect();
    // The folder that the capture is in is nobody else's business.
    let name = Printable(session.name.rsplit('/').next().unwrap_or_default().as_bytes()).to_string();
    Ok(lookalikes::mask(frame(&name, &summary, notices, &sections).into_string()))
}

fn frame(name: &str, summary: &Summary<'_>, notices: Markup, sections: &[(&str, Markup)]) -> Markup {
    html! {
        (DOCTYPE)
        html lang="en" {
            head {
                meta charset="utf-8";
                meta http-equiv="Content-Security-Policy" content=(POLICY);
                meta name="viewport" content="width=device-width, initial-scale=1";
                title { (name) " · mcxscope report" }
                style { (PreEscaped(include_str!("style.css"))) }
            }
            body {
                header {
                    h1 { (name) }
                    p.headline { (inked(&summary.headline())) }
                    (notices)
                    nav { @for (title, _) in sections { a href={ "#" (title) } { (title) } } }
                }
                main { @for (title, content) in sections { section id=(title) { h2 { (title) } (content) } } }
                footer.faint {
                    "Made by mcxscope " (env!("CARGO_PKG_VERSION")) ". Keys, tokens and credentials are masked. "
                    "Identities, addresses, locations, message text and key presses are not."
                }
            }
        }
    }
}

fn summary_section(summary: &Summary<'_>) -> Markup {
    html! {
        div.summary {
            @for line in summary.lines(50, TimeFormat::Absolute) {
                @let (margin, rest) = line.pieces.split_at(usize::from(line.pieces.len() > 1));
                div { @for piece in margin { (inked(piece)) } }
                div { @for piece in rest { (inked(piece)) } }
            }
        }
    }
}

fn starts_section(mut starts: Vec<Story<'_>>) -> Option<Markup> {
    starts.sort_by_cached_key(|story| story.obstacle().is_none());
    (!starts.is_empty()).then(|| html! {
        (cut(&mut starts, MOST_STARTS, "start"))
        @for story in starts {
            h3 { (story.who()) ": " (inked(&story.outcome())) }
            (table(start::HEADINGS, story.rows().into_iter().map(|(cells, ink)| cells.map(|cell| inked(&(cell, ink))))))
        }
    })
}

fn findings_section(findings: &[Tally]) -> Markup {
    let headings = [
        Heading::number("Count"),
        Heading::number("First frame"),
        Heading::text("Finding", 0),
        Heading::text("Clause", 0),
    ];
    let row = |tally: &Tally| {
        [
            html! { (tally.count) },
            html! { (tally.first_frame) },
            parts::finding(tally.rule, &tally.first_message),
            html! { (tally.rule.clause_for(None)) },
        ]
    };
    table(headings, findings.iter().map(row))
}

fn streams_section(rows: &mut Vec<streams::Row<'_>>) -> Markup {
    if rows.len() > MOST_STREAMS {
        rows.sort_by_key(|row| std::cmp::Reverse(row.stream.lost()));
    }
    let cells = |row: &streams::Row<'_>| {
        row.cells().map(|cell| html! { span.warning[row.stream.is_lossy()] { (cell) } })
    };
    html! {
        (cut(rows, MOST_STREAMS, "stream"))
        div.dense { (table(streams::HEADINGS, rows.iter().map(cells))) }
    }
}
