//! The rules of SIP dialogs and transactions.
//!
//! A proxy rewrites routes and targets, so those are judged only on the hop next to the sender.

use std::collections::VecDeque;
use std::net::{IpAddr, SocketAddr};

use foldhash::HashMap;

use super::call::{Call, CallId, Side, Text};
use super::fields::FIELDS;
use super::ledger::Ledger;
use super::observed::{Observed, Sip, is_text, printable, same_resource};
use super::rules::{NO_ACK, ROUTE, SEQUENCE, SEQUENCE_GAP, TAGS, TARGET, UNANSWERED};

/// Timers B and F: 64 times T1.
pub(super) const PATIENCE: i64 = 32_000_000_000;
/// Bounds on what one Call-ID can make us keep and search.
const MOST_DIALOGS: usize = 16;
const MOST_PENDING: usize = 64;

struct Request {
    sequence: u64,
    branch: Text,
    destination: SocketAddr,
}

#[derive(Default)]
struct Party {
    /// The caller has one tag; a forked request gives the callee several.
    tags: Vec<Text>,
    latest: Option<Request>,
    /// The CSeq of its latest INVITE.
    invite: Option<u64>,
    /// The Contacts that it has given, as any hop showed them.
    targets: Vec<Text>,
    /// The route set, as the host at this address received it.
    routes: Option<(IpAddr, Vec<Text>)>,
}

struct Dialog {
    /// The one who sent the first request that was seen, then the other.
    parties: [Party; 2],
    first_side: Side,
    has_start: bool,
    is_confirmed: bool,
    /// The branches of INVITEs that failed. Each hop acknowledges those itself, outside the dialog.
    refused: Vec<Text>,
}

/// A request that awaits its response, or a 2xx that awaits its ACK.
struct Pending {
    frame: u64,
    time: i64,
    method: Text,
    sequence: u64,
    from_tag: Text,
    to_tag: Option<Text>,
    /// `None` for a 2xx.
    branch: Option<Text>,
    is_proceeding: bool,
}

/// Everything with one Call-ID.
pub(super) struct Thread {
    pub call: CallId,
    /// The conference-info version that this subscription has reached.
    pub version: Option<u64>,
    dialogs: Vec<Dialog>,
    pending: Vec<Pending>,
}

#[derive(Default)]
pub(super) struct Dialogs {
    threads: HashMap<Text, Thread>,
    deadlines: VecDeque<(i64, Text)>,
}

impl Dialogs {
    pub fn get(&mut self, call_id: &str) -> Option<&mut Thread> {
        self.threads.get_mut(call_id)
    }

    pub fn start(&mut self, call_id: Text, call: CallId) {
        self.threads
            .insert(call_id, Thread { call, version: None, dialogs: Vec::new(), pending: Vec::new() });
    }

    /// Checks a message. Returns its sender and, for a final response, the frame of its request.
    /// `guess` is who sent it, should its dialog be new.
    pub fn follow(
        &mut self,
        call_id: &Text,
        message: &Observed<'_>,
        sip: &Sip<'_>,
        guess: Side,
        ledger: &mut Ledger,
    ) -> (Side, Option<u64>) {
        let Some(thread) = self.threads.get_mut(call_id) else { return (guess, None) };
        let (dialog, asker) = thread.dialog_of(message, sip, guess, ledger);
        let asking_side = if asker == 0 { dialog.first_side } else { dialog.first_side.other() };
        if sip.status.is_none() && sip.is_first_hop {
            dialog.check_request(asker, message, sip, ledger);
        }
        dialog.learn(asker, message, sip);
        let waiting = thread.pending.len();
        let completed = thread.pair(message, sip, ledger);
        if thread.pending.len() > waiting || completed.is_some() && !thread.pending.is_empty() {
            self.deadlines.push_back((message.time.saturating_add(PATIENCE), Text::clone(call_id)));
        }
        (if sip.status.is_some() { asking_side.other() } else { asking_side }, completed)
    }

    pub fn expire(&mut self, now: i64, ledger: &mut Ledger) {
        while let Some((deadline, call_id)) = self.deadlines.pop_front_if(|(deadline, _)| *deadline < now) {
            if let Some(thread) = self.threads.get_mut(&call_id) {
                thread.give_up(ledger, |pending| pending.time.saturating_add(PATIENCE) <= deadline);
            }
        }
    }

