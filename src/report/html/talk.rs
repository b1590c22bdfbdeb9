//! The talk timeline in SVG.

use maud::{Markup, html};
use mcxscope_dissectors::Urgency;

use super::parts::{inked, percent};
use crate::analysis::message::Nanos;
use crate::report::time::seconds;
use crate::report::timeline::{Fate, Spell, Timeline};

const MOST_USERS: usize = 100;
const MOST_SPELLS: usize = 500;

pub fn section(timeline: &Timeline) -> Markup {
    let is_cut =
        timeline.rows.len() > MOST_USERS || timeline.rows.iter().any(|row| row.spells.len() > MOST_SPELLS);
    html! {
        h4 { "Talk: " (timeline.title) }
        div.talk {
            span {}
            span.axis.faint { span { "0" } span { (seconds(timeline.span.end - timeline.span.start)) " s" } }
            span.faint { "slowest access" }
            @for row in timeline.rows.iter().take(MOST_USERS) {
                span { (row.name) }
                svg role="img" aria-label={ "The turns of " (row.name) } {
                    @for spell in row.spells.iter().take(MOST_SPELLS) { (bars(timeline, spell)) }
                }
                (inked(&row.access()))
            }
        }
        p.legend {
            span.faint { "▬ waiting" } span.good { "█ talking" } span.warning { "█ imminent peril" }
            span.error { "█ emergency" } span { "✕ denied or revoked" }
        }
        @if let Some(access) = timeline.access() { p.faint { (access) } }
        @if is_cut { p.faint { "Only the first " (MOST_USERS) " users are drawn, each with " (MOST_SPELLS) " turns at most." } }
    }
}

fn bars(timeline: &Timeline, spell: &Spell) -> Markup {
    let share =
        |length: Nanos| percent(length as f64 / (timeline.span.end - timeline.span.start).max(1) as f64);
    let place = |time: Nanos| share(time - timeline.span.start);
    let class = |urgency: Urgency| ["good", "warning", "error"][urgency as usize];
    html! {
        g {
            title { "Frame " (spell.frame) ": " (spell.describe()) }
            rect.faint x=(place(spell.began())) width=(share(spell.start - spell.began())) y="9" height="4" {}
            @for (span, urgency) in &spell.phases {
                rect class=(class(*urgency)) x=(place(span.start)) width=(share(span.end - span.start)) y="3" height="16" {}
            }
            @if matches!(spell.fate, Fate::Denied | Fate::Talked { is_revoked: true, .. }) {
                svg x=(place(spell.end)) y="11" { path d="M-5 -5l10 10m0 -10l-10 10" {} }
            }
        }
    }
}
