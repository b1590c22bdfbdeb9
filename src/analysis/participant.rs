//! The client's transmission and reception state machines (TS 24.581 and TS 24.380, clause 6.2).

use super::call::{Side, Status, Text};
use super::fields::FIELDS;
use super::observed::{Observed, Sip, printable};

use self::Turn::{HasPermission, NoPermission, PendingEnd, PendingRequest, Queued, Unknown};
use super::call::Side::{Client, Server};

/// How long after its original a timer repeats a message.
const RETRY_INTERVAL: std::ops::Range<i64> = 400_000_000..2_500_000_000;
/// Timer T3: how long a client may go on sending once its turn is over.
const GRACE: i64 = 3_000_000_000;
/// Messages and media that were already on their way may trail a change by this long.
const IN_FLIGHT: i64 = 200_000_000;
const MOST_TRANSMITTERS: usize = 32;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Turn {
    /// The capture began midway, or the messages are protected.
    #[default]
    Unknown,
    NoPermission,
    PendingRequest,
    Queued,
    HasPermission,
    PendingEnd,
    Gone,
}

impl Turn {
    pub fn name(self) -> &'static str {
        [
            "unknown",
            "has no permission",
            "pending request",
            "queued",
            "has permission",
            "pending end",
            "has left the call",
        ][self as usize]
    }
}

/// Messages, who sends them, the states in which they have a procedure, and the state after them.
type Move = (&'static [&'static str], Side, &'static [Turn], Option<Turn>);

const ACTIVE: &[Turn] = &[PendingRequest, Queued, HasPermission, PendingEnd];
const WAITING: &[Turn] = &[PendingRequest, Queued, PendingEnd];
const ANY: &[Turn] = &[NoPermission, PendingRequest, Queued, HasPermission, PendingEnd];

#[rustfmt::skip]
const MOVES: [Move; 10] = [
    (&["Transmission Request", "Floor Request"], Client, &[NoPermission, PendingRequest, Queued, PendingEnd], Some(PendingRequest)),
    (&["Transmission Release", "Transmission End Request", "Transmission Cancel Request", "Floor Release"], Client, ACTIVE, Some(PendingEnd)),
    (&["Queue Position Request", "Floor Queue Position Request"], Client, &[Queued], None),
    (&["Transmission Granted", "Floor Granted"], Server, ACTIVE, Some(HasPermission)),
    (&["Transmission Rejected", "Floor Deny"], Server, WAITING, Some(NoPermission)),
    (&["Queue Position Info", "Floor Queue Position Info"], Server, WAITING, Some(Queued)),
    (&["Transmission Revoked", "Floor Revoke"], Server, &[HasPermission, PendingEnd], Some(PendingEnd)),
    (&["Transmission End Response", "Transmission Cancel Response"], Server, &[PendingEnd], Some(NoPermission)),
    (&["Transmission End Request"], Server, ACTIVE, Some(NoPermission)),
    (&["Transmission Cancel Request Notify"], Server, ANY, Some(NoPermission)),
];

