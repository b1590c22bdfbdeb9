//! Finds or makes the call of a MONP message.

use super::directory::Directory;
use super::live::{Live, OffNetwork};
use super::owner::is_to_many;
use super::record::{Call, CallId, Kind};
use crate::analysis::message::monp::{self, Monp};
use crate::analysis::message::{Nanos, SECOND, Text};

/// No message ends a group call. It is over once it has missed three of its announcements.
const LONGEST_SILENCE: Nanos = 30 * SECOND;

/// The service, and the group or the two users.
fn key_of(monp: &Monp<'_>) -> Option<Text> {
    let users = || Some(format!("{} {}", monp.caller.as_ref()?, monp.callee.as_ref()?));
    let parties = monp.group.as_deref().map(str::to_owned).or_else(users)?;
    Some(format!("{} {parties}", monp.service.name()).into())
}

impl Directory {
    /// `None` if the message is cut off before it says whose it is.
    pub fn call_of_monp(&mut self, monp: &Monp<'_>) -> Option<CallId> {
        let key = key_of(monp)?;
        if let Some(id) = self.find_by_parties(&key, monp) {
            return Some(id);
        }
        if monp.kind == monp::Kind::Announcement {
            self.end_silent_calls(&key, monp);
        }
        let id = self.find_by_control(monp).unwrap_or_else(|| self.create(Kind::Call, monp.view.at));
        self.active(id)?.live.off_network = Some(OffNetwork { key: Text::clone(&key), call_id: None });
        self.by_peers.add(key, id);
        Some(id)
    }

    /// A probe belongs to the call that answers it, or that it leads to.
    fn find_by_parties(&self, key: &str, monp: &Monp<'_>) -> Option<CallId> {
        let latest_first = || self.by_peers.get(key).iter().rev().filter_map(|id| self.open(*id));
        let id_of = |live: &Live| live.off_network.as_ref()?.call_id;
        let is_same = |(_, live): &(&Call, &Live)| monp.call_id.is_some() && id_of(live) == monp.call_id;
        let is_probed = |(call, live): &(&Call, &Live)| {
            let may_answer = id_of(live).is_none() && monp.kind == monp::Kind::Announcement;
            (monp.call_id.is_none() || may_answer) && !call.is_over() && !is_silent(call, monp)
        };
        latest_first().find(is_same).or_else(|| latest_first().find(is_probed)).map(|(call, _)| call.id)
    }

    /// A capture that starts midway has floor control before any call control.
    fn find_by_control(&self, monp: &Monp<'_>) -> Option<CallId> {
        let (source, destination) = (monp.view.flow.source.ip(), monp.view.flow.destination.ip());
        let is_same = |(call, live): &(&Call, &Live)| {
            let has_hosts = live.hosts.contains(&destination)
                && (is_to_many(destination) || live.hosts.contains(&source));
            let is_to_group = live.hosts.iter().copied().any(is_to_many);
            call.is_serverless
                && live.off_network.is_none()
                && call.service == Some(monp.service)
                && has_hosts
                && is_to_group == monp.group.is_some()
                && !is_silent(call, monp)
        };
        self.near(monp.view.flow)
            .find(is_same)
            .map(|(call, _)| call.id)
            .filter(|_| monp.kind != monp::Kind::Setup)
    }

    /// The group's next call takes over its ports.
    fn end_silent_calls(&mut self, key: &str, monp: &Monp<'_>) {
        for id in self.by_peers.get(key).to_vec() {
            if let Some(mut active) = self
                .active(id)
                .filter(|active| active.call.answered.is_some() && is_silent(active.call, monp))
            {
                active.end_unseen();
                self.set_alarm(id);
            }
        }
    }
}

fn is_silent(call: &Call, monp: &Monp<'_>) -> bool {
    monp.view.at.since(call.last) > LONGEST_SILENCE
}
