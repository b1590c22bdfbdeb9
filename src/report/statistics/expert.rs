//! `-z expert`: each kind of finding, with how often it occurs.

use std::cmp::Reverse;
use std::fmt;

use mcxscope_dissectors::{Dissection, Field, Frame, Printable, Severity};

use super::table::{Rows, Table, field};

#[derive(Default)]
struct Occurrences {
    count: u64,
    /// The frame and message of the first.
    first: Option<(u64, String)>,
}

pub(super) struct Expert {
    least: Severity,
    rows: Rows<(Reverse<Severity>, &'static str), Occurrences>,
}

impl Expert {
    pub fn down_to(least: Severity) -> Box<dyn Table> {
        Box::new(Self { least, rows: Rows::default() })
    }
}

impl Table for Expert {
    fn title(&self) -> String {
        "Findings".to_owned()
    }

    fn fields(&self) -> Vec<&'static Field> {
        vec![field("finding.id")]
    }

    fn observe(&mut self, frame: &Frame<'_>, dissection: &Dissection<'_>) {
        for finding in dissection.findings().iter().filter(|finding| finding.rule.severity >= self.least) {
            self.rows.update((Reverse(finding.rule.severity), finding.rule.id), |occurrences| {
                occurrences.count += 1;
                occurrences.first.get_or_insert_with(|| (frame.number, finding.message.to_owned()));
            });
        }
    }
}

impl fmt::Display for Expert {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "Frequency  Severity  {:<30} First occurrence", "ID")?;
        for ((Reverse(severity), id), Occurrences { count, first }) in self.rows.iter() {
            let Some((frame, message)) = first else { continue };
            writeln!(
                f,
                "{count:>9}  {severity:<8}  {id:<30} frame {frame}: {}",
                Printable(message.as_bytes())
            )?;
        }
        Ok(())
    }
}
