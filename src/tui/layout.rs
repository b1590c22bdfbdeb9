//! Where each pane is. Drawing, paging and the mouse all go by this.

use std::ops::Range;

use ratatui::layout::Constraint::{Fill, Length};
use ratatui::layout::{Layout, Position, Rect};

/// From this width on, panes stand side by side.
const WIDE: u16 = 120;
const VERY_WIDE: u16 = 170;
/// With fewer rows than this between the bars, the focused pane takes room from the others.
const TALL: u16 = 32;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Tab {
    Packets,
    Calls,
    Findings,
    Check,
    Streams,
    Overview,
}

impl Tab {
    pub const ALL: [Self; 6] =
        [Self::Packets, Self::Calls, Self::Findings, Self::Check, Self::Streams, Self::Overview];

    pub fn title(self) -> &'static str {
        [" 1 Packets ", " 2 Calls ", " 3 Findings ", " 4 Check ", " 5 Streams ", " 0 Overview "]
            [self as usize]
    }

    /// What stands before the tabs. In a narrow title bar, the capture's name matters more.
    pub fn brand(width: u16) -> &'static str {
        if width < 100 { "" } else { " mcxscope " }
    }

    /// Its columns in a title bar of `width`.
    pub fn columns(self, width: u16) -> Range<u16> {
        let start = Self::brand(width).len()
            + Self::ALL[..self as usize].iter().map(|tab| tab.title().len()).sum::<usize>();
        start as u16..(start + self.title().len()) as u16
    }

    /// The panes that can have the focus.
    pub fn panes(self) -> &'static [Pane] {
        match self {
            Self::Packets => &[Pane::List, Pane::Tree, Pane::Bytes],
            Self::Calls => &[Pane::Calls, Pane::Ladder, Pane::Message, Pane::Talk, Pane::Story],
            Self::Findings => &[Pane::Findings],
            Self::Check => &[Pane::Steps],
            Self::Streams => &[Pane::Streams],
            Self::Overview => &[Pane::Overview],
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
    Message,
    Talk,
    Story,
    Findings,
    Steps,
    Streams,
    Overview,
}

impl Pane {
    /// Those that take turns beneath the table of calls, as their heading names them.
    pub const LOWER: [(Self, &str); 3] =
        [(Self::Ladder, " Ladder "), (Self::Talk, " Talk "), (Self::Story, " Story ")];

    pub fn tab(self) -> Tab {
        Tab::ALL.into_iter().find(|tab| tab.panes().contains(&self)).unwrap_or(Tab::Packets)
    }

    /// The one whose name is at a column of that heading.
    pub fn lower_at(column: usize) -> Option<Self> {
        let end = |count: usize| 2 + Self::LOWER[..count].iter().map(|(_, name)| name.len()).sum::<usize>();
        (0..Self::LOWER.len()).find(|index| column < end(index + 1)).map(|index| Self::LOWER[index].0)
    }

    /// How many of its lines stand above its rows, and how many below.
    fn border(self) -> (u16, u16) {
        match self {
            Self::Ladder => (3, 0),
            Self::Talk => (2, 4),
            Self::Overview => (0, 0),
            _ => (1, 0),
        }
    }

    pub fn rows_in(self, area: Rect) -> Rect {
        let (above, below) = self.border();
        Rect { y: area.y + area.height.min(above), height: area.height.saturating_sub(above + below), ..area }
    }
}

/// A pane's first line is its heading.
pub fn rows_of(pane: Rect) -> Rect {
    Pane::List.rows_in(pane)
}

/// What the sizes of the panes depend on.
#[derive(Clone, Copy)]
pub struct Needs {
    pub focus: Pane,
    pub is_zoomed: bool,
    pub frames: u64,
    pub table_rows: usize,
    /// The pane beneath the table of calls.
    pub lower: Pane,
    pub ladder_rows: usize,
}

