//! The columns of the table of calls, in print and in the inspector.

use mcxscope_dissectors::{Service, Severity, Urgency};

use crate::analysis::call::{Call, Kind};
use crate::analysis::dialog::Outcome;
use crate::analysis::message::user_part;
use crate::report::strip::Ink;
use crate::report::table::Heading;
use crate::report::time::{TimeFormat, length};
use crate::report::words;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Column {
    #[default]
    Number,
    Start,
    Length,
    Service,
    From,
    To,
    Outcome,
    Findings,
    /// Its urgency, what it was for, and why it ended.
    Reason,
}

impl Column {
    pub const ALL: [Self; 9] = [
        Self::Number,
        Self::Start,
        Self::Length,
        Self::Service,
        Self::From,
        Self::To,
        Self::Outcome,
        Self::Findings,
        Self::Reason,
    ];

    pub fn heading(self) -> Heading {
        match self {
            Self::Number => Heading::number("#"),
            Self::Start => Heading::text("Start", 8),
            Self::Length => Heading::number("Length"),
            Self::Service => Heading::text("Service", 29),
            Self::From => Heading::text("From", 24),
            Self::To => Heading::text("To", 24),
            Self::Outcome => Heading::text("Outcome", 12),
            Self::Findings => Heading::number("!"),
            Self::Reason => Heading::text("Reason", 120),
        }
    }

    pub fn cell(self, call: &Call, time: TimeFormat) -> String {
        match self {
            Self::Number => call.number.to_string(),
            Self::Start => time.on_the_clock(call.first.time, "%H:%M:%S"),
            Self::Length => elapsed(call).map(length).unwrap_or_default(),
            Self::Service => service(call),
            Self::From => party(call, 0).map_or_else(|| call.client().to_string(), str::to_owned),
            Self::To => party(call, 1).unwrap_or_default().to_owned(),
            Self::Outcome => call.outcome.to_string(),
            Self::Findings => Some(call.faults())
                .filter(|count| *count > 0)
                .map(|count| count.to_string())
                .unwrap_or_default(),
            Self::Reason => remarks(call).join("; "),
        }
    }

    pub fn ink(self, call: &Call) -> Ink {
        match self {
            Self::Outcome | Self::Reason if call.has_failed() => Ink::Severity(Severity::Error),
            Self::Outcome if call.outcome == Outcome::Unanswered => Ink::Severity(Severity::Warning),
            Self::Outcome if call.outcome == Outcome::Ongoing => Ink::Good,
            Self::Findings => Ink::Severity(if call.findings[Severity::Error as usize] > 0 {
                Severity::Error
            } else {
                Severity::Warning
            }),
            Self::Reason if call.priority.highest() > Urgency::Normal => {
                Ink::Urgency(call.priority.highest())
            }
            _ => Ink::Plain,
        }
    }

    /// The longest, the failed and the faultiest come first.
    pub fn sort_key(self, call: &Call) -> (i64, Option<String>) {
        match self {
            Self::Number => (0, None),
            Self::Start => (call.first.time, None),
            Self::Length => (elapsed(call).map_or(1, |nanos| -nanos), None),
            Self::Findings => (-i64::from(call.faults()), None),
            Self::Outcome if let Outcome::Rejected(code) = call.outcome => (i64::from(code) - 1000, None),
            Self::Outcome => (i64::from(call.outcome != Outcome::Unanswered), Some(call.outcome.to_string())),
            Self::Service | Self::From | Self::To | Self::Reason => {
                let text = self.cell(call, TimeFormat::Relative);
                (text.is_empty().into(), Some(text))
            }
        }
    }
}

fn party(call: &Call, index: usize) -> Option<&str> {
    words::ends(call)[index].map(|uri| user_part(uri))
}

fn service(call: &Call) -> String {
    let service = call.service.map_or("SIP", Service::title);
    call.session_type.as_ref().map_or_else(|| service.to_owned(), |kind| format!("{service} {kind}"))
}

/// Of a call that is up, as far as the capture has followed it.
fn elapsed(call: &Call) -> Option<i64> {
    let so_far = || {
        call.answered
            .filter(|_| call.outcome == Outcome::Ongoing)
            .map(|answered| call.last.since(answered).max(0))
    };
    call.duration().or_else(so_far)
}

fn remarks(call: &Call) -> Vec<String> {
    let urgency = [None, Some("IMMINENT PERIL"), Some("EMERGENCY")][call.priority.highest() as usize];
    let is_invited = call.kind == Kind::Call && call.caller_end == Some(call.client_end.other());
    [
        urgency.map(str::to_owned),
        words::reason(call).map(ToString::to_string),
        call.purposes().next_back().map(words::purpose),
        call.group.as_ref().filter(|_| is_invited).map(|group| format!("group {}", user_part(group))),
        (call.kind == Kind::Call && !call.has_start() && !call.is_serverless)
            .then(|| "joined midway".to_owned()),
    ]
    .into_iter()
    .flatten()
    .collect()
}
