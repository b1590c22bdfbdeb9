//! How a leg stands, and how it ended.

use std::fmt;

use super::attempt::Attempt;
use super::leg::Leg;
use super::request::Last;
use super::state::Dialog;
use super::usage::Usage;
use crate::analysis::message::{Moment, Nanos, Text};
use crate::analysis::topology::End;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Outcome {
    Rejected(u16),
    Unanswered,
    Cancelled,
    Ongoing,
    Ended,
}

impl Outcome {
    pub fn is_over(self) -> bool {
        !matches!(self, Self::Unanswered | Self::Ongoing)
    }
}

/// The stable spelling, in JSON and in `call.outcome`.
impl fmt::Display for Outcome {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Unanswered => f.pad("unanswered"),
            Self::Cancelled => f.pad("cancelled"),
            Self::Ongoing => f.pad("ongoing"),
            Self::Rejected(code) => f.pad(&format!("rejected {code}")),
            Self::Ended => f.pad("ended"),
        }
    }
}

#[derive(Clone)]
pub struct Ending {
    pub at: Moment,
    pub by: Option<End>,
    pub reason: Option<Text>,
    /// From the answer.
    pub duration: Option<Nanos>,
}

impl Ending {
    fn of(last: &Last, by: Option<End>) -> Self {
        Self { at: last.at, by, reason: last.reason.clone(), duration: None }
    }
}

impl Leg {
    pub fn outcome(&self, now: Nanos) -> Outcome {
        match self.usage {
            Usage::Session if self.ended_dialog().is_some() => Outcome::Ended,
            Usage::Session if self.own_dialogs().any(|dialog| dialog.is_confirmed) => Outcome::Ongoing,
            _ if self.tenure.ended.is_some() || self.lapses_at().is_some_and(|until| until < now) => {
                Outcome::Ended
            }
            _ if self.tenure.has_held => Outcome::Ongoing,
            _ => match self.attempt {
                Attempt::Pending => Outcome::Unanswered,
                Attempt::Cancelled(_) => Outcome::Cancelled,
                Attempt::Refused(code, _) => Outcome::Rejected(code),
                Attempt::Unseen if !self.dialogs.is_empty() && self.usage == Usage::Session => {
                    Outcome::Unanswered
                }
                Attempt::Unseen | Attempt::Accepted(_) if self.usage == Usage::Session => Outcome::Ongoing,
                Attempt::Unseen => Outcome::Ongoing,
                Attempt::Accepted(_) => Outcome::Ended,
            },
        }
    }

    /// When a registration or subscription runs out unless it is refreshed.
    pub fn lapses_at(&self) -> Option<Nanos> {
        self.tenure.until.filter(|_| self.tenure.ended.is_none())
    }

    /// For a leg whose [outcome](Self::outcome) is over.
    pub fn ending(&self) -> Option<Ending> {
        if let Some((dialog, (last, by))) =
            self.ended_dialog().and_then(|dialog| Some((dialog, dialog.ended.as_ref()?)))
        {
            let answered = dialog.answered.filter(|_| self.opener.is_some());
            return Some(Ending {
                duration: answered.map(|answered| last.at.since(answered).max(0)),
                ..Ending::of(last, *by)
            });
        }
        let lapsed = self.tenure.until.map(|time| Moment { time, ..self.latest });
        match (self.tenure.ended.or(lapsed), &self.attempt) {
            (Some(at), Attempt::Refused(_, last)) => Some(Ending { at, ..Ending::of(last, None) }),
            (Some(at), _) | (None, &Attempt::Accepted(at)) => {
                Some(Ending::of(&Last { at, reason: None }, None))
            }
            (None, Attempt::Cancelled(last)) => Some(Ending::of(last, self.opener)),
            (None, Attempt::Refused(401 | 407 | 408, last)) => Some(Ending::of(last, None)),
            (None, Attempt::Refused(_, last)) => Some(Ending::of(last, self.opener.map(End::other))),
            (None, Attempt::Unseen | Attempt::Pending) => None,
        }
    }

    /// The 2xx that answered the initial INVITE: at the front, or else wherever it was seen.
    pub fn answer(&self) -> Option<Moment> {
        self.opener?;
        match self.attempt {
            Attempt::Accepted(at) => Some(at),
            _ => self.own_dialogs().find_map(|dialog| dialog.answered),
        }
    }

    /// The dialog whose end was the end of the session.
    fn ended_dialog(&self) -> Option<&Dialog> {
        let dialogs = self.own_dialogs();
        // A second answer that the caller ignores makes no call, and nor does an early dialog beside an answer.
        let standing = |dialog: &Dialog| (dialog.is_confirmed, dialog.is_acknowledged);
        let best = dialogs.clone().map(standing).max()?;
        let counted = dialogs
            .filter(|dialog| standing(dialog) == best && (!dialog.is_refused || dialog.ended.is_some()));
        let is_refused_since = |dialog: &&Dialog| {
            !dialog.is_confirmed && matches!(self.attempt, Attempt::Refused(code, _) if code != 487)
        };
        let last = counted.clone().max_by_key(|dialog| dialog.ended.as_ref().map(|(last, _)| last.at));
        last.filter(|last| counted.clone().all(|dialog| dialog.ended.is_some()) && !is_refused_since(last))
    }
}
