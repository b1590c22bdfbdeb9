//! One call on a pre-established session ends, and the next takes the session over.

use super::floor::IN_FLIGHT;
use super::live::Live;
use super::record::Call;
use super::session::{Session, Stage};
use crate::analysis::dialog::{Ending, Outcome};
use crate::analysis::message::control::Kind;
use crate::analysis::message::{Control, Method, Moment, Sip, Text};
use crate::analysis::topology::End;

fn asks_for_call(sip: &Sip<'_>) -> bool {
    sip.is_request(Method::Refer) && !sip.refers_to_bye()
}

impl Live {
    /// Whether the message starts a call on a session that has had one.
    pub fn is_succeeded_by_sip(&self, sip: &Sip<'_>) -> bool {
        let is_known = || self.legs.iter().any(|leg| leg.has_request(sip));
        self.session.is_pre_established
            && matches!(self.session.stage, Stage::Connected | Stage::Left)
            && asks_for_call(sip)
            && !is_known()
    }

    /// The first announcement of a call may overtake its Connect.
    pub fn is_succeeded_by_control(&self, call: &Call, control: &Control<'_>) -> bool {
        let is_long_over =
            || call.ending.as_ref().is_some_and(|ending| control.view.at.since(ending.at) >= IN_FLIGHT);
        let is_announcement = matches!(control.kind, Kind::Taken | Kind::Transmitting | Kind::Granted);
        self.session.stage == Stage::Left
            && (control.kind == Kind::Connect || is_announcement && is_long_over())
    }
}

impl Call {
    /// Takes over what belongs to the session from `earlier`, which ends at `at` if it has not.
    pub(super) fn succeed(&mut self, earlier: &mut Self, live: &mut Live, at: Moment) {
        earlier.leave(at, None, Outcome::Ended, None);
        (self.service, self.client_end, self.path) =
            (earlier.service, earlier.client_end, earlier.path.clone());
        self.parties.headers = earlier.parties.headers.clone();
        self.call_ids.extend(live.main_leg().map(|leg| Text::clone(&leg.call_id)));
        live.participant.lose_track();
        live.session = Session { is_pre_established: true, ..Session::default() };
    }

    pub(super) fn leave(&mut self, at: Moment, by: Option<End>, outcome: Outcome, reason: Option<Text>) {
        if !self.is_over() {
            let duration =
                self.answered.filter(|_| outcome == Outcome::Ended).map(|answered| at.since(answered).max(0));
            (self.outcome, self.ending) = (outcome, Some(Ending { at, by, reason, duration }));
            self.talk.end_all(at);
        }
    }
}
