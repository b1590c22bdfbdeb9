//! What a report is about, and how much of that it lists.

use std::cmp::Reverse;

use foldhash::HashSet;

use crate::analysis::Analysis;
use crate::analysis::call::{Call, CallId, Kind};
use crate::analysis::dialog::Outcome;
use crate::analysis::rules::ledger::Tally;
use crate::analysis::start::Start;
use crate::report::streams::Row;

const MOST_CALLS: usize = 50;
/// Of each other kind of exchange.
const MOST_OTHERS: usize = 10;

pub enum Choice {
    All,
    Some {
        calls: HashSet<CallId>,
        /// The numbers of streams besides those of the calls.
        streams: HashSet<usize>,
    },
}

impl Choice {
    fn has(&self, id: CallId) -> bool {
        match self {
            Self::All => true,
            Self::Some { calls, .. } => calls.contains(&id),
        }
    }

    pub(super) fn has_frame(&self, analysis: &Analysis, frame: u64) -> bool {
        matches!(self, Self::All) || analysis.calls_of(frame).any(|call| self.has(call.id))
    }

    pub(super) fn calls<'a>(&self, analysis: &'a Analysis) -> Vec<&'a Call> {
        analysis.calls().filter(|call| self.has(call.id)).collect()
    }

    pub(super) fn streams<'a>(&self, analysis: &'a Analysis) -> Vec<Row<'a>> {
        let mut rows = Row::all(analysis);
        if let Self::Some { streams, .. } = self {
            rows.retain(|row| {
                streams.contains(&row.number) || row.call.is_some_and(|call| self.has(call.id))
            });
        }
        rows
    }

    pub(super) fn starts<'a>(&self, analysis: &'a Analysis) -> impl Iterator<Item = &'a Start> {
        analysis
            .starts()
            .filter(|start| matches!(self, Self::All) || start.exchanges().any(|id| self.has(id)))
    }

    pub(super) fn findings(&self, analysis: &Analysis) -> Vec<Tally> {
        match self {
            Self::All => analysis.ledger().tallies(),
            Self::Some { .. } => analysis.ledger().tallies_where(|frame| self.has_frame(analysis, frame)),
        }
    }
}

/// The exchanges of one kind that get a row and a ladder.
pub(super) struct Listed<'a> {
    pub kind: Kind,
    /// In the order of their numbers.
    pub calls: Vec<&'a Call>,
    /// How many there are, listed or not.
    pub count: usize,
}

impl<'a> Listed<'a> {
    pub fn worst_of(all: &[&'a Call]) -> Vec<Self> {
        let of_kind = |kind| {
            let mut calls: Vec<_> = all.iter().copied().filter(|call| call.kind == kind).collect();
            let count = calls.len();
            calls.sort_by_key(|call| {
                Reverse((
                    call.has_failed() || call.outcome == Outcome::Unanswered,
                    call.faults(),
                    call.is_urgent(),
                ))
            });
            calls.truncate(if kind == Kind::Call { MOST_CALLS } else { MOST_OTHERS });
            calls.sort_by_key(|call| call.id);
            Self { kind, calls, count }
        };
        Kind::ALL
            .into_iter()
            .map(of_kind)
            .filter(|listed| listed.kind == Kind::Call || listed.count > 0)
            .collect()
    }
}
