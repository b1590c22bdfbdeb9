//! Finds or makes the call and leg of a SIP message.

use super::directory::Directory;
use super::live::Live;
use super::record::{Call, CallId, Kind};
use crate::analysis::dialog::{BindingChange, Leg, Usage};
use crate::analysis::message::{Info, Method, Moment, Side, Sip, Text, same_resource};
use crate::analysis::topology::End;

const MOST_LEGS: usize = 16;
const MOST_CALL_IDS: usize = 64;

/// A leg of a call.
#[derive(Clone, Copy)]
pub struct Seat {
    pub call: CallId,
    pub leg: usize,
    /// The end that sent the request, where the way in which the call was found tells that.
    pub asker: Option<End>,
}

/// A call that a new leg belongs to, and the end that sent its request.
type Host = (CallId, Option<End>);

impl Directory {
    /// Among the legs that have its Call-ID, the one that it fits best, or else the latest.
    pub fn find_leg(&self, sip: &Sip<'_>) -> Option<Seat> {
        let calls = self.by_call_id.get(&*sip.call_id).iter().filter_map(|id| self.open(*id));
        let legs = calls
            .flat_map(|(call, live)| live.legs.iter().enumerate().map(|(index, leg)| (call.id, index, leg)));
        let fitting = legs
            .filter(|(.., leg)| *leg.call_id == *sip.call_id)
            .filter_map(|(call, index, leg)| Some((leg.affinity(sip)?, call, index)));
        fitting.max().map(|(_, call, leg)| Seat { call, leg, asker: None })
    }

    /// The call that a message with no leg belongs to, if any is known.
    pub fn find_host(&self, sip: &Sip<'_>) -> Option<Host> {
        match sip.method {
            Method::Refer if Usage::of_message(sip) == Usage::Session => self.headless(sip),
            Method::Refer => self.targeted(sip),
            Method::Subscribe | Method::Notify if sip.is_about_conference() => self.watched(sip),
            method if method.is_of_session() && !sip.is_initial() => self.headless(sip),
            _ => None,
        }
    }

    /// Starts a leg in `host`, or else in a new call.
    pub fn add_leg(&mut self, sip: &Sip<'_>, host: Option<Host>) -> Seat {
        let kind = kind_of(sip);
        let (id, asker) = host.unwrap_or_else(|| (self.create(kind, sip.at()), None));
        let leg = Leg::new(sip);
        self.by_call_id.add(Text::clone(&leg.call_id), id);
        let user = (kind == Kind::Registration).then(|| sip.to()).flatten();
        user.iter().for_each(|user| self.by_registered_user.add(Text::clone(user), id));
        let Some(active) = self.active(id) else { return Seat { call: id, leg: 0, asker } };
        let (call, live) = (active.call, active.live);
        if !call.call_ids.contains(&leg.call_id) && call.call_ids.len() < MOST_CALL_IDS {
            call.call_ids.push(Text::clone(&leg.call_id));
        }
        let dropped = live.make_room();
        if live.main.is_none() && (call.kind != Kind::Call || leg.usage == Usage::Session) {
            live.main = Some(live.legs.len());
        }
        live.registered_user = user;
        live.legs.reserve_exact(1);
        live.legs.push(leg);
        let seat = Seat { call: id, leg: live.legs.len() - 1, asker };
        let unused = dropped.filter(|dropped| live.legs.iter().all(|leg| leg.call_id != dropped.call_id));
        unused.inspect(|dropped| self.by_call_id.remove(&dropped.call_id, id));
        seat
    }

    /// A REFER outside any dialog names the one that it is about (RFC 4538).
    fn targeted(&self, sip: &Sip<'_>) -> Option<Host> {
        let target = sip.target_call_id()?;
        let calls = self.by_call_id.get(&target).iter().filter_map(|id| self.open(*id));
        let (call, live) = calls.rev().find(|(call, _)| call.kind == Kind::Call)?;
        Some((call.id, live.session.is_pre_established.then_some(call.client_end)))
    }

