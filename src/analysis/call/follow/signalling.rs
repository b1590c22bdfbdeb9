//! Follows a SIP message in its call.

use mcxscope_dissectors::Service;

use super::ladder::Step;
use crate::analysis::call::event::EventKind;
use crate::analysis::call::ladder::{Content, Plane};
use crate::analysis::call::live::Active;
use crate::analysis::call::record::Kind;
use crate::analysis::call::roster::VersionGap;
use crate::analysis::dialog::{BindingChange, Outcome, Position, Usage};
use crate::analysis::message::conference::Conference;
use crate::analysis::message::{Info, Method, Nanos, Side, Sip, Token};
use crate::analysis::topology::End;

/// What a SIP message did that reaches beyond its call.
#[derive(Default)]
pub struct SignallingEffect {
    pub bindings: Option<BindingChange>,
    pub version_gap: Option<VersionGap>,
}

/// Who sent a request, or the request that is answered, where the content tells. Only a server is a
/// focus or names the caller, but a client that does so by mistake gives itself away by its client ID.
fn evident_asker(sip: &Sip<'_>, kind: Kind, is_mc: bool) -> Option<Side> {
    let info = Info::of(sip);
    match sip.method {
        // Either party to a call may watch the other's progress with a transfer.
        Method::Notify | Method::Subscribe if kind == Kind::Call && !sip.is_about_conference() => None,
        _ if kind == Kind::Call && !is_mc => None,
        Method::Notify => Some(Side::Server),
        Method::Subscribe | Method::Register | Method::Publish => Some(Side::Client),
        _ if sip.status.is_some() || !is_mc => None,
        Method::Invite if info.has_client_id() && !(sip.is_from_focus() && info.speaks_for_others()) => {
            Some(Side::Client)
        }
        _ => (sip.is_from_focus() || info.speaks_for_others()).then_some(Side::Server),
    }
}

/// What a retransmission has in common with its original.
fn token_on_hop(sip: &Sip<'_>) -> Token {
    Token::of((sip.identity(), sip.method, sip.sequence, sip.branch, sip.view.flow.destination.ip()))
}

