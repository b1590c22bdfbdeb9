//! Turns, access times and groups, and the findings of floor control (TS 24.380).

use std::io::{BufRead, BufReader, Write};
use std::net::SocketAddrV4;
use std::process::Stdio;

use mcxscope_synth::control::{self, ACK_REQUIRED, Floor, indicator, number, priority, ssrc, text};
use mcxscope_synth::scenarios::{self, Media};
use mcxscope_synth::wire::{Wire, pcapng};
use mcxscope_synth::{Message, load};
use serde_json::{Value, json};

use crate::flow::warnings;
use crate::support::{capture, command, run, run_on};

const DUAL_FLOOR: u16 = 0x8200;
const MULTI_TALKER: u16 = 0x8080;
const BOB: &str = "sip:bob@example.org";
const CAROL: &str = "sip:carol@example.org";

/// Alice's call with an idle floor, whose SDP has `mc_priority=5`.
struct Alice {
    messages: Vec<Message>,
    /// Her control port, and the server's.
    ports: [SocketAddrV4; 2],
}

impl Alice {
    fn new() -> Self {
        let mut messages = scenarios::floor_contention();
        messages.truncate(5);
        Self { ports: [messages[4].to, messages[4].from], messages }
    }

    fn send(&mut self, milliseconds: u64, [from, to]: [SocketAddrV4; 2], payload: Vec<u8>) -> &mut Self {
        self.messages.push(Message { step: "", time: milliseconds * 1000, from, to, is_sip: false, payload });
        self
    }

    fn says(&mut self, milliseconds: u64, message: Floor, fields: &[control::Field]) -> &mut Self {
        self.send(milliseconds, self.ports, control::packet("MCPT", message as u8, 1, fields))
    }

    fn hears(&mut self, milliseconds: u64, subtype: u8, fields: &[control::Field]) -> &mut Self {
        self.send(milliseconds, [self.ports[1], self.ports[0]], control::packet("MCPT", subtype, 2, fields))
    }

    /// One packet, which is her own if `source` is 1.
    fn media(&mut self, milliseconds: u64, source: u8) -> &mut Self {
        let mut ports = self.ports.map(|port| SocketAddrV4::new(*port.ip(), port.port() - 4));
        ports.rotate_left(usize::from(source != 1));
        let sequence = self
            .messages
            .iter()
            .filter(|message| message.payload[1] == 0 && message.payload[11] == source)
            .count() as u8;
        self.send(
            milliseconds,
            ports,
            [&[0x80, 0, 0, sequence, 0, 0, 0, 0, 0, 0, 0, source][..], &[0xff; 160]].concat(),
        )
    }

    fn talk(&self) -> Value {
        assert_eq!(warnings(&self.messages), [""; 0]);
        turns(&run_on(&capture(&self.messages), "calls - --json").json()["calls"][0]["talk"])
    }
}

/// Each as its user, its milliseconds, its access time and its packets.
fn turns(talk: &Value) -> Value {
    let round = |number: &Value, scale: f64| number.as_f64().map(|number| (number * scale).round() as u64);
    let user = |turn: &Value| turn["user"].as_str().unwrap()[4..].split('@').next().unwrap().to_owned();
    talk.as_array()
        .unwrap()
        .iter()
        .map(|turn| {
            json!([user(turn), round(&turn["seconds"], 1e3), round(&turn["access_ms"], 1.0), turn["packets"]])
        })
        .collect()
}

#[test]
fn a_group_has_each_turn_once_with_its_wait() {
    let all = run("calls sample:mcptt-group-call --json").json();
    assert_eq!(
        json!([all["groups"].as_array().unwrap().len(), all["groups"][0]["calls"]]),
        json!([1, [1, 2, 3]])
    );
    // Bob's wait includes the queue, and Carol's starts with her emergency, not with the denied request.
    let expected = json!([
        ["alice", 1120, 80, 54],
        ["bob", 880, 720, 42],
        ["alice", 740, 60, 35],
        ["carol", 1080, 220, 52]
    ]);
    assert_eq!(turns(&all["groups"][0]["talk"]), expected);
    assert_eq!(turns(&all["calls"][1]["talk"])[0], json!(["alice", 1139, null, 54]));
    assert_eq!(warnings(&scenarios::group_call()), [""; 0]);
}

#[test]
fn a_repeated_request_and_grant_are_one_turn() {
    let mut alice = Alice::new();
    alice.says(1000, Floor::Request, &[]).says(2000, Floor::Request, &[]).hears(
        2050,
        Floor::Granted as u8,
        &[],
    );
    alice.hears(2550, Floor::Granted as u8, &[]).media(2600, 1).says(3050, Floor::Release, &[]);
    assert_eq!(alice.talk(), json!([["alice", 1000, 1050, 1]]));
}

#[test]
fn on_a_dual_floor_the_other_talker_leaves_her_permission() {
    let mut alice = Alice::new();
    alice.says(1000, Floor::Request, &[]).hears(1050, Floor::Granted as u8, &[]).media(1100, 1);
    alice
        .hears(1500, Floor::Taken as u8, &[text(4, BOB), indicator(DUAL_FLOOR)])
        .media(1800, 1)
        .media(1810, 2);
    alice.hears(2000, Floor::Idle as u8, &[indicator(DUAL_FLOOR)]).media(2500, 1).says(
        3050,
        Floor::Release,
        &[],
    );
    assert_eq!(alice.talk(), json!([["alice", 2000, 50, 3], ["bob", 500, null, 1]]));
}

