//! Acknowledgements of control messages: those that are owed, and those that nobody asked for.

use crate::analysis::message::control::{Code, Kind};
use crate::analysis::message::{Control, Moment, Nanos, SECOND, Text};
use crate::analysis::topology::End;

/// How long an acknowledgement may take: twice the usual retry timer.
const ACK_PATIENCE: Nanos = 2 * SECOND;
/// By then every retry has been sent too.
const LAST_CHANCE: Nanos = 4 * ACK_PATIENCE;
const MOST_OWED: usize = 32;
/// TS 24.581 6.2.4 has an End Request acknowledged with this type, though it is not the message's.
const END_REQUEST_BY_PROCEDURE: u8 = 4;

pub struct OwedAck {
    pub at: Moment,
    pub name: Text,
    pub debtor: End,
    sent: Sent,
    /// Whether the debtor has since sent something else.
    is_passed_over: bool,
}

#[derive(Clone, Copy, PartialEq)]
struct Sent {
    by: End,
    kind: Kind,
    code: Code,
}

impl Sent {
    /// Stacks disagree about the name in an Ack, so only the type counts.
    fn is_answered_by(self, sender: End, acked: Option<Code>) -> bool {
        let is_its_type = |acked: Code| {
            acked.subtype == self.code.subtype
                || (acked.subtype, self.kind) == (END_REQUEST_BY_PROCEDURE, Kind::EndRequest)
        };
        self.by != sender && acked.is_none_or(is_its_type)
    }
}

/// The latest message of one type.
struct Latest {
    sent: Sent,
    has_asked: bool,
    /// How many of its type have asked and had no Ack, and when one last asked.
    unanswered: u8,
    active: Moment,
}

#[derive(Default)]
pub struct Acks {
    owed: Vec<OwedAck>,
    /// At most one for each end, name and subtype.
    latest: Vec<Latest>,
    /// Some message was unreadable.
    has_gaps: bool,
}

impl Acks {
    pub(super) fn lose_track(&mut self) {
        *self = Self { has_gaps: true, ..Self::default() };
    }

    /// Whether it is an Ack that nothing asked for. Midway, what did ask may have come before the capture.
    pub(super) fn is_stray(&self, control: &Control<'_>, sender: End, has_start: bool) -> bool {
        let mut answered =
            self.latest.iter().filter(|latest| latest.sent.is_answered_by(sender, control.acknowledged()));
        let is_known = has_start || control.acknowledged().is_some() && answered.clone().next().is_some();
        // A repeat of the message may have escaped the capture, so a second Ack soon after is excused.
        let has_asked = |latest: &Latest| match (latest.unanswered, control.view.at.since(latest.active)) {
            (0, age) => latest.has_asked && age < ACK_PATIENCE,
            (_, age) => latest.has_asked || age < LAST_CHANCE,
        };
        control.kind == Kind::Ack && is_known && !self.has_gaps && !answered.any(has_asked)
    }

    /// Returns the acknowledgements that can no longer come.
    pub(super) fn follow(&mut self, control: &Control<'_>, sender: End) -> Vec<OwedAck> {
        let (at, sent) = (control.view.at, Sent { by: sender, kind: control.kind, code: control.code });
        let is_ack = matches!(control.kind, Kind::Ack | Kind::Acknowledge);
        let asks = control.wants_ack() && !is_ack;
        self.owed.retain(|owed| !(is_ack && owed.sent.is_answered_by(sender, control.acknowledged())));
        self.owed.iter_mut().filter(|owed| owed.debtor == sender).for_each(|owed| owed.is_passed_over = true);
        // A later acknowledgement would be for this message, not for an earlier one like it.
        let is_replaced = |owed: &OwedAck| asks && owed.sent == sent && owed.is_passed_over;
        let missing =
            self.owed.extract_if(.., |owed| at.since(owed.at) > LAST_CHANCE || is_replaced(owed)).collect();
        if asks && self.owed.len() < MOST_OWED && !self.owed.iter().any(|owed| owed.sent == sent) {
            self.owed.push(OwedAck {
                at,
                name: control.name(),
                debtor: sender.other(),
                sent,
                is_passed_over: false,
            });
        }
        for latest in self
            .latest
            .iter_mut()
            .filter(|latest| is_ack && latest.sent.is_answered_by(sender, control.acknowledged()))
        {
            latest.unanswered = latest.unanswered.saturating_sub(1);
        }
        let latest = match self.latest.iter().position(|latest| latest.sent == sent) {
            Some(index) => &mut self.latest[index],
            None => self.latest.push_mut(Latest { sent, has_asked: false, unanswered: 0, active: at }),
        };
        latest.has_asked = asks;
        if asks {
            (latest.unanswered, latest.active) = (latest.unanswered.saturating_add(1), at);
        }
        missing
    }

    /// What is still owed, unless the capture may merely have stopped too soon.
    pub fn close(&mut self, now: Nanos, last_completed: u64) -> Vec<OwedAck> {
        let is_missing = |owed: &mut OwedAck| {
            owed.is_passed_over || owed.at.frame < last_completed || now - owed.at.time > ACK_PATIENCE
        };
        self.owed.extract_if(.., is_missing).collect()
    }
}
