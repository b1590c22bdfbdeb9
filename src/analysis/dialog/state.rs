//! One dialog, and its rules: tags, CSeq, target and route set.
//!
//! A proxy rewrites routes and targets, so those are judged only on the hop next to the sender.

use std::net::{IpAddr, SocketAddr};

use crate::analysis::call::{Side, Text};
use crate::analysis::fields::FIELDS;
use crate::analysis::ledger::Ledger;
use crate::analysis::observed::{Observed, Sip, is_text, printable, same_resource};
use crate::analysis::rules::{ROUTE, SEQUENCE, SEQUENCE_GAP, TAGS, TARGET};

pub(super) struct Request {
    sequence: u64,
    branch: Text,
    destination: SocketAddr,
}

#[derive(Default)]
pub(super) struct Party {
    /// The caller has one tag; a forked request gives the callee several.
    pub tags: Vec<Text>,
    pub latest: Option<Request>,
    /// The CSeq of its latest INVITE.
    pub invite: Option<u64>,
    /// The Contacts that it has given, as any hop showed them.
    pub targets: Vec<Text>,
    /// The route set, as the host at this address received it.
    pub routes: Option<(IpAddr, Vec<Text>)>,
}

pub(super) struct Dialog {
    /// The one who sent the first request that was seen, then the other.
    pub parties: [Party; 2],
    pub first_side: Side,
    pub has_start: bool,
    pub is_confirmed: bool,
    /// The branches of INVITEs that failed. Each hop acknowledges those itself, outside the dialog.
    pub refused: Vec<Text>,
}

pub(super) fn has_tag(party: &Party, tag: &[u8]) -> bool {
    party.tags.iter().any(|known| is_text(known, tag))
}

impl Dialog {
    pub(super) fn check_request(
        &self,
        asker: usize,
        message: &Observed<'_>,
        sip: &Sip<'_>,
        ledger: &mut Ledger,
    ) {
        if sip.method == b"ACK" && self.refused.iter().any(|branch| is_text(branch, sip.branch)) {
            return;
        }
        let (own, peer) = (&self.parties[asker], &self.parties[1 - asker]);
        check_sequence(own, message, sip, ledger);
        // The ACK for a failure and a CANCEL copy their INVITE instead of following the dialog.
        let copies_invite = own.latest.as_ref().is_some_and(|latest| {
            is_text(&latest.branch, sip.branch) && matches!(sip.method, b"ACK" | b"CANCEL")
        });
        let may_start_anew = sip.to_tag.is_none()
            && !matches!(
                sip.method,
                b"BYE" | b"ACK" | b"UPDATE" | b"INFO" | b"PRACK" | b"NOTIFY" | b"SUBSCRIBE"
            );
        if !self.is_confirmed || copies_invite && sip.method == b"CANCEL" || may_start_anew {
            return;
        }
        check_tags(own, peer, message, sip, ledger);
        if !copies_invite && self.has_start {
            check_path(own, peer, message, ledger);
        }
    }

    pub(super) fn learn(&mut self, asker: usize, message: &Observed<'_>, sip: &Sip<'_>) {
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
        (.., Some(latest)) if is_text(&latest.branch, sip.branch) => return,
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

fn check_tags(own: &Party, peer: &Party, message: &Observed<'_>, sip: &Sip<'_>, ledger: &mut Ledger) {
    for (party, tag, field) in [(own, Some(sip.from_tag), FIELDS.from_tag), (peer, sip.to_tag, FIELDS.to_tag)]
    {
        if let Some(expected) = party.tags.last().filter(|_| tag.is_none_or(|tag| !has_tag(party, tag))) {
            let header = if field == FIELDS.to_tag { "To" } else { "From" };
            ledger.add(
                message,
                &TAGS,
                Some(field),
                format!("expected the {header} tag {expected}, found {}", printable(tag.unwrap_or(b"none"))),
            );
        }
    }
}

/// The Request-URI and the route set.
fn check_path(own: &Party, peer: &Party, message: &Observed<'_>, ledger: &mut Ledger) {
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
