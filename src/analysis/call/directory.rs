//! Every call, the indices that find a message's call without a search, and the calls' deadlines.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap};
use std::net::{IpAddr, SocketAddr};

use mcxscope_dissectors::Flow;

use super::index::Index;
use super::ladder::Looks;
use super::live::{Active, Live};
use super::record::{Call, CallId, Kind};
use crate::analysis::message::{Moment, Nanos, Text};

const MOST_HOSTS: usize = 16;

struct Entry {
    call: Call,
    live: Option<Box<Live>>,
}

#[derive(Default)]
pub struct Directory {
    entries: BTreeMap<CallId, Box<Entry>>,
    /// How many there have been of each kind.
    counts: [u64; Kind::ALL.len()],
    /// The indices hold only calls that are open.
    pub(super) by_call_id: Index<Text>,
    pub(super) by_port: Index<SocketAddr>,
    pub(super) by_host: Index<IpAddr>,
    pub(super) by_registered_user: Index<Text>,
    pub(super) by_peers: Index<Text>,
    alarms: BinaryHeap<Reverse<(Nanos, CallId)>>,
    looks: Looks,
}

impl Directory {
    pub fn get(&self, id: CallId) -> Option<&Call> {
        self.entries.get(&id).map(|entry| &entry.call)
    }

    pub fn get_mut(&mut self, id: CallId) -> Option<&mut Call> {
        self.entries.get_mut(&id).map(|entry| &mut entry.call)
    }

    /// In order of their first frames, from `id` on.
    pub fn from(&self, id: CallId) -> impl DoubleEndedIterator<Item = &Call> + Clone {
        self.entries.range(id..).map(|(_, entry)| &entry.call)
    }

    pub fn count(&self) -> usize {
        self.entries.len()
    }

    pub fn count_of(&self, kind: Kind) -> u64 {
        self.counts[kind as usize]
    }

    pub fn is_open(&self, id: CallId) -> bool {
        self.open(id).is_some()
    }

    /// Whether it is over, owes nothing, and has been quiet long enough that no retry is likely.
    pub fn is_concluded(&self, id: CallId, clock: Nanos) -> bool {
        self.open(id).is_some_and(|(call, live)| live.is_concluded(call, clock + live.skew))
    }

    pub fn open_ids(&self) -> Vec<CallId> {
        self.entries.iter().filter(|(_, entry)| entry.live.is_some()).map(|(id, _)| *id).collect()
    }

    pub(super) fn open(&self, id: CallId) -> Option<(&Call, &Live)> {
        let entry = self.entries.get(&id)?;
        Some((&entry.call, entry.live.as_deref()?))
    }

