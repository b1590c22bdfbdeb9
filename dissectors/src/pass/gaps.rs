//! The work that a frame's context `C` has deferred, and where its results belong.

use std::ops::Range;

use bumpalo::Bump;
use bumpalo::collections::Vec as BumpVec;

use crate::model::Service;

pub(crate) struct Gaps<'a, C> {
    pub(super) is_allowed: bool,
    pub(super) open: BumpVec<'a, Gap<'a, C>>,
    /// Each message after the first gap, with how many gaps precede its start and its end.
    pub(super) messages: BumpVec<'a, (usize, Range<usize>)>,
}

impl<'a, C> Gaps<'a, C> {
    pub fn new(arena: &'a Bump, is_allowed: bool) -> Self {
        Self { is_allowed, open: BumpVec::new_in(arena), messages: BumpVec::new_in(arena) }
    }

    pub(super) fn count(&self) -> usize {
        self.open.len()
    }

    /// Notes that the message `index` ends here, and began after `before` gaps.
    pub(super) fn end_message(&mut self, index: usize, before: usize) {
        if !self.open.is_empty() {
            self.messages.push((index, before..self.open.len()));
        }
    }
}

pub(super) struct Gap<'a, C> {
    pub(super) place: Lengths,
    pub(super) setting: Setting<'a>,
    pub(super) work: &'a dyn Fn(&mut C),
}

/// Of the lists that a frame's dissection grows.
#[derive(Clone, Copy)]
pub(super) struct Lengths {
    pub(super) items: usize,
    pub(super) findings: usize,
    pub(super) buffers: usize,
    pub(super) protocols: usize,
    pub(super) info: usize,
}

/// What the enclosing layers have told the work.
#[derive(Clone, Copy)]
pub(super) struct Setting<'a> {
    pub(super) depth: u8,
    pub(super) nesting: u8,
    pub(super) service: Option<Service>,
    pub(super) is_quoted: bool,
    pub(super) users: &'a [&'a [u8]],
    pub(super) call_id: &'a [u8],
}