    /// A capture may stop at any moment, so what is still open counts as missing only if the call
    /// went on to finish a later transaction.
    pub fn close(&mut self, call: &Call, ledger: &mut Ledger) {
        let Some(working) = call.working.as_ref().filter(|working| working.successor.is_none()) else {
            return;
        };
        for call_id in &call.call_ids {
            if let Some(mut thread) = self
                .threads
                .get(call_id)
                .is_some_and(|thread| thread.call <= call.id)
                .then(|| self.threads.remove(call_id))
                .flatten()
            {
                thread.give_up(ledger, |pending| pending.frame < working.last_completed);
            }
        }
    }

    pub fn swap_sides(&mut self, call_id: &str) {
        for dialog in self.get(call_id).into_iter().flat_map(|thread| &mut thread.dialogs) {
            dialog.first_side = dialog.first_side.other();
        }
    }

    pub fn retain(&mut self, is_kept: impl Fn(CallId) -> bool) {
        self.threads.retain(|_, thread| is_kept(thread.call));
    }
}

fn has_tag(party: &Party, tag: &[u8]) -> bool {
    party.tags.iter().any(|known| is_text(known, tag))
}

impl Thread {
    /// The message's dialog, and which of its parties sent the request.
    fn dialog_of(
        &mut self,
        message: &Observed<'_>,
        sip: &Sip<'_>,
        guess: Side,
        ledger: &mut Ledger,
    ) -> (&mut Dialog, usize) {
        let to_tag = sip.to_tag.unwrap_or_default();
        let by_tag = |(index, dialog): (usize, &Dialog)| {
            let asker = [0, 1].into_iter().find(|party| has_tag(&dialog.parties[*party], sip.from_tag));
            // Both ends may have chosen the same tag; then only the direction of travel tells them apart.
            let is_ambiguous = sip.from_tag == to_tag
                && dialog.parties[0].routes.as_ref().is_some_and(|(caller, _)| {
                    let asked =
                        if sip.status.is_some() { message.flow.source } else { message.flow.destination };
                    *caller == asked.ip() && message.flow.source.ip() != message.flow.destination.ip()
                });
            let by_other = || {
                [1, 0]
                    .into_iter()
                    .find(|party| sip.to_tag.is_some() && has_tag(&dialog.parties[1 - *party], to_tag))
            };
            Some((index, if is_ambiguous { 1 } else { asker.or_else(by_other)? }))
        };
        if let Some((index, asker)) = self.dialogs.iter().enumerate().rev().find_map(by_tag) {
            return (&mut self.dialogs[index], asker);
        }
        if sip.status.is_none()
            && sip.to_tag.is_some()
            && self.dialogs.iter().any(|dialog| dialog.is_confirmed && dialog.has_start)
        {
            let text = format!(
                "expected the tags of a dialog with this Call-ID, found {} and {}",
                printable(sip.from_tag),
                printable(to_tag)
            );
            ledger.add(message, &TAGS, Some(FIELDS.from_tag), text);
        }
        if self.dialogs.len() == MOST_DIALOGS {
            self.dialogs.remove(0);
        }
        let mut parties = <[Party; 2]>::default();
        parties[0].tags.push(printable(sip.from_tag));
        parties[1].tags.extend(sip.to_tag.map(printable));
        let first_side = if sip.status.is_some() { guess.other() } else { guess };
        (
            self.dialogs.push_mut(Dialog {
                parties,
                first_side,
                has_start: sip.is_initial(),
                is_confirmed: false,
                refused: Vec::new(),
            }),
            0,
        )
    }

