//! The calls that are one session of one group, and who talked in it.

use std::collections::BTreeMap;

use foldhash::{HashMap, HashSet};
use mcxscope_dissectors::Service;

use super::record::{Call, CallId, Kind};
use super::talk::Turn;
use crate::analysis::dialog::Outcome;
use crate::analysis::message::{MILLISECOND, Nanos, Text};

/// How far apart a grant to one client and its announcement to the others may be.
const SPREAD: Nanos = 500 * MILLISECOND;

pub struct Group<'c> {
    pub name: &'c Text,
    pub service: Option<Service>,
    /// In the order of their numbers.
    pub calls: Vec<&'c Call>,
}

/// A turn, with the call that shows it.
#[derive(Clone, Copy)]
pub struct Spoken<'c> {
    pub user: Option<&'c Text>,
    pub call: &'c Call,
    pub turn: &'c Turn,
}

impl Spoken<'_> {
    pub fn length(&self) -> Nanos {
        self.turn.length(self.call.last)
    }

    fn end(&self) -> Nanos {
        self.turn.start.time + self.length()
    }
}

impl Call {
    /// Its turns, in the order of their starts.
    pub fn spoken(&self) -> impl Iterator<Item = Spoken<'_>> {
        let spoken = |turn: &'_ Turn| if turn.is_own { self.mc_user() } else { None };
        self.talk.turns().into_iter().map(move |turn| Spoken {
            user: turn.user.as_ref().or(spoken(turn)),
            call: self,
            turn,
        })
    }

    /// One that the capture joined midway has always been there, and one that is up will always be.
    fn lifetime(&self) -> (Nanos, Nanos) {
        let end = match (&self.ending, self.outcome) {
            (Some(ending), _) => ending.at.time,
            (None, Outcome::Ongoing) => Nanos::MAX,
            (None, _) => self.last.time,
        };
        (self.opened.map_or(Nanos::MIN, |opened| opened.time), end)
    }
}

impl<'c> Group<'c> {
    /// The sessions in which anybody got through, in the order of their first calls.
    pub fn all(calls: impl Iterator<Item = &'c Call>) -> Vec<Self> {
        let mut by_name: BTreeMap<_, Vec<_>> = BTreeMap::new();
        for call in calls.filter(|call| call.kind == Kind::Call) {
            if let Some(name) = &call.group {
                by_name
                    .entry((name.to_ascii_lowercase(), call.service.map(Service::name)))
                    .or_default()
                    .push((name, call));
            }
        }
        let mut groups: Vec<Self> = Vec::new();
        for mut calls in by_name.into_values() {
            calls.sort_by_key(|(_, call)| call.lifetime());
            let mut session_end = None;
            for (name, call) in calls {
                let (start, end) = call.lifetime();
                match groups.last_mut().filter(|_| session_end >= Some(start)) {
                    Some(group) => group.calls.push(call),
                    None => groups.push(Self { name, service: call.service, calls: vec![call] }),
                }
                session_end = session_end.max(Some(end));
            }
        }
        groups.retain(|group| {
            group.calls.iter().any(|call| matches!(call.outcome, Outcome::Ongoing | Outcome::Ended))
        });
        groups.iter_mut().for_each(|group| group.calls.sort_by_key(|call| call.id));
        groups.sort_by_key(|group| group.calls[0].id);
        groups
    }

    /// The session that `call` is part of.
    pub fn containing(calls: impl Iterator<Item = &'c Call>, call: &Call) -> Option<Self> {
        let name = call.group.as_ref()?;
        let namesakes =
            calls.filter(|other| other.group.as_ref().is_some_and(|other| other.eq_ignore_ascii_case(name)));
        Self::all(namesakes).into_iter().find(|group| group.calls.iter().any(|member| member.id == call.id))
    }

    /// Each turn once: as the talker's own call has it, or else as it was first announced.
    pub fn talk(&self) -> Vec<Spoken<'c>> {
        let mut all: Vec<_> = self.calls.iter().flat_map(|call| call.spoken()).collect();
        all.sort_by_key(|spoken| (spoken.turn.start.time, spoken.turn.start.frame));
        let (mut kept, announced): (Vec<_>, Vec<_>) = all.into_iter().partition(|spoken| spoken.turn.is_own);
        let names = announced_names(&kept, &announced);
        kept.iter_mut().for_each(|own| own.user = names.get(&own.call.id).copied().or(own.user));
        let mut by_user: HashMap<Option<&Text>, Vec<Spoken<'c>>> = HashMap::default();
        for own in &kept {
            // An announcement that keeps its talker's name private may be of any of them.
            [own.user, None]
                .into_iter()
                .take(1 + usize::from(own.user.is_some()))
                .for_each(|user| by_user.entry(user).or_default().push(*own));
        }
        let mut told_until: HashMap<Option<&Text>, Nanos> = HashMap::default();
        for spoken in announced {
            let (start, own) =
                (spoken.turn.start.time, by_user.get(&spoken.user).map_or(&[][..], Vec::as_slice));
            let is_granted = own[..own.partition_point(|own| own.turn.start.time <= start + SPREAD)]
                .last()
                .is_some_and(|own| start <= own.end().max(own.turn.start.time + SPREAD));
            if !is_granted && told_until.get(&spoken.user).is_none_or(|until| start >= *until) {
                told_until.insert(spoken.user, spoken.end().max(start + SPREAD));
                kept.push(spoken);
            }
        }
        kept.sort_by_key(|spoken| (spoken.turn.start.time, spoken.turn.start.frame));
        kept
    }
}

/// A client's SIP identity need not be its MC ID. The others learn the latter when it is granted.
fn announced_names<'c>(own: &[Spoken<'c>], announced: &[Spoken<'c>]) -> HashMap<CallId, &'c Text> {
    let [own_names, heard]: [HashSet<_>; 2] =
        [own, announced].map(|turns| turns.iter().filter_map(|spoken| spoken.user).collect());
    let mut names = HashMap::default();
    for grant in own.iter().filter(|grant| grant.user.is_none_or(|user| !heard.contains(user))) {
        let start = grant.turn.start.time;
        let near = announced[announced.partition_point(|other| other.turn.start.time < start - SPREAD)..]
            .iter()
            .take(64);
        let near =
            near.filter(|other| other.turn.start.time <= start + SPREAD && other.call.id != grant.call.id);
        let unknown = near.filter_map(|other| {
            Some((
                other.turn.start.time.abs_diff(start),
                other.user.filter(|user| !own_names.contains(user))?,
            ))
        });
        if let Some((_, name)) = unknown.min() {
            names.entry(grant.call.id).or_insert(name);
        }
    }
    names
}
