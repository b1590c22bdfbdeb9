//! What `mcxscope check` prints.

use std::collections::BTreeMap;
use std::io::{self, Write};

use super::counted;
use super::json::Array;
use crate::analysis::check::verdict::{Fault, Run, StepResult, Verdict};

/// What is not a pass stands out in capitals.
pub fn word(verdict: Verdict) -> String {
    if verdict > Verdict::Pass { verdict.to_string().to_uppercase() } else { verdict.to_string() }
}

pub fn step_line(step: &StepResult) -> String {
    let frame = step.frame.map(|frame| frame.to_string()).unwrap_or_default();
    format!("{:>4}  {:<12} {frame:>6}  {}", step.step, word(step.verdict), step.title)
}

pub const STEP_HEADING: &str = "Step  Verdict       Frame  Message";

/// The faults that are listed under a step. The others only `--strict` would count.
pub fn faults<'r>(run: &Run, step: &'r StepResult) -> &'r [Fault] {
    if run.strict || step.verdict > Verdict::Pass { &step.faults } else { &[] }
}

/// What says more about a step than its verdict does, a line each.
pub fn explanation(run: &Run, step: &StepResult) -> impl Iterator<Item = String> {
    let remarks = (step.verdict >= Verdict::Pass && !step.remarks.is_empty()).then(|| step.remarks.clone());
    remarks.into_iter().chain(faults(run, step).iter().map(Fault::to_string))
}

pub fn further_faults(run: &Run) -> Option<String> {
    let count = run.steps.iter().map(|step| step.faults.len() - faults(run, step).len()).sum::<usize>();
    let (rows, verb) = (counted(count as u64, "further row"), if count == 1 { "does" } else { "do" });
    (count > 0)
        .then(|| format!("{rows} of the tables {verb} not hold; `check --strict` lists and counts them."))
}

/// What a run's verdict leaves out.
pub fn reservations(run: &Run) -> Vec<String> {
    let unchecked = (!run.unchecked.is_empty()).then(|| {
        format!(
            "{} could not be checked{}",
            counted(run.unchecked.len() as u64, "row"),
            if run.strict { ":" } else { "; --strict says why." }
        )
    });
    further_faults(run).into_iter().chain(unchecked).collect()
}

/// The rows under each reason.
pub fn unchecked_lines(run: &Run) -> Vec<String> {
    let mut by_reason = BTreeMap::<_, Vec<_>>::new();
    for row in &run.unchecked {
        by_reason
            .entry(row.reason.to_string())
            .or_default()
            .push(format!("    Table {}, {}", row.table, row.row));
    }
    by_reason.into_iter().flat_map(|(reason, rows)| [format!("  {reason}")].into_iter().chain(rows)).collect()
}

/// Prints runs as they come, as text or JSON.
pub struct Listing<W> {
    runs: Array<W>,
    is_json: bool,
    counts: BTreeMap<Verdict, u64>,
}

impl<W: Write> Listing<W> {
    pub fn new(out: W, is_json: bool) -> Self {
        Self { runs: Array::first(out, "runs"), is_json, counts: BTreeMap::new() }
    }

    pub fn add(&mut self, runs: &[Run]) -> io::Result<()> {
        for run in runs {
            *self.counts.entry(run.verdict).or_default() += 1;
            if self.is_json { self.runs.push(run)? } else { write_run(&mut self.runs.out, run)? }
        }
        self.runs.out.flush()
    }

    pub fn finish(&mut self) -> io::Result<()> {
        if self.is_json {
            self.runs.close()?;
            writeln!(self.runs.out, "\n}}")?;
        } else if !self.counts.is_empty() {
            let [passed, failed, open] = [Verdict::Pass, Verdict::Fail, Verdict::Inconclusive]
                .map(|verdict| self.counts.get(&verdict).unwrap_or(&0));
            writeln!(
                self.runs.out,
                "{}: {passed} pass, {failed} fail, {open} inconclusive. This is a passive pre-check, no certification.",
                counted(self.counts.values().sum(), "run")
            )?;
        }
        self.runs.out.flush()
    }
}

fn write_run(out: &mut impl Write, run: &Run) -> io::Result<()> {
    writeln!(
        out,
        "{}  {}\nclient {}, server {}\n\n{STEP_HEADING}",
        run.case, run.title, run.client, run.server
    )?;
    for step in &run.steps {
        writeln!(out, "{}", step_line(step))?;
        explanation(run, step).try_for_each(|line| writeln!(out, "{:6}{line}", ""))?;
    }
    let details = if run.strict { unchecked_lines(run) } else { Vec::new() };
    let notes: Vec<_> = reservations(run).into_iter().chain(details).collect();
    if !notes.is_empty() {
        writeln!(out, "\n{}", notes.join("\n"))?;
    }
    if !run.purposes.is_empty() {
        writeln!(out)?;
    }
    run.purposes.iter().try_for_each(|purpose| {
        writeln!(out, "TP {}  {:<12}  {}", purpose.tp, word(purpose.verdict), purpose.title)
    })?;
    write!(out, "\n{}: {}", run.case, run.verdict.to_string().to_uppercase())?;
    match run.steps.iter().find(|step| step.verdict == run.verdict && step.verdict > Verdict::Pass) {
        Some(step) => writeln!(
            out,
            " at step {}{}: {}\n",
            step.step,
            step.frame.map(|frame| format!(", frame {frame}")).unwrap_or_default(),
            step.reason
        ),
        None => writeln!(out, "\n"),
    }
}
