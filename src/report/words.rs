//! The words for calls and for what happens in them.

use mcxscope_dissectors::Service;

use crate::analysis::call::{Call, EventKind, Kind, urgency_name};
use crate::analysis::message::{Purpose, Text};

/// As in the JSON and the headings.
pub fn plural(kind: Kind) -> &'static str {
    ["calls", "registrations", "subscriptions", "messages", "others"][kind as usize]
}

pub fn noun(kind: Kind) -> &'static str {
    ["call", "registration", "subscription", "message", "other request"][kind as usize]
}

/// Such as `MCVideo chat`.
pub fn title(call: &Call) -> String {
    let service = call.service.map_or("SIP", Service::title);
    match &call.session_type {
        Some(kind) if matches!(call.kind, Kind::Call | Kind::Other) => format!("{service} {kind}"),
        Some(kind) => format!("{service} {kind} {}", noun(call.kind)),
        None => format!("{service} {}", noun(call.kind)),
    }
}

/// Who is at its two ends: the caller first, or the client where the capture does not show who called.
/// A group stands for its members.
pub fn ends(call: &Call) -> [Option<&Text>; 2] {
    let far = || {
        call.group
            .as_ref()
            .or(call.peer())
            .or(call.uri_of(call.client_end.other()).filter(|uri| Some(*uri) != call.user()))
    };
    match (call.kind, call.caller()) {
        (Kind::Call | Kind::Message, Some(caller)) => [Some(caller), call.callee()],
        _ => [call.user(), far()],
    }
}

/// Such as `MCVideo chat  sip:alice@example.org -> sip:harbour@example.org`.
pub fn headline(call: &Call) -> String {
    let [from, to] = ends(call);
    let link = if call.caller_end.is_some() { "->" } else { "with" };
    let from = from.map_or_else(|| call.client().to_string(), ToString::to_string);
    format!("{}  {from}{}", title(call), to.map(|to| format!(" {link} {to}")).unwrap_or_default())
}

/// `caller` or `callee`.
pub fn ended_by(call: &Call) -> Option<&'static str> {
    call.is_ended_by_caller().map(|is_caller| if is_caller { "caller" } else { "callee" })
}

/// The text of a Reason or Warning, or else the phrase of the refusal.
pub fn reason(call: &Call) -> Option<&Text> {
    let phrase = || {
        call.events.iter().rev().find_map(|event| match &event.kind {
            EventKind::Rejected(_, phrase) if call.has_failed() => phrase.as_ref(),
            _ => None,
        })
    };
    call.ending.as_ref()?.reason.as_ref().or_else(phrase)
}

pub fn purpose(purpose: &Purpose) -> String {
    let listed = |names: &[Text]| if names.is_empty() { "nothing".to_owned() } else { names.join(", ") };
    match purpose {
        Purpose::Affiliation(groups) => return format!("affiliation to {}", listed(groups)),
        Purpose::FunctionalAlias(aliases) => return format!("functional alias {}", listed(aliases)),
        Purpose::ServiceAuthorisation => "service authorisation",
        Purpose::ServiceSettings => "service settings",
        Purpose::Deaffiliation => "de-affiliation from all groups",
        Purpose::AffiliationStatus => "affiliation status",
        Purpose::AffiliationCommand => "affiliation command",
        Purpose::Presence => "presence",
        Purpose::Conference => "conference roster",
        Purpose::RegistrationState => "registration state",
        Purpose::Documents => "document changes",
        Purpose::Voicemail => "voicemail",
        Purpose::Alert => "emergency alert",
        Purpose::AlertCancellation => "emergency alert cancelled",
        Purpose::ShortMessage => "short message",
        Purpose::File => "file",
        Purpose::Disposition => "disposition notification",
        Purpose::Location => "location",
        Purpose::Mbms => "MBMS",
        Purpose::Ping => "ping",
    }
    .to_owned()
}

/// An event's stable kind, and its detail.
pub fn event(kind: &EventKind) -> (&'static str, Option<String>) {
    let text = |text: &Option<Text>| text.as_deref().map(str::to_owned);
    match kind {
        EventKind::Challenged(code) => ("challenged", Some(code.to_string())),
        EventKind::Forked => ("forked", None),
        EventKind::Failover(server) => ("failover", Some(server.to_string())),
        EventKind::Ringing => ("ringing", None),
        EventKind::Answered => ("answered", None),
        EventKind::Rejected(code, phrase) => (
            "rejected",
            Some(format!("{code} {}", phrase.as_deref().unwrap_or_default()).trim_end().to_owned()),
        ),
        EventKind::Hold => ("hold", None),
        EventKind::Resume => ("resume", None),
        EventKind::Dtmf(key) => ("dtmf", Some(key.to_string())),
        EventKind::Transfer(target) => ("transfer", text(target)),
        EventKind::Redirect(target) => ("redirect", text(target)),
        EventKind::Replaces(call_id) => ("replaces", Some(call_id.to_string())),
        EventKind::Cancel(reason) => ("cancel", text(reason)),
        EventKind::Bye(reason) => ("bye", text(reason)),
        EventKind::Forgotten(code) => ("forgotten", Some(code.to_string())),
        EventKind::Priority(urgency) => ("priority", Some(urgency_name(*urgency).to_owned())),
        EventKind::Queued => ("queued", None),
        EventKind::Denied(reason) => ("denied", text(reason)),
        EventKind::Revoked(reason) => ("revoked", text(reason)),
        EventKind::Connected => ("connected", None),
        EventKind::Disconnected => ("disconnected", None),
        EventKind::Request(wanted) => ("request", Some(purpose(wanted))),
    }
}
