//! Draws a ladder in characters, a line for each row.

use std::ops::Range;

use unicode_width::UnicodeWidthStr;

use super::model::{Hop, Ladder, Row};
use crate::analysis::call::Plane;
use crate::report::strip::{Ink, Piece, Strip};
use crate::report::width::{clipped, shortened};

/// From one rail to the next: room for an IPv4 address with its port, and for most labels.
const NARROWEST_GAP: usize = 20;
const TIGHTEST_GAP: usize = 11;
const WIDEST_GAP: usize = 72;
/// What an arrow needs beside its label: the rail, two strokes, two spaces and the head.
const ARROW: usize = 6;

/// How far the heading reaches beyond the rows at the left, since a name is centred on its rail.
pub const OVERHANG: usize = 9;

pub struct Drawing<'l> {
    ladder: &'l Ladder,
    gap: usize,
    /// The columns in view.
    window: Range<usize>,
}

impl<'l> Drawing<'l> {
    /// With its lanes as far apart as `width` allows, and `scroll` columns out of view at the left.
    pub fn new(ladder: &'l Ladder, width: usize, scroll: usize) -> Self {
        let overhang =
            if ladder.lanes.len() > 2 { (width / ladder.lanes.len() / 2).min(OVERHANG) } else { 0 };
        let gap = width.saturating_sub(overhang + 1) / ladder.lanes.len().saturating_sub(1).max(1);
        // Seeing every lane is worth short labels.
        Self {
            ladder,
            gap: if gap < TIGHTEST_GAP { NARROWEST_GAP } else { gap.min(WIDEST_GAP) },
            window: scroll..scroll + width,
        }
    }

    /// A label that does not fit between its rails stands beside the ladder.
    pub(super) fn unabridged(ladder: &'l Ladder) -> Self {
        let longest = ladder
            .rows
            .iter()
            .map(|row| row.label().width() + ARROW)
            .max()
            .filter(|_| ladder.lanes.len() <= 2);
        let names = ladder
            .lanes
            .iter()
            .map(|lane| lane.address().map_or(0, |address| address.len()).max(lane.name.width()) + 2);
        Self {
            ladder,
            gap: names.chain(longest).fold(NARROWEST_GAP, usize::max).min(WIDEST_GAP),
            window: 0..usize::MAX,
        }
    }

    fn rail(&self, lane: usize) -> usize {
        lane * self.gap
    }

    fn width(&self) -> usize {
        self.rail(self.ladder.lanes.len().saturating_sub(1)) + 1
    }

    /// The least change of scroll that brings `hop` into view, or else its end.
    pub fn scroll_to(&self, hop: &Hop) -> usize {
        let (room, margin) = (self.window.len(), NARROWEST_GAP / 2);
        let showing = |scroll: usize, lane: usize| {
            scroll
                .min(self.rail(lane).saturating_sub(margin))
                .max((self.rail(lane) + margin + 1).saturating_sub(room))
        };
        showing(showing(self.window.start, hop.from), hop.to)
            .min((self.width() + if self.width() > room { OVERHANG } else { 0 }).saturating_sub(room))
    }

    /// The scroll that moves the view by a lane.
    pub fn shifted(&self, is_right: bool) -> usize {
        let most = (self.width() + OVERHANG).saturating_sub(self.window.len())
            * usize::from(self.width() > self.window.len());
        if is_right { self.window.start + self.gap } else { self.window.start.saturating_sub(self.gap) }
            .min(most)
    }

    /// How many lanes are out of view at the left and at the right.
    pub fn hidden_lanes(&self) -> [usize; 2] {
        let rails = || (0..self.ladder.lanes.len()).map(|lane| self.rail(lane));
        [
            rails().filter(|rail| *rail < self.window.start).count(),
            rails().filter(|rail| *rail >= self.window.end).count(),
        ]
    }

    /// The hop of `row` that is drawn nearest to a column of the window.
    pub fn hop_at(&self, row: &Row, column: usize) -> usize {
        let distance =
            |hop: &Hop| (self.rail(hop.from) + self.rail(hop.to)).abs_diff(2 * (self.window.start + column));
        row.hops.iter().enumerate().min_by_key(|(_, hop)| distance(hop)).map_or(0, |(index, _)| index)
    }

    /// The names of the lanes, and their addresses, from [`OVERHANG`] columns before the rows.
    pub fn heading(&self) -> [Vec<Piece>; 2] {
        let lanes = &self.ladder.lanes;
        let address = |index: usize| {
            lanes[index]
                .address()
                .map(|address| if lanes[index].name == address { String::new() } else { address })
        };
        [
            self.captions(|lane| lanes[lane].name.clone(), Ink::Heading),
            self.captions(|lane| address(lane).unwrap_or_default(), Ink::Faint),
        ]
    }

