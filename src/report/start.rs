//! A client's start in words, and as JSON.

use std::net::IpAddr;

use mcxscope_dissectors::Severity;
use serde::Serialize;

use super::strip::{Ink, Piece};
use super::table::Heading;
use super::time::seconds;
use crate::analysis::message::{Nanos, Text};
use crate::analysis::start::{Attempt, Progress, Standing, Start, Step};

pub const HEADINGS: [Heading; 5] = [
    Heading::number("Frame"),
    Heading::number("Time"),
    Heading::text("Step", 24),
    Heading::text("For", 60),
    Heading::text("Result", 160),
];

/// The stable spelling.
fn name(step: Step) -> &'static str {
    ["login", "keys", "configuration", "registration", "service authorisation", "affiliation", "first call"]
        [step as usize]
}

/// The stable spelling.
fn standing_name(standing: &Standing) -> &'static str {
    match standing {
        Standing::Unanswered => "unanswered",
        Standing::Unconfirmed => "unconfirmed",
        Standing::Done => "done",
        Standing::Refused(..) => "refused",
    }
}

fn refusal(attempt: &Attempt) -> (Option<u16>, Option<&Text>) {
    match &attempt.standing {
        Standing::Refused(status, reason) => (*status, reason.as_ref()),
        _ => (None, None),
    }
}

/// Such as `refused 403: 101 service authorisation failed`.
fn result(attempt: &Attempt) -> String {
    let (status, reason) = refusal(attempt);
    let doubt = match attempt.step {
        _ if attempt.standing != Standing::Unconfirmed => None,
        Step::Login => Some("no token followed"),
        Step::Affiliation => Some("accepted, and no NOTIFY says affiliated"),
        _ => Some("only the registrar answers it"),
    };
    let status = status.map(|status| format!(" {status}")).unwrap_or_default();
    let reason =
        reason.map(|reason| &**reason).or(doubt).map(|reason| format!(": {reason}")).unwrap_or_default();
    format!("{}{status}{reason}", standing_name(&attempt.standing))
}

/// A start as it stands at the capture's latest time.
#[derive(Clone, Copy)]
pub struct Story<'s> {
    pub start: &'s Start,
    pub now: Nanos,
}

#[derive(Serialize)]
pub struct Record<'s> {
    user: Option<&'s Text>,
    client: IpAddr,
    outcome: &'static str,
    step: &'static str,
    steps: Vec<StepRecord<'s>>,
}

#[derive(Serialize)]
struct StepRecord<'s> {
    step: &'static str,
    detail: &'s Option<Text>,
    frame: u64,
    response_frame: Option<u64>,
    result: &'static str,
    status: Option<u16>,
    reason: Option<&'s Text>,
}

impl<'s> Story<'s> {
    /// Such as `sip:alice@example.org at 192.0.2.10`.
    pub fn who(self) -> String {
        let client = self.start.client;
        self.start.user().map_or_else(|| client.to_string(), |user| format!("{user} at {client}"))
    }

    /// The attempt at which it stopped.
    pub fn obstacle(self) -> Option<&'s Attempt> {
        if let Progress::Stopped(attempt) = self.start.progress(self.now) { Some(attempt) } else { None }
    }

    /// Such as `stopped at keys, refused 403: insufficient_scope`.
    pub fn outcome(self) -> Piece {
        match self.start.progress(self.now) {
            Progress::Complete => ("complete".to_owned(), Ink::Good),
            Progress::Reached(step) => (format!("got as far as {}", name(step)), Ink::Plain),
            Progress::Stopped(attempt) => (
                format!("stopped at {}, {}", name(attempt.step), result(attempt)),
                Ink::Severity(Severity::Error),
            ),
        }
    }

    fn in_order(self) -> Vec<&'s Attempt> {
        let mut attempts: Vec<_> = self.start.attempts.iter().collect();
        attempts.sort_by_key(|attempt| attempt.asked.frame);
        attempts
    }

    /// Under the [`HEADINGS`]: the attempts, and then the steps that the capture does not show.
    pub fn rows(self) -> Vec<([String; HEADINGS.len()], Ink)> {
        let first = self.start.first();
        let seen = self.in_order().into_iter().map(|attempt| {
            let cells = [
                attempt.asked.frame.to_string(),
                seconds(attempt.asked.since(first)),
                name(attempt.step).to_owned(),
                attempt.subject.as_deref().unwrap_or_default().to_owned(),
                result(attempt),
            ];
            (cells, if attempt.has_failed(self.now) { Ink::Severity(Severity::Error) } else { Ink::Plain })
        });
        let unseen = Step::ALL
            .into_iter()
            .filter(|step| self.start.attempts.iter().all(|attempt| attempt.step != *step));
        seen.chain(unseen.map(|step| (["", "", name(step), "", "not seen"].map(str::to_owned), Ink::Faint)))
            .collect()
    }

    pub fn record(self) -> Record<'s> {
        let (outcome, step) = match self.start.progress(self.now) {
            Progress::Complete => ("complete", Step::Call),
            Progress::Stopped(attempt) => ("stopped", attempt.step),
            Progress::Reached(step) => ("unfinished", step),
        };
        let record = |attempt: &'s Attempt| StepRecord {
            step: name(attempt.step),
            detail: &attempt.subject,
            frame: attempt.asked.frame,
            response_frame: attempt.answered.map(|at| at.frame),
            result: standing_name(&attempt.standing),
            status: refusal(attempt).0,
            reason: refusal(attempt).1,
        };
        let steps = self.in_order().into_iter().map(record).collect();
        Record { user: self.start.user(), client: self.start.client, outcome, step: name(step), steps }
    }
}

/// The stories of `starts`, in a capture whose latest time is `now`.
pub fn stories<'s>(starts: impl IntoIterator<Item = &'s Start>, now: Nanos) -> Vec<Story<'s>> {
    starts.into_iter().map(|start| Story { start, now }).collect()
}
