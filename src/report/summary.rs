//! What a capture holds and what went wrong: `mcxscope summary`, and the inspector's overview.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::io::{self, Write};
use std::net::SocketAddr;

use foldhash::HashMap;
use mcxscope_dissectors::Severity;
use serde::Serialize;

use super::json::in_seconds;
use super::names::Namer;
use super::start::{Story, stories};
use super::strip::{Charset, Ink, Piece, plain};
use super::time::{TimeFormat, delay, length};
use super::words;
use super::{counted, findings, write_document};
use crate::analysis::call::{Call, Kind};
use crate::analysis::dialog::Outcome;
use crate::analysis::message::{SECOND, user_part};
use crate::analysis::rules::ledger::Tally;
use crate::analysis::start::Start;
use crate::analysis::stream::Stream;
use crate::analysis::topology::Node;
use crate::analysis::traffic::Traffic;

/// How many lines each list has in the text. The JSON has them all.
const MOST_LINES: usize = 8;
/// The nodes are those of this many of the first calls and other exchanges, so that a summary is quick.
const MOST_EXAMINED: usize = 5000;

/// Where a line of the overview leads.
#[derive(Clone, PartialEq)]
pub enum Lead {
    Frame(u64),
    /// A display filter.
    Frames(String),
    Exchanges(Kind, Option<Outcome>),
    Emergencies,
    Streams,
    Findings(Option<&'static str>),
}

pub struct Line {
    pub pieces: Vec<Piece>,
    pub lead: Option<Lead>,
}

#[derive(Serialize)]
struct NodeRecord {
    name: Option<String>,
    addresses: Vec<SocketAddr>,
    /// How many calls and other exchanges pass it.
    exchanges: u64,
}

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

    /// What went wrong comes before what the capture merely holds.
    pub fn lines(&self, width: usize, time: TimeFormat) -> Vec<Line> {
        let mut lines = Lines(Vec::new());
        self.add_span(&mut lines, width, time);
        self.add_starts(&mut lines);
        self.add_exchanges(&mut lines);
        lines.section("Findings", findings::counts(self.severities()), Some(Lead::Findings(None)));
        lines.list(&self.findings, |Tally { rule, count, first_message, .. }| {
            (
                *count,
                vec![
                    (format!("{} {}", rule.severity, rule.id), Ink::Severity(rule.severity)),
                    (format!("  {first_message}"), Ink::Plain),
                ],
                Lead::Findings(Some(rule.id)),
            )
        });
        if !self.nodes.is_empty() {
            lines.section("Nodes", "by the exchanges that pass them".to_owned(), None);
        }
        let names = self
            .nodes
            .iter()
            .take(MOST_LINES)
            .filter_map(|node| Some(node.name.as_ref()?.chars().count() + 2))
            .max()
            .unwrap_or(0);
        lines.list(&self.nodes, |node| {
            let addresses: Vec<_> = node.addresses.iter().take(3).map(ToString::to_string).collect();
            let name = format!("{:names$}", node.name.as_deref().unwrap_or_default());
            (
                node.exchanges,
                vec![(name, Ink::Plain), (addresses.join(" "), Ink::Faint)],
                Lead::Frames(node_filter(node, &self.nodes)),
            )
        });
        lines.section("Protocols", "by their frames".to_owned(), None);
        lines.list(&self.traffic.protocols(), |(name, count)| {
            (
                *count,
                vec![((*name).to_owned(), Ink::Plain)],
                Lead::Frames(format!("_ws.col.Protocol == \"{name}\"")),
            )
        });
        lines.0
    }

