//! Findings in a few lines.

use std::io::{self, Write};

use mcxscope_dissectors::Severity;

use super::counted;
use crate::analysis::rules::ledger::Tally;

/// Such as `0 errors, 2 warnings, 1 note`, from a count for each severity.
pub fn counts([notes, warnings, errors]: [u64; 3]) -> String {
    [(errors, "error"), (warnings, "warning"), (notes, "note")]
        .map(|(count, noun)| counted(count, noun))
        .join(", ")
}

/// A line for each kind of warning and error, with its first occurrence.
pub fn write_grave(out: &mut impl Write, tallies: &[Tally]) -> io::Result<()> {
    let mut by_severity = [0; 3];
    tallies.iter().for_each(|tally| by_severity[tally.rule.severity as usize] += tally.count);
    writeln!(out, "FINDINGS: {}", counts(by_severity))?;
    for Tally { rule, count, first_frame, first_message, .. } in
        tallies.iter().filter(|tally| tally.rule.severity > Severity::Note)
    {
        let more = if *count > 1 { format!(" and {} more", count - 1) } else { String::new() };
        writeln!(out, "  frame {first_frame}{more}: {} {}: {first_message}", rule.severity, rule.id)?;
    }
    Ok(())
}
