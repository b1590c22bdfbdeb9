//! Ladder diagrams, as text and as Mermaid.

use std::io::{self, Write};

use unicode_width::UnicodeWidthChar;

use super::time::seconds;
use crate::analysis::call::{Call, Event, Lane, Plane};

/// The frame number and time before each rung.
const MARGIN: usize = 16;

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
pub enum LadderFormat {
    Text,
    Mermaid,
}

fn lane_name(lane: &Lane) -> String {
    lane.side.map_or_else(|| lane.address.to_string(), |side| format!("{} {}", side.name(), lane.address))
}

/// `text`, cut to `width` columns.
pub fn clipped(text: &str, width: usize) -> (String, usize) {
    let mut used = 0;
    let fits = |character: &char| {
        let next = used + character.width().unwrap_or(0);
        used = if next <= width { next } else { used };
        next <= width
    };
    (text.chars().take_while(fits).collect(), used)
}

/// One line a message, so that a call fits a screen.
pub struct Ladder<'c> {
    call: &'c Call,
    gap: usize,
}

impl<'c> Ladder<'c> {
    pub fn new(call: &'c Call, width: usize) -> Self {
        Self {
            call,
            gap: (width.saturating_sub(MARGIN + 1) / call.lanes.len().saturating_sub(1).max(1)).clamp(8, 80),
        }
    }

    pub fn heading(&self) -> String {
        let mut names: Vec<_> = self.call.lanes.iter().map(lane_name).collect();
        let last = names.pop().unwrap_or_default();
        let cells: String = names
            .iter()
            .map(|name| format!("{name:<width$.most$}", width = self.gap, most = self.gap - 1))
            .collect();
        // The last name ends at its rail if there is room before it.
        let start = (cells.len() + 1).saturating_sub(last.len()).max(cells.trim_end().len() + 1);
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
        let room = ((right - left).max(1) * self.gap).saturating_sub(4);
        let whole = format!(" {} ", event.label());
        let (mut label, mut used) = clipped(&whole, room);
        if label.len() < whole.len() - 1 {
            (label, used) = clipped(&whole, room.saturating_sub(2));
            (label, used) = (label + "..", used + 2);
        }
        let rest = stroke.repeat(room - used);
        let arrow = if from <= to {
            format!("{stroke}{label}{rest}{stroke}>")
        } else {
            format!("<{stroke}{label}{rest}{stroke}")
        };
        let blank = " ".repeat(self.gap - 1);
        let (before, after) = (
            format!("|{blank}").repeat(left),
            format!("{blank}|").repeat(self.call.lanes.len().saturating_sub(right + 1)),
        );
        format!(
            "{:>6} {:>8} {before}|{arrow}|{after}",
            event.frame,
            seconds(i64::from(event.milliseconds) * 1_000_000)
        )
    }
}

pub fn write(out: &mut dyn Write, call: &Call, format: LadderFormat) -> io::Result<()> {
    if format == LadderFormat::Text {
        let longest = call.events.iter().map(|event| event.label().len()).max().unwrap_or(0).max(48);
        let ladder =
            Ladder::new(call, MARGIN + 1 + (longest + 6) * call.lanes.len().saturating_sub(1).max(1));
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
