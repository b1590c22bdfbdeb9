//! Joins each control message to its call, and checks it against the call's state.

use std::hash::BuildHasher;

use mcxscope_dissectors::{Field, Urgency};

use super::call::{Call, CallId, Kind, Outcome, Plane, Service, Side, Text, urgency_name};
use super::dialog::Dialogs;
use super::directory::{Directory, Working};
use super::fields::FIELDS;
use super::ledger::Ledger;
use super::observed::Observed;
use super::roles;
use super::rules::{ILLEGAL, INDICATOR, UNACKNOWLEDGED};
use super::signalling::{PRE_ESTABLISHED, is_spent};

/// How long an acknowledgement may take: twice the usual retry timer.
const ACK_PATIENCE: i64 = 2_000_000_000;
/// An identical message within this time is a copy; no timer is that short.
const COPY_WINDOW: i64 = 10_000_000;

pub(super) struct OwedAck {
    frame: u64,
    time: i64,
    name: Text,
    subtype: u64,
    debtor: Side,
    /// Whether the debtor has since sent something else.
    is_passed_over: bool,
}

/// The same fields, under the names of whichever service a message has.
struct Vocabulary {
    service: Service,
    message: &'static Field,
    ack: &'static Field,
    subtype: &'static Field,
    acked: &'static Field,
    source: &'static Field,
    indicator: &'static Field,
}

impl Vocabulary {
    fn of(message: &Observed<'_>) -> Option<Self> {
        let f = &*FIELDS;
        let video = (
            Service::Video,
            [f.video_message, f.video_ack, f.video_subtype, f.video_acked, f.video_source, f.video_indicator],
        );
        let talk = (
            Service::PushToTalk,
            [f.talk_message, f.talk_ack, f.talk_subtype, f.talk_acked, f.talk_source, f.talk_indicator],
        );
        let (service, [message, ack, subtype, acked, source, indicator]) =
            [video, talk].into_iter().find(|(_, fields)| message.has(fields[2]))?;
        Some(Self { service, message, ack, subtype, acked, source, indicator })
    }
}

/// Who sends a message of this kind, where only one side does.
fn proper_sender(message: &Observed<'_>, words: &Vocabulary, name: &str) -> Option<Side> {
    const FROM_PARTICIPANT: [&str; 6] = [
        "Floor Request",
        "Floor Release",
        "Floor Revoke Request",
        "Floor Queue Position Request",
        "Unicast Media Flow Control",
        "Acknowledge",
    ];
    match (message.bytes_of(FIELDS.app_name)?, name) {
        (b"MCV0", _) => Some(Side::Client),
        (b"MCV2", _) | (_, "Floor Ack" | "Queued Floor Requests" | "") => {
            message.number(words.source).map(|source| if source == 0 { Side::Client } else { Side::Server })
        }
        _ => Some(if FROM_PARTICIPANT.contains(&name) { Side::Client } else { Side::Server }),
    }
}

pub(super) fn observe(
    directory: &mut Directory,
    dialogs: &mut Dialogs,
    ledger: &mut Ledger,
    message: &Observed<'_>,
) {
    let words = Vocabulary::of(message);
    let name = words.as_ref().and_then(|words| message.text(&[words.message])).unwrap_or_default();
    let proper = words.as_ref().and_then(|words| proper_sender(message, words, &name));
    // Multicast control belongs to a bearer, not to one client's call.
    if words.as_ref().is_some_and(|words| !message.has(words.ack)) {
        return;
    }
    let (id, by_address) = match directory.find(&message.flow, message.number(FIELDS.control_ssrc)) {
        Some((id, side)) if directory.open(id).is_some() => (id, side),
        _ if words.is_some() => (start_midway(directory, message, proper.unwrap_or(Side::Client)), None),
        _ => return,
    };
    let sender =
        roles::confirm(directory, dialogs, id, by_address.or(proper).unwrap_or(Side::Client), proper);
    let id = follow_session(directory, id, message, &name);
    let Some(call) = directory.open(id) else { return };
    let (id, Some(mut working)) = (call.id, call.working.take()) else { return };

    let content = foldhash::fast::FixedState::default().hash_one(message.bytes);
    let (sent, earlier) =
        std::mem::replace(&mut working.last_control[sender as usize], (message.time, content));
    let is_copy = earlier == content && message.time.saturating_sub(sent) < COPY_WINDOW;
    match &words {
        _ if is_copy => {}
        Some(words) => {
            call.service = call.service.or(Some(words.service));
            if proper.is_some_and(|proper| proper != sender) && call.has_start && !message.has(words.source) {
                let text = format!(
                    "expected {name} from the {}, found it sent by the {}",
                    sender.other().name(),
                    sender.name()
                );
                ledger.add(message, &ILLEGAL, Some(words.subtype), text);
            }
            follow_acks(&mut working, message, words, &name, sender, ledger);
            check_indicator(call, &working, message, words, ledger);
            let effect = working.participant.observe(&name, message, sender);
            call.grants.extend(effect.grant.map(|delay| (message.frame, delay)));
            effect
                .complaint
                .into_iter()
                .for_each(|text| ledger.add(message, &ILLEGAL, Some(words.subtype), text));
        }
        None => {
            working.participant.lose_track();
            working.owed_acks.clear();
        }
    }
    call.working = Some(working);
    if !is_copy {
        directory.record(id, message, sender, Plane::Control, message.info);
    }
}

fn start_midway(directory: &mut Directory, message: &Observed<'_>, sender: Side) -> CallId {
    let id = directory.create(Kind::Call, message, sender);
    directory.claim_port(message.flow.source, id, sender);
    directory.claim_port(message.flow.destination, id, sender.other());
    id
}

