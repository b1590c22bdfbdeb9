//! Tells the events that SIP messages make happen.

use crate::analysis::call::event::{Event, EventKind};
use crate::analysis::call::live::Active;
use crate::analysis::dialog::{Branching, Effect, Position};
use crate::analysis::message::{Method, Sip};

impl Active<'_> {
    /// Tells what `sip`, which has been applied to the leg at `leg`, made happen.
    pub(super) fn tell_signalling(
        &mut self,
        leg: usize,
        sip: &Sip<'_>,
        position: &Position,
        effect: &Effect,
    ) {
        let kinds =
            [self.route_event(leg, sip, position, effect), self.message_event(leg, sip, position, effect)];
        kinds.into_iter().flatten().for_each(|kind| self.call.tell(sip.at(), position.sender, kind));
        if let Some(hold) = effect.hold.as_ref().filter(|_| self.live.legs[leg].is_in_front_dialog(sip)) {
            self.call.tell(hold.at, hold.by, if hold.is_held { EventKind::Hold } else { EventKind::Resume });
        }
    }

    /// A fork or failover shows in a message that has been seen before, on another hop.
    fn route_event(
        &self,
        leg: usize,
        sip: &Sip<'_>,
        position: &Position,
        effect: &Effect,
    ) -> Option<EventKind> {
        let leg = &self.live.legs[leg];
        let is_branch = sip.status.is_none() && leg.is_attempt(position);
        match is_branch.then(|| leg.request(position).branching(position.transaction, sip.at())).flatten() {
            Some(Branching::Failover) => Some(EventKind::Failover(sip.hop().1)),
            branching if branching.is_some() || effect.has_forked => self.once(EventKind::Forked),
            _ => None,
        }
    }

    fn message_event(
        &self,
        leg: usize,
        sip: &Sip<'_>,
        position: &Position,
        effect: &Effect,
    ) -> Option<EventKind> {
        let (is_main, leg) = (self.live.main == Some(leg), &self.live.legs[leg]);
        let is_attempt = is_main && leg.is_attempt(position);
        // What a proxy does with its branches is not what the caller did or was told.
        let is_at_front = is_main && leg.is_at_front(sip);
        let is_news = position.is_first_sighting() && leg.is_in_front_dialog(sip);
        match (sip.method, sip.status) {
            (Method::Bye, None) if effect.has_hung_up && leg.is_in_front_dialog(sip) => {
                Some(EventKind::Bye(sip.explanation()))
            }
            (Method::Cancel, None) if is_at_front => {
                Some(EventKind::Cancel(sip.explanation())).filter(|cancel| !self.is_latest(cancel))
            }
            (_, Some(300..400)) if is_attempt && is_news => {
                Some(EventKind::Redirect(sip.contact().map(|uri| uri.as_ref().into())))
            }
            (_, Some(code @ (401 | 407))) if is_news => Some(EventKind::Challenged(code)),
            (_, Some(code @ 400..))
                if is_main
                    && !is_attempt
                    && self.call.ending.as_ref().is_some_and(|ending| ending.at == sip.at()) =>
            {
                Some(EventKind::Forgotten(code))
            }
            (_, Some(code @ 400..)) if is_attempt && is_at_front && !sip.is_challenge() && code != 487 => {
                Some(EventKind::Rejected(code, sip.phrase()))
            }
            (Method::Invite, Some(180)) if is_attempt && is_news => self.once(EventKind::Ringing),
            (Method::Invite, None) if is_news => sip.replaced_call_id().map(EventKind::Replaces),
            (Method::Refer, None) if is_news && !self.live.session.is_pre_established => {
                self.unless_retried(EventKind::Transfer(sip.referred_uri()))
            }
            (Method::Info, None) if is_news => self.unless_retried(EventKind::Dtmf(sip.pressed_key()?)),
            _ => None,
        }
    }

    /// A request that is sent again with credentials does nothing new.
    fn unless_retried(&self, kind: EventKind) -> Option<EventKind> {
        let is_retry = matches!(&self.call.events[..], [.., first, Event { kind: EventKind::Challenged(_), at, .. }] if first.kind == kind && at.frame >= self.live.last_completed());
        (!is_retry).then_some(kind)
    }

    /// For what happens while a call is set up, when its events are still few.
    fn once(&self, kind: EventKind) -> Option<EventKind> {
        const EARLY_EVENTS: usize = 64;
        self.call.events.iter().rev().take(EARLY_EVENTS).all(|event| event.kind != kind).then_some(kind)
    }

    pub(super) fn is_latest(&self, kind: &EventKind) -> bool {
        self.call.events.last().is_some_and(|event| event.kind == *kind)
    }
}
