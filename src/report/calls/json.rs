//! `calls --json`. Its keys are part of the stable interface.

use std::io::{self, BufWriter, Seek, Write};
use std::net::{IpAddr, SocketAddr};

use mcxscope_dissectors::Service;
use serde::Serialize;
use tempfile::SpooledTempFile;

use super::Listing;
use crate::analysis::call::{Call, Group, Kind, Spoken, urgency_name};
use crate::analysis::message::{Nanos, Text};
use crate::analysis::rules::ledger::Tally;
use crate::report::json::{Array, StreamRecord, in_milliseconds, in_seconds};
use crate::report::names::Namer;
use crate::report::start::Story;
use crate::report::timeline::Access;
use crate::report::words;

/// How much of one array waits in memory for the calls to end, before it moves to a temporary file.
const MOST_HELD_BYTES: usize = 16 << 20;

#[derive(Serialize)]
struct CallRecord<'c> {
    number: u64,
    service: &'static str,
    session_type: &'c Option<Text>,
    purpose: Option<String>,
    group: &'c Option<Text>,
    user: Option<&'c Text>,
    peer: Option<&'c Text>,
    caller: Option<&'c Text>,
    callee: Option<&'c Text>,
    client: IpAddr,
    call_ids: &'c [Text],
    first_frame: u64,
    last_frame: u64,
    start: Option<f64>,
    duration_s: Option<f64>,
    outcome: String,
    ended_by: Option<&'static str>,
    reason: Option<&'c Text>,
    setup_ms: Option<f64>,
    grant_ms: Vec<f64>,
    priority: Vec<Change>,
    participants: Vec<Participant>,
    nodes: Vec<NodeRecord>,
    events: Vec<EventRecord>,
    talk: Vec<TurnRecord<'c>>,
    streams: Vec<CallStreamRecord<'c>>,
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
struct NodeRecord {
    name: String,
    addresses: Vec<SocketAddr>,
}

#[derive(Serialize)]
struct EventRecord {
    frame: u64,
    kind: &'static str,
    detail: Option<String>,
}

#[derive(Serialize)]
struct TurnRecord<'c> {
    user: Option<&'c Text>,
    frame: u64,
    seconds: f64,
    access_ms: Option<f64>,
    packets: u64,
    ongoing: bool,
}

#[derive(Serialize)]
struct CallStreamRecord<'c> {
    sender: &'static str,
    #[serde(flatten)]
    stream: StreamRecord<'c>,
}

#[derive(Serialize)]
struct GroupRecord<'c> {
    group: &'c Text,
    service: &'static str,
    calls: Vec<u64>,
    talk: Vec<TurnRecord<'c>>,
    access_ms: Option<AccessRecord>,
}

#[derive(Serialize)]
struct AccessRecord {
    median: f64,
    p95: f64,
    max: f64,
}

