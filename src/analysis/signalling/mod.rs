//! Joins each SIP message to its call, and follows what it does to the call.

mod describe;
mod join;
mod progress;

use std::net::{IpAddr, SocketAddr};

use self::describe::describe;
use self::join::{evident_sender, join};
use self::progress::follow;
use super::call::{Call, CallNumber, Kind, Outcome, Plane, Side, Text};
use super::dialog::Dialogs;
use super::directory::{Claim, Directory};
use super::fields::FIELDS;
use super::ledger::Ledger;
use super::observed::{Observed, Sip, printable};
use super::{requirements, roles};

pub(super) fn observe(
    directory: &mut Directory,
    dialogs: &mut Dialogs,
    ledger: &mut Ledger,
    message: &Observed<'_>,
) {
    let Some(sip) = Sip::of(message) else { return };
    let call_id = printable(sip.call_id);
    let known = dialogs.get(&call_id).and_then(|conversation| directory.current(conversation.call));
    let named_service = known.as_ref().and_then(|call| call.service).or_else(|| message.service());
    let evident = evident_sender(message, &sip, named_service);
    let mut guess = evident.unwrap_or(if sip.status.is_some() { Side::Server } else { Side::Client });
    let is_reused = |call: &Call| {
        call.outcome == Outcome::Ended
            && call.kind == Kind::Call
            && sip.is_initial()
            && sip.is_request("INVITE")
    };
    let mut id = match known.filter(|call| !is_reused(call)).map(|call| call.id) {
        Some(id) => id,
        None => {
            let id = join(directory, dialogs, message, &sip, &mut guess);
            dialogs.start(Text::clone(&call_id), id);
            id
        }
    };
    let (sender, completed) = dialogs.follow(&call_id, message, &sip, guess, ledger);
    let sender = roles::confirm(directory, dialogs, id, sender, evident);
    if sip.is_request("REFER")
        && message.has(FIELDS.listed_uri)
        && directory.current(id).is_some_and(|call| {
            is_spent(call) && !call.call_ids.contains(&call_id) || call.outcome == Outcome::Ended
        })
    {
        id = directory.succeed(id, message, sender);
    }
    if sender == Side::Server && sip.is_initial() && !sip.is_first_hop {
        directory.follow_relay(id, &message.flow);
    }
    let Some(call) = directory.current(id) else { return };
    let id = call.id;
    if !call.call_ids.contains(&call_id) && call.call_ids.len() < 64 {
        call.call_ids.push(Text::clone(&call_id));
    }
    describe(call, message, &sip, sender, named_service);
    requirements::check(message, &sip, sender, call.service, ledger);
    if let Some(conversation) = dialogs.get(&call_id) {
        // The call that it started with may be retired long before a pre-established session ends.
        conversation.call = id;
        if message.has(FIELDS.conference) {
            call.roster.observe(message, &mut conversation.version, ledger);
        }
    }
    let ending = follow(call, message, &sip, sender, completed);
    if call.kind == Kind::Call {
        claim_media(directory, id, message, sender);
    }
    if let Some(outcome) = ending {
        directory.end(id, outcome, message.time);
    }
    directory.record(id, message, sender, Plane::Signalling, label(message, &sip));
}

/// Within a dialog, the Request-URI is only the peer's Contact, which the ladder can do without.
fn label<'m>(message: &Observed<'m>, sip: &Sip<'_>) -> &'m str {
    let is_only_the_uri =
        |rest: &str| sip.to_tag.is_some() && message.bytes_of(FIELDS.request_uri) == Some(rest.as_bytes());
    message
        .info
        .split_once(' ')
        .filter(|(_, rest)| is_only_the_uri(rest))
        .map_or(message.info, |(method, _)| method)
}

/// Whether a pre-established session has had a call already.
pub(super) fn is_spent(call: &Call) -> bool {
    call.session_type.as_deref() != Some(PRE_ESTABLISHED)
        && call.working.as_ref().is_some_and(|working| working.is_pre_established)
}

pub(super) const PRE_ESTABLISHED: &str = "pre-established";

/// Notes the ports and control SSRCs in a message's SDP.
fn claim_media(directory: &mut Directory, id: CallNumber, message: &Observed<'_>, sender: Side) {
    let ssrcs = [FIELDS.transmission_ssrc, FIELDS.floor_ssrc]
        .into_iter()
        .flat_map(|field| message.values(field))
        .filter_map(|ssrc| ssrc.as_uint());
    for claim in announced_ports(message).into_iter().map(Claim::Port).chain(ssrcs.map(Claim::Ssrc)) {
        directory.claim(claim, id, sender);
    }
}

fn announced_ports(message: &Observed<'_>) -> Vec<SocketAddr> {
    const MOST: usize = 16;
    let mut session_address: Option<IpAddr> = None;
    let mut ports: Vec<(Option<IpAddr>, u16)> = Vec::new();
    for item in message.items {
        let text = || std::str::from_utf8(item.value.as_bytes()?).ok();
        if item.field == FIELDS.media {
            let port = text().and_then(|line| line.split([' ', '/']).nth(1)?.parse().ok());
            ports.push((session_address, port.unwrap_or(0)));
        } else if item.field == FIELDS.media_address {
            *ports.last_mut().map_or(&mut session_address, |(address, _)| address) =
                text().and_then(|address| address.parse().ok());
        }
    }
    let open = ports.into_iter().filter(|(_, port)| *port != 0);
    open.filter_map(|(address, port)| Some(SocketAddr::new(address?, port))).take(MOST).collect()
}
