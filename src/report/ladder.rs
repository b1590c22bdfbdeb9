//! Ladder diagrams, as text and as Mermaid.

use std::io::{self, Write};

use super::time::seconds;
use super::width::clipped;
use crate::analysis::call::{Call, Event, Lane, Plane};

/// The frame number and time before each rung.
const MARGIN: usize = 16;
/// With less room between the rails they move together, and the labels stand beside them.
const NARROWEST_LABELLED: usize = 36;
const COMPACT: usize = 4;

#[derive(Clone, Copy, PartialEq)]
pub enum LadderFormat {
    Text,
    Mermaid,
}

fn lane_name(lane: &Lane) -> String {
    match lane.side {
        // A message from a log has no addresses.
        Some(side) if lane.address.is_unspecified() => side.name().to_owned(),
        Some(side) => format!("{} {}", side.name(), lane.address),
        None => lane.address.to_string(),
    }
}

/// Such as `A 192.0.2.1`, for each lane of a call that crosses several hops.
pub fn legend(call: &Call) -> impl Iterator<Item = String> {
    let lanes = call.lanes.iter().filter(|_| call.lanes.len() > 2);
    ('A'..).zip(lanes).map(|(letter, lane)| format!("{letter} {}", lane_name(lane)))
}

/// One line a message, so that a call fits a screen.
pub struct Ladder<'c> {
    call: &'c Call,
    /// From one rail to the next.
    gap: usize,
}

impl<'c> Ladder<'c> {
    pub fn new(call: &'c Call, width: usize) -> Self {
        let hops = call.lanes.len().saturating_sub(1).max(1);
        let gap = (width.saturating_sub(MARGIN + 1) / hops).clamp(8, 80);
        Self { call, gap: if hops > 1 && gap < NARROWEST_LABELLED { COMPACT } else { gap } }
    }

    pub fn heading(&self) -> String {
        let mut names: Vec<_> = self.call.lanes.iter().map(lane_name).collect();
        if self.gap == COMPACT {
            let letters = ('A'..).take(names.len()).map(String::from);
            names = letters.chain([legend(self.call).collect::<Vec<_>>().join(", ")]).collect();
        }
        let last = names.pop().unwrap_or_default();
        let cells: String = names
            .iter()
            .map(|name| format!("{name:<width$.most$}", width = self.gap, most = self.gap - 1))
            .collect();
        // The last name ends at its rail if there is room before it.
        let start = (cells.len() + 1).saturating_sub(last.len()).max(cells.trim_end().len() + 2);
        format!("{:>6} {:>8} {:<start$}{last}", "Frame", "Time", cells.trim_end())
    }

    pub fn rung(&self, event: &Event) -> String {
        let (from, to) = (usize::from(event.look.from), usize::from(event.look.to));
        let (left, right) = (from.min(to), from.max(to));
        let stroke = match event.look.plane {
            Plane::Signalling => "-",
            Plane::Control => "=",
            Plane::Media => "~",
        };
        let room = (right - left).max(1) * self.gap - 2;
        let (shaft, beside) = if self.gap == COMPACT {
            (stroke.repeat(room), format!("  {}", event.label()))
        } else {
            (labelled(stroke, &event.label(), room), String::new())
        };
        let arrow = if from <= to { format!("{shaft}>") } else { format!("<{shaft}") };
        let blank = " ".repeat(self.gap - 1);
        let (before, after) = (
            format!("|{blank}").repeat(left),
            format!("{blank}|").repeat(self.call.lanes.len().saturating_sub(right + 1)),
        );
        format!(
            "{:>6} {:>8} {before}|{arrow}|{after}{beside}",
            event.frame,
            seconds(i64::from(event.milliseconds) * 1_000_000)
        )
    }
}

/// A line of `width` strokes, with as much of `label` on it as fits.
fn labelled(stroke: &str, label: &str, width: usize) -> String {
    let (whole, room) = (format!(" {label} "), width - 2);
    let (mut label, mut used) = clipped(&whole, room);
    if label.len() < whole.len() - 1 {
        (label, used) = clipped(&whole, room - 2);
        (label, used) = (label + "..", used + 2);
    }
    format!("{stroke}{label}{}", stroke.repeat(room - used + 1))
}

pub fn write(out: &mut dyn Write, call: &Call, format: LadderFormat) -> io::Result<()> {
    if format == LadderFormat::Text {
        let longest = call.events.iter().map(|event| event.label().len()).max().unwrap_or(0).max(48);
        // A call with several hops is drawn compact, which cuts no label.
        let ladder = Ladder::new(call, MARGIN + 1 + if call.lanes.len() > 2 { 0 } else { longest + 6 });
        writeln!(out, "{}", ladder.heading())?;
        return call.events.iter().try_for_each(|event| writeln!(out, "{}", ladder.rung(event)));
    }
    writeln!(out, "sequenceDiagram\n    title {}", mermaid_text(&super::calls::headline(call)))?;
    for (index, lane) in call.lanes.iter().enumerate() {
        writeln!(out, "    participant P{index} as {}", mermaid_text(&lane_name(lane)))?;
    }
    call.events.iter().try_for_each(|event| {
        let arrow = ["->>", "-->>", "--)"][event.look.plane as usize];
        writeln!(
            out,
            "    P{}{arrow}P{}: {} {}",
            event.look.from,
            event.look.to,
            event.frame,
            mermaid_text(&event.label())
        )
    })
}

/// Whatever could be syntax or markup becomes an entity code.
fn mermaid_text(text: &str) -> String {
    let escaped = |character: char| {
        if character.is_alphanumeric() || " .,-_@/()=".contains(character) {
            character.to_string()
        } else {
            format!("#{};", u32::from(character))
        }
    };
    text.chars().map(escaped).collect()
}