impl Active<'_> {
    /// Finds the message's place in the leg at `leg`, and learns from it which end is the client.
    /// `asker` is the end that sent the request, if that is known already.
    pub fn locate(&mut self, leg: usize, sip: &Sip<'_>, asker: Option<End>) -> Position {
        self.call.service = self.call.service.or_else(|| Info::of(sip).service());
        let evident = evident_asker(sip, self.call.kind, self.call.service.is_some());
        let (path, (requester, responder)) = (&self.call.path, sip.hop());
        let by_host = || path.end_at(requester.ip()).or_else(|| path.end_at(responder.ip()).map(End::other));
        let by_role = || evident.filter(|_| !self.call.rungs.is_empty()).map(|side| self.call.end(side));
        let by_port = || End::BOTH.into_iter().find(|end| path.terminal(*end) == Some(requester));
        let guess = asker.or_else(by_host).or_else(by_role).or_else(by_port).unwrap_or_default();
        let position = self.live.legs[leg].locate(sip, guess);
        if let Some(evident) = evident {
            self.confirm_roles(position.asker, evident);
        }
        position
    }

    pub fn follow_retransmission(&mut self, leg: usize, sip: &Sip<'_>) {
        self.live.legs[leg].note_retransmission(sip);
        self.record_repeat(sip.at(), token_on_hop(sip));
    }

    pub fn follow_signalling(&mut self, leg: usize, sip: &Sip<'_>, position: &Position) -> SignallingEffect {
        let mut effect = self.live.legs[leg].apply(sip, position);
        let is_route = self.live.main == Some(leg) && self.live.legs[leg].is_attempt(position);
        let mut version_gap = None;
        if position.is_first_sighting() {
            self.describe(sip, position.asker);
            let version = &mut self.live.legs[leg].version;
            version_gap = Conference::read(sip)
                .and_then(|conference| self.call.roster.follow(sip.at().frame, conference, version));
        }
        if self.call.kind == Kind::Call {
            self.live.media.follow(sip, position);
            if self.call.opened.is_none() {
                for (end, [_, far]) in [position.asker, position.asker.other()].into_iter().zip(sip.hosts()) {
                    self.live.named_hosts[end] = self.live.named_hosts[end].or(far);
                }
            }
            if position.is_first_sighting() {
                self.follow_session(sip, position, is_route && sip.is_initial());
            }
        }
        let was_answered = self.call.answered.is_some();
        self.review(sip.at().time);
        if effect.has_hung_up && !self.call.is_over() {
            // What was agreed last may have been that branch's.
            self.live.media.agreed = None;
        }
        self.tell_signalling(leg, sip, position, &effect);
        if let Some(answered) = self.call.answered.filter(|_| !was_answered) {
            self.call.tell(answered, position.asker.other(), EventKind::Answered);
        }
        self.record_signalling(leg, sip, position, is_route);
        SignallingEffect { bindings: effect.bindings.take(), version_gap }
    }

    fn follow_session(&mut self, sip: &Sip<'_>, position: &Position, is_attempt: bool) {
        let (at, side) = (sip.at(), self.call.side(position.sender));
        if is_attempt && self.call.opened.is_none() {
            self.follow_opening(sip, side);
        }
        if side == Side::Server && sip.method == Method::Invite && self.live.session.identity.is_none() {
            self.live.session.identity = sip.contact().map(|contact| contact.as_ref().into());
        }
        let is_opening = is_attempt
            || sip.is_request(Method::Refer)
                && self.live.session.is_pre_established
                && self.live.session.is_unused();
        self.follow_referral(sip, position.sender);
        let before = self.call.priority.current();
        self.call.priority.follow(sip, is_opening);
        if let Some(urgency) =
            self.call.priority.current().filter(|urgency| *urgency != before.unwrap_or_default())
        {
            self.call.tell(at, position.sender, EventKind::Priority(urgency));
        }
        let is_granted =
            || sip.sdp.as_ref().and_then(|sdp| sdp.control()).is_some_and(|terms| terms.is_granted);
        let is_ignored = || {
            sip.is_failure() && !sip.is_challenge()
                || sip.sdp.is_some() && !Info::of(sip).has_implicit_request()
        };
        match (side, sip.status) {
            (Side::Client, None)
                if Info::of(sip).has_implicit_request() && self.live.participant.request_implicitly(at) =>
            {
                self.call.talk.request(at, true);
            }
            (Side::Server, Some(_)) if is_granted() && self.live.participant.grant_implicitly(at) => {
                self.call.talk.end(at, |turn| !turn.is_own && self.call.service == Some(Service::PushToTalk));
                self.call.talk.grant(at, self.call.priority.current().unwrap_or_default(), Vec::new());
            }
            // The server has turned the offer down, or answered it without a word about the request.
            (Side::Server, Some(_)) if is_ignored() => self.call.talk.pass_over(at, true),
            _ => {}
        }
    }

    /// Brings the call's outcome up to `now`.
    pub fn review(&mut self, now: Nanos) {
        let (call, session) = (&mut *self.call, &self.live.session);
        let Some(leg) = self.live.main_leg().filter(|_| !session.has_left_call()) else { return };
        call.outcome = leg.outcome(now);
        call.ending = leg.ending().filter(|_| call.is_over());
        if session.is_unused() && (call.opened.is_none() || call.opened == leg.opened) {
            (call.opened, call.caller_end) = (leg.opened, leg.opener);
            call.answered = leg.answer().filter(|_| leg.usage == Usage::Session);
            // Without a server, the one who calls counts as the client.
            call.client_end = leg.opener.filter(|_| !self.live.has_sure_roles).unwrap_or(call.client_end);
        } else if let Some(ending) = &mut call.ending {
            ending.duration = call.answered.map(|answered| ending.at.since(answered).max(0));
        } else if session.is_calling() {
            call.outcome = Outcome::Unanswered;
        }
        if let Some(ending) = call.ending.as_ref().filter(|_| !leg.awaits_credentials()) {
            call.talk.end_all(ending.at);
        }
    }

    fn record_signalling(&mut self, leg: usize, sip: &Sip<'_>, position: &Position, is_route: bool) {
        let path = &mut self.call.path;
        let [requester, responder] = path.add_signalling(sip, position.asker, is_route);
        // A proxy sends on from another port than the one that it was reached on.
        let upstream = self.live.legs[leg].request(position).upstream(position.transaction);
        if let Some(upstream) = upstream.filter(|upstream| upstream.responder.ip() == sip.hop().0.ip()) {
            path.unite(upstream.responder, sip.hop().0);
        }
        let hop = if sip.status.is_none() { [requester, responder] } else { [responder, requester] };
        let since_original = position.original.map_or(0, |frame| sip.at().frame.saturating_sub(frame));
        let content = Content::message(sip.view.index, token_on_hop(sip), since_original);
        self.record(
            Step { at: sip.at(), sender: position.sender, hop },
            Plane::Signalling,
            sip.label(),
            content,
        );
    }
}
