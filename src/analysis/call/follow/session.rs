//! Follows the calls on a pre-established session.

use crate::analysis::call::event::EventKind;
use crate::analysis::call::floor::{FloorState, Participant};
use crate::analysis::call::live::Active;
use crate::analysis::call::session::{PRE_ESTABLISHED, Session, Stage};
use crate::analysis::dialog::Outcome;
use crate::analysis::message::control::Kind;
use crate::analysis::message::{Control, Info, Method, Moment, Side, Sip, Text};
use crate::analysis::topology::End;

impl Active<'_> {
    /// An MC client's INVITE that names nobody and asks for nothing sets up a session for later calls.
    pub(super) fn follow_opening(&mut self, sip: &Sip<'_>, side: Side) {
        let info = Info::of(sip);
        self.live.session.is_pre_established = side == Side::Client
            && self.call.service.is_some()
            && !info.has_body()
            && !info.has_implicit_request();
        if self.live.session.is_pre_established {
            self.call.session_type = Some(PRE_ESTABLISHED.into());
        }
        self.live.participant = Participant::starting(side, sip.at());
    }

    pub(super) fn follow_referral(&mut self, sip: &Sip<'_>, sender: End) {
        if !self.live.session.is_pre_established || sip.method != Method::Refer {
            return;
        }
        match (sip.status, self.live.session.stage) {
            (None, _) if sip.refers_to_bye() => self.leave(sip.at(), sender, Outcome::Ended, None),
            (None, Stage::Unused) => {
                (self.call.opened, self.call.answered, self.call.caller_end) =
                    (Some(sip.at()), None, Some(sender));
                self.live.participant = Participant::starting(Side::Client, sip.at());
                self.live.session.stage = Stage::Requested(sip.sequence);
            }
            (None, Stage::Requested(_)) => self.live.session.stage = Stage::Requested(sip.sequence),
            (Some(code @ 300..), Stage::Requested(sequence))
                if sequence == sip.sequence && !sip.is_challenge() =>
            {
                self.call.tell(sip.at(), sender, EventKind::Rejected(code, sip.phrase()));
                self.leave(sip.at(), sender, Outcome::Rejected(code), sip.explanation());
            }
            _ => {}
        }
    }

    pub(super) fn follow_connection(&mut self, control: &Control<'_>, sender: End) {
        let at = control.view.at;
        match (control.kind, self.live.session.stage) {
            (Kind::Connect, Stage::Unused | Stage::Requested(_)) => self.connect(control, sender),
            (Kind::Disconnect, stage) if stage != Stage::Left => {
                self.call.tell(at, sender, EventKind::Disconnected);
                self.leave(at, sender, Outcome::Ended, None);
            }
            (Kind::Acknowledge, Stage::Connected) if let Some(refusal) = control.refusal() => {
                self.leave(at, sender, Outcome::Ended, Some(refusal));
            }
            _ => {}
        }
    }

    fn connect(&mut self, control: &Control<'_>, sender: End) {
        let (at, connection, call) = (control.view.at, control.connection(), &mut *self.call);
        if self.live.session.stage == Stage::Unused {
            // Midway, a REFER may have come before the capture.
            let is_invitation = self.live.session.is_pre_established || connection.inviting_user.is_some();
            (call.opened, call.caller_end) = (is_invitation.then_some(at), is_invitation.then_some(sender));
            call.parties.calling = connection.inviting_user;
            if self.live.participant.state() != FloorState::HasPermission {
                self.live.participant = Participant::starting(Side::Client, at);
            }
        }
        self.live.session =
            Session { is_pre_established: true, identity: connection.session, stage: Stage::Connected };
        if call.session_type.as_deref().is_none_or(|kind| kind == PRE_ESTABLISHED) {
            call.session_type = connection.session_type;
        }
        call.group = connection.group.or(call.group.take());
        (call.outcome, call.answered) = (Outcome::Ongoing, Some(at));
        call.priority.follow_connect();
        call.tell(at, sender, EventKind::Connected);
    }

    fn leave(&mut self, at: Moment, by: End, outcome: Outcome, reason: Option<Text>) {
        self.live.session.stage = Stage::Left;
        self.call.leave(at, Some(by), outcome, reason);
    }
}
