//! The client's state machine (TS 24.380 and TS 24.581, clause 6.2.4).

use self::FloorState::{HasPermission, NoPermission, PendingEnd, PendingRequest, Queued, Unknown};
use crate::analysis::message::Side::{self, Client, Server};
use crate::analysis::message::control::{Indicator, Kind};
use crate::analysis::message::{Control, MILLISECOND, Moment, Nanos, SECOND};

/// How long after its original a timer may repeat a message.
const LONGEST_RETRY: Nanos = 2500 * MILLISECOND;
/// Timer T3: how long a client may go on sending once its turn is over.
pub(super) const GRACE: Nanos = 3 * SECOND;
/// Messages and media that were already on their way may trail a change by this long.
pub(super) const IN_FLIGHT: Nanos = 200 * MILLISECOND;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum FloorState {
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

impl FloorState {
    pub fn is_known(self) -> bool {
        self != Unknown
    }

    /// As the specifications name it.
    pub fn name(self) -> &'static str {
        match self {
            Unknown => "unknown",
            NoPermission => "has no permission",
            PendingRequest => "pending request",
            Queued => "queued",
            HasPermission => "has permission",
            PendingEnd => "pending end",
            Self::Gone => "has left the call",
        }
    }
}

/// Why a message has no procedure.
pub enum Violation {
    OutOfState {
        legal: &'static [FloorState],
        found: FloorState,
    },
    /// Only the other side sends it.
    WrongSender,
    /// A Receive Media Request with nothing to receive.
    NobodyTransmits,
    /// A Receive Media Response without a request.
    Unrequested,
}

