//! `mcxscope calls`.

use std::net::SocketAddrV4;

use mcxscope_synth::scenarios::{self, Media};
use mcxscope_synth::wire::{Wire, pcapng};
use mcxscope_synth::{Message, load};
use serde_json::{Value, json};

use crate::support::{CHAT, capture, chat, conference, each, edited, position, run, run_on};

fn calls(messages: &[Message]) -> Value {
    run_on(&capture(messages), "calls - --json").json()["calls"].take()
}

#[test]
fn the_story_as_text_and_as_mermaid() {
    insta::assert_snapshot!("text", run("calls sample:mcptt-floor-contention --ladder text").ok());
    insta::assert_snapshot!("story", run("calls sample:mcptt-group-call --call 3").ok());
    insta::assert_snapshot!("summary", run("summary sample:mcvideo-chat-upgrade-failing").ok());
    insta::assert_snapshot!("mermaid", run("calls sample:mcvideo-conference --ladder mermaid").ok());
}

#[test]
fn each_change_of_priority_has_its_frame() {
    let call = &run(&format!("calls {CHAT} --json")).json()["calls"][0];
    assert_eq!(
        [&call["service"], &call["session_type"], &call["group"]],
        ["mcvideo", "chat", "sip:harbour@example.org"]
    );
    let changes = [(2, "normal"), (12, "emergency"), (21, "normal"), (31, "imminent-peril"), (41, "normal")];
    assert_eq!(
        call["priority"],
        Value::from_iter(changes.map(|(frame, state)| json!({"frame": frame, "state": state})))
    );
}

