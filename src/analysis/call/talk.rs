//! Who talked or transmitted when, and how long they waited for it.

use mcxscope_dissectors::Urgency;

use super::floor::{GRACE, IN_FLIGHT};
use crate::analysis::message::{Moment, Nanos, SECOND, Text, same_resource};

const MOST_TALKERS: usize = 32;
const MOST_SOURCES: usize = 8;
/// A client repeats its request sooner than this, so a later one is a new press of the button.
const LONGEST_RETRY: Nanos = 3 * SECOND;

/// A talk burst or transmission, from its grant or announcement to its end.
#[derive(Clone, Debug)]
pub struct Turn {
    /// As the announcement names them. The client's own turns go by the name of its call.
    pub user: Option<Text>,
    pub is_own: bool,
    pub requested: Option<Moment>,
    pub start: Moment,
    pub end: Option<Moment>,
    pub revoked: Option<Moment>,
    pub urgency: Urgency,
    pub packets: u64,
    /// Whether its media is on its way to the client.
    pub(super) is_received: bool,
    /// It overrides another talker, on a dual floor.
    pub(super) is_overriding: bool,
    /// A dual floor Idle has ended it, which does not say whose turn it means.
    pub(super) may_go_on: bool,
    pub(super) ssrcs: Vec<u32>,
}

impl Turn {
    pub(super) fn new(user: Option<Text>, start: Moment, urgency: Urgency) -> Self {
        Self {
            user,
            is_own: false,
            requested: None,
            start,
            end: None,
            revoked: None,
            urgency,
            packets: 0,
            is_received: true,
            is_overriding: false,
            may_go_on: false,
            ssrcs: Vec::new(),
        }
    }

    /// From the first request to the grant.
    pub fn access(&self) -> Option<Nanos> {
        self.requested.map(|requested| self.start.since(requested).max(0))
    }

    /// Until `latest`, if it has not ended.
    pub fn length(&self, latest: Moment) -> Nanos {
        self.end.unwrap_or(latest).since(self.start).max(0)
    }

    /// By their names, or else by their sources. A message that gives neither may be about anybody.
    pub(super) fn is_by(&self, user: Option<&Text>, ssrcs: &[u32]) -> bool {
        match self.user.as_ref().zip(user) {
            Some((own, user)) => same_resource(own, user),
            None => {
                self.ssrcs.is_empty()
                    || ssrcs.is_empty()
                    || ssrcs.iter().any(|ssrc| self.ssrcs.contains(ssrc))
            }
        }
    }
}

/// A request that has not been granted.
#[derive(Clone, Debug)]
pub struct Wait {
    pub requested: Moment,
    /// `None` while it is outstanding.
    pub end: Option<Moment>,
    pub is_denied: bool,
    is_queued: bool,
    is_implicit: bool,
    /// Until when another request is a repeat of this one.
    repeatable_until: Nanos,
}

#[derive(Default)]
pub struct Talk {
    open: Vec<Turn>,
    /// In the order of their ends.
    past: Vec<Turn>,
    waits: Vec<Wait>,
    own_name: Option<Text>,
}

impl Talk {
    /// In the order of their starts.
    pub fn turns(&self) -> Vec<&Turn> {
        let mut turns: Vec<_> = self.past.iter().chain(&self.open).collect();
        turns.sort_by_key(|turn| turn.start);
        turns
    }

    pub fn waits(&self) -> &[Wait] {
        &self.waits
    }

    pub fn latest_ended(&self) -> Option<&Turn> {
        self.past.last()
    }

    /// The User ID in the client's own messages.
    pub(super) fn own_name(&self) -> Option<&Text> {
        self.own_name.as_ref()
    }

    pub(super) fn learn_name(&mut self, name: impl FnOnce() -> Option<Text>) {
        self.own_name = self.own_name.take().or_else(name);
    }

    pub(super) fn own(&mut self) -> Option<&mut Turn> {
        self.open.iter_mut().find(|turn| turn.is_own)
    }

