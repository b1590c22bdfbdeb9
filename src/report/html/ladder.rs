//! A ladder in SVG. Each row is a drawing of its own, so that it can open, wrap and move to the next page.

use maud::{Markup, html};
use mcxscope_dissectors::Severity;

use super::message::Messages;
use super::parts::{class_of, percent};
use crate::analysis::Analysis;
use crate::analysis::call::Plane;
use crate::report::counted;
use crate::report::ladder::{Hop, Ladder, Row};
use crate::report::strip::Ink;
use crate::report::time::seconds;

/// How many rows a long ladder keeps at each end. Between them it keeps as many that have a fault.
const ROWS_AT_EACH_END: usize = 150;

pub fn section(analysis: &Analysis, ladder: &Ladder, messages: &mut Messages) -> Markup {
    let worst = |row: &Row| {
        row.hops
            .iter()
            .flat_map(|hop| analysis.ledger().in_frame(hop.frame))
            .map(|entry| entry.rule.severity)
            .max()
            .filter(|severity| *severity > Severity::Note)
    };
    let middle = ROWS_AT_EACH_END..ladder.rows.len().saturating_sub(ROWS_AT_EACH_END);
    let faulty = middle.clone().filter(|index| worst(&ladder.rows[*index]).is_some()).take(ROWS_AT_EACH_END);
    let mut shown: Vec<_> =
        (0..ladder.rows.len()).filter(|index| !middle.contains(index)).chain(faulty).collect();
    shown.sort_unstable();
    messages.begin_ladder();
    html! {
        div.ladder style={ "--lanes:" (ladder.lanes.len()) } {
            div.heads {
                div.lanes {
                    @for lane in &ladder.lanes { div { b { (lane.name) } br; span.faint { (lane.address().unwrap_or_default()) } } }
                }
            }
            @for (place, index) in shown.iter().enumerate() {
                @let (row, skipped) = (&ladder.rows[*index], place.checked_sub(1).map_or(0, |before| index - shown[before] - 1));
                @if skipped > 0 { p.gap.faint { (counted(skipped as u64, "row")) " left out" } }
                @if row.first().index.is_some() {
                    details {
                        summary.rung { (rung(ladder, row, worst(row))) }
                        @for hop in &row.hops { (messages.show(hop, [hop.from, hop.to].map(|lane| &*ladder.lanes[lane].name))) }
                    }
                } @else {
                    div.rung { (rung(ladder, row, worst(row))) }
                }
            }
        }
    }
}

fn rail(ladder: &Ladder, lane: usize) -> f64 {
    (lane as f64 + 0.5) / ladder.lanes.len() as f64
}

fn rung(ladder: &Ladder, row: &Row, fault: Option<Severity>) -> Markup {
    let ink = match row.rung.plane() {
        Plane::Signalling => Ink::Signalling,
        Plane::Control => Ink::Control,
        Plane::Media => Ink::Media,
    };
    let leftmost = row.hops.iter().map(|hop| hop.from.min(hop.to)).min().unwrap_or(0);
    html! {
        span.when { span { (row.first().frame) } span { (seconds(row.rung.at.time - ladder.start)) } }
        span class={ "track " (class_of(ink)) } {
            svg aria-hidden="true" {
                @for lane in 0..ladder.lanes.len() {
                    @let x = percent(rail(ladder, lane));
                    line.rail x1=(x) x2=(x) y2="100%" {}
                }
                @for hop in &row.hops { (arrow(ladder, hop)) }
            }
            span.label style={ "margin-left:" (percent(rail(ladder, leftmost).min(0.65))) } {
                (row.label())
                @if let Some(severity) = fault { " " b class=(severity.name()) { (severity) } }
            }
        }
    }
}

/// Along the foot of its row. A message to the sender's own node is a loop.
fn arrow(ladder: &Ladder, hop: &Hop) -> Markup {
    let [from, to] = [hop.from, hop.to].map(|lane| percent(rail(ladder, lane)));
    html! {
        g transform="translate(0 -6)" {
            line.shaft x1=(from) x2=(to) y1="100%" y2="100%" {}
            svg x=(to) y="100%" {
                @if hop.from == hop.to { path.shaft d="M0 -5h24v5h-16" {} }
                path.head d=(if hop.from < hop.to { "M0 0l-9 -4v8z" } else { "M0 0l9 -4v8z" }) {}
            }
        }
    }
}