    /// Pairs requests with responses and 2xx with ACKs. Returns the frame of a request that is done.
    fn pair(&mut self, message: &Observed<'_>, sip: &Sip<'_>, ledger: &mut Ledger) -> Option<u64> {
        let pending = |branch| Pending {
            frame: message.frame,
            time: message.time,
            method: printable(sip.method),
            sequence: sip.sequence,
            from_tag: printable(sip.from_tag),
            to_tag: sip.to_tag.map(printable),
            branch,
            is_proceeding: false,
        };
        let is_this = |pending: &Pending| {
            pending.sequence == sip.sequence
                && pending.method.as_bytes() == sip.method
                && pending.branch.as_deref().map(str::as_bytes) == Some(sip.branch)
        };
        let found = self.pending.iter().position(is_this);
        let Some(status) = sip.status else {
            if sip.method == b"ACK" {
                self.pending.retain(|pending| pending.branch.is_some() || pending.sequence != sip.sequence);
            } else if found.is_none() && self.pending.len() < MOST_PENDING {
                self.pending.push(pending(Some(printable(sip.branch))));
            }
            return None;
        };
        let request = &mut self.pending[found?];
        request.is_proceeding = true;
        let to_differs = request
            .to_tag
            .as_ref()
            .is_some_and(|tag| status > 100 && sip.to_tag.is_none_or(|found| !is_text(tag, found)));
        if to_differs || !is_text(&request.from_tag, sip.from_tag) {
            let (field, expected, found) = match &request.to_tag {
                Some(tag) if to_differs => (FIELDS.to_tag, tag, sip.to_tag.unwrap_or(b"none")),
                _ => (FIELDS.from_tag, &request.from_tag, sip.from_tag),
            };
            ledger.add(
                message,
                &TAGS,
                Some(field),
                format!("expected the request's tag {expected}, found {}", printable(found)),
            );
        }
        let request = self.pending.swap_remove(found.filter(|_| status >= 200)?);
        if sip.is_success() && sip.method == b"INVITE" && sip.is_first_hop {
            self.pending.push(pending(None));
        }
        Some(request.frame)
    }

    fn give_up(&mut self, ledger: &mut Ledger, is_overdue: impl Fn(&Pending) -> bool) {
        // An INVITE may ring for as long as it likes.
        for pending in self.pending.extract_if(.., |pending| {
            is_overdue(pending) && !(pending.is_proceeding && &*pending.method == "INVITE")
        }) {
            let (rule, expected) = if pending.branch.is_some() {
                (&UNANSWERED, "a final response to")
            } else {
                (&NO_ACK, "an ACK for this answer to")
            };
            ledger.add_late(
                pending.frame,
                rule,
                format!("expected {expected} {} {}, found none", pending.method, pending.sequence),
            );
        }
    }
}

impl Dialog {
    fn check_request(&self, asker: usize, message: &Observed<'_>, sip: &Sip<'_>, ledger: &mut Ledger) {
        if sip.method == b"ACK" && self.refused.iter().any(|branch| branch.as_bytes() == sip.branch) {
            return;
        }
        let (own, peer) = (&self.parties[asker], &self.parties[1 - asker]);
        check_sequence(own, message, sip, ledger);
        // The ACK for a failure and a CANCEL copy their INVITE instead of following the dialog.
        let copies_invite = own.latest.as_ref().is_some_and(|latest| {
            latest.branch.as_bytes() == sip.branch && matches!(sip.method, b"ACK" | b"CANCEL")
        });
        let may_start_anew = sip.to_tag.is_none()
            && !matches!(
                sip.method,
                b"BYE" | b"ACK" | b"UPDATE" | b"INFO" | b"PRACK" | b"NOTIFY" | b"SUBSCRIBE"
            );
        if !self.is_confirmed || copies_invite && sip.method == b"CANCEL" || may_start_anew {
            return;
        }
        for (party, tag, field) in
            [(own, Some(sip.from_tag), FIELDS.from_tag), (peer, sip.to_tag, FIELDS.to_tag)]
        {
            if let Some(expected) = party.tags.last().filter(|_| tag.is_none_or(|tag| !has_tag(party, tag))) {
                let header = if field == FIELDS.to_tag { "To" } else { "From" };
                ledger.add(
                    message,
                    &TAGS,
                    Some(field),
                    format!(
                        "expected the {header} tag {expected}, found {}",
                        printable(tag.unwrap_or(b"none"))
                    ),
                );
            }
        }
        if copies_invite || !self.has_start {
            return;
        }
        let uri = message.text(&[FIELDS.request_uri]).unwrap_or_default();
        let routes: Vec<_> = message.all(FIELDS.route).map(printable).collect();
        let expected_routes = own
            .routes
            .as_ref()
            .filter(|(host, _)| *host == message.flow.source.ip())
            .map_or(&[][..], |(_, routes)| routes);
        if expected_routes.first().is_some_and(|first| !first.to_ascii_lowercase().contains(";lr")) {
            // A strict router's URI takes the place of the target.
            return;
        }
        if let Some(target) =
            peer.targets.last().filter(|_| !peer.targets.iter().any(|target| same_resource(target, &uri)))
        {
            ledger.add(
                message,
                &TARGET,
                Some(FIELDS.request_uri),
                format!("expected the peer's Contact {target} as the Request-URI, found {uri}"),
            );
        }
        // An outbound proxy may stand before the route set.
        let tail = &routes[routes.len().saturating_sub(expected_routes.len())..];
        if tail.len() != expected_routes.len()
            || !tail.iter().zip(expected_routes).all(|(found, expected)| same_resource(found, expected))
        {
            let found = if routes.is_empty() { "no Route".to_owned() } else { routes.join(", ") };
            ledger.add(
                message,
                &ROUTE,
                Some(FIELDS.route),
                format!("expected the route set {}, found {found}", expected_routes.join(", ")),
            );
        }
    }

