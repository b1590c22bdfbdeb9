//! `mcxscope check` for people.

use std::io::{self, Write};

use crate::analysis::check::verdict::{Run, StepResult, Verdict};

/// What is not a pass stands out in capitals.
pub fn word(verdict: Verdict) -> String {
    if verdict > Verdict::Pass { verdict.to_string().to_uppercase() } else { verdict.to_string() }
}

pub fn step_line(step: &StepResult) -> String {
    let frame = step.frame.map(|frame| frame.to_string()).unwrap_or_default();
    format!("{:>4}  {:<12} {frame:>6}  {}", step.step, word(step.verdict), step.title)
}

pub const STEP_HEADING: &str = "Step  Verdict       Frame  Message";

/// A reason that says more than the verdict does.
pub fn reason(step: &StepResult) -> Option<&str> {
    (step.verdict >= Verdict::Pass && !step.reason.is_empty()).then_some(&step.reason)
}

pub fn write_text(out: &mut impl Write, runs: &[Run]) -> io::Result<()> {
    for run in runs {
        writeln!(
            out,
            "{}  {}\nclient {}, server {}\n\n{STEP_HEADING}",
            run.case, run.title, run.client, run.server
        )?;
        for step in &run.steps {
            writeln!(out, "{}", step_line(step))?;
            reason(step).map_or(Ok(()), |reason| writeln!(out, "{:6}{reason}", ""))?;
        }
        writeln!(out)?;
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
            )?,
            None => writeln!(out, "\n")?,
        }
    }
    let count = |verdict| runs.iter().filter(|run| run.verdict == verdict).count();
    let [passed, failed, open] = [Verdict::Pass, Verdict::Fail, Verdict::Inconclusive].map(count);
    writeln!(
        out,
        "{}: {passed} pass, {failed} fail, {open} inconclusive. This is a passive pre-check, no certification.",
        super::counted(runs.len() as u64, "run")
    )
}