    /// The call that control messages or a subscription started before its dialog showed. Behind a
    /// proxy, only the client's host is common to both.
    fn headless(&self, sip: &Sip<'_>) -> Option<Host> {
        let is_headless = |(call, live): &(&Call, &Live)| !live.has_invite_dialog() && !call.is_serverless;
        let by_port = |address| {
            let [id] = self.by_port.get(&address) else { return None };
            let (call, live) = self.open(*id).filter(is_headless)?;
            let sender = live.media.claim_on(address)?.end;
            let is_for_its_client =
                call.side(sender) == Side::Client || sip.view.flow.destination.ip() == call.client();
            is_for_its_client
                .then_some((call.id, Some(if sip.status.is_some() { sender.other() } else { sender })))
        };
        let mut announced =
            sip.sdp.iter().flat_map(|sdp| sdp.open_lines()).filter_map(|line| line.endpoints()[0]);
        announced.find_map(by_port).or_else(|| {
            let [askers, answerers] = sip.hosts();
            let side_of =
                |call: &Call| match [askers, answerers].map(|hosts| hosts.contains(&Some(call.client()))) {
                    [false, false] => None,
                    [true, true] => Some(None),
                    [is_asker, _] => Some(Some(call.end(if is_asker { Side::Client } else { Side::Server }))),
                };
            let candidates = self.near(sip.view.flow).filter(is_headless);
            candidates.filter_map(|(call, _)| Some((call.id, side_of(call)?))).max_by_key(|(id, _)| *id)
        })
    }

    /// The call that a conference subscription is about: one of the same client, by its session
    /// identity if possible and else by its group.
    fn watched(&self, sip: &Sip<'_>) -> Option<Host> {
        let (requester, responder) = sip.hop();
        let (side, client, user, resource) = match sip.method {
            Method::Subscribe => (Side::Client, requester.ip(), sip.from(), sip.to()),
            _ => (Side::Server, responder.ip(), sip.to(), sip.from()),
        };
        let (uri, info) = (sip.request_uri(), Info::of(sip));
        let group = info.named_group().or_else(|| info.requested_uri());
        let same = |a: Option<&Text>, b: Option<&str>| a.zip(b).map(|(a, b)| same_resource(a, b));
        let rank = |(call, live): (&Call, &Live)| {
            let is_user = [call.user(), call.peer().filter(|_| call.service.is_none())]
                .into_iter()
                .any(|own| same(own, user.as_deref()) == Some(true));
            let is_session = [uri.as_deref(), resource.as_deref()]
                .into_iter()
                .any(|resource| same(live.session.identity.as_ref(), resource) == Some(true));
            let is_group = same(call.group.as_ref(), group.as_deref());
            let is_midway_client =
                || !live.has_sure_roles && call.path.end_at(client).is_some() && !call.has_start();
            let is_its_client =
                is_user || call.client() == client || is_midway_client() && call.user().is_none();
            (is_its_client && (is_session || is_group != Some(false))).then_some((
                is_user,
                is_session,
                is_group == Some(true),
                !call.is_over(),
                call.id,
            ))
        };
        let call = self.get(self.near(sip.view.flow).filter_map(rank).max()?.4)?;
        let by_host =
            call.path.end_at(client).map(|end| if side == Side::Client { end } else { end.other() });
        Some((call.id, by_host.or(Some(call.end(side)))))
    }

    /// Applies to a user's other registrations what the one in `id` did to their bindings.
    pub fn spread_bindings(&mut self, id: CallId, change: &BindingChange, at: Moment) {
        let registrar = |call: &Call| call.path.terminal(call.client_end.other()).map(|address| address.ip());
        let Some((own, user)) =
            self.open(id).and_then(|(call, live)| Some((registrar(call), live.registered_user.as_ref()?)))
        else {
            return;
        };
        let others: Vec<_> =
            self.by_registered_user.get(user).iter().copied().filter(|other| *other != id).collect();
        for other in others {
            if let Some(mut active) =
                self.active(other).filter(|active| registrar(active.call) == own && !active.call.is_over())
            {
                active.live.legs.iter_mut().for_each(|leg| leg.lose_bindings(change, at));
                active.review(at.time);
                self.set_alarm(other);
            }
        }
    }
}

impl Live {
    /// Drops the oldest leg but the main one, if there are too many.
    fn make_room(&mut self) -> Option<Leg> {
        let oldest = usize::from(self.main == Some(0));
        (self.legs.len() == MOST_LEGS).then(|| {
            self.main = self.main.map(|main| main - usize::from(main > oldest));
            self.legs.remove(oldest)
        })
    }
}

fn kind_of(sip: &Sip<'_>) -> Kind {
    match Usage::of_message(sip) {
        Usage::Session => Kind::Call,
        // An MC client watches the conference of a call that it is in.
        Usage::Subscription if sip.is_about_conference() && Info::of(sip).service().is_some() => Kind::Call,
        Usage::Subscription => Kind::Subscription,
        Usage::Registration => Kind::Registration,
        Usage::Single(Method::Message) => Kind::Message,
        Usage::Single(_) => Kind::Other,
    }
}
