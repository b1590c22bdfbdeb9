//! The talk timeline of the selected call's group: the selected turn, and the zoom.

use std::ops::Range;
use std::sync::Arc;

use ratatui::layout::Rect;

use crate::analysis::call::CallId;
use crate::analysis::message::{MILLISECOND, Nanos};
use crate::engine::session::Session;
use crate::report::timeline::{Spell, Timeline, UserRow};
use crate::tui::event::Sender;
use crate::tui::state::background::Background;
use crate::tui::state::cursor::{Cursor, Motion};

const NARROWEST_WINDOW: Nanos = 100 * MILLISECOND;

#[derive(Default)]
pub struct TalkPane {
    pub timeline: Timeline,
    /// Among the users.
    pub cursor: Cursor,
    /// Which of the selected user's spells.
    pub spell: usize,
    /// The stretch of time in view.
    pub window: Range<Nanos>,
    /// How often it has been halved.
    zoom: u32,
    call: Option<CallId>,
    pub(in crate::tui::state) job: Background<Timeline>,
}

fn timeline_of(session: &Session, call: Option<CallId>) -> Timeline {
    let analysis = session.analysis();
    call.and_then(|id| analysis.call(id))
        .map(|call| Timeline::around(analysis.calls(), call))
        .unwrap_or_default()
}

impl TalkPane {
    /// The selection stays on its turn. In another timeline it starts on the slowest access.
    pub fn refresh(&mut self, session: &Arc<Session>, sender: &Sender, call: Option<CallId>) {
        if std::mem::replace(&mut self.call, call) != call {
            self.job.restart();
        }
        let Some(timeline) =
            self.job.poll(session, sender, || move |session: &Session| timeline_of(session, call))
        else {
            return;
        };
        let began = self.selected().map(|(row, spell)| (row.name.clone(), spell.began()));
        self.timeline = timeline;
        let same = self.spells().find(|((row, _), spell)| {
            began
                .as_ref()
                .is_some_and(|(name, time)| *time == spell.began() && *name == self.timeline.rows[*row].name)
        });
        let same = same.map(|(place, _)| place);
        let place = same
            .or_else(|| self.spells().rev().max_by_key(|(_, spell)| spell.access()).map(|(place, _)| place));
        self.zoom = if same.is_some() { self.zoom } else { 0 };
        (self.cursor.index, self.spell) = place.unwrap_or_default();
    }

    /// Each with its row and its place there.
    fn spells(&self) -> impl DoubleEndedIterator<Item = ((usize, usize), &Spell)> {
        self.timeline.rows.iter().enumerate().flat_map(|(row, user)| {
            user.spells.iter().enumerate().map(move |(index, spell)| ((row, index), spell))
        })
    }

    pub fn selected(&self) -> Option<(&UserRow, &Spell)> {
        let row = self.timeline.rows.get(self.cursor.index)?;
        Some((row, row.spells.get(self.spell)?))
    }

    /// To another user, and their spell that is nearest in time.
    pub fn go(&mut self, motion: Motion) {
        let time = self.selected().map_or(0, |(_, spell)| spell.start);
        self.cursor.go(motion, self.timeline.rows.len());
        self.select_near(time);
    }

    fn select_near(&mut self, time: Nanos) {
        let spells = self.timeline.rows.get(self.cursor.index).into_iter().flat_map(|row| &row.spells);
        let distance = |spell: &Spell| time.abs_diff(time.clamp(spell.began().min(spell.end), spell.end));
        self.spell =
            spells.enumerate().min_by_key(|(_, spell)| distance(spell)).map_or(0, |(index, _)| index);
    }

    /// Selects the selected user's spell at a column of the pane.
    pub fn point(&mut self, column: usize, area: Rect) {
        let tracks = self.tracks(area);
        let share = column.saturating_sub(tracks.start) as f64 / tracks.len().max(1) as f64;
        self.select_near(
            self.window.start + ((self.window.end - self.window.start) as f64 * share.min(1.0)) as Nanos,
        );
    }

    /// To the next or previous spell, whoever's it is.
    pub fn go_sideways(&mut self, is_later: bool) {
        let Some(here) = self.selected().map(|(_, spell)| (spell.start, (self.cursor.index, self.spell)))
        else {
            return;
        };
        let all = self.spells().map(|(place, spell)| (spell.start, place));
        let next = if is_later {
            all.filter(|other| *other > here).min()
        } else {
            all.filter(|other| *other < here).max()
        };
        (self.cursor.index, self.spell) = next.unwrap_or(here).1;
    }

    pub fn zoom(&mut self, is_closer: bool) {
        let may_halve = self.window.end - self.window.start > 2 * NARROWEST_WINDOW;
        self.zoom = if is_closer { self.zoom + u32::from(may_halve) } else { self.zoom.saturating_sub(1) };
        self.move_window();
    }

    pub fn is_zoomed(&self) -> bool {
        self.zoom > 0
    }

    /// The columns between the names and the access times.
    pub fn tracks(&self, area: Rect) -> Range<usize> {
        const ACCESS: usize = 20;
        let start = self.timeline.name_width() + 2;
        start..usize::from(area.width).saturating_sub(ACCESS).max(start + 1)
    }

    /// Keeps the start of the selected spell in view, with what led up to it.
    fn move_window(&mut self) {
        let (span, time) = (&self.timeline.span, self.selected().map_or(0, |(_, spell)| spell.start));
        let length = (span.end - span.start) >> self.zoom;
        let is_in_view = self.window.end - self.window.start == length && self.window.contains(&time);
        let start = if is_in_view { self.window.start } else { time - length / 2 }
            .min(span.end - length)
            .max(span.start);
        self.window = start..start + length;
    }

    pub fn settle(&mut self, area: Rect) {
        self.cursor.settle(self.timeline.rows.len(), area.height);
        self.move_window();
    }
}