    /// The turns of other users that have not ended.
    pub(super) fn announced(&self) -> impl Iterator<Item = &Turn> {
        self.open.iter().filter(|turn| !turn.is_own)
    }

    pub(super) fn announced_mut(&mut self) -> impl DoubleEndedIterator<Item = &mut Turn> {
        self.open.iter_mut().filter(|turn| !turn.is_own)
    }

    fn outstanding(&mut self) -> Option<&mut Wait> {
        self.waits.last_mut().filter(|wait| wait.end.is_none())
    }

    pub(super) fn request(&mut self, at: Moment, is_implicit: bool) {
        // The grant has been lost on its way to the client.
        if self.own().is_some_and(|turn| turn.revoked.is_none()) {
            return;
        }
        self.end(at, |turn| turn.is_own);
        let repeatable_until = at.time + LONGEST_RETRY;
        match self.outstanding() {
            Some(wait) if wait.is_queued || at.time < wait.repeatable_until => {
                (wait.repeatable_until, wait.is_implicit) = (repeatable_until, is_implicit);
            }
            _ => {
                self.stop_waiting(at, false);
                self.waits.push(Wait {
                    requested: at,
                    end: None,
                    is_denied: false,
                    is_queued: false,
                    is_implicit,
                    repeatable_until,
                });
            }
        }
    }

    /// Returns whether that is news.
    pub(super) fn queue(&mut self) -> bool {
        self.outstanding().is_some_and(|wait| !std::mem::replace(&mut wait.is_queued, true))
    }

    /// The floor has gone to another, or is idle. The request may yet be answered, but is not repeated.
    pub(super) fn pass_over(&mut self, at: Moment, is_idle: bool) {
        if let Some(wait) = self.outstanding().filter(|wait| wait.is_implicit || !is_idle) {
            wait.repeatable_until = wait.repeatable_until.min(at.time);
        }
    }

    /// An idle floor has an empty queue.
    pub(super) fn empty_queue(&mut self, at: Moment) {
        if let Some(wait) = self.outstanding().filter(|wait| wait.is_queued) {
            (wait.is_queued, wait.repeatable_until) = (false, at.time);
        }
    }

    pub(super) fn stop_waiting(&mut self, at: Moment, is_denied: bool) {
        if let Some(wait) = self.outstanding() {
            // One that nobody answered was given up long before.
            let time = if wait.is_queued || is_denied { at.time } else { at.time.min(wait.repeatable_until) };
            (wait.end, wait.is_denied) = (Some(Moment { time, ..at }), is_denied);
        }
    }

    /// Starts the client's own turn, unless it has begun.
    pub(super) fn grant(&mut self, at: Moment, urgency: Urgency, ssrcs: Vec<u32>) {
        if self.own().is_none() {
            let requested = self.waits.pop_if(|wait| wait.end.is_none()).map(|wait| wait.requested);
            self.open.push(Turn { is_own: true, requested, ssrcs, ..Turn::new(None, at, urgency) });
        }
    }

    /// Starts another user's turn, unless it has begun.
    pub(super) fn announce(&mut self, turn: Turn) {
        let is_same = |known: &Turn| {
            !known.is_own
                && known.user.is_some() == turn.user.is_some()
                && known.is_by(turn.user.as_ref(), &turn.ssrcs)
        };
        if self.open.len() == MOST_TALKERS || self.open.iter().any(is_same) {
            return;
        }
        let just_ended = self
            .past
            .iter()
            .enumerate()
            .rev()
            .take(MOST_TALKERS)
            .take_while(|(_, known)| known.end.is_some_and(|end| turn.start.since(end) < IN_FLIGHT));
        let resumed =
            just_ended.filter(|(_, known)| known.may_go_on && is_same(known)).map(|(index, _)| index).next();
        let resumed = resumed.map(|index| Turn {
            end: None,
            is_overriding: false,
            may_go_on: false,
            ..self.past.remove(index)
        });
        self.open.push(resumed.unwrap_or(turn));
    }

