//! Parsing that needs no memory can wait until the next frame has had its turn, and so run on another core.
//!
//! Such work leaves a gap in the frame's items, findings and Info column. Filling the gaps in order gives the
//! same dissection as doing all at once.

use std::cell::Cell;

use bumpalo::collections::Vec as BumpVec;

use super::context::Context;
use super::gaps::{Gap, Gaps, Lengths, Setting};
use crate::model::limits;

/// The result of work that may have been put off.
#[derive(Clone, Copy)]
pub(crate) enum Later<'a, T: Copy> {
    Done(T),
    Pending(&'a Cell<T>),
}

impl<T: Copy> Later<'_, T> {
    /// Only work that is done [in turn](Context::in_turn) may ask.
    pub fn get(self) -> T {
        match self {
            Self::Done(result) => result,
            Self::Pending(result) => result.get(),
        }
    }
}

impl<T: Copy + Default> Default for Later<'_, T> {
    fn default() -> Self {
        Self::Done(T::default())
    }
}

/// What stood behind the first gap in one list, to be put back piece by piece.
struct Behind<'a, T> {
    rest: &'a [T],
    /// Where `rest` started in the list.
    at: usize,
}

impl<'a, T: Copy> Behind<'a, T> {
    fn take(list: &mut BumpVec<'a, T>, at: usize) -> Self {
        let rest = list
            .get(at..)
            .filter(|rest| !rest.is_empty())
            .map_or(&[][..], |rest| list.bump().alloc_slice_copy(rest));
        list.truncate(at);
        Self { rest, at }
    }

    fn put_back(&mut self, list: &mut BumpVec<'a, T>, end: usize) {
        let (piece, rest) = self.rest.split_at(end.saturating_sub(self.at).min(self.rest.len()));
        if !piece.is_empty() {
            list.extend_from_slice_copy(piece);
        }
        (self.rest, self.at) = (rest, self.at + piece.len());
    }
}

impl<'a> Context<'a> {
    /// Does `work` now or after the ordered part of the frame. It must neither recall nor learn.
    #[inline]
    pub fn defer<T: Copy + Default + 'a>(
        &mut self,
        work: impl Fn(&mut Self) -> T + Copy + 'a,
    ) -> Later<'a, T> {
        // With keys at hand, any part of a message may teach another.
        if self.gaps.is_allowed && self.interest.deep && !self.has_keys() {
            self.leave_gap(work)
        } else {
            Later::Done(work(self))
        }
    }

    /// Does `work` after whatever has been deferred, which is at once if nothing has.
    #[inline]
    pub fn in_turn<T: Copy + Default + 'a>(
        &mut self,
        work: impl Fn(&mut Self) -> T + Copy + 'a,
    ) -> Later<'a, T> {
        if self.gaps.open.is_empty() || !self.interest.deep {
            Later::Done(work(self))
        } else {
            self.leave_gap(work)
        }
    }

    /// Runs `body` with nothing in it deferred.
    pub fn at_once<T>(&mut self, body: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.gaps, Gaps::new(self.sink.arena, false));
        let result = body(self);
        self.gaps = outer;
        result
    }

    /// `work` is `Copy`, since the arena drops nothing.
    fn leave_gap<T: Copy + Default + 'a>(
        &mut self,
        work: impl Fn(&mut Self) -> T + Copy + 'a,
    ) -> Later<'a, T> {
        let result: &Cell<T> = self.arena.alloc(Cell::default());
        let work = self.arena.alloc(move |cx: &mut Self| result.set(work(cx)));
        let setting = Setting {
            depth: self.depth,
            nesting: self.nesting,
            service: self.service,
            is_quoted: self.is_quoted,
            users: self.users,
            call_id: self.call_id,
        };
        let gap = Gap { place: self.lengths(), setting, work };
        self.gaps.open.push(gap);
        Later::Pending(result)
    }

    fn lengths(&self) -> Lengths {
        Lengths {
            items: self.items.len(),
            findings: self.findings.len(),
            buffers: self.buffers.len(),
            protocols: self.protocols.len(),
            info: self.info.len(),
        }
    }

    /// Does all that has been deferred.
    #[inline]
    pub fn fill_gaps(&mut self) {
        if let Some(first) = self.gaps.open.first() {
            self.fill_gaps_from(first.place);
        }
    }

    fn fill_gaps_from(&mut self, first: Lengths) {
        let (arena, end) = (self.arena, self.lengths());
        let (depth, service, is_quoted) = (self.depth, self.service, self.is_quoted);
        let gaps = std::mem::replace(&mut self.gaps, Gaps::new(arena, false));
        let mut items = Behind::take(&mut self.sink.items, first.items);
        let mut findings = Behind::take(&mut self.sink.findings, first.findings);
        let mut buffers = Behind::take(&mut self.sink.buffers, first.buffers);
        let mut protocols = Behind::take(&mut self.protocols, first.protocols);
        let (info, mut told) = (&*arena.alloc_str(&self.info), first.info);
        self.info.truncate(told);
        let mut put_back = |cx: &mut Self, place: Lengths| {
            items.put_back(&mut cx.sink.items, place.items);
            findings.put_back(&mut cx.sink.findings, place.findings);
            buffers.put_back(&mut cx.sink.buffers, place.buffers);
            protocols.put_back(&mut cx.protocols, place.protocols);
            cx.info.push_str(&info[std::mem::replace(&mut told, place.info)..place.info]);
        };
        // How far the items and the Info column have moved after each count of gaps.
        let mut shifts = BumpVec::with_capacity_in(gaps.open.len() + 1, arena);
        shifts.push((0, 0));
        for Gap { place, setting, work } in gaps.open {
            put_back(self, place);
            (self.depth, self.nesting, self.service) = (setting.depth, setting.nesting, setting.service);
            (self.is_quoted, self.users, self.call_id) = (setting.is_quoted, setting.users, setting.call_id);
            work(self);
            shifts.push((self.items.len() - place.items, self.info.len() - place.info));
        }
        put_back(self, end);
        self.findings.truncate(limits::FINDINGS_PER_FRAME);
        (self.depth, self.service, self.is_quoted) = (depth, service, is_quoted);
        for (index, before) in gaps.messages {
            let (message, [start, end]) =
                (&mut self.messages[index], [before.start, before.end].map(|count| shifts[count]));
            message.items = message.items.start + start.0..message.items.end + end.0;
            message.info = message.info.start + start.1..message.info.end + end.1;
        }
    }
}
