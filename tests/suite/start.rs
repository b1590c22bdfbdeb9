//! A client's start, in `calls` and `summary`.

use mcxscope_synth::Message;
use mcxscope_synth::scenarios::{FULL_SCOPE, start};
use mcxscope_synth::script::Script;
use mcxscope_synth::web::{message, token};
use serde_json::{Value, json};

use crate::support::{capture, chat, each, position, run, run_on};

fn whole(client: u32) -> Vec<Message> {
    let mut script = Script::new("mcptt", client);
    start(&mut script, FULL_SCOPE);
    script.messages
}

/// The start up to `step`, which is answered with `head`.
fn answered(step: &str, head: &str, json: Option<&str>) -> Vec<Message> {
    let mut messages = whole(0);
    messages.truncate(position(&messages, step) + 2);
    let body = json.map(|text| ("application/json".to_owned(), text.as_bytes().to_vec()));
    messages.last_mut().unwrap().payload = message(&format!("HTTP/1.1 {head}"), body.as_ref());
    messages
}

fn starts(messages: &[Message]) -> Value {
    run_on(&capture(messages), "calls - --json").json()["starts"].take()
}

fn ending(messages: &[Message]) -> Value {
    let start = &starts(messages)[0];
    let last = start["steps"].as_array().unwrap().last().unwrap();
    json!([start["outcome"], start["step"], last["result"], last["status"], last["reason"]])
}

#[test]
fn the_failing_sample_says_where_it_stopped() {
    insta::assert_snapshot!("calls", run("calls sample:mcptt-start-failing").ok());
    let summary = run("summary sample:mcptt-start-failing").ok();
    assert!(summary.contains("alice: stopped at service authorisation, refused 403"), "{summary}");
    assert_eq!(run("summary sample:mcptt-start-failing --json").json()["starts"][0]["outcome"], "stopped");
}

#[test]
fn a_whole_start_has_every_step_done() {
    let all = starts(&whole(0));
    let mut steps = each(&all[0]["steps"], "step");
    steps.dedup();
    let expected = "configuration, login, keys, configuration, registration, service authorisation, affiliation, first call";
    assert_eq!(steps.join(", "), expected);
    assert!(each(&all[0]["steps"], "result").iter().all(|result| *result == "done"), "{all:#}");
    assert_eq!(each(&all, "outcome"), ["complete"]);
    assert_eq!(starts(&chat()), json!([]));
}

#[test]
fn a_refusal_over_http_stops_it_with_its_reason() {
    let refused = answered("token", "400 Bad Request", Some(r#"{"error":"invalid_grant"}"#));
    assert_eq!(ending(&refused), json!(["stopped", "login", "refused", 400, "invalid_grant"]));
    assert_eq!(
        ending(&answered("keys", "403 Forbidden", None)),
        json!(["stopped", "keys", "refused", 403, "Forbidden"])
    );
    assert_eq!(
        ending(&answered("password", "200 OK", None)),
        json!(["unfinished", "login", "unconfirmed", null, null])
    );
    assert_eq!(
        ending(&answered("profile", "304 Not Modified", None)),
        json!(["unfinished", "configuration", "done", null, null])
    );
}

#[test]
fn a_refusal_that_the_client_gets_past_does_not_stop_it() {
    let mut messages = whole(0);
    let group = position(&messages, "group");
    messages[group + 1].payload = message("HTTP/1.1 404 Not Found", None);
    messages.truncate(position(&messages, "affiliation") + 2);
    assert_eq!(ending(&messages), json!(["unfinished", "affiliation", "unconfirmed", null, null]));
}

#[test]
fn the_end_of_the_capture_is_not_a_failure() {
    let mut messages = whole(0);
    messages.truncate(position(&messages, "authorisation") + 1);
    assert_eq!(ending(&messages), json!(["unfinished", "service authorisation", "unanswered", null, null]));
    let later = messages.last().unwrap().time + 40_000_000;
    messages.push(Message { time: later, payload: b"\r\n\r\n".to_vec(), ..messages.last().unwrap().clone() });
    assert_eq!(ending(&messages)[0], "stopped");
}

#[test]
fn clients_that_start_at_once_are_told_apart() {
    let mut messages = [whole(0), whole(1)].concat();
    messages.sort_by_key(|message| message.time);
    let all = starts(&messages);
    assert_eq!(each(&all, "user"), ["sip:alice@example.org", "sip:bob@example.org"]);
    assert_eq!(each(&all, "outcome"), ["complete"; 2]);
}

#[test]
fn a_token_for_another_user_is_a_finding_only_where_the_login_shows_who_sends_it() {
    let mut messages = whole(0);
    let at = position(&messages, "authorisation");
    let text = String::from_utf8_lossy(&messages[at].payload).into_owned();
    let own = text.split(['<', '>']).find(|word| word.starts_with("eyJ")).unwrap();
    let findings = |messages: &[Message]| {
        run_on(&capture(messages), "- -Y finding.id==\"token.user\" -T fields -e finding.message").ok()
    };
    assert_eq!(findings(&messages), "");
    messages[at].replace(own, &token(r#"{"mcptt_id":"sip:bob@example.org"}"#));
    assert_eq!(
        findings(&messages),
        "expected a token for sip:alice@example.org, found one for sip:bob@example.org\n"
    );
    assert_eq!(findings(&messages[at..]), "");
}
