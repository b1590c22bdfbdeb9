//! Takes each message through the steps: finds its call, judges it, and follows it.

use mcxscope_dissectors::{Dissection, Flow};

use super::call::{CallId, Directory, Kind, Seat};
use super::dialog::PATIENCE;
use super::hindsight::Hindsight;
use super::message::monp::Monp;
use super::message::rtcp::Feedback;
use super::message::rtp::Header;
use super::message::{Control, Descriptions, Message, Moment, Nanos, Rtp, Side, Sip, View};
use super::rules::ledger::Ledger;
use super::rules::{auth, control, dialog, media, negotiation, payload, requirements, token};
use super::start::Starts;
use super::stream::{LooseStreams, Packet};
use super::topology::{Identities, Role};

#[derive(Default)]
pub struct Driver {
    pub directory: Directory,
    pub ledger: Ledger,
    pub hindsight: Hindsight,
    pub identities: Identities,
    pub starts: Starts,
    pub loose: LooseStreams,
    /// The capture's time for the latest frame.
    pub clock: Nanos,
    descriptions: Descriptions,
    has_rtp: bool,
}

impl Driver {
    pub fn observe(&mut self, at: Moment, dissection: &Dissection<'_>) {
        // One frame with a wild time must not make everything overdue.
        let earlier = std::mem::replace(&mut self.clock, at.time);
        self.expire(earlier.min(at.time));
        self.ledger.take_in(at.frame, dissection);
        self.hindsight.take_in(at.frame, dissection);
        if dissection.messages().is_empty() {
            dissection.summary().flow.into_iter().for_each(|flow| self.follow_datagram(at, flow, dissection));
        } else {
            let at = at.on_the_wire(dissection);
            for index in 0..dissection.messages().len() {
                if let Some(message) = &Message::read(at, dissection, index, &mut self.descriptions) {
                    self.follow(message);
                }
            }
        }
        self.count_findings();
    }

    fn follow(&mut self, message: &Message<'_>) {
        let (view, call) = match message {
            Message::Sip(sip) => (&sip.view, self.follow_sip(sip)),
            Message::Control(control) => (&control.view, self.follow_control(control)),
            Message::Rtp(rtp) => (&rtp.view, self.follow_rtp(rtp)),
            Message::Msrp(view) => (view, self.follow_msrp(view)),
            Message::Monp(monp) => (&monp.view, self.follow_monp(monp)),
            Message::Http(http) => return self.starts.follow_http(http),
        };
        let Some(call) = call else { return };
        view.dissection
            .carriers()
            .iter()
            .chain([&view.at.frame])
            .for_each(|frame| self.hindsight.assign(*frame, call));
        if !matches!(message, Message::Rtp(_)) {
            self.directory.update(call, view.flow, self.clock);
        }
    }

    fn follow_sip(&mut self, sip: &Sip<'_>) -> Option<CallId> {
        if sip.view.is_repeat {
            let seat = self.directory.find_leg(sip)?;
            self.directory.active(seat.call)?.follow_retransmission(seat.leg, sip);
            return Some(seat.call);
        }
        self.identities.learn(sip);
        let seat = self.seat_of(sip);
        let mut active = self.directory.active(seat.call)?;
        let position = active.locate(seat.leg, sip, seat.asker);
        let (leg, report) = (&mut active.live.legs[seat.leg], &mut self.ledger.reporter(active.call.service));
        dialog::check(leg, sip, &position, report);
        auth::check(leg, sip, &position, report);
        if position.is_first_sighting() {
            requirements::check(sip, active.call.side(position.sender), report);
            position.exchange.iter().for_each(|exchange| negotiation::check(exchange, report));
        }
        let effect = active.follow_signalling(seat.leg, sip, &position);
        effect.version_gap.iter().for_each(|gap| dialog::report_version_gap(gap, sip, report));
        let call = &*active.call;
        if position.is_first_sighting() {
            token::check(sip, || self.starts.logged_in_at(call.client()), report);
            self.starts.follow_sip(sip, call, call.side(position.asker));
        }
        if call.kind == Kind::Call
            && call.service.is_some()
            && call.side(position.sender) == Side::Server
            && sip.is_from_own_contact()
        {
            self.identities.assign(sip.view.flow.source, Role::McServer);
        }
        effect.bindings.iter().for_each(|change| self.directory.spread_bindings(seat.call, change, sip.at()));
        Some(seat.call)
    }

    fn seat_of(&mut self, sip: &Sip<'_>) -> Seat {
        let seat = self.directory.find_leg(sip);
        let host = if seat.is_some() { None } else { self.directory.find_host(sip) };
        let known = seat.map(|seat| seat.call).or(host.map(|(call, _)| call));
        let successor = known.filter(|call| {
            self.directory.active(*call).is_some_and(|active| active.live.is_succeeded_by_sip(sip))
        });
        let successor = successor.map(|call| self.succeed(call, sip.at()));
        match seat {
            Some(seat) => Seat { call: successor.unwrap_or(seat.call), ..seat },
            None => self.directory.add_leg(sip, host.map(|(call, asker)| (successor.unwrap_or(call), asker))),
        }
    }

    fn succeed(&mut self, call: CallId, at: Moment) -> CallId {
        let successor = self.directory.succeed(call, at);
        self.judge_media(call);
        successor
    }

