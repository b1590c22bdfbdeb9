//! The findings about calls: each fault raises its own, and conforming traffic raises none.

use mcxscope_synth::samples::play;
use mcxscope_synth::scenarios;
use mcxscope_synth::script::Side;
use mcxscope_synth::{Message, control};

use crate::support::{Folder, capture, chat, conference, edited, position, run, settings, without};

/// The IDs of the warnings and errors, and their messages.
fn faults(messages: &[Message]) -> String {
    let folder = Folder::new();
    let path = folder.write("capture", capture(messages));
    run(&format!(
        r#"{path} -Y 'finding.severity in {{"warning", "error"}}' -T fields -e finding.id -e finding.message"#
    ))
    .ok()
}

#[track_caller]
fn expect(id: &str, messages: &[Message]) {
    let found = faults(messages);
    assert!(found.contains(id) && found.contains("expected ") && found.contains(", found "), "{found}");
}

#[test]
fn conforming_traffic_raises_none_wherever_the_capture_starts_or_ends() {
    for messages in [
        chat(),
        conference(),
        settings(),
        scenarios::floor_contention(),
        play("mcdata", scenarios::short_data),
    ] {
        for cut in 0..messages.len() {
            assert_eq!(faults(&messages[cut..]) + &faults(&messages[..cut]), "", "cut at {cut}");
        }
    }
}

#[test]
fn within_a_message() {
    expect("mc.contact_feature_tag", &edited(chat(), "2", ">;+g.3gpp.mcvideo;", ">;"));
    expect("mc.accept_contact_icsi", &edited(chat(), "2", "\";require;explicit", "\""));
    expect("mc.preferred_service", &edited(chat(), "2", "P-Preferred-Service", "X"));
    expect("mc.asserted_service", &edited(chat(), "2", "P-Preferred-Service", "P-Asserted-Service"));
    expect("mc.client_id", &edited(chat(), "2", "mcvideo-client-id", "other"));
    expect("mc.resource_priority", &edited(chat(), "12", "Resource-Priority", "X"));
    expect("mc.subscribe_expires", &edited(settings(), "2", "4294967295", "3600"));
}

#[test]
fn within_a_dialog() {
    expect("dialog.tags", &edited(chat(), "54", "tag=server", "tag=other"));
    expect("dialog.cseq", &edited(chat(), "54", "CSeq: 2", "CSeq: 1"));
    expect("dialog.route_set", &edited(chat(), "54", "Route:", "X:"));
    expect("dialog.target", &edited(chat(), "54", "BYE sip:session", "BYE sip:other"));
    expect("transaction.unanswered", &without(conference(), &["8"]));
    expect("transaction.no_ack", &without(chat(), &["5"]));
    expect(
        "confinfo.version_gap",
        &edited(
            edited(conference(), "9", r#"version="2""#, r#"version="4""#),
            "9",
            r#""full""#,
            r#""partial""#,
        ),
    );
}

#[test]
fn on_the_control_plane() {
    expect("control.ack_missing", &without(chat(), &["7"]));
    let mut wrong_bit = chat();
    let request = position(&wrong_bit, "29");
    wrong_bit[request].payload = control::packet("MCV0", 4, 1, &[control::indicator(control::EMERGENCY)]);
    expect("control.indicator_mismatch", &wrong_bit);

    let after_release = |more: fn(&mut mcxscope_synth::script::Script)| {
        let mut messages = chat();
        messages.truncate(position(&messages, "12"));
        messages.extend(play("mcvideo", |script| {
            script.pause(5000);
            more(script);
        }));
        messages
    };
    expect(
        "control.illegal_state",
        &after_release(|script| script.control("", Side::Server, "MCV1", 4, &[control::number(2, 2)])),
    );
    expect("media.without_grant", &after_release(|script| script.media(Side::Client, 3, 40)));
    expect(
        "control.illegal_state",
        &after_release(|script| script.control("", Side::Server, "MCV1", 0, &[])),
    );
    let talking_on_after_a_revocation = after_release(|script| {
        request_and_grant(script);
        script.control("", Side::Server, "MCV1", 4, &[control::number(2, 4)]);
        script.pause(3500);
        script.media(Side::Client, 3, 40);
    });
    expect("media.without_grant", &talking_on_after_a_revocation);
    let grant_lost_on_the_radio = after_release(|script| {
        request_and_grant(script);
        script.pause(1000);
        request_and_grant(script);
    });
    assert_eq!(faults(&grant_lost_on_the_radio), "");
}

fn request_and_grant(script: &mut mcxscope_synth::script::Script) {
    script.control("", Side::Client, "MCV0", 0, &[]);
    script.control("", Side::Server, "MCV1", 0, &[]);
}

#[test]
fn a_capture_may_end_between_the_hops_of_a_response() {
    let (whole, proxy) = (settings(), "203.0.113.1:5060".parse().unwrap());
    let mut relayed =
        [Message { from: proxy, ..whole[0].clone() }, Message { to: proxy, ..whole[1].clone() }];
    for message in &mut relayed {
        message.replace("\r\nVia:", "\r\nVia: SIP/2.0/UDP 203.0.113.1;branch=z9hG4bKproxy\r\nVia:");
    }
    assert_eq!(faults(&[&[Message { to: proxy, ..whole[0].clone() }], &relayed[..]].concat()), "");
}

#[test]
fn a_request_relayed_by_a_proxy_that_hides_the_path_is_no_fault() {
    let mut messages = settings();
    let mut relayed =
        Message { from: messages[0].to, to: "198.51.100.6:5060".parse().unwrap(), ..messages[0].clone() };
    relayed.replace("branch=z9hG4bK", "branch=z9hG4bKrelayed");
    messages.insert(1, relayed);
    assert_eq!(faults(&messages[..2]), "");
}
