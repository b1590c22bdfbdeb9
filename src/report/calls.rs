//! `mcxscope calls`: the story of each call, as text or as the stable JSON.

use std::io::{self, Write};

use serde::Serialize;

use mcxscope_dissectors::Service;

use super::time::seconds;
use crate::analysis::Analysis;
use crate::analysis::call::{Call, Kind, Text, urgency_name};
use crate::analysis::ledger::Ledger;

pub const GROUPS: [(Kind, &str); 5] = [
    (Kind::Call, "calls"),
    (Kind::Registration, "registrations"),
    (Kind::Subscription, "subscriptions"),
    (Kind::Message, "messages"),
    (Kind::Other, "others"),
];

/// Such as `MCVideo chat  sip:alice@example.org -> sip:harbour@example.org`.
pub fn headline(call: &Call) -> String {
    let user = call.user.as_ref().map_or_else(|| call.client.to_string(), ToString::to_string);
    format!(
        "{}  {user}{}",
        call.title(),
        call.group.as_ref().or(call.peer.as_ref()).map(|other| format!(" -> {other}")).unwrap_or_default()
    )
}

/// What is known of the call once `frame` has passed, as labelled lines.
pub fn facts(call: &Call, frame: u64) -> Vec<(&'static str, String)> {
    let milliseconds = |nanos: i64| format!("{} ms", nanos.saturating_add(500_000) / 1_000_000);
    let mut facts = Vec::new();
    facts.extend(call.setup.filter(|(at, _)| *at <= frame).map(|(_, nanos)| ("set-up", milliseconds(nanos))));
    let grants: Vec<_> = call.grants.iter().filter(|(at, _)| *at <= frame).map(|(_, nanos)| *nanos).collect();
    facts.extend(match grants[..] {
        [] => None,
        [only] => Some(("grant", milliseconds(only))),
        [.., last] => Some((
            "grant",
            format!(
                "{}; slowest of {} {}",
                milliseconds(last),
                grants.len(),
                milliseconds(grants.iter().copied().fold(last, i64::max))
            ),
        )),
    });
    facts.extend(
        call.roster.at(frame).into_iter().map(|(user, status)| ("roster", format!("{user} {status}"))),
    );
    facts.extend(
        call.settings.iter().rfind(|(at, _)| *at <= frame).map(|(_, text)| ("settings", text.to_string())),
    );
    facts.extend(call.streams.iter().map(|stream| {
        let is_relayed = call.streams.iter().filter(|other| other.ssrc == stream.ssrc).count() > 1;
        let hop = if is_relayed { format!(", leaving {}", stream.source) } else { String::new() };
        let jitter = stream.jitter.map(|jitter| format!(", jitter {jitter:.1} ms")).unwrap_or_default();
        (
            "RTP",
            format!(
                "{:#010x} from {}{hop}: {}, {} lost{jitter}",
                stream.ssrc,
                stream.sender.name(),
                super::counted(stream.packets, "packet"),
                stream.lost()
            ),
        )
    }));
    facts
}