/// The states in which a message has a procedure, and the state after it.
struct Procedure(&'static [FloorState], Option<FloorState>);

fn procedure(kind: Kind, sender: Side) -> Option<Procedure> {
    const ACTIVE: &[FloorState] = &[PendingRequest, Queued, HasPermission, PendingEnd];
    const WAITING: &[FloorState] = &[PendingRequest, Queued, PendingEnd];
    const ANY: &[FloorState] = &[NoPermission, PendingRequest, Queued, HasPermission, PendingEnd];
    Some(match (kind, sender) {
        (Kind::Request, Client) => {
            Procedure(&[NoPermission, PendingRequest, Queued, PendingEnd], Some(PendingRequest))
        }
        (Kind::Release | Kind::EndRequest, Client) => Procedure(ACTIVE, Some(PendingEnd)),
        (Kind::QueuePositionRequest, Client) => Procedure(&[Queued], None),
        (Kind::Granted, Server) => Procedure(ACTIVE, Some(HasPermission)),
        (Kind::Denied, Server) => Procedure(WAITING, Some(NoPermission)),
        (Kind::QueuePositionInfo, Server) => Procedure(WAITING, Some(Queued)),
        (Kind::Revoked, Server) => Procedure(&[HasPermission, PendingEnd], Some(PendingEnd)),
        (Kind::EndResponse, Server) => Procedure(&[PendingEnd], Some(NoPermission)),
        (Kind::EndRequest, Server) => Procedure(ACTIVE, Some(NoPermission)),
        (Kind::CancelNotify, Server) => Procedure(ANY, Some(NoPermission)),
        _ => return None,
    })
}

#[derive(Default)]
pub struct Participant {
    state: FloorState,
    changed: Moment,
    /// The state before, and whose message ended it.
    before: Option<(FloorState, Side)>,
    /// A client that starts a call may be granted without having asked in any way that shows.
    may_be_granted: bool,
    /// A Floor Taken has crossed a request, or has come midway to a client that may be in the queue.
    is_answer_owed: bool,
    /// Whether every announcement of another user's transmission has been seen.
    knows_talkers: bool,
    awaits_reception: bool,
    /// The latest message from each side.
    latest: [Option<(Kind, Moment)>; 2],
}

impl Participant {
    pub fn state(&self) -> FloorState {
        self.state
    }

    /// When it entered its state.
    pub fn since(&self) -> Moment {
        self.changed
    }

    /// Whether the client is known to have no right to send media.
    pub fn forbids_media(&self, at: Moment) -> bool {
        match self.state {
            NoPermission | PendingRequest | Queued => {
                !matches!(self.before, Some((HasPermission, _))) || at.since(self.changed) >= IN_FLIGHT
            }
            PendingEnd => at.since(self.changed) >= GRACE,
            _ => false,
        }
    }

    pub(super) fn starting(caller: Side, at: Moment) -> Self {
        Self {
            state: NoPermission,
            changed: at,
            may_be_granted: caller == Client,
            knows_talkers: true,
            ..Self::default()
        }
    }

    pub(super) fn lose_track(&mut self) {
        (self.state, self.knows_talkers) = (Unknown, false);
    }

    /// A client that sends media has heard its grant, so it has no reason to repeat its request.
    pub(super) fn note_media(&mut self) {
        if self.state == HasPermission {
            self.latest[Client as usize] = None;
        }
    }

    /// An offer's `mc_implicit_request`. Returns whether it counts as a request.
    pub(super) fn request_implicitly(&mut self, at: Moment) -> bool {
        let is_request = matches!(self.state, Unknown | NoPermission);
        if self.state == NoPermission {
            self.enter(PendingRequest, at, Client);
        }
        is_request
    }

    /// An answer's `mc_granted`. Returns whether it counts as a grant.
    pub(super) fn grant_implicitly(&mut self, at: Moment) -> bool {
        let is_grant = std::mem::take(&mut self.may_be_granted)
            || matches!(self.state, Unknown | PendingRequest | Queued);
        if is_grant {
            self.enter(HasPermission, at, Server);
        }
        is_grant
    }

    pub(super) fn follow(&mut self, control: &Control<'_>, sender: Side) -> Option<Violation> {
        let Some(Procedure(legal, next)) = procedure(control.kind, sender) else {
            self.follow_announcement(control);
            return None;
        };
        let (at, found) = (control.view.at, self.state);
        // The answer may have been lost beyond the place of the capture.
        let earlier = self.latest[sender as usize].replace((control.kind, at));
        let is_repeat =
            earlier.is_some_and(|(kind, sent)| kind == control.kind && at.since(sent) < LONGEST_RETRY);
        let may_be_granted = std::mem::take(&mut self.may_be_granted) && sender == Server;
        let is_legal = std::mem::take(&mut self.is_answer_owed) && control.kind != Kind::Revoked
            || may_be_granted
            || found == Unknown
            || legal.contains(&found);
        // It left before the message that changed the state arrived. An Idle may overtake an End Response.
        let has_crossed = at.since(self.changed) < IN_FLIGHT
            && self.before.is_some_and(|(state, changer)| {
                legal.contains(&state) && (changer != sender || control.kind == Kind::EndResponse)
            });
        // The receiver discards any other such message, but a client does act on a grant.
        if let Some(next) =
            self.next_state(control, sender, next).filter(|_| is_legal || control.kind == Kind::Granted)
        {
            self.enter(next, at, sender);
        }
        (!is_legal && !is_repeat && !has_crossed).then_some(Violation::OutOfState { legal, found })
    }

    fn next_state(
        &self,
        control: &Control<'_>,
        sender: Side,
        usual: Option<FloorState>,
    ) -> Option<FloorState> {
        match (control.kind, self.state) {
            (Kind::Revoked, _) if control.requeues() => Some(Queued),
            (Kind::QueuePositionInfo, _) if control.denies_queueing() => Some(NoPermission),
            (_, PendingEnd) if sender == Server && matches!(usual, Some(HasPermission | Queued)) => None,
            (Kind::Request, Queued) => None,
            _ => usual,
        }
    }

    /// Idle and Taken are legal in any state. With the floor shared, they are about somebody else.
    fn follow_announcement(&mut self, control: &Control<'_>) {
        let ends_turn = match (control.kind, self.state) {
            (Kind::Idle | Kind::Taken | Kind::Stopped, PendingEnd) => true,
            (Kind::Idle, Unknown | HasPermission) => !control.marks(Indicator::DUAL_FLOOR),
            (Kind::Taken, Unknown | HasPermission | PendingRequest) => !control.shares_floor(),
            _ => false,
        };
        self.knows_talkers |= control.kind == Kind::Idle;
        self.may_be_granted &= control.kind != Kind::Taken;
        // A transmitter's End Response is still to come when it hears that another has stopped.
        if ends_turn && (control.kind != Kind::Stopped || control.shares_floor()) {
            self.is_answer_owed =
                control.kind == Kind::Taken && matches!(self.state, Unknown | PendingRequest);
            // A grant after this is a new one, and no repeat.
            self.latest[Server as usize] = None;
            self.enter(NoPermission, control.view.at, Server);
        }
    }

    /// The reception state machine (TS 24.581 6.2.5), as far as a capture can fault it.
    pub(super) fn follow_reception(
        &mut self,
        kind: Kind,
        has_talkers: bool,
        is_receiving: bool,
    ) -> Option<Violation> {
        match kind {
            Kind::ReceiveRequest => {
                self.awaits_reception = true;
                (self.knows_talkers && !has_talkers).then_some(Violation::NobodyTransmits)
            }
            Kind::ReceiveResponse => {
                let was_asked =
                    std::mem::take(&mut self.awaits_reception) || is_receiving || !self.knows_talkers;
                (!was_asked).then_some(Violation::Unrequested)
            }
            _ => None,
        }
    }

    fn enter(&mut self, state: FloorState, at: Moment, changer: Side) {
        if state != self.state {
            (self.before, self.state, self.changed) = (Some((self.state, changer)), state, at);
        }
    }
}
