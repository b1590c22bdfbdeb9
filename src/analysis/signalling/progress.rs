//! Follows a call's set-up, its changes of priority and its end.

use mcxscope_dissectors::Urgency;

use super::PRE_ESTABLISHED;
use crate::analysis::call::{Call, Kind, Outcome, Side};
use crate::analysis::directory::Working;
use crate::analysis::fields::FIELDS;
use crate::analysis::observed::{Observed, Sip};

/// Moves the call on, and returns its outcome if this message ends it.
pub(super) fn follow(
    call: &mut Call,
    message: &Observed<'_>,
    sip: &Sip<'_>,
    sender: Side,
    completed: Option<u64>,
) -> Option<Outcome> {
    let mut working = call.working.take()?;
    working.last_completed = working.last_completed.max(completed.filter(|_| sip.is_first_hop).unwrap_or(0));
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
        (b"REFER", None) if working.is_pre_established => _ = working.referred_at.get_or_insert(message.time),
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
