//! Takes a call's service, parties and settings from its messages.

use mcxscope_dissectors::Service;

use super::PRE_ESTABLISHED;
use crate::analysis::call::{Call, Kind, Side, Text};
use crate::analysis::fields::FIELDS;
use crate::analysis::observed::{Observed, Sip, printable};

/// Fills in what the call's messages have not yet said about it.
pub(super) fn describe(
    call: &mut Call,
    message: &Observed<'_>,
    sip: &Sip<'_>,
    sender: Side,
    service: Option<Service>,
) {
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
        let referred = || listed(message).filter(|_| sip.method == b"REFER");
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
            (Some(_), true) => message.text(&[FIELDS.called_party]).or_else(|| listed(message)),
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

/// The first URI of a resource list, without the request that it may carry.
fn listed(message: &Observed<'_>) -> Option<Text> {
    message.bytes_of(FIELDS.listed_uri)?.split(|byte| *byte == b'?').next().map(printable)
}
