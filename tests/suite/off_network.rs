//! Calls without a server, in `calls`.

use std::net::SocketAddrV4;

use mcxscope_synth::datagrams::{monp, off_network_sdp};
use mcxscope_synth::{Message, control};
use serde_json::{Value, json};

use crate::support::{capture, each, run_on};

const ALICE: &str = "sip:alice@example.org";
const BOB: &str = "sip:bob@example.org";
const GROUP: &str = "sip:harbour@example.org";
const A: &str = "192.0.2.1";
const B: &str = "192.0.2.2";
const MANY: &str = "239.1.1.1";

fn sent(milliseconds: u64, [from, to]: [&str; 2], port: u16, payload: Vec<u8>) -> Message {
    let [from, to] = [from, to].map(|host| SocketAddrV4::new(host.parse().unwrap(), port));
    Message { step: "", time: milliseconds * 1000, from, to, is_sip: false, payload }
}

fn announcement(milliseconds: u64, call_and_type: &str) -> Message {
    let fixed = format!("02 {call_and_type} 2710 0069689a10 0069689a10");
    sent(milliseconds, [A, MANY], 8809, monp(&fixed, &[GROUP, &off_network_sdp(MANY), ALICE, ALICE]))
}

fn floor(milliseconds: u64, hosts: [&str; 2], subtype: u8, user: &str) -> Message {
    sent(milliseconds, hosts, 30_004, control::packet("MCPT", subtype, 7, &[control::text(6, user)]))
}

fn calls(messages: &[Message]) -> Value {
    run_on(&capture(messages), "calls - --json").json()["calls"].take()
}

fn facts(call: &Value) -> Value {
    Value::from_iter(["session_type", "caller", "callee", "outcome", "ended_by"].map(|key| call[key].clone()))
}

#[test]
fn a_group_call_has_its_probe_its_floor_control_and_its_upgrade() {
    let messages = [
        sent(0, [A, MANY], 8809, monp("01", &[GROUP])),
        announcement(150, "1234 01"),
        floor(1000, [B, MANY], 2, BOB),
        floor(3000, [B, MANY], 4, BOB),
        announcement(4000, "1234 03"),
    ];
    // Also where the capture starts with the floor control.
    for first in [0, 2] {
        let all = calls(&messages[first..]);
        assert_eq!(all.as_array().unwrap().len(), 1);
        assert_eq!(facts(&all[0]), json!(["off-network", ALICE, GROUP, "ongoing", null]));
        assert_eq!((&all[0]["talk"][0]["user"], &all[0]["talk"][0]["seconds"]), (&json!(BOB), &json!(2.0)));
        assert_eq!(each(&all[0]["priority"], "state").last(), Some(&"emergency"));
    }
}

#[test]
fn the_next_call_of_a_group_takes_over_its_ports() {
    let all = calls(&[
        announcement(0, "0001 01"),
        announcement(60_000, "0002 01"),
        floor(61_000, [B, MANY], 2, BOB),
    ]);
    assert_eq!(each(&all, "outcome"), ["ended", "ongoing"]);
    assert_eq!([0, 1].map(|call| all[call]["talk"].as_array().unwrap().len()), [0, 1]);
}

#[test]
fn private_calls_are_refused_given_up_or_answered_and_released() {
    let setup =
        |at, id| sent(at, [A, B], 8809, monp(&format!("08 {id} 01 05"), &[ALICE, BOB, &off_network_sdp(A)]));
    let bare = |at, hosts, fixed| sent(at, hosts, 8809, monp(fixed, &[ALICE, BOB]));
    let all = calls(&[
        setup(0, "0001"),
        bare(10, [B, A], "0b 0001 02"),
        setup(1000, "0002"),
        bare(1500, [A, B], "0c 0002"),
        setup(2000, "0003"),
        setup(2040, "0003"),
        bare(2050, [B, A], "09 0003"),
        sent(3000, [B, A], 8809, monp("0a 0003", &[ALICE, BOB, &off_network_sdp(B)])),
        floor(4000, [A, B], 0, ALICE),
        floor(4020, [B, A], 1, ALICE),
        bare(8000, [B, A], "0c 0003"),
    ]);
    let endings = [("rejected 2", "callee"), ("cancelled", "caller"), ("ended", "callee")];
    let expected = endings.map(|(outcome, by)| json!(["off-network private", ALICE, BOB, outcome, by]));
    assert_eq!(all.as_array().unwrap().iter().map(facts).collect::<Vec<_>>(), expected);
    assert_eq!(all[0]["reason"], "BUSY");
    assert_eq!(each(&all[2]["events"], "kind"), ["ringing", "answered", "bye"]);
    assert_eq!(
        [&all[2]["setup_ms"], &all[2]["duration_s"], &all[2]["talk"][0]["access_ms"]],
        [1000.0, 5.0, 20.0]
    );
}