    fn follow_control(&mut self, message: &Control<'_>) -> Option<CallId> {
        let owner = self.directory.owner_of_control(message)?;
        let mut active = self.directory.active(owner.call)?;
        if message.view.is_repeat || active.is_copy(message, owner.sender) {
            return Some(owner.call);
        }
        let id = if active.live.is_succeeded_by_control(active.call, message) {
            self.succeed(owner.call, message.view.at)
        } else {
            owner.call
        };
        let mut active = self.directory.active(id)?;
        let Some(effect) = active.follow_control(message, owner.sender) else { return Some(id) };
        let report = &mut self.ledger.reporter(message.service);
        control::check(&active, message, owner.sender, effect, report);
        if let Some(turn) = active.call.talk.latest_ended().filter(|_| self.has_rtp) {
            media::check_use_of_grant(turn, message.view.at, report);
        }
        if message.proper_sender == Some(Side::Server) && active.call.side(owner.sender) == Side::Server {
            self.identities.assign(message.view.flow.source, Role::McServer);
        }
        Some(id)
    }

    fn follow_rtp(&mut self, rtp: &Rtp<'_>) -> Option<CallId> {
        if !std::mem::replace(&mut self.has_rtp, true) {
            let closed: Vec<_> = self
                .directory
                .from(0)
                .map(|call| call.id)
                .filter(|id| !self.directory.is_open(*id))
                .collect();
            closed.into_iter().for_each(|id| self.judge_media(id));
        }
        let Some(owner) = self.directory.owner_of_media(rtp.view.flow, Some(rtp.header.ssrc)) else {
            self.loose.count(rtp);
            return None;
        };
        let mut active = self.directory.active(owner.call)?;
        match active.follow_rtp(rtp, owner.sender, &mut self.loose) {
            Some(index) => media::check(
                &active,
                index,
                rtp,
                owner.is_certain,
                &mut self.ledger.reporter(active.call.service),
            ),
            None => self.loose.count(rtp),
        }
        Some(owner.call)
    }

    fn follow_monp(&mut self, monp: &Monp<'_>) -> Option<CallId> {
        let id = self.directory.call_of_monp(monp)?;
        if !monp.view.is_repeat {
            self.directory.active(id)?.follow_monp(monp);
        }
        Some(id)
    }

    fn follow_msrp(&mut self, view: &View<'_>) -> Option<CallId> {
        let owner = self.directory.owner_of_media(view.flow, None)?;
        if !view.is_repeat {
            self.directory.active(owner.call)?.follow_msrp(view, owner.sender);
        }
        Some(owner.call)
    }

    /// Whatever a call's media lines carry is the call's: RTCP, STUN, DTLS, T.38, or the TCP beneath MSRP.
    fn follow_datagram(&mut self, at: Moment, flow: Flow, dissection: &Dissection<'_>) {
        let call = self.directory.owner_by_port(flow).map(|owner| owner.call);
        call.into_iter().for_each(|call| self.hindsight.assign(at.frame, call));
        for (ssrc, feedback) in Feedback::all(dissection) {
            let mut active = call.and_then(|call| self.directory.active(call));
            let own = active.as_mut().and_then(|active| active.reported_by(flow, ssrc));
            own.or_else(|| self.loose.reported_by(flow, ssrc))
                .into_iter()
                .for_each(|stream| stream.hear(at, feedback));
        }
        if let Some(header) = Header::of_undecoded(dissection) {
            self.loose.suspect(flow, Packet { at, header });
        }
    }

    fn expire(&mut self, clock: Nanos) {
        while let Some(id) = self.directory.next_due(clock) {
            self.review(id, clock);
            if self.directory.put_back(id, clock) {
                self.close(id);
            }
        }
    }

    fn review(&mut self, id: CallId, clock: Nanos) {
        let Some(mut active) = self.directory.active(id) else { return };
        let (now, report) = (active.time_at(clock), &mut self.ledger.reporter(active.call.service));
        for leg in &mut active.live.legs {
            dialog::report_overdue(leg.give_up(|since| since.time + PATIENCE < now), report);
        }
        active.review(now);
    }

    /// A capture may stop at any moment, so what is still open counts as missing only if the call
    /// went on to finish a later transaction.
    pub fn close(&mut self, id: CallId) {
        let Some(active) = self.directory.active(id) else { return };
        let (now, completed) = (active.time_at(self.clock), active.live.last_completed());
        let report = &mut self.ledger.reporter(active.call.service);
        control::report_missing_acks(active.call, active.live.acks.close(now, completed), report);
        for leg in &mut active.live.legs {
            dialog::report_overdue(leg.give_up(|since| since.frame < completed), report);
            auth::check_given_up(leg, report);
        }
        self.judge_media(id);
        self.directory.close(id);
    }

    fn judge_media(&mut self, id: CallId) {
        let Some(call) = self.directory.get(id) else { return };
        // A turn that is still open has lasted as long as the capture.
        let now =
            if call.last.time <= self.clock { Moment { time: self.clock, ..call.last } } else { call.last };
        let report = &mut self.ledger.reporter(call.service);
        for own in &call.streams {
            media::check_loss(&own.stream, report);
            if !own.is_relayed {
                payload::check(&own.stream, call.has_start(), report);
            }
        }
        call.talk
            .turns()
            .into_iter()
            .filter(|_| self.has_rtp)
            .for_each(|turn| media::check_use_of_grant(turn, now, report));
    }

    pub fn finish(&mut self) {
        for id in self.directory.open_ids() {
            self.review(id, self.clock);
            self.close(id);
        }
        for stream in self.loose.in_order() {
            let report = &mut self.ledger.reporter(None);
            media::check_loss(stream, report);
            payload::check(stream, false, report);
        }
        self.count_findings();
    }

    pub fn count_findings(&mut self) {
        for (frame, severity) in self.ledger.take_uncounted() {
            for id in self.hindsight.calls_of(frame) {
                self.directory.get_mut(id).into_iter().for_each(|call| {
                    call.findings[severity as usize] = call.findings[severity as usize].saturating_add(1);
                });
            }
        }
    }
}
