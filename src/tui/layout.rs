//! Where each pane is. Drawing, paging and the mouse all go by this.

use std::ops::Range;

use ratatui::layout::Constraint::{Fill, Length};
use ratatui::layout::{Layout, Position, Rect};

/// From this width on, panes stand side by side.
const WIDE: u16 = 120;
const VERY_WIDE: u16 = 170;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Tab {
    Packets,
    Calls,
    Findings,
    Check,
}

impl Tab {
    pub const ALL: [Self; 4] = [Self::Packets, Self::Calls, Self::Findings, Self::Check];

    pub fn title(self) -> &'static str {
        [" 1 Packets ", " 2 Calls ", " 3 Findings ", " 4 Check "][self as usize]
    }

    /// Its columns in the title bar.
    pub fn columns(self) -> Range<u16> {
        let start = " mcxscope ".len()
            + Self::ALL[..self as usize].iter().map(|tab| tab.title().len()).sum::<usize>();
        start as u16..(start + self.title().len()) as u16
    }

    /// The panes that can have the focus.
    pub fn panes(self) -> &'static [Pane] {
        match self {
            Self::Packets => &[Pane::List, Pane::Tree, Pane::Bytes],
            Self::Calls => &[Pane::Calls, Pane::Ladder, Pane::State],
            Self::Findings => &[Pane::Findings],
            Self::Check => &[Pane::Steps],
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Pane {
    List,
    Tree,
    Bytes,
    Calls,
    Ladder,
    State,
    Findings,
    Steps,
}

impl Pane {
    pub fn tab(self) -> Tab {
        Tab::ALL.into_iter().find(|tab| tab.panes().contains(&self)).unwrap_or(Tab::Packets)
    }
}

/// A pane's first line is its heading.
pub fn rows_of(pane: Rect) -> Rect {
    Rect { y: pane.y + pane.height.min(1), height: pane.height.saturating_sub(1), ..pane }
}

#[derive(Default)]
pub struct Areas {
    pub title: Rect,
    pub prompt: Rect,
    pub body: Rect,
    pub status: Rect,
    pub panes: Vec<(Pane, Rect)>,
    /// The full text of the selected finding or step.
    pub explanation: Rect,
}

impl Areas {
    pub fn new(screen: Rect, focus: Pane, is_zoomed: bool, calls: usize, frames: u64) -> Self {
        let [title, prompt, body, status] =
            Layout::vertical([Length(1), Length(1), Fill(1), Length(1)]).areas(screen);
        let top_and_rest = |height: u16| Layout::vertical([Length(height), Fill(1)]).areas::<2>(body);
        let beside_or_below = |area: Rect, width: u16, height: u16| {
            if body.width >= WIDE {
                Layout::horizontal([Fill(1), Length(width)]).spacing(1).areas::<2>(area)
            } else {
                Layout::vertical([Fill(1), Length(height)]).areas(area)
            }
        };
        let (mut explanation, is_very_wide) = (Rect::ZERO, body.width >= VERY_WIDE);
        let areas = match focus.tab() {
            _ if is_zoomed => vec![body],
            Tab::Packets => {
                let [list, rest] = top_and_rest(if frames == 1 { 2 } else { body.height * 3 / 8 });
                [
                    &[list][..],
                    &beside_or_below(rest, if is_very_wide { 74 } else { 42 }, (rest.height / 4).max(3)),
                ]
                .concat()
            }
            Tab::Calls => {
                let [list, rest] =
                    top_and_rest(1 + calls.clamp(1, usize::from(body.height / 4).max(1)) as u16);
                [&[list][..], &beside_or_below(rest, if is_very_wide { 70 } else { 44 }, 6)].concat()
            }
            Tab::Findings | Tab::Check => {
                let [list, rest] = top_and_rest(body.height.saturating_sub(6));
                explanation = rest;
                vec![list]
            }
        };
        let panes = if is_zoomed { &[focus] } else { focus.tab().panes() };
        Self { title, prompt, body, status, panes: panes.iter().copied().zip(areas).collect(), explanation }
    }

    /// The rows of `pane`, below its heading; empty while it is hidden.
    pub fn rows(&self, pane: Pane) -> Rect {
        self.panes.iter().find(|(known, _)| *known == pane).map_or(Rect::ZERO, |(_, area)| rows_of(*area))
    }

    pub fn pane_at(&self, position: Position) -> Option<Pane> {
        self.panes.iter().find(|(_, area)| area.contains(position)).map(|(pane, _)| *pane)
    }
}

/// The columns of a hex dump that fits a width.
#[derive(Clone, Copy)]
pub struct HexGrid {
    pub per_row: usize,
}

impl HexGrid {
    /// The offset, and a space on either side.
    pub const MARGIN: usize = 7;

    pub fn new(width: u16) -> Self {
        Self {
            per_row: [16, 8]
                .into_iter()
                .find(|count| Self::MARGIN + count * 4 < usize::from(width))
                .unwrap_or(4),
        }
    }

    /// Which byte of its row is at `column`, as hex or as text.
    pub fn byte_at(self, column: usize) -> usize {
        let column = column.saturating_sub(Self::MARGIN);
        column.checked_sub(self.per_row * 3 + 1).unwrap_or(column / 3).min(self.per_row - 1)
    }
}