fn turn(spoken: Spoken<'_>) -> TurnRecord<'_> {
    let Spoken { user, turn, .. } = spoken;
    TurnRecord {
        user,
        frame: turn.start.frame,
        seconds: in_seconds(spoken.length()),
        access_ms: turn.access().map(in_milliseconds),
        packets: turn.packets,
        ongoing: turn.end.is_none(),
    }
}

fn call_record<'c>(namer: Namer<'_>, call: &'c Call) -> CallRecord<'c> {
    let event = |frame, (kind, detail)| EventRecord { frame, kind, detail };
    CallRecord {
        number: call.number,
        service: call.service.map_or("sip", Service::name),
        session_type: &call.session_type,
        purpose: call.purposes().next_back().map(words::purpose),
        group: &call.group,
        user: call.user(),
        peer: call.peer(),
        caller: call.caller(),
        callee: call.callee(),
        client: call.client(),
        call_ids: &call.call_ids,
        first_frame: call.first.frame,
        last_frame: call.last.frame,
        start: Some(call.first.time).filter(|time: &Nanos| *time != 0).map(in_seconds),
        duration_s: call.duration().map(in_seconds),
        outcome: call.outcome.to_string(),
        ended_by: words::ended_by(call),
        reason: call.ending.as_ref().and_then(|ending| ending.reason.as_ref()),
        setup_ms: call.setup().map(in_milliseconds),
        grant_ms: call.talk.turns().iter().filter_map(|turn| turn.access()).map(in_milliseconds).collect(),
        priority: call
            .priority
            .changes
            .iter()
            .map(|(frame, urgency)| Change { frame: *frame, state: urgency_name(*urgency) })
            .collect(),
        participants: call
            .roster
            .at(u64::MAX)
            .into_iter()
            .map(|(user, status)| Participant { user, status })
            .collect(),
        nodes: call
            .nodes()
            .all
            .into_iter()
            .map(|node| NodeRecord { name: namer.of_node(call, &node), addresses: node.addresses })
            .collect(),
        events: call
            .events
            .iter()
            .map(|happened| event(happened.at.frame, words::event(&happened.kind)))
            .collect(),
        talk: call.spoken().map(turn).collect(),
        streams: call
            .streams
            .iter()
            .map(|own| CallStreamRecord {
                sender: call.side(own.sender).name(),
                stream: StreamRecord::new(&own.stream, Some(call)),
            })
            .collect(),
    }
}

fn group_record<'c>(group: &Group<'c>) -> GroupRecord<'c> {
    let talk = group.talk();
    let access = Access::of(talk.iter().filter_map(|spoken| spoken.turn.access()));
    GroupRecord {
        group: group.name,
        service: group.service.map_or("sip", Service::name),
        calls: group.calls.iter().map(|call| call.number).collect(),
        talk: talk.into_iter().map(turn).collect(),
        access_ms: access.map(|access| AccessRecord {
            median: in_milliseconds(access.median),
            p95: in_milliseconds(access.p95),
            max: in_milliseconds(access.max),
        }),
    }
}

/// Writes each call at once. The other arrays follow when the calls have ended.
pub struct JsonListing<W> {
    calls: Array<W>,
    /// The groups, and then each other kind in its place.
    held: [Array<BufWriter<SpooledTempFile>>; Kind::ALL.len()],
}

impl<W: Write> JsonListing<W> {
    pub fn new(out: W) -> Self {
        let name = |kind| if kind == Kind::Call { "groups" } else { words::plural(kind) };
        let held = Kind::ALL
            .map(|kind| Array::further(BufWriter::new(SpooledTempFile::new(MOST_HELD_BYTES)), name(kind)));
        Self { calls: Array::first(out, words::plural(Kind::Call)), held }
    }
}

impl<W: Write> Listing for JsonListing<W> {
    fn add(&mut self, namer: Namer<'_>, calls: &[&Call]) -> io::Result<()> {
        for call in calls {
            match call.kind {
                Kind::Call => self.calls.push(&call_record(namer, call))?,
                kind => self.held[kind as usize].push(&call_record(namer, call))?,
            }
        }
        Group::all(calls.iter().copied())
            .iter()
            .try_for_each(|group| self.held[0].push(&group_record(group)))?;
        self.calls.out.flush()
    }

    fn finish(
        &mut self,
        namer: Namer<'_>,
        calls: &[&Call],
        starts: &[Story<'_>],
        _: &[Tally],
    ) -> io::Result<()> {
        self.add(namer, calls)?;
        self.calls.close()?;
        for array in &mut self.held {
            array.close()?;
            array.out.rewind()?;
            io::copy(array.out.get_mut(), &mut self.calls.out)?;
        }
        let mut array = Array::further(&mut self.calls.out, "starts");
        starts.iter().try_for_each(|story| array.push(&story.record()))?;
        array.close()?;
        writeln!(self.calls.out, "\n}}")?;
        self.calls.out.flush()
    }
}