    fn learn(&mut self, asker: usize, message: &Observed<'_>, sip: &Sip<'_>) {
        const KEPT: usize = 4;
        let remember = |list: &mut Vec<Text>, text: &[u8]| {
            if list.last().is_some_and(|latest| is_text(latest, text)) {
                return;
            }
            let text = printable(text);
            list.retain(|known| *known != text);
            list.drain(..list.len().saturating_sub(KEPT));
            list.push(text);
        };
        let sender = if sip.status.is_some() { 1 - asker } else { asker };
        let makes_dialog = matches!(sip.method, b"INVITE" | b"SUBSCRIBE" | b"REFER");
        let refreshes_target = (makes_dialog || matches!(sip.method, b"UPDATE" | b"NOTIFY"))
            && sip.status.is_none_or(|status| status < 300);
        if let Some(contact) = message.bytes_of(FIELDS.contact).filter(|_| refreshes_target) {
            remember(&mut self.parties[sender].targets, contact);
        }
        if sip.status.is_none() && sip.is_first_hop && !matches!(sip.method, b"ACK" | b"CANCEL") {
            self.parties[asker].latest = Some(Request {
                sequence: sip.sequence,
                branch: printable(sip.branch),
                destination: message.flow.destination,
            });
            self.parties[asker].invite =
                if sip.method == b"INVITE" { Some(sip.sequence) } else { self.parties[asker].invite };
        }
        if sip.method == b"INVITE" && sip.status.is_some_and(|status| status >= 300) {
            remember(&mut self.refused, sip.branch);
        }
        if self.is_confirmed || !makes_dialog || asker != 0 {
            return;
        }
        let (receiver, recorded) =
            (message.flow.destination.ip(), message.all(FIELDS.record_route).map(printable));
        if sip.is_initial() {
            self.parties[1].routes = Some((receiver, recorded.collect()));
        } else if let Some(tag) = sip.to_tag.filter(|_| matches!(sip.status, Some(101..300))) {
            remember(&mut self.parties[1].tags, tag);
            if sip.is_success() && sip.is_first_hop {
                (self.parties[0].routes, self.is_confirmed) =
                    (Some((receiver, recorded.rev().collect())), true);
            }
        }
    }
}

fn check_sequence(own: &Party, message: &Observed<'_>, sip: &Sip<'_>, ledger: &mut Ledger) {
    let found = sip.sequence;
    let (rule, expected) = match (sip.method, own.invite, &own.latest) {
        // The ACK for an older INVITE may be repeated after a newer one.
        (b"ACK" | b"CANCEL", Some(invite), _) if found > invite => {
            (&SEQUENCE, format!("the INVITE's CSeq {invite}"))
        }
        (b"ACK" | b"CANCEL", ..) | (.., None) => return,
        (.., Some(latest)) if latest.branch.as_bytes() == sip.branch => return,
        // The same request, relayed by a proxy that hides the path or sent on to a second server.
        (.., Some(latest)) if found == latest.sequence && latest.destination != message.flow.destination => {
            return;
        }
        (.., Some(latest)) if found <= latest.sequence => {
            (&SEQUENCE, format!("a CSeq above {}", latest.sequence))
        }
        (.., Some(latest)) if found - latest.sequence > 1 && sip.to_tag.is_some() => {
            (&SEQUENCE_GAP, format!("CSeq {}", latest.sequence + 1))
        }
        _ => return,
    };
    ledger.add(message, rule, Some(FIELDS.sequence), format!("expected {expected}, found {found}"));
}