    pub fn active(&mut self, id: CallId) -> Option<Active<'_>> {
        let Entry { call, live } = &mut **self.entries.get_mut(&id)?;
        Some(Active { call, live: live.as_deref_mut()?, looks: &mut self.looks })
    }

    /// The latest open calls that involve either end of `flow`.
    pub(super) fn near(&self, flow: Flow) -> impl Iterator<Item = (&Call, &Live)> + Clone {
        let ids =
            [flow.source.ip(), flow.destination.ip()].into_iter().flat_map(|host| self.by_host.get(&host));
        ids.filter_map(|id| self.open(*id))
    }

    pub(super) fn create(&mut self, kind: Kind, at: Moment) -> CallId {
        let id = self.counts.iter().sum();
        self.counts[kind as usize] += 1;
        let call = Call::new(id, kind, self.counts[kind as usize], at);
        self.entries.insert(id, Box::new(Entry { call, live: Some(Box::default()) }));
        id
    }

    /// Indexes what a message on `flow` has added to a call, and sets the call's alarm. `clock` is the
    /// capture's time for that message.
    pub fn update(&mut self, id: CallId, flow: Flow, clock: Nanos) {
        let Some(Entry { call, live: Some(live) }) = self.entries.get_mut(&id).map(Box::as_mut) else {
            return;
        };
        live.skew = call.last.time - clock;
        let claimed = &live.media.claims[live.media.indexed..];
        claimed.iter().for_each(|claim| self.by_port.add(claim.address, id));
        for host in [flow.source, flow.destination]
            .into_iter()
            .chain(claimed.iter().map(|claim| claim.address))
            .map(|address| address.ip())
        {
            if call.kind == Kind::Call && !live.hosts.contains(&host) && live.hosts.len() < MOST_HOSTS {
                live.hosts.push(host);
                self.by_host.add(host, id);
            }
        }
        live.media.indexed = live.media.claims.len();
        self.set_alarm(id);
    }

    pub(super) fn set_alarm(&mut self, id: CallId) {
        let Some(Entry { call, live: Some(live) }) = self.entries.get_mut(&id).map(Box::as_mut) else {
            return;
        };
        let due = live.next_deadline(call).map(|deadline| deadline - live.skew);
        if let Some(due) = due.filter(|due| live.alarm.is_none_or(|alarm| *due < alarm)) {
            live.alarm = Some(due);
            self.alarms.push(Reverse((due, id)));
        }
    }

    /// A call that has a deadline before `clock`. It must be [put back](Self::put_back).
    pub fn next_due(&mut self, clock: Nanos) -> Option<CallId> {
        loop {
            let Reverse((due, id)) = *self.alarms.peek().filter(|Reverse((due, _))| *due < clock)?;
            self.alarms.pop();
            if self
                .active(id)
                .is_some_and(|active| active.live.alarm.take_if(|alarm| *alarm == due).is_some())
            {
                return Some(id);
            }
        }
    }

    /// Sets the next alarm, and returns whether the call is to be closed instead.
    pub fn put_back(&mut self, id: CallId, clock: Nanos) -> bool {
        let is_spent = self
            .open(id)
            .is_some_and(|(call, live)| live.closes_at(call).is_some_and(|due| due < clock + live.skew));
        if !is_spent {
            self.set_alarm(id);
        }
        is_spent
    }

    /// Frees what only an open call needs.
    pub fn close(&mut self, id: CallId) {
        self.detach(id);
    }

    fn detach(&mut self, id: CallId) -> Option<Box<Live>> {
        let entry = self.entries.get_mut(&id)?;
        let live = entry.live.take()?;
        entry.call.shrink_to_fit();
        live.legs.iter().for_each(|leg| self.by_call_id.remove(&leg.call_id, id));
        live.media.claims.iter().for_each(|claim| self.by_port.remove(&claim.address, id));
        live.hosts.iter().for_each(|host| self.by_host.remove(host, id));
        live.registered_user.iter().for_each(|user| self.by_registered_user.remove(user, id));
        live.off_network.iter().for_each(|known| self.by_peers.remove(&known.key, id));
        Some(live)
    }

    /// Starts the next call on a pre-established session, which takes over its dialog and ports.
    pub fn succeed(&mut self, id: CallId, at: Moment) -> CallId {
        let Some(mut live) = self.detach(id) else { return id };
        let next = self.create(Kind::Call, at);
        live.legs.iter().for_each(|leg| self.by_call_id.add(Text::clone(&leg.call_id), next));
        (live.hosts, live.media.indexed, live.alarm) = (Vec::new(), 0, None);
        if let Some((mut entry, earlier)) = self.entries.remove(&next).zip(self.entries.get_mut(&id)) {
            entry.call.succeed(&mut earlier.call, &mut live, at);
            entry.live = Some(live);
            self.entries.insert(next, entry);
        }
        next
    }

    pub fn remove(&mut self, id: CallId) {
        self.detach(id);
        self.entries.remove(&id);
    }

    pub fn retire_before(&mut self, frame: u64) {
        let retired: Vec<_> =
            self.from(0).filter(|call| call.last.frame < frame).map(|call| call.id).collect();
        retired.into_iter().for_each(|id| self.remove(id));
        self.entries.values_mut().for_each(|entry| entry.call.retire_before(frame));
        self.alarms.retain(|Reverse((_, id))| self.entries.contains_key(id));
    }
}
