//! The pieces that the sections share.

use maud::{Markup, html};
use mcxscope_dissectors::{Rule, Urgency};

use crate::report::counted;
use crate::report::strip::{Ink, Piece};
use crate::report::table::Heading;

/// Its class in the style sheet.
pub fn class_of(ink: Ink) -> &'static str {
    match ink {
        Ink::Plain | Ink::Chosen | Ink::Urgency(Urgency::Normal) => "plain",
        Ink::Faint => "faint",
        Ink::Heading => "heading",
        Ink::Good => "good",
        Ink::Signalling => "signalling",
        Ink::Control => "control",
        Ink::Media => "media",
        Ink::Urgency(Urgency::ImminentPeril) => "warning",
        Ink::Urgency(Urgency::Emergency) => "error",
        Ink::Severity(severity) => severity.name(),
    }
}

pub fn inked((text, ink): &Piece) -> Markup {
    html! { span class=(class_of(*ink)) { (text) } }
}

pub fn finding(rule: &Rule, message: &str) -> Markup {
    html! { b class=(rule.severity.name()) { (rule.severity) " " (rule.id) } " " (message) }
}

/// On a narrow window each row becomes a paragraph, in which the cells carry their headings.
pub fn table<const N: usize>(headings: [Heading; N], rows: impl Iterator<Item = [Markup; N]>) -> Markup {
    html! {
        div.scroll {
            table {
                thead { tr { @for heading in headings { th.number[heading.is_number] { (heading.title) } } } }
                tbody {
                    @for row in rows {
                        tr { @for (heading, cell) in headings.iter().zip(row) { td.number[heading.is_number] data-title=(heading.title) { (cell) } } }
                    }
                }
            }
        }
    }
}

/// A share of the width, as SVG and CSS take it.
pub fn percent(share: f64) -> String {
    format!("{:.2}%", 100.0 * share)
}

/// Keeps the first `most` of `items`, and says so if there are more.
pub fn cut<T>(items: &mut Vec<T>, most: usize, noun: &str) -> Markup {
    let count = items.len();
    items.truncate(most);
    html! { @if count > most { p.faint { "These are the worst " (most) " of " (counted(count as u64, noun)) "." } } }
}
