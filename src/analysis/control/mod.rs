//! Joins each control message to its call, and checks it against the call's state.

mod acks;
mod indicator;
mod session;

use std::hash::BuildHasher;

use mcxscope_dissectors::{Field, Service};

use self::acks::follow_acks;
pub(super) use self::acks::{OwedAck, close};
use self::indicator::check_indicator;
use self::session::follow_session;
use super::call::{CallNumber, Kind, Plane, Side};
use super::dialog::Dialogs;
use super::directory::{Claim, Directory};
use super::fields::FIELDS;
use super::ledger::Ledger;
use super::observed::Observed;
use super::roles;
use super::rules::ILLEGAL;

/// An identical message within this time is a copy; no timer is that short.
const COPY_WINDOW: i64 = 10_000_000;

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
        Some((id, side)) if directory.current(id).is_some() => (id, side),
        _ if words.is_some() => (start_midway(directory, message, proper.unwrap_or(Side::Client)), None),
        _ => return,
    };
    let sender =
        roles::confirm(directory, dialogs, id, by_address.or(proper).unwrap_or(Side::Client), proper);
    let id = follow_session(directory, id, message, &name);
    let Some(call) = directory.current(id) else { return };
    let (id, Some(mut working)) = (call.id, call.working.take()) else { return };

    working.control_port =
        Some(if sender == Side::Client { message.flow.source } else { message.flow.destination });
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

fn start_midway(directory: &mut Directory, message: &Observed<'_>, sender: Side) -> CallNumber {
    let id = directory.create(Kind::Call, message, sender);
    directory.claim(Claim::Port(message.flow.source), id, sender);
    directory.claim(Claim::Port(message.flow.destination), id, sender.other());
    id
}
