//! What the judge has to say about a step, and the result that this adds up to.

use std::fmt;

use foldhash::HashMap;
use mcxscope_dissectors::{Blame, Field, Rule, Severity};

use super::table::{Assessment, Doubt};
use super::verdict::Verdict::{self, Fail, Inconclusive, Pass};
use super::verdict::{Fault, StepResult, Unchecked};
use crate::analysis::message::Text;

pub(super) struct Remark {
    pub verdict: Verdict,
    pub ground: Ground,
    /// Why a failure is not held against the client.
    pub excuse: Option<String>,
    pub field: Option<&'static Field>,
}

#[derive(PartialEq)]
pub(super) enum Ground {
    Said(String),
    /// What was expected, and is still encrypted.
    Encrypted(String),
    /// The step's faults say it.
    Rows,
}

pub(super) fn remark(verdict: Verdict, text: impl Into<String>) -> Remark {
    Remark::new(verdict, Ground::Said(text.into()))
}

impl Remark {
    pub fn new(verdict: Verdict, ground: Ground) -> Self {
        Self { verdict, ground, excuse: None, field: None }
    }

    pub fn encrypted(expected: String) -> Self {
        Self::new(Inconclusive, Ground::Encrypted(expected))
    }

    pub fn cut() -> Self {
        remark(Inconclusive, "the capture holds only part of the message")
    }

    /// For a finding that is a fault of the message itself.
    pub fn of_finding(rule: &Rule, message: &str) -> Option<Self> {
        let is_fault = rule.blame == Blame::Sender && rule.severity >= Severity::Warning;
        is_fault.then(|| remark(Fail, format!("{message} ({})", rule.id)))
    }

    /// What a table's rows mean for the verdict, where they count.
    pub fn of_rows(assessment: &Assessment) -> impl Iterator<Item = Self> {
        let is_cut = assessment.doubts.iter().any(|(.., doubt)| *doubt == Doubt::Cut);
        let notes = assessment.tolerated.iter().map(|fault| remark(Pass, format!("tolerated: {fault}")));
        notes
            .chain((!assessment.faults.is_empty()).then(|| Self::new(Fail, Ground::Rows)))
            .chain(is_cut.then(Self::cut))
    }
}

impl fmt::Display for Remark {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let excuse = self.excuse.iter().map(String::as_str);
        let said = if let Ground::Said(text) = &self.ground { Some(text.as_str()) } else { None };
        f.write_str(&excuse.chain(said).collect::<Vec<_>>().join(": "))
    }
}

/// The worst of `remarks` decide. It has no frame yet.
pub(super) fn result(
    step: String,
    title: String,
    mut remarks: Vec<Remark>,
    faults: Vec<Fault>,
) -> StepResult {
    let verdict = remarks.iter().map(|remark| remark.verdict).max().unwrap_or(Pass);
    remarks.retain(|remark| remark.verdict == verdict);
    remarks.dedup_by(|a, b| a.ground == b.ground);
    let sealed: Vec<_> = remarks
        .iter()
        .filter_map(|remark| {
            if let Ground::Encrypted(expected) = &remark.ground { Some(expected.as_str()) } else { None }
        })
        .collect();
    let sealed = (!sealed.is_empty()).then(|| {
        format!(
            "expected {}, but that is encrypted and no given key opens it; see --keys",
            sealed.join(" and ")
        )
    });
    let said: Vec<_> =
        remarks.iter().map(Remark::to_string).filter(|text| !text.is_empty()).chain(sealed).collect();
    let do_rows_count = remarks.iter().any(|remark| remark.ground == Ground::Rows);
    let counted = faults.iter().filter(|_| do_rows_count);
    let reason: Vec<_> = said.iter().cloned().chain(counted.clone().map(Fault::to_string)).collect();
    StepResult {
        step,
        title,
        verdict,
        frame: None,
        reason: reason.join("; "),
        remarks: said.join("; "),
        field: remarks
            .iter()
            .find_map(|remark| remark.field)
            .map(Field::name)
            .or(counted.map(|fault| fault.field).next()),
        faults,
    }
}

/// Gathers a run's undecided rows, each once.
#[derive(Default)]
pub(super) struct Doubts {
    pub unchecked: Vec<Unchecked>,
    indices: HashMap<(Text, Text, Doubt), usize>,
}

impl Doubts {
    pub fn add(&mut self, step: &str, doubts: impl IntoIterator<Item = (Text, Text, Doubt)>) {
        for key in doubts {
            let index = *self.indices.entry(key).or_insert_with_key(|(table, row, reason)| {
                self.unchecked.push(Unchecked {
                    table: table.clone(),
                    row: row.clone(),
                    reason: reason.clone(),
                    steps: Vec::new(),
                });
                self.unchecked.len() - 1
            });
            let steps = &mut self.unchecked[index].steps;
            if steps.last().is_none_or(|last| last != step) {
                steps.push(step.to_owned());
            }
        }
    }
}