#[derive(Default)]
pub struct Areas {
    pub title: Rect,
    pub prompt: Rect,
    pub body: Rect,
    pub status: Rect,
    pub panes: Vec<(Pane, Rect)>,
    /// The full text of the selected finding, step or stream.
    pub explanation: Rect,
}

fn above_and_below(area: Rect, height: u16) -> [Rect; 2] {
    Layout::vertical([Length(height), Fill(1)]).areas(area)
}

/// The second is `width` wide where there is room beside the first, and else `height` high.
fn beside_or_below(area: Rect, width: u16, height: u16) -> [Rect; 2] {
    if area.width >= WIDE {
        Layout::horizontal([Fill(1), Length(width)]).spacing(1).areas(area)
    } else {
        Layout::vertical([Fill(1), Length(height)]).areas(area)
    }
}

fn packet_panes(body: Rect, Needs { focus, frames, .. }: Needs) -> Vec<(Pane, Rect)> {
    let (list_height, bytes_share) = match focus {
        _ if body.height >= TALL => (body.height * 3 / 8, 25),
        Pane::List => (body.height * 2 / 3, 0),
        Pane::Tree => (4, 22),
        _ => (4, 60),
    };
    let [list, rest] =
        above_and_below(body, list_height.min(frames.saturating_add(1).clamp(2, u16::MAX.into()) as u16));
    let [tree, bytes] = beside_or_below(
        rest,
        if body.width >= VERY_WIDE { 74 } else { 42 },
        (u32::from(rest.height) * bytes_share).div_ceil(100) as u16,
    );
    vec![(Pane::List, list), (Pane::Tree, tree), (Pane::Bytes, bytes)]
}

fn call_panes(body: Rect, needs: Needs) -> Vec<(Pane, Rect)> {
    let most_rows = match needs.focus {
        Pane::Calls => body.height / 2,
        _ if body.height >= TALL => body.height / 6,
        _ => 1,
    };
    let [table, rest] = above_and_below(body, 1 + needs.table_rows.min(most_rows.into()).max(1) as u16);
    if needs.lower != Pane::Ladder {
        return vec![(Pane::Calls, table), (needs.lower, rest)];
    }
    let spare = usize::from(rest.height)
        .saturating_sub(usize::from(Pane::Ladder.border().0) + needs.ladder_rows) as u16;
    let message_height = match needs.focus {
        Pane::Message => rest.height.saturating_sub(6),
        Pane::Ladder => spare.max(rest.height * 2 / 5),
        _ if spare >= 4 => spare,
        _ => 0,
    };
    let [ladder, message] = beside_or_below(
        rest,
        if needs.focus == Pane::Message { body.width / 2 } else { body.width * 3 / 8 },
        message_height,
    );
    vec![(Pane::Calls, table), (Pane::Ladder, ladder), (Pane::Message, message)]
}

impl Areas {
    pub fn new(screen: Rect, needs: Needs) -> Self {
        let [title, prompt, body, status] =
            Layout::vertical([Length(1), Length(1), Fill(1), Length(1)]).areas(screen);
        let mut explanation = Rect::ZERO;
        let panes = match needs.focus.tab() {
            tab if needs.is_zoomed || tab == Tab::Overview => vec![(needs.focus, body)],
            Tab::Packets => packet_panes(body, needs),
            Tab::Calls => call_panes(body, needs),
            _ => {
                let [list, rest] = above_and_below(body, body.height.saturating_sub(6));
                explanation = rest;
                vec![(needs.focus, list)]
            }
        };
        Self { title, prompt, body, status, panes, explanation }
    }

    /// The rows of `pane`, below its heading; empty while it is hidden.
    pub fn rows(&self, pane: Pane) -> Rect {
        self.panes
            .iter()
            .find(|(known, _)| *known == pane)
            .map_or(Rect::ZERO, |(_, area)| pane.rows_in(*area))
    }

    pub fn pane_at(&self, position: Position) -> Option<(Pane, Rect)> {
        self.panes.iter().copied().find(|(_, area)| area.contains(position))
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
