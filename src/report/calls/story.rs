//! One call's story: its facts, its events, who talked, and what is wrong with it.

use mcxscope_dissectors::Severity;

use crate::analysis::call::{Call, CallStream, Event, EventKind, Kind, urgency_name};
use crate::analysis::topology::End;
use crate::report::counted;
use crate::report::findings::counts;
use crate::report::names::Namer;
use crate::report::strip::Ink;
use crate::report::table::{Heading, Table};
use crate::report::time::{TimeFormat, delay, length, seconds};
use crate::report::timeline::Timeline;
use crate::report::words;

const MOST_FINDINGS: usize = 50;
const TIMELINE_WIDTH: usize = 100;

pub type Fact = (&'static str, String);

/// Such as `ended by the caller after 0:42: Battery empty`.
pub fn outcome(call: &Call) -> String {
    let by =
        words::ended_by(call).filter(|_| call.kind == Kind::Call).map(|party| format!(" by the {party}"));
    let after = call.duration().map(|nanos| format!(" after {}", length(nanos)));
    let reason = words::reason(call).map(|reason| format!(": {reason}"));
    [Some(call.outcome.to_string()), by, after, reason].into_iter().flatten().collect()
}

/// What is known of the call once `frame` has passed.
pub fn facts_at(call: &Call, frame: u64) -> Vec<Fact> {
    let setup = call.setup().filter(|_| call.answered.is_some_and(|answered| answered.frame <= frame));
    let turns = call.talk.turns();
    let grants: Vec<_> =
        turns.iter().filter(|turn| turn.start.frame <= frame).filter_map(|turn| turn.access()).collect();
    let grant = match grants[..] {
        [] => None,
        [only] => Some(delay(only)),
        [.., last] => Some(format!(
            "{} in the last of {} turns; the slowest took {}",
            delay(last),
            grants.len(),
            delay(grants.iter().copied().fold(last, i64::max))
        )),
    };
    let mut facts: Vec<_> = setup
        .map(|nanos| ("set-up", delay(nanos)))
        .into_iter()
        .chain(grant.map(|text| ("grant", text)))
        .collect();
    facts.extend(
        call.roster.at(frame).into_iter().map(|(user, status)| ("roster", format!("{user} {status}"))),
    );
    facts.extend(
        call.settings
            .iter()
            .rfind(|(at, _)| *at <= frame)
            .into_iter()
            .flat_map(|(_, text)| text.lines())
            .map(|line| ("settings", line.to_owned())),
    );
    facts
}

/// All that is known of it.
pub fn facts(namer: Namer<'_>, call: &Call) -> Vec<Fact> {
    let midway = if call.has_start() || call.is_serverless { "" } else { ", joined midway" };
    let mut facts = vec![("outcome", outcome(call))];
    facts.extend(
        Some(TimeFormat::Absolute.on_the_clock(call.first.time, "%Y-%m-%d %H:%M:%S%.3f"))
            .filter(|text| !text.is_empty())
            .map(|text| ("start", text)),
    );
    facts.push(("frames", format!("{} to {}{midway}", call.first.frame, call.last.frame)));
    facts.extend(call.group.iter().map(|group| ("group", group.to_string())));
    facts.extend(call.call_ids.iter().map(|id| ("Call-ID", id.to_string())));
    for node in &call.nodes().all {
        let addresses: Vec<_> = node
            .addresses
            .iter()
            .filter(|address| !address.ip().is_unspecified())
            .map(ToString::to_string)
            .collect();
        facts.push((
            "node",
            format!("{}  {}", namer.of_node(call, node), addresses.join(" ")).trim_end().to_owned(),
        ));
    }
    let changes: Vec<_> = call
        .priority
        .changes
        .iter()
        .map(|(frame, urgency)| format!("{} (frame {frame})", urgency_name(*urgency)))
        .collect();
    facts.extend((call.service.is_some() && !changes.is_empty()).then(|| ("priority", changes.join(", "))));
    facts.extend(facts_at(call, u64::MAX));
    facts.extend(call.streams.iter().map(|own| ("RTP", stream(call, own))));
    facts
}

/// `caller` and `callee` where there is no server.
fn party(call: &Call, end: End) -> &'static str {
    match call.caller_end.filter(|_| call.service.is_none() && call.kind == Kind::Call) {
        Some(caller) if caller == end => "caller",
        Some(_) => "callee",
        None => call.side(end).name(),
    }
}