/// On a pre-established session, Connect and Disconnect start and end calls.
fn follow_session(directory: &mut Directory, id: CallId, message: &Observed<'_>, name: &str) -> CallId {
    let starts_another = name == "Connect"
        && directory.open(id).is_some_and(|call| call.outcome == Outcome::Ended && is_spent(call));
    let id = match directory.open(id).map(|call| call.id) {
        Some(latest) if starts_another => directory.succeed(latest, message, Side::Server),
        _ => id,
    };
    let Some(call) = directory.open(id) else { return id };
    match (name, call.working.as_deref_mut()) {
        ("Connect", Some(working)) => {
            if working.participant.turn() != super::participant::Turn::HasPermission {
                working.participant.start_call(Side::Client);
            }
            (working.is_pre_established, working.session) = (true, message.text(&[FIELDS.talk_session]));
            let named = message.number(FIELDS.talk_session_type).and_then(|kind| {
                FIELDS.talk_session_type.value_names().iter().find(|(known, _)| *known == kind)
            });
            if call.session_type.as_deref().is_none_or(|kind| kind == PRE_ESTABLISHED) {
                call.session_type = named.map(|(_, name)| (*name).into());
            }
            call.group = message.text(&[FIELDS.talk_group]).or(call.group.take());
            working.hides_urgency |= call.priority.len() <= 1;
        }
        ("Disconnect", _) => call.outcome = Outcome::Ended,
        _ => {}
    }
    id
}

fn follow_acks(
    working: &mut Working,
    message: &Observed<'_>,
    words: &Vocabulary,
    name: &Text,
    sender: Side,
    ledger: &mut Ledger,
) {
    const MOST_OWED: usize = 32;
    const END_REQUEST_BY_PROCEDURE: u64 = 4;
    let acked = message.number(words.acked);
    let is_ack = name.ends_with(" Ack") || &**name == "Acknowledge";
    let settles = |owed: &OwedAck| {
        is_ack
            && acked.is_none_or(|acked| {
                acked == owed.subtype
                    || (acked, &*owed.name) == (END_REQUEST_BY_PROCEDURE, "Transmission End Request")
            })
    };
    working.owed_acks.retain(|owed| owed.debtor != sender || !settles(owed));
    working
        .owed_acks
        .iter_mut()
        .filter(|owed| owed.debtor == sender)
        .for_each(|owed| owed.is_passed_over = true);
    report_owed(working, ledger, |owed| message.time.saturating_sub(owed.time) > 4 * ACK_PATIENCE);

    let is_repeat = working
        .owed_acks
        .iter()
        .any(|owed| owed.name == *name && owed.debtor != sender && !owed.is_passed_over);
    if message.flag(words.ack) == Some(true) && !is_ack && !is_repeat {
        // A later acknowledgement would be for this message, not for an earlier one like it.
        report_owed(working, ledger, |owed| owed.name == *name && owed.debtor != sender);
        let (subtype, debtor) = (message.number(words.subtype).unwrap_or(0), sender.other());
        let owed = OwedAck {
            frame: message.frame,
            time: message.time,
            name: Text::clone(name),
            subtype,
            debtor,
            is_passed_over: false,
        };
        working.owed_acks.extend((working.owed_acks.len() < MOST_OWED).then_some(owed));
    }
}

fn report_owed(working: &mut Working, ledger: &mut Ledger, is_overdue: impl Fn(&OwedAck) -> bool) {
    for owed in working.owed_acks.extract_if(.., |owed| is_overdue(owed)) {
        let text = format!(
            "expected the {} to acknowledge {}, which asked for it, found no acknowledgement",
            owed.debtor.name(),
            owed.name
        );
        ledger.add_late(owed.frame, &UNACKNOWLEDGED, text);
    }
}

/// Reports what the call still owes, unless the capture may merely have stopped too soon.
pub(super) fn close(call: &mut Call, now: i64, ledger: &mut Ledger) {
    if let Some(working) = &mut call.working {
        let last_completed = working.last_completed;
        report_owed(working, ledger, |owed| {
            owed.is_passed_over || owed.frame < last_completed || now.saturating_sub(owed.time) > ACK_PATIENCE
        });
    }
}

fn check_indicator(
    call: &mut Call,
    working: &Working,
    message: &Observed<'_>,
    words: &Vocabulary,
    ledger: &mut Ledger,
) {
    const EMERGENCY: u64 = 0x1000;
    const IMMINENT_PERIL: u64 = 0x0800;
    let Some(bits) = message.number(words.indicator) else { return };
    let shown = match bits {
        _ if bits & EMERGENCY != 0 => Urgency::Emergency,
        _ if bits & IMMINENT_PERIL != 0 => Urgency::ImminentPeril,
        _ => Urgency::Normal,
    };
    match call.urgency() {
        Some(state)
            if !working.hides_urgency
                && working.has_invite_dialog
                && (call.has_start || working.resource_priority.is_some()) =>
        {
            if shown != state && Some(shown) != working.former_urgency {
                let since = call.priority.last().map_or(0, |(frame, _)| *frame);
                let (state, shown) = (urgency_name(state), urgency_name(shown));
                let text = format!(
                    "expected an indicator for {state}, as the call is since frame {since}, found {bits:#06x} ({shown})"
                );
                ledger.add(message, &INDICATOR, Some(words.indicator), text);
            }
        }
        // Where SIP has not told the priority, the indicator is all there is to go by.
        _ => call.set_urgency(message.frame, shown),
    }
}
