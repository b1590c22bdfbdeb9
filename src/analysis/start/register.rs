//! Every start, and which of them a message belongs to.

use std::collections::BTreeMap;
use std::net::IpAddr;

use foldhash::HashMap;

use super::record::{Start, Step};
use crate::analysis::message::{Text, Token, same_resource};

const MOST_STARTS: usize = 10_000;
/// Bounds the search where many clients share an address.
const MOST_PER_HOST: usize = 32;

#[derive(Default)]
pub struct Starts {
    all: BTreeMap<u64, Start>,
    /// The latest last.
    by_host: HashMap<IpAddr, Vec<u64>>,
}

/// What a request says about who sends it.
pub(super) struct Sender {
    pub host: IpAddr,
    pub mc_id: Option<Text>,
    pub sip_user: Option<Text>,
}

impl Sender {
    /// `None` if it is someone else, and else whether a name bears it out.
    fn fits(&self, start: &Start) -> Option<bool> {
        let same = |a: &Option<Text>, b: &Option<Text>| Some(same_resource(a.as_ref()?, b.as_ref()?));
        match [same(&self.mc_id, &start.mc_id), same(&self.sip_user, &start.sip_user)] {
            [Some(false), _] | [None, Some(false)] => None,
            names => Some(names.contains(&Some(true)) || same(&self.sip_user, &start.mc_id) == Some(true)),
        }
    }
}

impl Starts {
    /// In the order in which they began.
    pub fn all(&self) -> impl Iterator<Item = &Start> + Clone {
        self.all.values().filter(|start| start.is_evident)
    }

    /// The MC ID of the user who has last logged in at `host`.
    pub fn logged_in_at(&self, host: IpAddr) -> Option<&Text> {
        self.on(host).find(|(_, start)| start.has_done(Step::Login))?.1.mc_id.as_ref()
    }

    /// The latest first.
    fn on(&self, host: IpAddr) -> impl Iterator<Item = (u64, &Start)> {
        self.by_host.get(&host).into_iter().flatten().rev().filter_map(|id| Some((*id, self.all.get(id)?)))
    }

    pub(super) fn find(&self, sender: &Sender) -> Option<u64> {
        self.on(sender.host).filter_map(|(id, start)| Some((sender.fits(start)?, id))).max().map(|(_, id)| id)
    }

    pub(super) fn get(&self, id: u64) -> Option<&Start> {
        self.all.get(&id)
    }

    /// The start `id`, or else a new one, with the sender's names. `None` once it is complete.
    pub(super) fn open(&mut self, id: Option<u64>, sender: Sender) -> Option<&mut Start> {
        let id = id.unwrap_or_else(|| self.create(sender.host));
        let start = self.all.get_mut(&id).filter(|start| !start.has_done(Step::Call))?;
        start.mc_id = start.mc_id.take().or(sender.mc_id);
        start.sip_user = start.sip_user.take().or(sender.sip_user);
        Some(start)
    }

    /// The start at `host` that waits for the response which `token` tells.
    pub(super) fn awaiting(&self, host: IpAddr, token: Token) -> Option<u64> {
        let waits = |start: &Start| {
            start.attempts.iter().any(|attempt| attempt.awaited.is_some_and(|(own, _)| own == token))
        };
        self.on(host).find(|(_, start)| waits(start)).map(|(id, _)| id)
    }

    /// A user who logs in again still has the same SIP identity.
    pub(super) fn sip_user_of(&self, host: IpAddr, mc_id: Option<&Text>) -> Option<Text> {
        self.on(host)
            .filter(|(_, start)| mc_id.is_some() && start.mc_id.as_ref() == mc_id)
            .find_map(|(_, start)| start.sip_user.clone())
    }

    fn create(&mut self, host: IpAddr) -> u64 {
        let id = self.all.last_key_value().map_or(0, |(id, _)| id + 1);
        if self.all.len() == MOST_STARTS
            && let Some((oldest, start)) = self.all.pop_first()
            && self.by_host.get(&start.client).and_then(|ids| ids.last()) == Some(&oldest)
        {
            self.by_host.remove(&start.client);
        }
        let ids = self.by_host.entry(host).or_default();
        ids.drain(..ids.len().saturating_sub(MOST_PER_HOST - 1));
        ids.push(id);
        self.all.insert(id, Start::new(host));
        id
    }
}
