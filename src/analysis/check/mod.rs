//! Verdicts: finds the runs of test cases in a capture, and judges each step.
//!
//! [`Plan::new`] copies what it needs from the analysis, so that the slow part, which reads every
//! message again, holds no lock on a capture that is still growing.

mod align;
pub mod case;
pub mod case_file;
pub mod catalogue;
mod exchange;
mod judge;
mod seen;
pub mod verdict;

use anyhow::Result;
use foldhash::HashSet;
use mcxscope_dissectors::{Field, Interest, Rule};

use self::case::Case;
use self::exchange::Exchange;
use self::seen::Seen;
use self::verdict::Run;
use super::Analysis;
use crate::filter::{Datum, Filter};

/// The fields of one message.
type Values = Vec<(&'static Field, Datum<'static>)>;
type Findings = Vec<(&'static Rule, Box<str>)>;

/// What dissecting a message's frame again gives.
pub struct Contents {
    pub values: Values,
    pub findings: Findings,
}

#[derive(Clone, Copy, Default)]
pub struct Settings {
    pub is_strict: bool,
    /// Whether the user named the cases, which makes a faint resemblance count as a run.
    pub is_chosen: bool,
}

pub struct Plan<'c> {
    candidates: Vec<(&'c Case, Exchange)>,
    interest: Interest,
    settings: Settings,
}

impl<'c> Plan<'c> {
    pub fn new(analysis: &Analysis, cases: &'c [Case], settings: Settings) -> Self {
        let of_case =
            |case: &'c Case| Exchange::all(analysis, case).into_iter().map(move |found| (case, found));
        let fields = cases.iter().flat_map(Case::fields).chain(seen::fields());
        let interest = Interest::nothing().with_fields(fields).with_findings();
        Self { candidates: cases.iter().flat_map(of_case).collect(), interest, settings }
    }

    /// `fetch` gives the contents of the message at a frame and a place within it.
    pub fn run(self, mut fetch: impl FnMut(u64, usize, &Interest) -> Result<Contents>) -> Result<Vec<Run>> {
        let (mut clear, mut faint) = (Vec::new(), Vec::new());
        for (case, exchange) in &self.candidates {
            let read = exchange
                .messages
                .iter()
                .map(|place| Ok(Seen::new(place, fetch(place.frame, place.index, &self.interest)?)));
            let messages = seen::without_repeats(read.collect::<Result<_>>()?);
            let judge = || judge::run(case, exchange, &messages, self.settings.is_strict);
            match resemblance(case, &messages) {
                Resemblance::Clear => clear.push(judge()),
                Resemblance::Faint(signs @ 2..) => faint.push((signs, judge())),
                Resemblance::Faint(1) if self.settings.is_chosen && clear.is_empty() => {
                    faint.push((1, judge()));
                }
                Resemblance::Faint(_) => {}
            }
        }
        // A faulty run shows fewer signs, and must not hide behind a good one. But one sign is too
        // little beside a clear run, and an exchange that is clearly one case is not faintly another.
        let taken: HashSet<_> = clear.iter().map(|run| run.first_frame).collect();
        faint.retain(|(count, run)| (*count >= 2 || taken.is_empty()) && !taken.contains(&run.first_frame));
        let mut runs: Vec<_> = clear.into_iter().chain(faint.into_iter().map(|(_, run)| run)).collect();
        runs.sort_by_key(|run| run.first_frame);
        Ok(runs)
    }
}

enum Resemblance {
    /// The case's first sign shows, and one more if it has another.
    Clear,
    /// Only this many of its signs show.
    Faint(usize),
}

fn resemblance(case: &Case, messages: &[Seen<'_>]) -> Resemblance {
    let shows = |sign: &Filter| messages.iter().any(|message| sign.matches(&message.values));
    let count = case.signs.iter().filter(|sign| shows(sign)).count();
    if case.signs.first().is_none_or(shows) && count >= case.signs.len().min(2) {
        Resemblance::Clear
    } else {
        Resemblance::Faint(count)
    }
}
