//! Follows a control message in its call.

use mcxscope_dissectors::{Service, Urgency};

use super::ladder::Step;
use crate::analysis::call::acks::OwedAck;
use crate::analysis::call::event::EventKind;
use crate::analysis::call::floor::{FloorState, Violation};
use crate::analysis::call::ladder::{Content, Plane};
use crate::analysis::call::live::Active;
use crate::analysis::call::talk::Turn;
use crate::analysis::message::control::{Indicator, Kind};
use crate::analysis::message::{Control, MILLISECOND, Nanos, Side, Text, same_resource};
use crate::analysis::topology::{End, PerEnd};

/// An identical message within this time is a copy; no timer is that short.
const COPY_WINDOW: Nanos = 10 * MILLISECOND;

/// What a control message showed that a rule may object to.
#[derive(Default)]
pub struct ControlEffect {
    pub violation: Option<Violation>,
    pub is_stray_ack: bool,
    pub missing_acks: Vec<OwedAck>,
    /// What its indicator says, where SIP says otherwise.
    pub contradicting: Option<Indicator>,
}

impl Active<'_> {
    /// Whether it is the message just before, seen again in another tunnel or beyond a relay.
    pub fn is_copy(&mut self, control: &Control<'_>, sender: End) -> bool {
        let (at, content) = (control.view.at, control.content());
        let (seen, earlier) = std::mem::replace(&mut self.live.latest_control[sender], (at, content));
        earlier == content && at.since(seen) < COPY_WINDOW
    }

    /// `None` where no rule applies.
    pub fn follow_control(&mut self, control: &Control<'_>, sender: End) -> Option<ControlEffect> {
        let view = &control.view;
        let mut addresses = PerEnd([view.flow.destination; 2]);
        addresses[sender] = view.flow.source;
        self.live.control_flow = Some(addresses);
        self.call.service = self.call.service.or(control.service);
        if let Some(evident) = control.evident_sender().filter(|_| !self.call.is_serverless) {
            self.confirm_roles(sender, evident);
        }
        let is_misdirected = control.proper_sender.is_some_and(|proper| proper != self.call.side(sender));
        // With no SIP either, that is a private call off-network, in which the peers take turns as arbiter.
        self.call.is_serverless |= is_misdirected && self.live.legs.is_empty() && control.user_id().is_some();
        let effect = match control.kind {
            Kind::Unreadable => {
                self.live.participant.lose_track();
                self.live.acks.lose_track();
                None
            }
            _ if self.call.is_serverless => {
                self.follow_peers(control);
                None
            }
            _ => Some(self.follow_on_network(control, sender, is_misdirected)),
        };
        let hop = self.call.path.add_media(view.flow.source, view.flow.destination, sender);
        self.record(
            Step { at: view.at, sender, hop },
            Plane::Control,
            view.summary,
            Content::message(view.index, control.content(), 0),
        );
        effect
    }

    fn follow_on_network(
        &mut self,
        control: &Control<'_>,
        sender: End,
        is_misdirected: bool,
    ) -> ControlEffect {
        let (side, has_start) = (self.call.side(sender), self.call.has_start());
        self.follow_connection(control, sender);
        let is_stray_ack = self.live.acks.is_stray(control, sender, has_start);
        let missing_acks = self.live.acks.follow(control, sender);
        if side == Side::Server
            && self.call.caller_end == Some(self.call.client_end)
            && self.call.group.is_some()
        {
            control
                .indicator()
                .into_iter()
                .for_each(|indicator| self.call.priority.follow_group(indicator.urgency()));
        }
        let contradicting = self.follow_indicator(control);
        let violation = if is_misdirected {
            has_start.then_some(Violation::WrongSender)
        } else {
            let (has_talkers, is_receiving) = (
                self.call.talk.has_talkers(control.view.at),
                self.call.talk.announced().any(|turn| turn.is_received),
            );
            let participant = &mut self.live.participant;
            let violation = participant
                .follow_reception(control.kind, has_talkers, is_receiving)
                .or(participant.follow(control, side));
            self.follow_own_turn(control, sender);
            self.follow_other_turns(control);
            violation
        };
        ControlEffect { violation, is_stray_ack, missing_acks, contradicting }
    }

    /// Where SIP has not told the priority, the indicator is all there is to go by.
    pub(super) fn follow_indicator(&mut self, control: &Control<'_>) -> Option<Indicator> {
        let (indicator, has_start, priority) =
            (control.indicator()?, self.call.has_start(), &mut self.call.priority);
        if self.live.has_invite_dialog() && priority.is_signalled(has_start) {
            return (!priority.allows(indicator.urgency())).then_some(indicator);
        }
        priority.set(control.view.at.frame, indicator.urgency());
        None
    }

    pub(super) fn urgency_of(&self, control: &Control<'_>) -> Urgency {
        control.indicator().map(Indicator::urgency).or(self.call.priority.current()).unwrap_or_default()
    }

    fn follow_own_turn(&mut self, control: &Control<'_>, sender: End) {
        let (at, urgency, is_clients) =
            (control.view.at, self.urgency_of(control), self.call.side(sender) == Side::Client);
        let talk = &mut self.call.talk;
        let mut news = None;
        match control.kind {
            Kind::Request => {
                talk.learn_name(|| control.user_id());
                talk.request(at, false);
            }
            Kind::Granted if self.live.participant.state() == FloorState::HasPermission => {
                talk.end(at, |turn| {
                    !turn.is_own && control.service == Some(Service::PushToTalk) && !control.shares_floor()
                });
                talk.grant(at, urgency, control.media_ssrcs());
            }
            Kind::QueuePositionInfo if control.denies_queueing() => talk.stop_waiting(at, false),
            Kind::QueuePositionInfo => news = talk.queue().then_some(EventKind::Queued),
            Kind::Denied => {
                talk.stop_waiting(at, true);
                news = Some(EventKind::Denied(control.reason()));
            }
            Kind::Revoked => {
                let is_repeat = talk.own().is_some_and(|turn| *turn.revoked.get_or_insert(at) != at);
                news = (!is_repeat).then(|| EventKind::Revoked(control.reason()));
                if control.requeues() {
                    talk.request(at, false);
                    talk.queue();
                }
            }
            // The client's End Response may be to a request that has already ended the turn.
            Kind::Release | Kind::EndRequest | Kind::CancelNotify | Kind::EndResponse
                if !(is_clients && control.kind == Kind::EndResponse) =>
            {
                talk.end(at, |turn| turn.is_own);
                if self.live.participant.state() != FloorState::PendingRequest {
                    talk.stop_waiting(at, false);
                }
            }
            _ => {}
        }
        news.into_iter().for_each(|kind| self.call.tell(at, sender, kind));
    }

    fn follow_other_turns(&mut self, control: &Control<'_>) {
        let (at, ssrcs, talk) = (control.view.at, control.media_ssrcs(), &mut self.call.talk);
        match control.kind {
            Kind::Taken | Kind::Transmitting => self.follow_announcement(control),
            Kind::Idle if control.marks(Indicator::DUAL_FLOOR) => talk.end_one_of_two(at),
            Kind::Idle => {
                talk.end(at, |_| true);
                talk.pass_over(at, true);
                talk.empty_queue(at);
            }
            Kind::Stopped => {
                let user = control.talker();
                let is_own = user.as_ref().is_some_and(|user| self.is_own_name(user));
                self.call.talk.end(at, |turn| turn.is_own == is_own && turn.is_by(user.as_ref(), &ssrcs));
            }
            Kind::ReceiveResponse | Kind::ReceptionEndResponse => {
                let (user, is_received) =
                    (control.talker(), control.kind == Kind::ReceiveResponse && control.grants_reception());
                let is_named = talk.announced().any(|turn| turn.is_by(user.as_ref(), &ssrcs));
                if let Some(turn) =
                    talk.announced_mut().rfind(|turn| !is_named || turn.is_by(user.as_ref(), &ssrcs))
                {
                    turn.is_received = is_received;
                }
                self.live.media.interrupt();
            }
            _ => {}
        }
    }

    fn follow_announcement(&mut self, control: &Control<'_>) {
        let (at, urgency, named) = (control.view.at, self.urgency_of(control), control.talker());
        let (mut listed, ssrcs) = (control.talkers(), control.media_ssrcs());
        let is_own = named.as_ref().is_some_and(|user| self.is_own_name(user));
        let is_whole_list = !listed.is_empty();
        let is_named = |turn: &Turn| if turn.is_own { is_own } else { turn.is_by(named.as_ref(), &ssrcs) };
        if control.kind == Kind::Taken {
            let is_listed = |turn: &Turn| {
                turn.is_own || !is_whole_list || listed.iter().any(|user| turn.is_by(Some(user), &[]))
            };
            self.call.talk.end(at, |turn| !(is_named(turn) || control.shares_floor() && is_listed(turn)));
            self.call.talk.pass_over(at, false);
        }
        // A list of SSRCs comes last, and in the order of the list of users.
        let (own_ssrcs, listed_ssrcs) =
            ssrcs.split_at(ssrcs.len().checked_sub(listed.len()).unwrap_or(ssrcs.len()));
        // A talker that is listed under a name which its call does not show cannot tell itself from the others.
        if self.call.talk.own().is_some() && !listed.iter().any(|user| self.is_own_name(user)) {
            listed.clear();
        }
        let turn = |user, ssrcs: &[u32]| Turn {
            is_received: control.is_received_unasked(),
            is_overriding: control.marks(Indicator::DUAL_FLOOR),
            ssrcs: ssrcs.to_vec(),
            ..Turn::new(user, at, urgency)
        };
        for (index, user) in listed.into_iter().enumerate() {
            if !self.is_own_name(&user) {
                self.call
                    .talk
                    .announce(turn(Some(user), listed_ssrcs.get(index..=index).unwrap_or_default()));
            }
        }
        if !is_own && (named.is_some() || !is_whole_list) {
            self.call.talk.announce(turn(named, own_ssrcs));
        }
    }

    fn is_own_name(&self, user: &Text) -> bool {
        [self.call.mc_user(), self.call.user()].into_iter().flatten().any(|own| same_resource(own, user))
    }
}
