//! Works out who sent a SIP message, and which call a new Call-ID belongs to.

use mcxscope_dissectors::Service;

use crate::analysis::call::{Call, CallNumber, Kind, Side, Text};
use crate::analysis::dialog::Dialogs;
use crate::analysis::directory::{Directory, Working};
use crate::analysis::fields::FIELDS;
use crate::analysis::observed::{Observed, Sip, same_resource};

/// Who sent a message, where its content tells. Only a server is a focus or names the caller, but a
/// client that does so by mistake still gives itself away by its client ID.
pub(super) fn evident_sender(
    message: &Observed<'_>,
    sip: &Sip<'_>,
    service: Option<Service>,
) -> Option<Side> {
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
pub(super) fn join(
    directory: &mut Directory,
    dialogs: &mut Dialogs,
    message: &Observed<'_>,
    sip: &Sip<'_>,
    sender: &mut Side,
) -> CallNumber {
    let is_conference = message.bytes_of(FIELDS.event) == Some(b"conference");
    let kind = match sip.method {
        b"INVITE" | b"ACK" | b"BYE" | b"CANCEL" | b"PRACK" | b"UPDATE" | b"INFO" => Kind::Call,
        b"SUBSCRIBE" | b"NOTIFY" if is_conference && message.service().is_some() => Kind::Call,
        b"SUBSCRIBE" | b"NOTIFY" => Kind::Subscription,
        b"REGISTER" => Kind::Registration,
        b"MESSAGE" => Kind::Message,
        _ => Kind::Other,
    };
    let existing = match message.text(&[FIELDS.target_dialog]) {
        Some(target) if sip.method == b"REFER" => dialogs.get(&target).map(|conversation| conversation.call),
        _ if is_conference => watched_call(directory, message, *sender).or_else(|| {
            let is_nameless = |id: &CallNumber| directory.get(*id).is_some_and(|call| call.user.is_none());
            headless_call(directory, message)
                .map(|(id, _)| id)
                .filter(|id| !sip.is_initial() && is_nameless(id))
        }),
        _ if kind == Kind::Call && !sip.is_initial() => {
            headless_call(directory, message).map(|(id, side)| {
                *sender = side.unwrap_or(*sender);
                id
            })
        }
        _ => None,
    };
    existing
        .and_then(|id| directory.current(id))
        .map(|call| call.id)
        .unwrap_or_else(|| directory.create(kind, message, *sender))
}

/// The call that control messages or a subscription started before its dialog showed, and the
/// message's sender. Behind a proxy, only one of the message's hosts is also one of the call's.
fn headless_call(directory: &Directory, message: &Observed<'_>) -> Option<(CallNumber, Option<Side>)> {
    let is_headless = |call: &Call| call.working.as_ref().is_some_and(|working| !working.has_invite_dialog);
    let mut owners = super::announced_ports(message).into_iter().filter_map(|port| directory.owner_of(port));
    if let Some((call, side)) = owners.find(|(call, _)| is_headless(call)) {
        return Some((call.id, Some(side)));
    }
    let hosts = [message.flow.source.ip(), message.flow.destination.ip()];
    let candidates = || directory.near(&message.flow).map(|(call, _)| call).filter(|call| is_headless(call));
    let sole = || candidates().next().filter(|first| candidates().all(|other| other.id == first.id));
    let call = candidates()
        .find(|call| call.is_between(hosts))
        .or_else(|| candidates().find(|call| hosts.contains(&call.client)))
        .or_else(sole)?;
    Some((call.id, call.sender_of(&message.flow)))
}

/// The call that a conference subscription is about: one of the same client, by its session
/// identity if possible and else by its group.
fn watched_call(directory: &Directory, message: &Observed<'_>, sender: Side) -> Option<CallNumber> {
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