#[test]
fn a_listener_learns_from_the_next_floor_taken_who_of_two_goes_on() {
    let mut alice = Alice::new();
    alice.hears(1000, Floor::Taken as u8, &[text(4, BOB)]).hears(
        2000,
        Floor::Taken as u8,
        &[text(4, CAROL), indicator(DUAL_FLOOR)],
    );
    alice.hears(3000, Floor::Idle as u8, &[indicator(DUAL_FLOOR)]).hears(
        3000,
        Floor::Taken as u8,
        &[text(4, CAROL)],
    );
    assert_eq!(
        alice.hears(6000, Floor::Idle as u8, &[]).talk(),
        json!([["bob", 2000, null, 0], ["carol", 4000, null, 0]])
    );
}

#[test]
fn a_wait_ends_when_the_client_leaves_the_queue() {
    let leavings = [
        (Floor::Idle as u8, Vec::new()),
        (Floor::QueuePositionInfo as u8, vec![(3, vec![254, 0])]),
        (14, vec![number(21, 2)]),
    ];
    for (subtype, fields) in leavings {
        let mut alice = Alice::new();
        alice
            .says(1000, Floor::Request, &[])
            .hears(1050, Floor::QueuePositionInfo as u8, &[(3, vec![1, 0])])
            .hears(2000, subtype, &fields);
        alice.says(9000, Floor::Request, &[]).hears(9100, Floor::Granted as u8, &[]).says(
            9600,
            Floor::Release,
            &[],
        );
        assert_eq!(alice.talk(), json!([["alice", 500, 100, 0]]), "subtype {subtype}");
    }
}

#[test]
fn messages_that_cross_are_no_fault() {
    let release_after_idle = |delay: u64| {
        let mut alice = Alice::new();
        alice.says(1000, Floor::Request, &[]).hears(1050, Floor::Granted as u8, &[]).hears(
            2000,
            Floor::Idle as u8,
            &[],
        );
        warnings(&alice.says(2000 + delay, Floor::Release, &[]).messages)
    };
    assert_eq!(release_after_idle(5), [""; 0]);
    assert_eq!(release_after_idle(900), ["control.illegal_state"]);
}

#[test]
fn several_talkers_are_told_apart_by_their_sources() {
    let mut alice = Alice::new();
    let taken = |user, source| [text(4, user), ssrc(14, source), indicator(MULTI_TALKER)];
    alice.hears(1000, Floor::Taken as u8, &taken(BOB, 2)).hears(1200, Floor::Taken as u8, &taken(CAROL, 3));
    alice.media(1300, 2).media(1310, 3).media(1320, 2);
    alice.hears(2000, Floor::ReleaseMultiTalker as u8, &[text(6, BOB), indicator(MULTI_TALKER)]).hears(
        3000,
        Floor::Idle as u8,
        &[],
    );
    assert_eq!(alice.talk(), json!([["bob", 1000, null, 2], ["carol", 1800, null, 1]]));
}

#[test]
fn each_finding_of_floor_control_has_its_limit() {
    let warnings_of = |level, asks: u8, held: u64, packets: u64| {
        let mut alice = Alice::new();
        alice.media(500, 2).says(1000, Floor::Request, &[priority(level)]).hears(
            1050,
            Floor::Granted as u8 | asks,
            &[],
        );
        alice.says(1060, Floor::Ack, &[number(10, 0), number(12, 0x0100)]);
        (0..packets).for_each(|_| _ = alice.media(1100, 1));
        warnings(&alice.says(1050 + held, Floor::Release, &[]).messages)
    };
    assert_eq!(warnings_of(5, ACK_REQUIRED, 2900, 0), [""; 0]);
    assert_eq!(warnings_of(6, ACK_REQUIRED, 4000, 1), ["control.priority"]);
    assert_eq!(warnings_of(5, 0, 4000, 1), ["control.stray_ack"]);
    assert_eq!(warnings_of(5, ACK_REQUIRED, 3000, 0), ["media.grant_unused"]);
}

#[test]
fn a_finding_cites_its_own_service() {
    let messages = Alice::new().media(1000, 1).messages.clone();
    let line = "-r - -2 -Y 'finding.id == \"media.without_grant\"' -T fields -e finding.clause";
    assert_eq!(run_on(&capture(&messages), line).ok(), "TS 24.380 6.2.4\n");
}

#[test]
fn peers_off_network_share_one_call_and_are_not_judged() {
    let mut peers = Alice { messages: Vec::new(), ..Alice::new() };
    let script = [
        (0, 2, Floor::Taken, BOB),
        (500, 3, Floor::Request, CAROL),
        (2000, 2, Floor::Granted, CAROL),
        (3000, 3, Floor::Release, CAROL),
    ];
    for (time, host, message, user) in script {
        peers.ports =
            [[192, 0, 2, host], [239, 0, 0, 1]].map(|address| SocketAddrV4::new(address.into(), 30_004));
        peers.says(time, message, &[text(6, user)]);
    }
    assert_eq!(peers.talk(), json!([["bob", 2000, null, 0], ["carol", 1000, 1500, 0]]));
}

#[test]
fn an_endless_pipe_has_its_finished_calls_printed() {
    let mut child = command("calls -").stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    let mut frames: Vec<_> = load::calls(2, Media::SOME, Wire::default()).collect();
    let mut later = Wire::default().frames(&scenarios::group_call()[..3]);
    later.iter_mut().for_each(|(time, _)| *time += 100_000_000);
    frames.extend(later);
    child.stdin.as_mut().unwrap().write_all(&pcapng(frames)).unwrap();
    let mut lines = BufReader::new(child.stdout.take().unwrap()).lines().map(Result::unwrap);
    assert!(
        lines.by_ref().take(3).skip(1).all(|line| line.contains("MCVideo chat") && line.contains("ended"))
    );
    drop(child.stdin.take());
    assert!(
        lines.any(|line| line.starts_with("CALLS: 3,"))
            && lines.count() > 0
            && child.wait().unwrap().success()
    );
}
