//! What a capture holds and what went wrong: `mcxscope summary`, and the inspector's overview.

mod lines;
mod nodes;

use std::collections::BTreeMap;
use std::io::{self, Write};

use mcxscope_dissectors::Severity;

pub use self::lines::{Lead, Line};
use self::nodes::{NodeRecord, nodes};
use super::counted;
use super::json::in_seconds;
use super::json::write_document;
use super::names::Namer;
use super::start::{Story, stories};
use super::strip::{Charset, Ink, Piece, plain};
use super::time::TimeFormat;
use super::words;
use crate::analysis::call::{Call, Kind};
use crate::analysis::dialog::Outcome;
use crate::analysis::rules::ledger::Tally;
use crate::analysis::start::Start;
use crate::analysis::stream::Stream;
use crate::analysis::traffic::Traffic;

pub struct Summary<'a> {
    traffic: &'a Traffic,
    outcomes: BTreeMap<(Kind, Outcome), u64>,
    emergencies: u64,
    /// Those that stopped come first.
    starts: Vec<Story<'a>>,
    /// How many there are, and how many of them lose packets.
    streams: (u64, u64),
    nodes: Vec<NodeRecord>,
    findings: Vec<Tally>,
}

impl<'a> Summary<'a> {
    pub fn new<'c>(
        namer: Namer<'a>,
        calls: impl Iterator<Item = &'c Call> + Clone,
        starts: impl Iterator<Item = &'a Start>,
        findings: Vec<Tally>,
        streams: impl Iterator<Item = &'c Stream>,
    ) -> Self {
        let streams =
            streams.fold((0, 0), |(count, lossy), stream| (count + 1, lossy + u64::from(stream.is_lossy())));
        let (mut outcomes, mut emergencies) = (BTreeMap::new(), 0);
        for call in calls.clone() {
            *outcomes.entry((call.kind, call.outcome)).or_default() += 1;
            emergencies += u64::from(call.is_urgent());
        }
        let mut starts = stories(starts, namer.analysis.clock());
        starts.sort_by_cached_key(|story| story.obstacle().is_none());
        Self {
            starts,
            traffic: namer.analysis.traffic(),
            outcomes,
            emergencies,
            streams,
            nodes: nodes(namer, calls),
            findings,
        }
    }

    fn outcomes_of(&self, kind: Kind) -> impl Iterator<Item = (Outcome, u64)> {
        self.outcomes
            .iter()
            .filter(move |((own, _), _)| *own == kind)
            .map(|((_, outcome), count)| (*outcome, *count))
    }

    fn count_of(&self, kind: Kind) -> u64 {
        self.outcomes_of(kind).map(|(_, count)| count).sum()
    }

    fn severities(&self) -> [u64; 3] {
        [Severity::Note, Severity::Warning, Severity::Error].map(|severity| {
            self.findings
                .iter()
                .filter(|tally| tally.rule.severity == severity)
                .map(|tally| tally.count)
                .sum()
        })
    }

    /// Such as `41 calls (1 rejected 403), 2 registrations; 3 warnings`, and how grave that is.
    pub fn headline(&self) -> Piece {
        let failures = |kind| {
            self.outcomes_of(kind)
                .filter(|(outcome, _)| matches!(outcome, Outcome::Rejected(_) | Outcome::Unanswered))
        };
        let held = |kind: Kind| {
            let mut notes: Vec<_> =
                failures(kind).take(2).map(|(outcome, count)| format!("{count} {outcome}")).collect();
            notes.extend((failures(kind).count() > notes.len()).then(|| "…".to_owned()));
            notes.extend(
                (kind == Kind::Call && self.emergencies > 0).then(|| format!("{} urgent", self.emergencies)),
            );
            let count = counted(self.count_of(kind), words::noun(kind));
            if notes.is_empty() { count } else { format!("{count} ({})", notes.join(", ")) }
        };
        let kinds = Kind::ALL.into_iter().filter(|kind| self.count_of(*kind) > 0).take(2);
        let [_, warnings, errors] = self.severities();
        let streams =
            (self.outcomes.is_empty() && self.streams.0 > 0).then(|| counted(self.streams.0, "stream"));
        let stopped = self.starts.partition_point(|story| story.obstacle().is_some()) as u64;
        let counts = [(stopped, "failed start"), (errors, "error"), (warnings, "warning")]
            .into_iter()
            .filter(|(count, _)| *count > 0);
        let parts: Vec<_> = self
            .outcomes
            .is_empty()
            .then(|| "No calls".to_owned())
            .into_iter()
            .chain(kinds.map(held))
            .chain(streams)
            .chain(counts.map(|(count, noun)| counted(count, noun)))
            .collect();
        let is_grave = stopped + warnings + errors > 0
            || Kind::ALL.into_iter().any(|kind| failures(kind).next().is_some());
        (parts.join(", "), if is_grave { Ink::Severity(Severity::Warning) } else { Ink::Plain })
    }

    pub fn write_text(&self, out: &mut impl Write, charset: Charset) -> io::Result<()> {
        self.lines(80, TimeFormat::Absolute)
            .iter()
            .try_for_each(|line| writeln!(out, "{}", charset.spell(&plain(&line.pieces))))
    }

    pub fn write_json(&self, out: &mut impl Write) -> io::Result<()> {
        let (span, by_outcome) = (self.traffic.span(), |kind| {
            self.outcomes_of(kind)
                .map(|(outcome, count)| (outcome.to_string(), count))
                .collect::<BTreeMap<_, _>>()
        });
        let finding = |Tally { rule, count, first_frame, first_message, .. }: &Tally| serde_json::json!({"id": rule.id, "severity": rule.severity.name(), "count": count, "first_frame": first_frame, "message": first_message});
        let mut document = serde_json::json!({
            "frames": self.traffic.frames,
            "start": (span.start != 0).then(|| in_seconds(span.start)),
            "seconds": in_seconds(span.end - span.start),
            "protocols": BTreeMap::from_iter(self.traffic.protocols()),
            "streams": self.streams.0,
            "starts": self.starts.iter().map(|story| story.record()).collect::<Vec<_>>(),
            "nodes": self.nodes,
            "findings": self.findings.iter().map(finding).collect::<Vec<_>>(),
        });
        Kind::ALL
            .into_iter()
            .for_each(|kind| document[words::plural(kind)] = serde_json::json!(by_outcome(kind)));
        write_document(out, &document)
    }
}