    fn add_span(&self, lines: &mut Lines, width: usize, time: TimeFormat) {
        let (traffic, span) = (self.traffic, self.traffic.span());
        let start = Some(time.on_the_clock(span.start, "%Y-%m-%d %H:%M:%S")).filter(|text| !text.is_empty());
        let lasting = if span.end - span.start < 60 * SECOND {
            delay(span.end - span.start)
        } else {
            length(span.end - span.start)
        };
        let when = start.map(|start| format!(" in {lasting}, from {start}")).unwrap_or_default();
        lines.section(
            "Capture",
            format!("{}{when}", counted(traffic.frames, "frame")),
            Some(Lead::Frame(1)).filter(|_| traffic.frames > 0),
        );
        let bins = traffic.histogram(width.saturating_sub(INDENT + 2).min(72));
        if let Some(busiest) = bins
            .iter()
            .max_by_key(|bin| (bin.frames, Reverse(bin.first_frame)))
            .filter(|_| span.end > span.start)
        {
            let bar = |frames: u64| {
                [' ', '▁', '▂', '▃', '▄', '▅', '▆', '▇', '█']
                    [(frames * 8).div_ceil(busiest.frames.max(1)) as usize]
            };
            lines.0.push(Line {
                pieces: vec![
                    (" ".repeat(INDENT), Ink::Plain),
                    (bins.iter().map(|bin| bar(bin.frames)).collect(), Ink::Control),
                ],
                lead: Some(Lead::Frame(busiest.first_frame)),
            });
        }
    }

    fn add_starts(&self, lines: &mut Lines) {
        if !self.starts.is_empty() {
            lines.section("Starts", "from login to first call".to_owned(), None);
        }
        lines.list(&self.starts, |story| {
            let frame = story.obstacle().map_or(story.start.first().frame, |attempt| attempt.frame());
            let user = story.start.user().map_or_else(|| story.who(), |user| user_part(user).to_owned());
            (1, vec![(format!("{user}: "), Ink::Plain), story.outcome()], Lead::Frame(frame))
        });
    }