#[derive(Default)]
pub(super) struct Participant {
    turn: Turn,
    changed_at: i64,
    /// Whether the server took the permission away unasked, so that media may still be under way.
    was_cut_off: bool,
    requested_at: Option<i64>,
    /// A client that starts a call may be granted without having asked in any way that shows.
    may_be_granted: bool,
    has_control_line: [bool; 2],
    has_seen_control: bool,
    knows_transmitters: bool,
    transmitters: Vec<Text>,
    received: Vec<Text>,
    awaits_reception: bool,
    /// The latest message from each side, and when it was sent.
    latest: [Option<(&'static str, i64)>; 2],
}

/// What a control message did.
#[derive(Default)]
pub(super) struct Effect {
    /// What was expected instead, if the message has no procedure in this state.
    pub complaint: Option<String>,
    /// The nanoseconds from request to grant.
    pub grant: Option<i64>,
}

impl Participant {
    pub fn status(&self) -> Status {
        let turn =
            if self.has_control_line == [false; 2] && !self.has_seen_control { Unknown } else { self.turn };
        Status {
            urgency: None,
            turn,
            transmitters: self.transmitters.clone(),
            received: self.received.clone(),
        }
    }

    pub fn start_call(&mut self, caller: Side) {
        *self = Self {
            turn: NoPermission,
            may_be_granted: caller == Client,
            knows_transmitters: true,
            has_control_line: self.has_control_line,
            ..Self::default()
        };
    }

    pub fn lose_track(&mut self) {
        (self.turn, self.knows_transmitters) = (Unknown, false);
    }

    /// Whether the client is known to have no right to send media at `time`.
    pub fn forbids_media(&self, time: i64) -> bool {
        let since = time.saturating_sub(self.changed_at);
        self.has_control_line == [true; 2]
            && match self.turn {
                NoPermission | PendingRequest | Queued => !self.was_cut_off || since >= IN_FLIGHT,
                PendingEnd => since >= GRACE,
                _ => false,
            }
    }

    /// A client that sends media has heard its grant, so it has no reason to repeat its request.
    pub fn note_media(&mut self) {
        if self.turn == HasPermission {
            self.latest[Client as usize] = None;
        }
    }

    pub fn turn(&self) -> Turn {
        self.turn
    }

    fn enter(&mut self, turn: Turn, time: i64) -> Option<i64> {
        if turn == self.turn {
            return None;
        }
        (self.was_cut_off, self.turn, self.changed_at) = (self.turn == HasPermission, turn, time);
        match turn {
            PendingRequest => self.requested_at = Some(time),
            HasPermission => return self.requested_at.take().map(|requested| time.saturating_sub(requested)),
            _ => {}
        }
        None
    }

    /// Follows the implicit request and grant of an offer and answer. Returns the time to a grant.
    pub fn observe_sdp(&mut self, message: &Observed<'_>, sip: &Sip<'_>, sender: Side) -> Option<i64> {
        let is_control = |line: &[u8]| {
            line.starts_with(b"application ")
                && !line.starts_with(b"application 0 ")
                && super::call::service_named_in(line).is_some()
        };
        if message.has(FIELDS.media) {
            self.has_control_line[sender as usize] = message.all(FIELDS.media).any(is_control);
        }
        match (sender, sip.status) {
            (Client, None) if message.has(FIELDS.implicit_request) && self.turn == NoPermission => {
                self.enter(PendingRequest, message.time)
            }
            (Server, Some(_))
                if message.has(FIELDS.granted) && (self.turn == PendingRequest || self.may_be_granted) =>
            {
                self.may_be_granted = false;
                self.enter(HasPermission, message.time)
            }
            _ => None,
        }
    }

    pub fn observe(&mut self, name: &str, message: &Observed<'_>, sender: Side) -> Effect {
        self.has_seen_control = true;
        let mut effect = Effect { complaint: self.follow_reception(name, message, sender), grant: None };
        let found =
            MOVES.iter().filter(|(_, side, ..)| *side == sender).find_map(|(names, _, legal, next)| {
                Some((*names.iter().find(|known| **known == name)?, *legal, *next))
            });
        let Some((name, legal, next)) = found else {
            self.follow_announcement(name, message);
            return effect;
        };
        // The answer may have been lost beyond the place of the capture.
        let earlier = self.latest[sender as usize].replace((name, message.time));
        let is_repeat = earlier.is_some_and(|(latest, sent)| {
            latest == name && RETRY_INTERVAL.contains(&message.time.saturating_sub(sent))
        });
        let is_unasked_grant = std::mem::take(&mut self.may_be_granted) && sender == Server;
        if self.turn != Unknown && !legal.contains(&self.turn) && !is_unasked_grant {
            let states: Vec<_> = legal.iter().map(|turn| turn.name()).collect();
            let complaint = format!(
                "expected {name} only in the state \"{}\", found it in \"{}\"",
                states.join("\" or \""),
                self.turn.name()
            );
            effect.complaint = Some(complaint).filter(|_| !is_repeat);
            // The receiver discards such a message, but a client does act on a grant.
            if next != Some(HasPermission) {
                return effect;
            }
        }
        const QUEUE_THE_TRANSMISSION: u64 = 7;
        let next = match (name, self.turn) {
            ("Transmission Revoked", _)
                if message.number(FIELDS.video_cause) == Some(QUEUE_THE_TRANSMISSION) =>
            {
                Some(Queued)
            }
            (_, PendingEnd) if sender == Server && matches!(next, Some(HasPermission | Queued)) => None,
            ("Transmission Request" | "Floor Request", Queued) => None,
            _ => next,
        };
        if name == "Floor Granted" {
            self.transmitters.clear();
            self.received.clear();
        }
        effect.grant = next.and_then(|next| self.enter(next, message.time));
        effect
    }

    /// Idle and Taken are legal in any state, and end whatever the client was doing.
    fn follow_announcement(&mut self, name: &str, message: &Observed<'_>) {
        const DUAL_OR_MULTI_TALKER: u64 = 0x0280;
        let shares_floor =
            message.number(FIELDS.talk_indicator).is_some_and(|bits| bits & DUAL_OR_MULTI_TALKER != 0);
        let ends_turn = match name {
            "Transmission Idle" | "Floor Idle" => matches!(self.turn, Unknown | HasPermission | PendingEnd),
            "Floor Taken" => {
                self.turn == PendingEnd || matches!(self.turn, Unknown | HasPermission) && !shares_floor
            }
            "Floor Release Multi Talker" => self.turn == PendingEnd,
            _ => return,
        };
        self.may_be_granted &= name != "Floor Taken";
        if ends_turn {
            // A grant after this is a new one, and no repeat.
            self.latest[Server as usize] = None;
            self.enter(NoPermission, message.time);
        }
    }

    fn follow_reception(&mut self, name: &str, message: &Observed<'_>, sender: Side) -> Option<String> {
        let named = message.text(&[FIELDS.video_sender, FIELDS.talker, FIELDS.video_user, FIELDS.talk_user]);
        let user = || {
            named.clone().or_else(|| self.transmitters.last().cloned()).unwrap_or_else(|| "someone".into())
        };
        let add = |list: &mut Vec<Text>, user: Text| {
            list.extend((!list.contains(&user) && list.len() < MOST_TRANSMITTERS).then_some(user));
        };
        let remove =
            |list: &mut Vec<Text>| list.retain(|known| named.as_ref().is_some_and(|named| named != known));
        match name {
            "Media Transmission Notification" => {
                let user = named.clone().unwrap_or_else(|| "someone".into());
                if message.number(FIELDS.reception_mode) == Some(0) {
                    add(&mut self.received, user.clone());
                }
                add(&mut self.transmitters, user);
            }
            "Floor Taken" => {
                self.transmitters =
                    message.all(FIELDS.talkers).take(MOST_TRANSMITTERS).map(printable).collect();
                add(&mut self.transmitters, named.clone().unwrap_or_else(|| "someone".into()));
                self.received.clone_from(&self.transmitters);
            }
            "Receive Media Request" if sender == Client => {
                self.awaits_reception = true;
                if self.knows_transmitters && self.transmitters.is_empty() {
                    return Some(format!(
                        "expected {name} only after a Media Transmission Notification, found it while nobody transmits"
                    ));
                }
            }
            "Receive Media Response" => {
                let was_asked = std::mem::take(&mut self.awaits_reception)
                    || !self.received.is_empty()
                    || !self.knows_transmitters;
                if message.flag(FIELDS.result).unwrap_or(!message.has(FIELDS.video_cause)) {
                    let user = user();
                    add(&mut self.received, user);
                }
                return (!was_asked).then(|| {
                    format!("expected {name} only after a Receive Media Request, found it without one")
                });
            }
            "Media Reception End Response" => remove(&mut self.received),
            "Transmission End Notify" | "Floor Release Multi Talker" => {
                remove(&mut self.received);
                remove(&mut self.transmitters);
            }
            "Transmission Idle" | "Floor Idle" => {
                (self.transmitters, self.received, self.knows_transmitters) = (Vec::new(), Vec::new(), true);
            }
            _ => {}
        }
        None
    }
}
