//! Joins each SIP message to its call, and follows what it does to the call.

use std::net::{IpAddr, SocketAddr};

use mcxscope_dissectors::{Urgency, Value};

use super::call::{Call, CallId, Kind, Outcome, Plane, Service, Side, Text};
use super::dialog::Dialogs;
use super::directory::{Directory, Working};
use super::fields::FIELDS;
use super::ledger::Ledger;
use super::observed::{Observed, Sip, printable, same_resource};
use super::{requirements, roles};

pub(super) fn observe(
    directory: &mut Directory,
    dialogs: &mut Dialogs,
    ledger: &mut Ledger,
    message: &Observed<'_>,
) {
    let Some(sip) = Sip::of(message) else { return };
    let call_id = printable(sip.call_id);
    let known = dialogs.get(&call_id).and_then(|thread| directory.open(thread.call));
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
        && directory.open(id).is_some_and(|call| {
            is_spent(call) && !call.call_ids.contains(&call_id) || call.outcome == Outcome::Ended
        })
    {
        id = directory.succeed(id, message, sender);
    }
    let Some(call) = directory.open(id) else { return };
    let id = call.id;
    if !call.call_ids.contains(&call_id) && call.call_ids.len() < 64 {
        call.call_ids.push(Text::clone(&call_id));
    }
    describe(call, message, &sip, sender, named_service);
    requirements::check(message, &sip, sender, call.service, ledger);
    if let Some(thread) = dialogs.get(&call_id).filter(|_| message.has(FIELDS.conference)) {
        call.roster.observe(message, &mut thread.version, ledger);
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

/// Who sent a message, where its content tells. Only a server is a focus or names the caller, but a
/// client that does so by mistake still gives itself away by its client ID.
fn evident_sender(message: &Observed<'_>, sip: &Sip<'_>, service: Option<Service>) -> Option<Side> {
    let is_focus = message.all(FIELDS.contact_feature).any(|tag| tag == b"isfocus");
    let speaks_for_others =
        message.has_or_hides(FIELDS.calling_user) || message.has_or_hides(FIELDS.calling_group);
    let has_client_id = message.has_or_hides(FIELDS.client_id) && sip.method == b"INVITE";
    let asker = match sip.method {
        b"NOTIFY" => Side::Server,
        b"SUBSCRIBE" | b"REGISTER" | b"PUBLISH" => Side::Client,
        _ if sip.status.is_some() || service.is_none() => return None,
        _ if has_client_id && !(is_focus && speaks_for_others) => Side::Client,
        _ if is_focus || speaks_for_others => Side::Server,
        _ => return None,
    };
    Some(if sip.status.is_some() { asker.other() } else { asker })
}

/// Finds or makes the call of a Call-ID that is new.
fn join(
    directory: &mut Directory,
    dialogs: &mut Dialogs,
    message: &Observed<'_>,
    sip: &Sip<'_>,
    sender: &mut Side,
) -> CallId {
    let (source, destination) = (message.flow.source.ip(), message.flow.destination.ip());
    let is_conference = message.bytes_of(FIELDS.event) == Some(b"conference");
    let kind = match sip.method {
        b"INVITE" | b"ACK" | b"BYE" | b"CANCEL" | b"PRACK" | b"UPDATE" | b"INFO" => Kind::Call,
        b"SUBSCRIBE" | b"NOTIFY" if is_conference && message.service().is_some() => Kind::Call,
        b"SUBSCRIBE" | b"NOTIFY" => Kind::Subscription,
        b"REGISTER" => Kind::Registration,
        b"MESSAGE" => Kind::Message,
        _ => Kind::Other,
    };
    // Control messages or a subscription may have started the call before its dialog showed.
    let is_headless = |(call, working): &(&Call, &Working)| {
        !working.has_invite_dialog
            && [source, destination].iter().all(|host| call.lanes.iter().any(|lane| lane.address == *host))
    };
    let existing = match message.text(&[FIELDS.target_dialog]) {
        Some(target) if sip.method == b"REFER" => dialogs.get(&target).map(|thread| thread.call),
        _ if is_conference => watched_call(directory, message, *sender),
        _ if kind == Kind::Call && !sip.is_initial() => {
            directory.near(&message.flow).find(is_headless).map(|(call, _)| {
                if source != destination {
                    *sender = if source == call.client { Side::Client } else { Side::Server };
                }
                call.id
            })
        }
        _ => None,
    };
    existing
        .and_then(|id| directory.open(id))
        .map(|call| call.id)
        .unwrap_or_else(|| directory.create(kind, message, *sender))
}

/// The call that a conference subscription is about: one of the same client, by its session
/// identity if possible and else by its group.
fn watched_call(directory: &Directory, message: &Observed<'_>, sender: Side) -> Option<CallId> {
    let (client, user, resource) = match sender {
        Side::Client => (message.flow.source.ip(), FIELDS.from, FIELDS.to),
        Side::Server => (message.flow.destination.ip(), FIELDS.to, FIELDS.from),
    };
    let (user, resources) =
        (message.text(&[user]), [FIELDS.request_uri, resource].map(|field| message.text(&[field])));
    let group = message.text(&[FIELDS.calling_group, FIELDS.conference_entity, FIELDS.info_uri]);
    let same =
        |a: &Option<Text>, b: &Option<Text>| a.as_ref().zip(b.as_ref()).map(|(a, b)| same_resource(a, b));
    let rank = |(call, working): (&Call, &Working)| {
        let (is_user, is_host) = (same(&call.user, &user) == Some(true), call.client == client);
        let is_session = resources.iter().any(|resource| same(&working.session, resource) == Some(true));
        let is_group = same(&call.group, &group);
        ((is_user || is_host) && (is_session || is_group != Some(false))).then_some((
            is_user,
            is_session,
            is_group == Some(true),
            !call.is_over(),
            call.id,
        ))
    };
    directory.near(&message.flow).filter_map(rank).max().map(|(.., id)| id)
}

/// Fills in what the call's messages have not yet said about it.
fn describe(call: &mut Call, message: &Observed<'_>, sip: &Sip<'_>, sender: Side, service: Option<Service>) {
    let client_asks = (sender == Side::Client) == sip.status.is_none();
    call.service = call.service.or(service);
    if call.user.is_none() {
        call.user = message.text(&[if client_asks { FIELDS.from } else { FIELDS.to }]);
    }
    if call.session_type.as_deref().is_none_or(|kind| kind == PRE_ESTABLISHED) {
        let stated = match call.kind {
            Kind::Call | Kind::Message => message.text(&[FIELDS.session_type, FIELDS.request_type]),
            Kind::Subscription => message.text(&[FIELDS.event]),
            Kind::Registration => None,
            Kind::Other => Some(printable(sip.method)),
        };
        call.session_type = stated.or(call.session_type.take());
    }
    let is_to_one_user = call
        .session_type
        .as_deref()
        .is_some_and(|kind| kind == "private" || kind.starts_with("one-to-one") || kind == "first-to-answer");
    if call.group.is_none() && matches!(call.kind, Kind::Call | Kind::Message) && !is_to_one_user {
        // Towards a client, the request URI is the invited user.
        let requested =
            || message.text(&[FIELDS.info_uri]).filter(|_| sender == Side::Client && sip.status.is_none());
        let referred = || {
            message
                .bytes_of(FIELDS.listed_uri)
                .filter(|_| sip.method == b"REFER")?
                .split(|byte| *byte == b'?')
                .next()
                .map(printable)
        };
        call.group = message
            .text(&[FIELDS.calling_group, FIELDS.conference_entity])
            .or_else(requested)
            .or_else(referred);
    }
    if call.peer.is_none() && matches!(call.kind, Kind::Call | Kind::Message) {
        // The headers of an MC message name the server, not the user behind it.
        call.peer = match (call.service, client_asks) {
            (None, true) => message.text(&[FIELDS.to]),
            (None, false) => message.text(&[FIELDS.from]),
            (Some(_), _) if !is_to_one_user || sip.status.is_some() => None,
            (Some(_), true) => message.text(&[FIELDS.called_party, FIELDS.listed_uri]),
            (Some(_), false) => message.text(&[FIELDS.calling_user]),
        };
    }
    if message.has(FIELDS.answer_mode) || message.has(FIELDS.session_barring) {
        let shown = [
            FIELDS.answer_mode,
            FIELDS.profile,
            FIELDS.session_barring,
            FIELDS.alert_barring,
            FIELDS.simultaneous_sessions,
        ];
        let lines: Vec<_> =
            shown.iter().filter_map(|field| message.item(field)).map(ToString::to_string).collect();
        call.settings.push((message.frame, lines.join("\n").into()));
    }
}

/// Moves the call on, and returns its outcome if this message ends it.
fn follow(
    call: &mut Call,
    message: &Observed<'_>,
    sip: &Sip<'_>,
    sender: Side,
    completed: Option<u64>,
) -> Option<Outcome> {
    let mut working = call.working.take()?;
    working.last_completed = working.last_completed.max(completed.unwrap_or(0));
    let is_opening = sip.is_initial()
        && (call.events.is_empty()
            || matches!(call.outcome, Outcome::Rejected(_))
                && sip.is_first_hop
                && !matches!(sip.method, b"ACK" | b"CANCEL"));
    if is_opening && (call.kind != Kind::Call || sip.method == b"INVITE") {
        (call.has_start, call.outcome) = (true, Outcome::Unanswered);
    }
    let ending = if call.kind == Kind::Call {
        follow_call(call, &mut working, message, sip, sender, is_opening)
    } else {
        follow_other(call, message, sip)
    };
    call.working = Some(working);
    ending
}

fn follow_other(call: &mut Call, message: &Observed<'_>, sip: &Sip<'_>) -> Option<Outcome> {
    let is_last =
        sip.status.is_none() && sip.method != b"NOTIFY" && message.number(FIELDS.expires) == Some(0)
            || message.bytes_of(FIELDS.subscription_state) == Some(b"terminated");
    match sip.status {
        _ if is_last => Some(Outcome::Ended),
        Some(200..300) if matches!(call.kind, Kind::Message | Kind::Other) => Some(Outcome::Ended),
        Some(200..300) if call.outcome == Outcome::Unanswered => {
            call.outcome = Outcome::Ongoing;
            None
        }
        Some(code @ 300..) if call.outcome == Outcome::Unanswered && sip.is_first_hop => {
            Some(Outcome::Rejected(code as u16))
        }
        _ => None,
    }
}

fn follow_call(
    call: &mut Call,
    working: &mut Working,
    message: &Observed<'_>,
    sip: &Sip<'_>,
    sender: Side,
    is_opening: bool,
) -> Option<Outcome> {
    working.has_invite_dialog |= !matches!(sip.method, b"SUBSCRIBE" | b"NOTIFY");
    if sender == Side::Server && sip.method == b"INVITE" && working.session.is_none() {
        working.session = message.text(&[FIELDS.contact]);
    }
    if is_opening && sip.method == b"INVITE" {
        working.is_pre_established = sender == Side::Client
            && call.service.is_some()
            && !message.has(FIELDS.service)
            && !message.has(FIELDS.implicit_request);
        if working.is_pre_established {
            call.session_type = Some(PRE_ESTABLISHED.into());
        }
        working.participant.start_call(sender);
    }
    follow_urgency(call, working, message, sip, is_opening);
    if let Some(delay) = working.participant.observe_sdp(message, sip, sender) {
        call.grants.push((message.frame, delay));
    }
    let is_leaving =
        |target: &[u8]| target.to_ascii_lowercase().windows(10).any(|window| window == b"method=bye");
    match (sip.method, sip.status) {
        (b"BYE", None) => return Some(Outcome::Ended),
        (b"REFER", None)
            if working.is_pre_established && message.bytes_of(FIELDS.refer_to).is_some_and(is_leaving) =>
        {
            call.outcome = Outcome::Ended;
        }
        (b"INVITE", Some(200..300))
            if call.outcome != Outcome::Ongoing && call.setup.is_none() && call.outcome != Outcome::Ended =>
        {
            (call.outcome, call.setup) =
                (Outcome::Ongoing, Some((message.frame, message.time.saturating_sub(call.start))));
        }
        (b"INVITE", Some(code @ 300..)) if call.outcome == Outcome::Unanswered => {
            return Some(Outcome::Rejected(code as u16));
        }
        _ => {}
    }
    None
}

fn follow_urgency(
    call: &mut Call,
    working: &mut Working,
    message: &Observed<'_>,
    sip: &Sip<'_>,
    is_opening: bool,
) {
    match (sip.method, sip.status) {
        (b"INVITE" | b"UPDATE" | b"REFER" | b"INFO", None) => {}
        (b"ACK", None) | (b"UPDATE" | b"REFER" | b"INFO", Some(200..300)) => {
            return working.former_urgency = None;
        }
        // A change that was refused never happened.
        (b"INVITE" | b"UPDATE", Some(300..)) if working.former_urgency.take().is_some() => {
            call.priority.pop();
            return;
        }
        _ => return,
    }
    if message.hides(FIELDS.emergency) || message.hides(FIELDS.imminent_peril) {
        return working.hides_urgency = true;
    }
    let resource_priority = message.text(&[FIELDS.resource_priority]);
    let keeps_priority = resource_priority.is_some() && resource_priority == working.resource_priority;
    let current = call.urgency();
    let urgency = match (message.flag(FIELDS.emergency), message.flag(FIELDS.imminent_peril)) {
        (Some(true), _) => Urgency::Emergency,
        (emergency, Some(true))
            if emergency.is_some() || current != Some(Urgency::Emergency) || sip.method == b"INVITE" =>
        {
            Urgency::ImminentPeril
        }
        (Some(false), None) if current == Some(Urgency::ImminentPeril) => return,
        (None, Some(false)) if current == Some(Urgency::Emergency) => return,
        (Some(false), _) | (_, Some(false)) => Urgency::Normal,
        // The test specification ends an emergency with an info body that names no priority at all.
        _ if is_opening || sip.method != b"INFO" && message.has(FIELDS.service) && !keeps_priority => {
            Urgency::Normal
        }
        _ => return,
    };
    working.resource_priority = resource_priority;
    if current != Some(urgency) {
        working.former_urgency = current;
        call.set_urgency(message.frame, urgency);
    }
}

/// Notes the ports and control SSRCs in a message's SDP.
fn claim_media(directory: &mut Directory, id: CallId, message: &Observed<'_>, sender: Side) {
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
        } else if let Value::Uint(ssrc) = item.value
            && (item.field == FIELDS.transmission_ssrc || item.field == FIELDS.floor_ssrc)
        {
            directory.claim_ssrc(ssrc, id, sender);
        }
    }
    for (address, port) in ports.into_iter().filter(|(_, port)| *port != 0).take(16) {
        address
            .into_iter()
            .for_each(|address| directory.claim_port(SocketAddr::new(address, port), id, sender));
    }
}
