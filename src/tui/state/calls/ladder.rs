//! The ladder of the selected or marked calls, and the hop that is selected in it.

use ratatui::layout::Rect;

use crate::analysis::call::{Call, CallId};
use crate::report::ladder::{Drawing, Hop, Ladder, OVERHANG, Row};
use crate::report::names::Namer;
use crate::report::time::TimeFormat;
use crate::tui::state::cursor::{Cursor, Motion};

/// The cursor's arrow, a mark and a finding's sign; and the scroll bar.
const GUTTER: usize = 3;
const SCROLL_BAR: usize = 1;

#[derive(Default)]
pub struct LadderPane {
    pub model: Ladder,
    pub cursor: Cursor,
    /// Which hop of the selected row.
    pub hop: usize,
    pub is_unfolded: bool,
    /// The widths of the frame numbers and of the times.
    pub margins: (usize, usize),
    scroll: usize,
    /// The selected frame when the user last scrolled sideways. While it stays, so does the view.
    scrolled_at: Option<u64>,
    /// The calls that the model shows, each with its latest frame; and whether it is unfolded.
    shown: (Vec<(CallId, u64)>, bool),
}

impl LadderPane {
    /// The selection stays on its frame. In another call it starts where that failed, if it did.
    pub fn show(&mut self, namer: Namer<'_>, calls: &[&Call]) {
        let wanted = (calls.iter().map(|call| (call.id, call.last.frame)).collect(), self.is_unfolded);
        if self.shown == wanted {
            return;
        }
        let kept = self
            .row()
            .zip(self.selected())
            .filter(|(row, _)| calls.iter().any(|call| call.id == row.call))
            .map(|(_, hop)| hop.frame);
        let failure =
            || calls.first().filter(|call| call.has_failed())?.ending.as_ref().map(|ending| ending.at.frame);
        (self.model, self.shown) = (Ladder::new(namer, calls, !self.is_unfolded), wanted);
        if kept.is_none() {
            (self.cursor, self.hop, self.scroll) = (Cursor::default(), 0, 0);
        }
        kept.or_else(failure).into_iter().for_each(|frame| self.select_frame(frame));
    }

    /// So that new names show.
    pub fn outdate(&mut self) {
        self.shown.0.clear();
    }

    pub fn row(&self) -> Option<&Row> {
        self.model.rows.get(self.cursor.index)
    }

    pub fn selected(&self) -> Option<&Hop> {
        self.row()?.hops.get(self.hop)
    }

    /// Or else the row before it, as for a packet within a burst.
    pub fn select_frame(&mut self, frame: u64) {
        const LONGEST_FOLD: usize = 256;
        let after = self.model.rows.partition_point(|row| row.first().frame <= frame);
        let has_it = |index: usize| {
            Some((index, self.model.rows[index].hops.iter().position(|hop| hop.frame == frame)?))
        };
        let (index, hop) =
            (0..after).rev().take(LONGEST_FOLD).find_map(has_it).unwrap_or((after.saturating_sub(1), 0));
        self.cursor.follow(index);
        self.hop = hop;
    }

    pub fn go(&mut self, motion: Motion) {
        self.cursor.go(motion, self.model.rows.len());
        self.hop = 0;
    }

    /// Along the way of the message, to the next hop or the one before.
    pub fn go_sideways(&mut self, is_right: bool) {
        const NEARBY_ROWS: usize = 1000;
        let Some(&Hop { frame, before, heads_right, .. }) = self.selected() else { return };
        let later = self.model.rows[self.cursor.index..].iter().take(NEARBY_ROWS).flat_map(|row| &row.hops);
        let onward = || later.clone().find(|hop| hop.before == Some(frame)).map(|hop| hop.frame);
        let target = if is_right == heads_right { onward() } else { before };
        target.into_iter().for_each(|frame| self.select_frame(frame));
    }

    /// The next row, going round, that `is_wanted` has a frame of.
    pub fn go_to_next(&mut self, is_forward: bool, is_wanted: impl Fn(&Row, u64) -> bool) -> bool {
        let count = self.model.rows.len();
        let rows = (1..=count).map(|step| {
            &self.model.rows[(self.cursor.index + if is_forward { step } else { count - step }) % count]
        });
        let found = rows
            .flat_map(|row| row.hops.iter().map(move |hop| (row, hop.frame)))
            .find(|(row, frame)| is_wanted(row, *frame))
            .map(|(_, frame)| frame);
        found.inspect(|frame| self.select_frame(*frame)).is_some()
    }

    /// Selects the selected row's hop at a column of the pane.
    pub fn point(&mut self, column: usize, area: Rect) {
        self.hop =
            self.row().map_or(0, |row| self.drawing(area).hop_at(row, column.saturating_sub(self.margin())));
    }

    pub fn scroll_sideways(&mut self, is_right: bool, area: Rect) {
        (self.scroll, self.scrolled_at) =
            (self.drawing(area).shifted(is_right), self.selected().map(|hop| hop.frame));
    }

    /// The columns before the first lane.
    pub fn margin(&self) -> usize {
        (GUTTER + self.margins.0 + 1 + self.margins.1 + 1).max(OVERHANG)
    }

    pub fn drawing(&self, area: Rect) -> Drawing<'_> {
        Drawing::new(
            &self.model,
            usize::from(area.width).saturating_sub(self.margin() + SCROLL_BAR),
            self.scroll,
        )
    }

    /// Since the first message, unless the format is one of the clock.
    pub fn time_of(&self, index: usize, format: TimeFormat) -> String {
        let time = |index: usize| self.model.rows.get(index).map_or(0, |row| row.rung.at.time);
        format.in_call(time(index), self.model.start, time(index.saturating_sub(1)))
    }

    pub fn settle(&mut self, format: TimeFormat, area: Rect) {
        self.cursor.settle(self.model.rows.len(), area.height);
        let (last_frame, last) = (
            self.shown.0.iter().map(|(_, frame)| *frame).max().unwrap_or(0),
            self.model.rows.len().saturating_sub(1),
        );
        let times = self
            .cursor
            .visible(self.model.rows.len(), area.height)
            .chain([last])
            .map(|index| self.time_of(index, format).len());
        self.margins = (last_frame.to_string().len(), times.max().unwrap_or(0));
        self.scrolled_at =
            self.scrolled_at.filter(|frame| self.selected().is_some_and(|hop| hop.frame == *frame));
        if self.scrolled_at.is_none() {
            self.scroll = self.selected().map_or(0, |hop| self.drawing(area).scroll_to(hop));
        }
    }
}
