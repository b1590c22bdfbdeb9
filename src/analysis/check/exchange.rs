//! The messages between one client and its server that could be a run of a case.

use std::net::IpAddr;

use foldhash::{HashMap, HashSet};

use super::case::{Case, Scope};
use super::contents::Findings;
use super::transcript::Senders;
use crate::analysis::Analysis;
use crate::analysis::call::{Call, CallId, Kind, Plane, Rung};
use crate::analysis::message::Side;

/// Far more than any case has steps; it bounds the work on one endless call.
pub(super) const MOST_MESSAGES: usize = 5000;

pub(super) struct Exchange {
    pub calls: Vec<CallId>,
    pub client: IpAddr,
    pub server: Option<IpAddr>,
    pub first_frame: u64,
    pub has_start: bool,
    pub messages: Vec<Place>,
    /// The time of the capture's last frame.
    pub capture_end: i64,
}

/// Where a message is, and what the analysis holds against it.
#[derive(Clone)]
pub(super) struct Place {
    pub frame: u64,
    pub index: usize,
    pub time: i64,
    pub sender: Side,
    pub plane: Plane,
    /// `None` if the ledger was too full to be sure of keeping them.
    pub findings: Option<Findings>,
}

/// Where client and server share an address, only the analysis can tell who sent what.
pub(super) fn senders_within_a_host(analysis: &Analysis, is_chosen: impl Fn(&Call) -> bool) -> Senders {
    let mut senders = Senders::default();
    for call in analysis.calls().filter(|call| is_chosen(call)) {
        for rung in call.rungs.iter().filter(|rung| rung.plane() == Plane::Signalling) {
            let [from, to] = rung.hop.map(|endpoint| call.path.address(endpoint).ip());
            let place = rung.index().filter(|_| from == to).map(|index| (rung.at.frame, index));
            senders.extend(place.map(|place| (place, call.side(rung.sender))));
        }
    }
    senders
}

/// The calls of each exchange that could be a run of `case`: one, and then the subscriptions that join it.
pub(super) fn gather<'a>(analysis: &'a Analysis, case: &Case) -> Vec<Vec<&'a Call>> {
    if case.scope != Scope::Steps {
        return Vec::new();
    }
    let mut subscriptions: HashMap<_, Vec<&Call>> = HashMap::default();
    let joins = |call: &&Call| {
        call.kind == Kind::Subscription
            && case.joins.is_some()
            && call.session_type.as_deref() == case.joins.as_deref()
    };
    analysis
        .calls()
        .filter(joins)
        .for_each(|call| subscriptions.entry((call.client(), call.user())).or_default().push(call));

    let (mut exchanges, mut taken) = (Vec::new(), HashSet::default());
    let fits =
        |call: &&Call| call.kind == case.exchange && (case.service.is_none() || call.service == case.service);
    for anchor in analysis.calls().filter(fits) {
        if taken.contains(&anchor.id) {
            continue;
        }
        let own = subscriptions.get(&(anchor.client(), anchor.user())).map_or(&[][..], Vec::as_slice);
        let later = own[own.partition_point(|call| call.id <= anchor.id)..].iter().take(MOST_MESSAGES);
        let during = later.take_while(|call| !anchor.is_over() || call.first.frame < anchor.last.frame);
        let joined = during.filter(|call| taken.insert(call.id)).copied();
        exchanges.push([anchor].into_iter().chain(joined).collect());
    }
    exchanges
}

impl Exchange {
    pub fn of(analysis: &Analysis, calls: &[&Call]) -> Self {
        let (anchor, mut messages, mut server) = (calls[0], Vec::new(), None);
        for call in calls {
            for rung in call.rungs.iter().filter(|rung| rung.plane() != Plane::Media).take(MOST_MESSAGES) {
                let [from, to] = rung.hop.map(|endpoint| call.path.address(endpoint).ip());
                let (near, far) = if rung.sender == call.client_end { (from, to) } else { (to, from) };
                // Only the client's own hop counts, but NAT may move its control packets.
                if rung.plane() == Plane::Control || near == call.client() {
                    server = server.or(Some(far));
                    messages.push(Place::of(analysis, call, rung));
                }
            }
        }
        messages.sort_by_key(|place| (place.frame, place.index));
        messages.truncate(MOST_MESSAGES);
        Self {
            calls: calls.iter().map(|call| call.id).collect(),
            client: anchor.client(),
            server,
            first_frame: anchor.first.frame,
            has_start: anchor.has_start(),
            messages,
            capture_end: analysis.clock(),
        }
    }
}

impl Place {
    fn of(analysis: &Analysis, call: &Call, rung: &Rung) -> Self {
        let index = rung.index().unwrap_or(0);
        let entries = analysis
            .ledger()
            .in_frame(rung.at.frame)
            .filter(|entry| !entry.is_in_frame && entry.about.is_none_or(|about| about == index));
        Self {
            frame: rung.at.frame,
            index,
            time: rung.at.time,
            sender: call.side(rung.sender),
            plane: rung.plane(),
            findings: analysis
                .ledger()
                .is_complete_at(rung.at.frame)
                .then(|| entries.map(|entry| (entry.rule, entry.message.clone())).collect()),
        }
    }
}
