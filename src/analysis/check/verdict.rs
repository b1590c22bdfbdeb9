//! The results of a check. Their serialized form is the stable `check --json`.

use std::fmt;

use serde::{Serialize, Serializer};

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
}

/// The verdict over all runs. Without one, nothing is proven.
pub fn overall(runs: &[Run]) -> Verdict {
    runs.iter().map(|run| run.verdict).max().unwrap_or(Verdict::Inconclusive)
}