    fn add_exchanges(&self, lines: &mut Lines) {
        lines.section(
            "Calls",
            self.count_of(Kind::Call).to_string(),
            Some(Lead::Exchanges(Kind::Call, None)),
        );
        lines.list(&self.outcomes_of(Kind::Call).collect::<Vec<_>>(), |(outcome, count)| {
            (
                *count,
                vec![(outcome.to_string(), ink_of(*outcome))],
                Lead::Exchanges(Kind::Call, Some(*outcome)),
            )
        });
        if self.emergencies > 0 {
            lines.item(
                self.emergencies,
                vec![("with an emergency or imminent peril".to_owned(), Ink::Severity(Severity::Error))],
                Lead::Emergencies,
            );
        }
        let others: Vec<_> = Kind::ALL[1..].iter().copied().filter(|kind| self.count_of(*kind) > 0).collect();
        if !others.is_empty() || self.streams.0 > 0 {
            lines.section("Besides", String::new(), None);
        }
        for kind in others {
            let name = format!("{}{}:", words::noun(kind), if self.count_of(kind) == 1 { "" } else { "s" });
            let outcomes = self
                .outcomes_of(kind)
                .map(|(outcome, count)| (format!("  {count} {outcome}"), ink_of(outcome)));
            lines.item(
                self.count_of(kind),
                [(name, Ink::Plain)].into_iter().chain(outcomes).collect(),
                Lead::Exchanges(kind, None),
            );
        }
        if let (count @ 1.., lossy) = self.streams {
            let loss =
                (lossy > 0).then(|| (format!(":  {lossy} with loss"), Ink::Severity(Severity::Warning)));
            lines.item(
                count,
                [(format!("RTP stream{}", if count == 1 { "" } else { "s" }), Ink::Plain)]
                    .into_iter()
                    .chain(loss)
                    .collect(),
                Lead::Streams,
            );
        }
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

const INDENT: usize = 11;

struct Lines(Vec<Line>);

impl Lines {
    fn section(&mut self, title: &str, text: String, lead: Option<Lead>) {
        self.0.push(Line {
            pieces: vec![
                (format!("{title:INDENT$}"), Ink::Heading),
                (text, if lead.is_some() { Ink::Plain } else { Ink::Faint }),
            ],
            lead,
        });
    }

    fn item(&mut self, count: u64, mut pieces: Vec<Piece>, lead: Lead) {
        pieces.insert(0, (format!("{count:>0$}  ", INDENT - 2), Ink::Plain));
        self.0.push(Line { pieces, lead: Some(lead) });
    }

    fn list<T>(&mut self, items: &[T], line: impl Fn(&T) -> (u64, Vec<Piece>, Lead)) {
        items
            .iter()
            .take(MOST_LINES)
            .map(line)
            .for_each(|(count, pieces, lead)| self.item(count, pieces, lead));
        if items.len() > MOST_LINES {
            self.0.push(Line {
                pieces: vec![(format!("{:INDENT$}and {} more", "", items.len() - MOST_LINES), Ink::Faint)],
                lead: None,
            });
        }
    }
}

fn ink_of(outcome: Outcome) -> Ink {
    match outcome {
        Outcome::Rejected(_) => Ink::Severity(Severity::Error),
        Outcome::Unanswered => Ink::Severity(Severity::Warning),
        _ => Ink::Plain,
    }
}

/// By its ports too, where another node has the same address.
fn node_filter(node: &NodeRecord, all: &[NodeRecord]) -> String {
    let host = node.addresses[0].ip();
    let filter = format!("{}.addr == {host}", if host.is_ipv4() { "ip" } else { "ipv6" });
    let ports =
        node.addresses.iter().map(|address| address.port().to_string()).collect::<Vec<_>>().join(", ");
    match all.iter().filter(|other| other.addresses[0].ip() == host).count() {
        1 => filter,
        _ => format!("{filter} and (udp.port in {{{ports}}} or tcp.port in {{{ports}}})"),
    }
}

/// The busiest first. Nodes of different calls are one where they have an address in common.
fn nodes<'c>(namer: Namer<'_>, calls: impl Iterator<Item = &'c Call>) -> Vec<NodeRecord> {
    const MOST_ADDRESSES: usize = 8;
    let (mut nodes, mut places): (Vec<NodeRecord>, HashMap<SocketAddr, usize>) = Default::default();
    for node in calls
        .take(MOST_EXAMINED)
        .flat_map(|call| call.nodes().all)
        .filter(|node| node.addresses.iter().any(|address| !address.ip().is_unspecified()))
    {
        // A passing port, or that of one call's media, says nothing about the node.
        let key = |address: &SocketAddr| {
            SocketAddr::new(
                address.ip(),
                if node.has_signalling && !Node::is_passing(*address) { address.port() } else { 0 },
            )
        };
        let keys: Vec<_> = node.addresses.iter().map(key).collect();
        let is_known_by_host_alone = keys.iter().all(|key| key.port() == 0);
        let place = keys
            .iter()
            .filter(|key| key.port() != 0 || is_known_by_host_alone)
            .find_map(|key| places.get(key).copied())
            .unwrap_or(nodes.len());
        if place == nodes.len() {
            nodes.push(NodeRecord { name: None, addresses: Vec::new(), exchanges: 0 });
        }
        keys.iter()
            .flat_map(|key| [*key, SocketAddr::new(key.ip(), 0)])
            .for_each(|key| _ = places.entry(key).or_insert(place));
        let known = &mut nodes[place];
        known.exchanges += 1;
        for address in node.addresses.iter().filter(|_| node.has_signalling || known.exchanges == 1) {
            known.addresses.extend(
                (!known.addresses.contains(address) && known.addresses.len() < MOST_ADDRESSES)
                    .then_some(*address),
            );
        }
    }
    nodes.iter_mut().for_each(|node| node.name = namer.of_addresses(&node.addresses));
    nodes.sort_by_key(|node| Reverse(node.exchanges));
    nodes
}
