//! One dialog (RFC 3261 12).

use std::net::IpAddr;

use super::negotiation::Hold;
use super::request::{Last, Request};
use crate::analysis::message::{Method, Moment, Sip, Text};
use crate::analysis::topology::{End, PerEnd};

const MOST_TARGETS: usize = 6;
const MOST_ROUTES: usize = 32;
const MOST_UNACKNOWLEDGED: usize = 16;

/// What one end holds of the dialog.
#[derive(Default)]
pub struct Party {
    pub tag: Text,
    /// The CSeq of its latest request, and of its latest INVITE.
    pub sequence: Option<u64>,
    pub invite: Option<u64>,
    /// The Contacts that it has given, as any hop showed them, the latest last.
    pub targets: Vec<Text>,
    pub route_set: Option<RouteSet>,
}

/// Proxies rewrite routes and targets, so a route set holds only for the host that received it.
pub struct RouteSet {
    pub host: IpAddr,
    pub routes: Vec<Text>,
    depth: u8,
}

/// A 2xx to an INVITE that awaits its ACK.
pub(super) struct Unacknowledged {
    pub at: Moment,
    pub sequence: u64,
    pub asker: End,
    /// A proxy that has not recorded the route never sees the ACK.
    pub may_pass_by: bool,
}

#[derive(Default)]
pub struct Dialog {
    pub parties: PerEnd<Party>,
    pub is_confirmed: bool,
    /// Whether the capture has the request that made it.
    pub has_start: bool,
    /// The 2xx that confirmed it.
    pub(super) answered: Option<Moment>,
    pub(super) is_acknowledged: bool,
    /// With the end that sent the BYE; without one, a response has said that it is gone.
    pub(super) ended: Option<(Last, Option<End>)>,
    pub(super) is_refused: bool,
    /// The capture began within it, and has shown only requests that an early or failed one has too.
    pub(super) is_surmised: bool,
    pub(super) unacknowledged: Vec<Unacknowledged>,
    pub(super) hold: Hold,
}

impl Party {
    fn add_target(&mut self, target: &str) {
        if self.targets.last().is_none_or(|latest| **latest != *target) {
            self.targets.retain(|known| **known != *target);
            self.targets.drain(..self.targets.len().saturating_sub(MOST_TARGETS - 1));
            self.targets.push(target.into());
        }
    }
}

impl Dialog {
    pub(super) fn new(request: &Request, to_tag: &str) -> Self {
        let mut dialog = Self::default();
        dialog.parties[request.asker].tag = Text::clone(&request.from_tag);
        dialog.parties[request.asker.other()].tag = to_tag.into();
        dialog
    }

    /// Whether each tag is right for a request by `asker`: first the From tag, then the To tag.
    pub fn matches(&self, asker: End, from_tag: &str, to_tag: Option<&str>) -> [bool; 2] {
        [*self.parties[asker].tag == *from_tag, Some(&*self.parties[asker.other()].tag) == to_tag]
    }

    pub(super) fn apply_request(&mut self, sip: &Sip<'_>, asker: End, is_new: bool) {
        let party = &mut self.parties[asker];
        if is_new && !sip.method.follows_invite() {
            party.sequence = Some(sip.sequence);
            party.invite = if sip.method == Method::Invite { Some(sip.sequence) } else { party.invite };
        }
        if let Some(contact) = sip.contact().filter(|_| sip.method.refreshes_target()) {
            party.add_target(&contact);
        }
        if sip.method == Method::Ack {
            self.is_acknowledged = true;
            self.unacknowledged.retain(|answer| (answer.sequence, answer.asker) != (sip.sequence, asker));
        }
        // Neither is sent in an early dialog, so the 2xx was missed.
        self.is_confirmed |= matches!(sip.method, Method::Ack | Method::Invite);
        self.is_surmised &= sip.method != Method::Invite;
    }

    pub(super) fn apply_response(&mut self, sip: &Sip<'_>, request: &Request, transaction: usize) {
        if let Some(contact) = sip.contact().filter(|_| sip.method.refreshes_target() && !sip.is_failure()) {
            self.parties[request.asker.other()].add_target(&contact);
        }
        if request.is_initial() && request.sent.is_some() && !sip.is_failure() {
            self.learn_start(sip, request, transaction);
        }
    }

    fn learn_start(&mut self, sip: &Sip<'_>, request: &Request, transaction: usize) {
        let caller = &mut self.parties[request.asker];
        if !std::mem::replace(&mut self.has_start, true) {
            caller.sequence = caller.sequence.or(Some(request.sequence));
            caller.invite =
                caller.invite.or(Some(request.sequence).filter(|_| request.method == Method::Invite));
            let later = std::mem::take(&mut caller.targets);
            let contacts = request.transactions.iter().filter_map(|transaction| transaction.contact.as_ref());
            contacts.chain(&later).for_each(|contact| caller.add_target(contact));
        }
        if sip.depth == 1 && sip.is_success() {
            let routes = sip.record_routes().rev().take(MOST_ROUTES).collect();
            caller.route_set = Some(RouteSet { host: sip.view.flow.destination.ip(), routes, depth: 1 });
        }
        let (hop, callee) = (&request.transactions[transaction], &mut self.parties[request.asker.other()]);
        if hop.sent.is_some() && callee.route_set.as_ref().is_none_or(|known| hop.depth > known.depth) {
            callee.route_set = Some(RouteSet {
                host: hop.responder.ip(),
                routes: hop.record_routes.clone(),
                depth: hop.depth,
            });
        }
    }

    pub(super) fn await_ack(&mut self, answer: Unacknowledged) {
        let is_known = self
            .unacknowledged
            .iter()
            .any(|known| (known.sequence, known.asker) == (answer.sequence, answer.asker));
        if !is_known && self.unacknowledged.len() < MOST_UNACKNOWLEDGED {
            self.unacknowledged.push(answer);
        }
    }

    /// Returns whether that is news. A BYE says more than the failure that led to it.
    pub(super) fn end(&mut self, sip: &Sip<'_>, by: Option<End>) -> bool {
        let is_news = self.ended.as_ref().is_none_or(|(_, known)| known.is_none() && by.is_some());
        match &mut self.ended {
            // The response to a BYE may have been recorded first.
            Some((last, _)) if !is_news => {
                last.reason =
                    last.reason.take().or_else(|| sip.explanation().filter(|_| sip.status.is_none()));
            }
            ended => *ended = Some((Last::of(sip), by)),
        }
        is_news
    }

    /// Not every user agent gives a dialog up for a failure.
    pub(super) fn revive(&mut self) {
        self.ended.take_if(|(_, by)| by.is_none());
    }
}