#[test]
fn a_subscription_belongs_to_its_call_and_partial_rosters_are_merged() {
    let mut messages = edited(conference(), "9", r#"state="full""#, r#"state="partial""#);
    let second = position(&messages, "9");
    messages[second].replace("<users>", r#"<users state="partial">"#);
    messages[second].replace("sip:bob@", "sip:dave@");
    let calls = calls(&messages);
    assert_eq!((calls.as_array().unwrap().len(), calls[0]["call_ids"].as_array().unwrap().len()), (1, 2));
    let users = ["alice", "bob", "carol", "dave"].map(|name| format!("sip:{name}@example.org"));
    assert_eq!(each(&calls[0]["participants"], "user"), users);
    assert_eq!(
        each(&calls[0]["participants"], "status"),
        ["connected", "connected", "disconnected", "connected"]
    );
}

#[test]
fn other_exchanges_are_listed_apart() {
    let count = |sample: &str| {
        let all = run(&format!("calls sample:{sample} --json")).json();
        ["calls", "registrations", "subscriptions", "messages"]
            .map(|kind| all[kind].as_array().unwrap().len())
    };
    assert_eq!(count("mcvideo-settings-ipsec"), [0, 1, 1, 0]);
    assert_eq!(count("mcdata-message"), [0, 0, 0, 2]);
}

fn ladder(file: &[u8]) -> Vec<String> {
    let text = run_on(file, "calls - --ladder text").ok();
    text.lines().filter_map(|line| Some(line.split_once('|')?.1.to_owned())).collect()
}

#[test]
fn copies_and_retransmissions_count_once() {
    let mut doubled = Wire::default();
    doubled.doubled = true;
    let mut resent = chat();
    resent.insert(1, resent[0].clone());
    for file in [pcapng(doubled.frames(&chat())), capture(&resent)] {
        assert_eq!(ladder(&file), ladder(&capture(&chat())));
    }
}

#[test]
fn control_and_media_that_nat_moved_stay_with_their_call() {
    let mut messages = chat();
    for end in messages
        .iter_mut()
        .flat_map(|message| [&mut message.from, &mut message.to])
        .filter(|end| end.port() >= 30_000)
    {
        end.set_port(end.port() + 11_110);
    }
    assert_eq!(ladder(&capture(&messages)), ladder(&capture(&chat())));
}

#[test]
fn a_capture_that_starts_anywhere_has_one_call_with_the_right_client() {
    let whole = chat();
    for start in 0..position(&whole, "52") {
        for messages in [&whole, &behind_a_proxy(chat())] {
            assert_eq!(each(&calls(&messages[start..]), "client"), ["192.0.2.10"], "from message {start}");
        }
    }
}

/// The client's view of an IMS: SIP goes to a proxy, and media straight to the server.
fn behind_a_proxy(mut messages: Vec<Message>) -> Vec<Message> {
    let server = *messages[0].to.ip();
    let ends = messages
        .iter_mut()
        .filter(|message| message.is_sip)
        .flat_map(|message| [&mut message.from, &mut message.to]);
    ends.filter(|end| *end.ip() == server).for_each(|end| end.set_ip([203, 0, 113, 1].into()));
    messages
}

#[test]
fn without_their_signalling_calls_are_told_apart_by_their_ports_or_clients() {
    let control: Vec<_> = chat().into_iter().filter(|message| !message.is_sip).collect();
    let client = *chat()[0].from.ip();
    let with_copy = |change: &dyn Fn(&mut SocketAddrV4)| {
        let mut copy = control.clone();
        copy.iter_mut().flat_map(|message| [&mut message.from, &mut message.to]).for_each(change);
        let both: Vec<_> =
            control.iter().zip(&copy).flat_map(|(one, other)| [one.clone(), other.clone()]).collect();
        calls(&both)
    };
    assert_eq!(each(&with_copy(&|end| end.set_port(end.port() + 100)), "client"), ["192.0.2.10"; 2]);
    let other_client = |end: &mut SocketAddrV4| {
        end.set_ip(if *end.ip() == client { [192, 0, 2, 11].into() } else { *end.ip() });
    };
    assert_eq!(each(&with_copy(&other_client), "client"), ["192.0.2.10", "192.0.2.11"]);
}

#[test]
fn the_client_of_a_relayed_invitation_is_its_last_receiver() {
    let mut direct = chat().swap_remove(position(&chat(), "12"));
    direct.replace(";tag=client", "");
    let proxy = "203.0.113.1:5060".parse().unwrap();
    let mut relayed = Message { from: proxy, ..direct.clone() };
    relayed.replace("\r\nFrom:", "\r\nVia: SIP/2.0/UDP 198.51.100.5;branch=z9hG4bK1\r\nFrom:");
    assert_eq!(each(&calls(&[Message { to: proxy, ..direct }, relayed]), "client"), ["192.0.2.10"]);
}

#[test]
fn a_user_stays_connected_when_another_of_their_endpoints_goes() {
    let mut messages = edited(conference(), "9", r#"state="full""#, r#"state="partial""#);
    let second = position(&messages, "9");
    messages[second].replace("<users>", r#"<users state="partial">"#);
    messages[second].replace(
        r#"<user entity="sip:bob@example.org">"#,
        r#"<user entity="sip:bob@example.org" state="partial">"#,
    );
    messages[second].replace(
        r#"<endpoint entity="sip:bob@example.org">"#,
        r#"<endpoint entity="sip:other" state="deleted">"#,
    );
    assert_eq!(
        calls(&messages)[0]["participants"][1],
        json!({"user": "sip:bob@example.org", "status": "connected"})
    );
}

#[test]
fn calls_at_the_same_time_are_kept_apart() {
    let file = pcapng(load::calls(60, Media::SOME, Wire::default()));
    let found = run_on(&file, "calls - --json").json();
    assert!(
        found["calls"].as_array().unwrap().iter().all(|call| call["priority"].as_array().unwrap().len() == 5)
    );
    assert_eq!(ladder(&file).len(), 60 * ladder(&capture(&chat())).len());
}

#[test]
fn lost_rtp_is_counted() {
    let mut messages = mcxscope_synth::samples::play("mcvideo", |script| {
        scenarios::chat_upgrade(script, Media { packets: 10, size: 40 });
    });
    messages.remove(position(&messages, "7") + 5);
    assert!(run_on(&capture(&messages), "calls - --call 1").ok().contains("from client: 9 packets, 1 lost"));
}

#[test]
fn a_branch_of_any_length_pairs_its_response() {
    let mut messages = chat();
    for message in messages.iter_mut().filter(|message| message.is_sip) {
        message.replace("branch=z9hG4bK", &format!("branch=z9hG4bK{}", "x".repeat(600)));
    }
    assert!(run_on(&capture(&messages), "calls -").ok().contains("0 errors, 0 warnings"));
}