fn stream(call: &Call, own: &CallStream) -> String {
    let stream = &own.stream;
    let codec = stream.codec().map(|payload| format!(" {}", payload.format.encoding)).unwrap_or_default();
    let is_on_several_hops =
        call.streams.iter().any(|other| other.stream.ssrc == stream.ssrc && other.stream.flow != stream.flow);
    let hop = if is_on_several_hops { format!(", leaving {}", stream.flow.source) } else { String::new() };
    let jitter = stream.jitter.map(|jitter| format!(", jitter {jitter:.1} ms")).unwrap_or_default();
    let sender = if call.is_serverless {
        stream.flow.source.ip().to_string()
    } else {
        party(call, own.sender).to_owned()
    };
    format!(
        "{:#010x}{codec} from {sender}{hop}: {}, {} lost{jitter}",
        stream.ssrc,
        counted(stream.packets, "packet"),
        stream.lost()
    )
}

pub fn event(call: &Call, event: &Event) -> String {
    let (kind, detail) = words::event(&event.kind);
    let is_a_party_s_choice = matches!(
        event.kind,
        EventKind::Hold
            | EventKind::Resume
            | EventKind::Dtmf(_)
            | EventKind::Transfer(_)
            | EventKind::Bye(_)
            | EventKind::Priority(_)
    );
    let by = if is_a_party_s_choice && (call.caller_end.is_some() || call.service.is_some()) {
        format!(" from the {}", party(call, event.by))
    } else {
        String::new()
    };
    match (&event.kind, detail) {
        (EventKind::Request(_), Some(purpose)) => purpose,
        (EventKind::Dtmf(_) | EventKind::Priority(_), Some(detail)) => format!("{kind} {detail}{by}"),
        (_, Some(detail)) => format!("{kind}{by}: {detail}"),
        (_, None) => format!("{kind}{by}"),
    }
}

#[derive(Clone)]
pub struct Line {
    pub text: String,
    pub ink: Ink,
    /// The frame that it is about.
    pub frame: Option<u64>,
}

impl Line {
    pub fn new(text: String, ink: Ink) -> Self {
        Self { text, ink, frame: None }
    }
}

/// The inspector has a pane of its own for the talk.
pub fn lines(namer: Namer<'_>, call: &Call, has_talk: bool) -> Vec<Line> {
    let title =
        format!("{} {}: {}", words::noun(call.kind).to_uppercase(), call.number, words::headline(call));
    let facts = facts(namer, call)
        .into_iter()
        .map(|(label, text)| Line::new(format!("  {label:<9} {text}"), Ink::Plain))
        .collect();
    let findings =
        (format!("FINDINGS: {}", counts(call.findings.map(u64::from))), finding_lines(namer, call));
    let events = (!call.events.is_empty()).then(|| ("EVENTS".to_owned(), event_lines(call)));
    let timeline = has_talk
        .then(|| Timeline::around(namer.analysis.calls(), call))
        .filter(|timeline| !timeline.rows.is_empty());
    let plain = |text| Line::new(text, Ink::Plain);
    let talk = timeline.map(|timeline| {
        (
            format!("TALK: {}", timeline.title),
            timeline.printed(TIMELINE_WIDTH).into_iter().map(plain).collect(),
        )
    });
    let sections = [Some((title, facts)), events, talk, Some(findings)].into_iter().flatten();
    sections
        .flat_map(|(title, body)| {
            [plain(String::new()), Line::new(title, Ink::Heading)].into_iter().chain(body)
        })
        .skip(1)
        .collect()
}

fn event_lines(call: &Call) -> Vec<Line> {
    let row = |happened: &Event| {
        [happened.at.frame.to_string(), seconds(happened.at.since(call.first)), event(call, happened)]
    };
    let headings = [Heading::number("Frame"), Heading::number("Time"), Heading::text("Event", 200)];
    let frames = [None].into_iter().chain(call.events.iter().map(|event| Some(event.at.frame)));
    let lines = Table::lines(headings, &call.events.iter().map(row).collect::<Vec<_>>());
    lines
        .into_iter()
        .zip(frames)
        .map(|(text, frame)| Line { text, ink: if frame.is_some() { Ink::Plain } else { Ink::Faint }, frame })
        .collect()
}

fn finding_lines(namer: Namer<'_>, call: &Call) -> Vec<Line> {
    let mut findings: Vec<_> = namer.analysis.findings_of(call).collect();
    findings.sort_by_key(|(_, entry)| entry.rule.severity == Severity::Note);
    let listed = findings.iter().take(MOST_FINDINGS).map(|(frame, entry)| Line {
        text: format!("  frame {frame}: {} {}: {}", entry.rule.severity, entry.rule.id, entry.message),
        ink: Ink::Severity(entry.rule.severity),
        frame: Some(*frame),
    });
    let more = findings
        .len()
        .checked_sub(MOST_FINDINGS + 1)
        .map(|more| Line::new(format!("  and {} more", more + 1), Ink::Faint));
    listed.chain(more).collect()
}
