//! The results of a check. Their serialized form is the stable `check --json`.

use std::fmt;
use std::net::IpAddr;

use serde::{Serialize, Serializer};

use super::table::Doubt;
pub use super::table::Fault;
use crate::analysis::message::Text;

/// In rising order of weight: the verdict of a whole is the greatest of its parts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Verdict {
    Skipped,
    Unobservable,
    Pass,
    Inconclusive,
    Fail,
}

impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(["skipped", "unobservable", "pass", "inconclusive", "fail"][*self as usize])
    }
}

impl Serialize for Verdict {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

#[derive(Debug, Serialize)]
pub struct Run {
    pub case: String,
    pub title: String,
    pub verdict: Verdict,
    pub client: String,
    pub server: String,
    pub first_frame: u64,
    pub purposes: Vec<PurposeResult>,
    pub steps: Vec<StepResult>,
    /// Whether the rows of the tables count towards the verdict.
    pub strict: bool,
    pub unchecked: Vec<Unchecked>,
    /// What each message has where a row has a name of the PIXIT.
    #[serde(skip)]
    pub suggestions: Vec<(String, String)>,
}

impl Run {
    /// A strict one without purposes, whose verdict is the worst of its steps.
    pub(super) fn new(
        case: &str,
        title: &str,
        (client, server): (IpAddr, Option<IpAddr>),
        first_frame: u64,
        steps: Vec<StepResult>,
    ) -> Self {
        let worst = steps.iter().map(|step| step.verdict).max();
        Self {
            case: case.to_owned(),
            title: title.to_owned(),
            verdict: worst.filter(|worst| *worst >= Verdict::Pass).unwrap_or(Verdict::Inconclusive),
            client: client.to_string(),
            server: server.map(|address| address.to_string()).unwrap_or_default(),
            first_frame,
            purposes: Vec::new(),
            steps,
            strict: true,
            unchecked: Vec::new(),
            suggestions: Vec::new(),
        }
    }
}

#[derive(Debug, Serialize)]
pub struct PurposeResult {
    pub tp: usize,
    pub title: String,
    pub verdict: Verdict,
}

#[derive(Debug, Serialize)]
pub struct StepResult {
    pub step: String,
    pub title: String,
    pub verdict: Verdict,
    /// The step's message or, where that is missing, the last one before it.
    pub frame: Option<u64>,
    /// Why it did not pass, or what was tolerated.
    pub reason: String,
    /// The field that a failed condition looked at.
    pub field: Option<&'static str>,
    /// The rows that do not hold, whether or not they count.
    pub faults: Vec<Fault>,
    /// The reason without the faults.
    #[serde(skip)]
    pub remarks: String,
}

/// A row that could not be decided in these steps.
#[derive(Debug, Serialize)]
pub struct Unchecked {
    pub table: Text,
    pub row: Text,
    pub reason: Doubt,
    pub steps: Vec<String>,
}