    /// A Floor Idle with the dual floor bit ends one of two turns: the client's own if it has just
    /// released that, and else another's, most likely the one that overrides.
    pub(super) fn end_one_of_two(&mut self, at: Moment) {
        let has_released = self.past.last().is_some_and(|turn| {
            turn.is_own
                && turn.end.is_some_and(|end| at.since(end) < GRACE)
                && self.announced().any(|other| other.start < turn.start)
        });
        let is_one_of_two = self.own().is_none() && self.announced().any(|turn| turn.is_overriding);
        self.announced_mut()
            .for_each(|turn| turn.may_go_on = !has_released && (turn.is_overriding || !is_one_of_two));
        self.end(at, |turn| turn.may_go_on);
    }

    /// Whether another user transmits, or did until so lately that the client cannot know.
    pub(super) fn has_talkers(&self, at: Moment) -> bool {
        let has_just_ended =
            |turn: &Turn| !turn.is_own && turn.end.is_some_and(|end| at.since(end) < IN_FLIGHT);
        self.announced().next().is_some() || self.past.last().is_some_and(has_just_ended)
    }

    pub(super) fn end(&mut self, at: Moment, is_ended: impl Fn(&Turn) -> bool) {
        for turn in self.open.extract_if(.., |turn| is_ended(turn)) {
            // A revoked turn that is never released is over all the same.
            let end = turn.revoked.filter(|revoked| at.since(*revoked) > GRACE).unwrap_or(at);
            self.past.push(Turn { end: Some(end), ..turn });
        }
    }

    pub(super) fn end_all(&mut self, at: Moment) {
        self.end(at, |_| true);
        self.stop_waiting(at, false);
    }

    /// Changes whenever a turn starts or ends.
    pub(super) fn epoch(&self) -> u32 {
        (self.open.len() + 2 * self.past.len()) as u32
    }

    /// Whether a packet of this source has a turn to count for, and whether that turn names the source.
    pub(super) fn expects(&self, is_own: bool, ssrc: u32) -> (bool, bool) {
        let mut open = self.open.iter().filter(|turn| turn.is_own == is_own);
        (open.clone().next().is_some(), open.any(|turn| turn.ssrcs.contains(&ssrc)))
    }

    /// Counts a packet for the turn that has its source, or else for the latest that could.
    pub(super) fn count(&mut self, is_own: bool, ssrc: u32, at: Moment) {
        let fits = |turn: &Turn| turn.is_own == is_own;
        let has_source = |turn: &Turn| fits(turn) && turn.ssrcs.contains(&ssrc);
        let by_time = || {
            self.open
                .iter()
                .enumerate()
                .filter(|(_, turn)| fits(turn))
                .max_by_key(|(_, turn)| turn.is_received)
                .map(|(index, _)| index)
        };
        let trails = |turn: &Turn| has_source(turn) && turn.end.is_some_and(|end| at.since(end) < IN_FLIGHT);
        let is_announced_otherwise =
            |index: &usize| !self.open[*index].ssrcs.is_empty() && self.past.last().is_some_and(trails);
        let turn = match self
            .open
            .iter()
            .position(has_source)
            .or_else(|| by_time().filter(|index| !is_announced_otherwise(index)))
        {
            Some(index) => Some(&mut self.open[index]),
            None => self.past.last_mut().filter(|turn| trails(turn)),
        };
        if let Some(turn) = turn {
            turn.packets += 1;
            turn.ssrcs
                .extend((!turn.ssrcs.contains(&ssrc) && turn.ssrcs.len() < MOST_SOURCES).then_some(ssrc));
        }
    }

    pub(super) fn shrink_to_fit(&mut self) {
        self.open.shrink_to_fit();
        self.past.shrink_to_fit();
        self.waits.shrink_to_fit();
    }

    pub(super) fn retire_before(&mut self, frame: u64) {
        let is_kept = |end: Option<Moment>| end.is_none_or(|end| end.frame >= frame);
        self.past.retain(|turn| is_kept(turn.end));
        self.waits.retain(|wait| is_kept(wait.end));
    }
}
