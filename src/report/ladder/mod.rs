//! Ladder diagrams: one model, drawn as text, in the inspector and as Mermaid.

mod drawing;
mod mermaid;
mod model;

pub use self::drawing::{Drawing, OVERHANG};
pub use self::model::{Hop, Ladder, Row};
use super::names::Namer;
use super::strip::{Charset, plain};
use super::time::seconds;
use super::words::{headline, noun};
use crate::analysis::call::Call;

/// The frame number and the time before each row.
const MARGIN: usize = 16;

#[derive(Clone, Copy, PartialEq)]
pub enum LadderFormat {
    Text,
    Mermaid,
}

/// The ladder of `calls` in whole lines, with no label cut.
pub fn printed(namer: Namer<'_>, calls: &[&Call], format: LadderFormat, charset: Charset) -> String {
    let ladder = Ladder::new(namer, calls, true);
    let title = calls
        .iter()
        .map(|call| format!("{} {}: {}", noun(call.kind), call.number, headline(call)))
        .collect::<Vec<_>>()
        .join("; ");
    if format == LadderFormat::Mermaid {
        return mermaid::diagram(&ladder, &title);
    }
    let drawing = Drawing::unabridged(&ladder);
    let heading = drawing.heading().map(|pieces| format!("{:1$}{2}", "", MARGIN - OVERHANG, plain(&pieces)));
    let rows = ladder.rows.iter().map(|row| {
        let margin = format!("{:>6} {:>8}", row.first().frame, seconds(row.rung.at.time - ladder.start));
        format!("{margin:MARGIN$}{}", plain(&drawing.row(row, None)))
    });
    let lines = heading.into_iter().chain(rows);
    [title].into_iter().chain(lines).map(|line| charset.spell(line.trim_end()) + "\n").collect()
}