pub fn write_text(
    out: &mut impl Write,
    analysis: &Analysis,
    mut write_more: impl FnMut(&mut dyn Write, &Call) -> io::Result<()>,
) -> io::Result<()> {
    for (kind, name) in GROUPS {
        let calls = || analysis.calls().filter(|call| call.kind == kind);
        match calls().count() {
            0 if kind != Kind::Call => continue,
            count => writeln!(out, "{}: {count}\n", name.to_uppercase())?,
        }
        for call in calls() {
            writeln!(out, "{}", headline(call))?;
            let midway = if call.has_start { "" } else { ", joined midway" };
            let mut lines = vec![(
                "frames",
                format!(
                    "{} to {}, from {} s, {}{midway}",
                    call.first_frame,
                    call.last_frame,
                    seconds(call.start),
                    call.outcome
                ),
            )];
            lines.extend(call.call_ids.iter().map(|id| ("Call-ID", id.to_string())));
            let changes: Vec<_> = call
                .priority
                .iter()
                .map(|(frame, urgency)| format!("{} (frame {frame})", urgency_name(*urgency)))
                .collect();
            lines.extend(
                (call.service.is_some() && !changes.is_empty()).then(|| ("priority", changes.join(", "))),
            );
            lines
                .into_iter()
                .chain(facts(call, u64::MAX))
                .try_for_each(|(label, text)| writeln!(out, "  {label:<9} {text}"))?;
            write_more(out, call)?;
            writeln!(out)?;
        }
    }
    writeln!(out, "FINDINGS: {}", finding_counts(&analysis.ledger))?;
    let mut grave = analysis
        .ledger
        .entries()
        .filter(|(_, entry)| entry.rule.severity > mcxscope_dissectors::Severity::Note);
    grave.try_for_each(|((frame, _), entry)| {
        writeln!(out, "  frame {frame}: {} {}: {}", entry.rule.severity, entry.rule.id, entry.message)
    })
}

pub fn finding_counts(ledger: &Ledger) -> String {
    let [notes, warnings, errors] = ledger.counts;
    [(errors, "error"), (warnings, "warning"), (notes, "note")]
        .map(|(count, noun)| super::counted(count, noun))
        .join(", ")
}

#[derive(Serialize)]
struct CallRecord<'c> {
    service: &'static str,
    session_type: &'c Option<Text>,
    group: &'c Option<Text>,
    user: &'c Option<Text>,
    peer: &'c Option<Text>,
    client: std::net::IpAddr,
    call_ids: &'c [Text],
    first_frame: u64,
    last_frame: u64,
    outcome: String,
    setup_ms: Option<f64>,
    grant_ms: Vec<f64>,
    priority: Vec<Change>,
    participants: Vec<Participant>,
    streams: Vec<StreamRecord>,
}

#[derive(Serialize)]
struct Change {
    frame: u64,
    state: &'static str,
}

#[derive(Serialize)]
struct Participant {
    user: Text,
    status: Text,
}

#[derive(Serialize)]
struct StreamRecord {
    ssrc: u32,
    sender: &'static str,
    packets: u64,
    lost: u64,
    jitter_ms: Option<f64>,
}

fn record(call: &Call) -> CallRecord<'_> {
    let milliseconds = |(_, nanos): &(u64, i64)| *nanos as f64 / 1e6;
    let streams = call.streams.iter().map(|stream| StreamRecord {
        ssrc: stream.ssrc,
        sender: stream.sender.name(),
        packets: stream.packets,
        lost: stream.lost(),
        jitter_ms: stream.jitter,
    });
    CallRecord {
        service: call.service.map_or("sip", Service::name),
        session_type: &call.session_type,
        group: &call.group,
        user: &call.user,
        peer: &call.peer,
        client: call.client,
        call_ids: &call.call_ids,
        first_frame: call.first_frame,
        last_frame: call.last_frame,
        outcome: call.outcome.to_string(),
        setup_ms: call.setup.as_ref().map(milliseconds),
        grant_ms: call.grants.iter().map(milliseconds).collect(),
        priority: call
            .priority
            .iter()
            .map(|(frame, urgency)| Change { frame: *frame, state: urgency_name(*urgency) })
            .collect(),
        participants: call
            .roster
            .at(u64::MAX)
            .into_iter()
            .map(|(user, status)| Participant { user, status })
            .collect(),
        streams: streams.collect(),
    }
}

pub fn write_json(out: &mut impl Write, analysis: &Analysis) -> io::Result<()> {
    let group = |(kind, name)| {
        (name, analysis.calls().filter(|call| call.kind == kind).map(record).collect::<Vec<_>>())
    };
    super::write_document(out, &std::collections::BTreeMap::from(GROUPS.map(group)))
}