    fn captions(&self, text_of: impl Fn(usize) -> String, ink: Ink) -> Vec<Piece> {
        let end = self.window.end.saturating_add(OVERHANG);
        let (mut strip, mut free) = (Strip::new(self.window.start..end), self.window.start);
        for lane in (0..self.ladder.lanes.len()).filter(|lane| self.window.contains(&self.rail(*lane))) {
            let text = keeping_end(&text_of(lane), self.gap - 1, ink == Ink::Faint);
            let centred = (self.rail(lane) + OVERHANG).saturating_sub(text.width() / 2);
            let start = centred.min(end.saturating_sub(text.width())).max(free);
            strip.put(start, &text, ink);
            free = start + text.width() + 1;
        }
        strip.pieces()
    }

    /// `chosen` is the index of a hop to set apart.
    pub fn row(&self, row: &Row, chosen: Option<usize>) -> Vec<Piece> {
        let (mut strip, label) = (Strip::new(self.window.clone()), row.label());
        (0..self.ladder.lanes.len()).for_each(|lane| strip.put(self.rail(lane), "│", Ink::Faint));
        let (stroke, ink) = match row.rung.plane() {
            Plane::Signalling => ('─', Ink::Signalling),
            Plane::Control => ('═', Ink::Control),
            Plane::Media => ('~', Ink::Media),
        };
        let rails = || row.hops.iter().flat_map(|hop| [self.rail(hop.from), self.rail(hop.to)]);
        if rails().all(|rail| rail < self.window.start + ARROW) && self.window.start > 0 {
            strip.put(self.window.start, &format!("… {} ", abridged(&label, NARROWEST_GAP)), Ink::Faint);
        } else if rails().all(|rail| rail + ARROW > self.window.end) {
            let text = format!(" {} …", abridged(&label, NARROWEST_GAP));
            strip.put(self.window.end.saturating_sub(text.width()), &text, Ink::Faint);
        }
        let mut is_told = false;
        for (index, hop) in row.hops.iter().enumerate() {
            is_told |= self.arrow(
                &mut strip,
                hop,
                stroke,
                &label,
                if chosen == Some(index) { Ink::Chosen } else { ink },
            );
        }
        if !is_told && self.window.end.saturating_sub(self.width()) > 2 * NARROWEST_GAP {
            strip.put(self.width() + 1, &label, ink);
        }
        strip.pieces()
    }

    /// Returns whether the whole label fits.
    fn arrow(&self, strip: &mut Strip, hop: &Hop, stroke: char, label: &str, ink: Ink) -> bool {
        let (left, right) = (self.rail(hop.from.min(hop.to)), self.rail(hop.from.max(hop.to)));
        if left == right {
            strip.put(left + 1, &format!("◀{stroke} to itself: {label} "), ink);
            return true;
        }
        // An arrow that leaves the window keeps its head and its label at the edge.
        let (left, right) = (left.max(self.window.start), right.min(self.window.end));
        if right < left + ARROW {
            return false;
        }
        strip.fill(left + 1..right, stroke, ink);
        let (head, is_rightward) = if hop.from < hop.to { ("▶", true) } else { ("◀", false) };
        strip.put(if is_rightward { right - 1 } else { left + 1 }, head, ink);
        let padding = if self.gap < NARROWEST_GAP { "" } else { " " };
        let text = abridged(label, (right + 3).saturating_sub(left + ARROW + 2 * padding.len()));
        let is_tight = text.width() + ARROW + 2 * padding.len() > right - left + 2;
        strip.put(
            left + if is_rightward || is_tight { 2 } else { 3 },
            &format!("{padding}{text}{padding}"),
            ink,
        );
        text == label
    }
}

/// The last part of an address tells it from its neighbours, and the first part of a name.
fn keeping_end(text: &str, width: usize, is_address: bool) -> String {
    match text.len().checked_sub(width).filter(|excess| is_address && *excess > 0) {
        Some(excess) => format!("…{}", &text[excess + 1..]),
        None => shortened(text, width),
    }
}

/// What says least goes first: the word that all of a protocol's messages start with, a response's
/// method, and then whole words from the end.
fn abridged(label: &str, width: usize) -> String {
    if label.width() <= width {
        return label.to_owned();
    }
    if label.starts_with(|first: char| first.is_ascii_digit()) {
        let (status, _) = label.split_once(" (").unwrap_or((label, ""));
        let status = status
            .split(' ')
            .next()
            .filter(|_| width < "200 OK".len() + 4 && status.len() > width)
            .unwrap_or(status);
        let repeats = label.rfind(" ×").filter(|at| *at >= status.len()).map_or("", |at| &label[at..]);
        return shortened(status, width.saturating_sub(repeats.width())) + repeats;
    }
    let prefix = ["Transmission ", "Floor "]
        .into_iter()
        .find(|name| label.starts_with(name) && width < 2 * NARROWEST_GAP);
    let label = &label[prefix.map_or(0, str::len)..];
    let (fitting, _) = clipped(label, width + 1);
    match fitting.rsplit_once(", ").or(fitting.rsplit_once(' ')) {
        Some((words, _)) if label.width() > width => words.trim_end_matches(',').to_owned(),
        _ => shortened(label, width),
    }
}
