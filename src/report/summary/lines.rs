//! A summary as lines, each of which leads to its calls or frames.

use super::Summary;
use super::nodes::NodeRecord;
use crate::analysis::call::Kind;
use crate::analysis::dialog::Outcome;
use crate::analysis::message::{SECOND, user_part};
use crate::analysis::rules::ledger::Tally;
use crate::report::strip::{Ink, Piece};
use crate::report::time::{TimeFormat, delay, length};
use crate::report::words;
use crate::report::{counted, findings};
use mcxscope_dissectors::Severity;
use std::cmp::Reverse;

/// How many lines each list has in the text. The JSON has them all.
const MOST_LINES: usize = 8;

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

impl Summary<'_> {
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
