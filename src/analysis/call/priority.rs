//! A call's changes between normal, imminent peril and emergency.

use mcxscope_dissectors::Urgency;

use crate::analysis::message::{Info, Method, Sip, Token};

/// The stable spelling.
pub fn urgency_name(urgency: Urgency) -> &'static str {
    match urgency {
        Urgency::Normal => "normal",
        Urgency::ImminentPeril => "imminent-peril",
        Urgency::Emergency => "emergency",
    }
}

#[derive(Default)]
pub struct Priority {
    /// Each with its frame.
    pub changes: Vec<(u64, Urgency)>,
    /// What it was before a re-INVITE that has not been acknowledged yet.
    former: Option<Urgency>,
    resource_priority: Option<Token>,
    /// Whether SIP cannot tell it, so that control messages have to.
    is_hidden: bool,
    knows_group: bool,
}

impl Priority {
    pub fn current(&self) -> Option<Urgency> {
        self.changes.last().map(|(_, urgency)| *urgency)
    }

    pub fn highest(&self) -> Urgency {
        self.changes.iter().map(|(_, urgency)| *urgency).max().unwrap_or_default()
    }

    /// Whether a control message may indicate `urgency`, as one that crosses a change may the old one.
    pub fn allows(&self, urgency: Urgency) -> bool {
        [self.current(), self.former].contains(&Some(urgency))
    }

    /// Whether SIP has told it. Midway, only a request with a Resource-Priority does.
    pub(super) fn is_signalled(&self, has_start: bool) -> bool {
        !self.changes.is_empty() && !self.is_hidden && (has_start || self.resource_priority.is_some())
    }

    /// A Connect says nothing about priority, so only a REFER that raised it counts.
    pub(super) fn follow_connect(&mut self) {
        self.is_hidden |= self.highest() == Urgency::Normal;
    }

    /// A client's INVITE does not say what state the group that it joins is in; the server's first
    /// indicator does.
    pub(super) fn follow_group(&mut self, indicated: Urgency) {
        let is_first = !std::mem::replace(&mut self.knows_group, true);
        self.is_hidden |= is_first && self.changes.len() == 1 && indicated > self.highest();
    }

    /// Returns whether it is a change.
    pub(super) fn set(&mut self, frame: u64, urgency: Urgency) -> bool {
        let is_change = self.current() != Some(urgency);
        self.changes.extend(is_change.then_some((frame, urgency)));
        is_change
    }

    pub(super) fn follow(&mut self, sip: &Sip<'_>, is_opening: bool) {
        match (sip.method, sip.status) {
            (Method::Invite | Method::Update | Method::Refer | Method::Info, None) => {
                self.follow_request(sip, is_opening);
            }
            (Method::Ack, None) | (Method::Update | Method::Refer | Method::Info, Some(200..300)) => {
                self.former = None;
            }
            // A change that was refused never happened.
            (Method::Invite | Method::Update, Some(300..)) if self.former.take().is_some() => {
                _ = self.changes.pop();
            }
            _ => {}
        }
    }

    fn follow_request(&mut self, sip: &Sip<'_>, is_opening: bool) {
        if Info::of(sip).hides_priority() {
            self.is_hidden = true;
        } else if let Some(urgency) = self.requested(sip, is_opening) {
            let before = self.current();
            self.resource_priority = sip.resource_priority();
            if self.set(sip.at().frame, urgency) {
                self.former = before;
            }
        }
    }

    fn requested(&self, sip: &Sip<'_>, is_opening: bool) -> Option<Urgency> {
        let (info, current) = (Info::of(sip), self.current());
        let keeps_priority =
            self.resource_priority.is_some() && sip.resource_priority() == self.resource_priority;
        let may_lower = current != Some(Urgency::Emergency) || sip.method == Method::Invite;
        match (info.emergency(), info.imminent_peril()) {
            (Some(true), _) => Some(Urgency::Emergency),
            (emergency, Some(true)) if emergency.is_some() || may_lower => Some(Urgency::ImminentPeril),
            (Some(false), None) if current == Some(Urgency::ImminentPeril) => None,
            (None, Some(false)) if current == Some(Urgency::Emergency) => None,
            (Some(false), _) | (_, Some(false)) => Some(Urgency::Normal),
            // The test specification ends an emergency with an info body that names no priority at all.
            _ => (is_opening || sip.method != Method::Info && info.has_body() && !keeps_priority)
                .then_some(Urgency::Normal),
        }
    }

    pub(super) fn retire_before(&mut self, frame: u64) {
        // The last one before `frame` still holds.
        self.changes.drain(..self.changes.partition_point(|(at, _)| *at < frame).saturating_sub(1));
    }
}
