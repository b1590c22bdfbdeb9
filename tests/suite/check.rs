//! `mcxscope check`.

use std::io::{BufRead, BufReader, Write};

use mcxscope_synth::samples::play;
use mcxscope_synth::scenarios;
use mcxscope_synth::script::{SERVER, Script};
use mcxscope_synth::wire::{Wire, pcapng};
use mcxscope_synth::{Message, control};
use serde_json::Value;

use crate::support::{
    FAILING, Folder, capture, chat, command, conference, each, edited, position, run, run_on, settings,
    without,
};

fn cases() -> [(&'static str, Vec<Message>); 4] {
    [
        ("36.579-6/6.1.2.3", chat()),
        ("36.579-6/6.1.3.1", conference()),
        ("36.579-2/6.1.3.1", play("mcptt", scenarios::conference_event)),
        ("36.579-6/5.4", settings()),
    ]
}

fn steps_with<'r>(run: &'r Value, verdict: &str) -> Vec<&'r str> {
    let steps = run["steps"].as_array().unwrap().iter();
    steps.filter(|step| step["verdict"] == verdict).map(|step| step["step"].as_str().unwrap()).collect()
}

/// Each run's verdict and failed steps, such as `fail 19`.
fn outcome_of(file: &[u8], flags: &str) -> String {
    let done = run_on(file, &format!("check - --json {flags}"));
    let runs = done.json()["runs"].take();
    let words =
        |run: &Value| [vec![run["verdict"].as_str().unwrap()], steps_with(run, "fail")].concat().join(" ");
    let text = runs.as_array().unwrap().iter().map(words).collect::<Vec<_>>().join(", ");
    let code = if text.contains("fail") {
        1
    } else if text.is_empty() || text.contains("inconclusive") {
        3
    } else {
        0
    };
    assert_eq!(done.code, Some(code), "{text}");
    text
}

fn outcome(messages: &[Message]) -> String {
    outcome_of(&capture(messages), "")
}

fn wires() -> [Wire; 4] {
    let mut wires = [Wire::default(), Wire::over_tcp(), Wire::default(), Wire::default()];
    (wires[2].in_gtp, wires[3].doubled) = (true, true);
    wires
}

#[test]
fn each_case_is_recognised_and_passes_on_any_wire_also_strictly() {
    for (id, messages) in cases() {
        assert_eq!(each(&run_on(&capture(&messages), "check - --json").json()["runs"], "case"), [id]);
        for mut wire in wires() {
            assert_eq!(outcome_of(&pcapng(wire.frames(&messages)), "--strict"), "pass", "{id}");
        }
    }
}

#[test]
fn the_failing_sample() {
    let done = run(&format!("check {FAILING}"));
    assert_eq!(done.code, Some(1));
    insta::assert_snapshot!(done.out);
}

#[test]
fn a_step_on_the_screen_is_never_a_pass() {
    let run = &run_on(&capture(&without(chat(), &["13a1"])), "check - --json").json()["runs"][0];
    assert!(["8", "17", "21"].iter().all(|step| steps_with(run, "unobservable").contains(step)));
    assert_eq!(
        (steps_with(run, "skipped"), &run["purposes"][5]["verdict"]),
        (vec!["13a1"], &"unobservable".into())
    );
}

fn is_checked(message: &Message) -> bool {
    !message.step.is_empty() && !message.payload.starts_with(b"SIP/2.0 100")
}

/// A missing first message is left out: that is a capture that starts midway.
#[test]
fn a_missing_client_message_fails_its_own_step_on_any_wire() {
    for (id, messages) in cases() {
        let sent = messages
            .iter()
            .enumerate()
            .skip(1)
            .filter(|(_, message)| is_checked(message) && *message.from.ip() != SERVER);
        for (index, message) in sent {
            let rest = [&messages[..index], &messages[index + 1..]].concat();
            for mut wire in wires() {
                assert_eq!(
                    outcome_of(&pcapng(wire.frames(&rest)), ""),
                    format!("fail {}", message.step),
                    "{id}"
                );
            }
        }
    }
}

#[test]
fn a_missing_server_message_is_inconclusive_and_no_fault_of_the_clients() {
    for (id, messages) in cases() {
        for (index, message) in messages
            .iter()
            .enumerate()
            .filter(|(_, message)| is_checked(message) && *message.from.ip() == SERVER)
        {
            let rest = [&messages[..index], &messages[index + 1..]].concat();
            assert_eq!(outcome(&rest), "inconclusive", "{id} without step {}", message.step);
        }
    }
}

#[test]
fn wrong_contents_fail_their_own_step() {
    #[rustfmt::skip]
    let faults = [
        (chat(), "2", ">chat<", ">prearranged<"),
        (chat(), "2", "mcvideo-client-id", "other"),
        (chat(), "14", "200 OK", "488 Not Acceptable Here"),
        (chat(), "24", "application/sdp", "text/plain"),
        (chat(), "34", "branch=z9hG4bK", "branch=z9hG4bKother"),
        (chat(), "54", "tag=server", "tag=other"),
        (conference(), "2", ";mc_implicit_request", ""),
        (conference(), "5", "SUBSCRIBE sip:session-1@198.51.100.5", "SUBSCRIBE sip:session-1@198.51.100.50"),
        (conference(), "5", "sip:harbour@", "sip:other@"),
        (conference(), "8", "200 OK", "481 No Subscription"),
        (conference(), "12", "Expires: 0", "Expires: 60"),
        (conference(), "12", "Accept-Contact", "X"),
        (settings(), "2", "Accept: application/poc", "Accept: application/other"),
        (settings(), "7", "4294967295", "3600"),
        (settings(), "7", ">sip:alice@", ">sip:bob@"),
    ];
    for (messages, step, old, new) in faults {
        assert_eq!(outcome(&edited(messages, step, old, new)), format!("fail {step}"), "{old}");
    }
}

#[test]
fn the_readings_of_the_specifications_slips_pass() {
    let mut later_release = chat();
    let release = position(&later_release, "10");
    later_release[release].payload = control::packet("MCV2", 0, 1, &[]);
    assert_eq!(outcome(&later_release), "pass");
    assert_eq!(outcome(&edited(conference(), "5", "icsi.mcvideo", "icsi.mcptt")), "pass");
}

#[test]
fn a_capture_that_starts_late_or_ends_early_never_fails() {
    for (id, messages) in cases() {
        for cut in 1..messages.len() {
            for part in [&messages[cut..], &messages[..cut]] {
                let found = outcome_of(&capture(part), &format!("--case {id}"));
                assert!(["", "inconclusive"].contains(&found.as_str()), "{id} cut at {cut}: {found}");
            }
        }
    }
}

#[test]
fn a_server_that_ends_the_subscription_excuses_the_client() {
    assert_eq!(
        outcome(&without(edited(conference(), "9", "active;expires=3600", "terminated"), &["12", "13"])),
        "inconclusive"
    );
}

#[test]
fn each_client_gets_its_own_run_among_other_traffic() {
    let mut bob = Script::new("mcvideo", 1);
    bob.now = 5000;
    scenarios::conference_event(&mut bob);
    let mut messages = [
        conference(),
        edited(bob.messages, "2", ">prearranged<", ">chat<"),
        play("mcdata", scenarios::short_data),
    ]
    .concat();
    messages.sort_by_key(|message| message.time);
    assert_eq!(outcome(&messages), "pass, fail 2");
}

#[test]
fn other_traffic_holds_no_run() {
    let done = run("check sample:mcptt-floor-contention");
    assert!(done.code == Some(3) && done.err.contains("no run"), "{done:?}");
}

#[test]
fn strict_adds_what_a_simulator_would_demand() {
    let file = capture(&edited(chat(), "2", "\nRequire: sec-agree", "\nX: 1"));
    assert_eq!([outcome_of(&file, ""), outcome_of(&file, "--strict")], ["pass", "fail 2"]);
}

#[test]
fn protected_samples_pass_only_with_their_keys() {
    let read = |name: &str| std::fs::read(format!("captures/{name}.pcapng")).unwrap();
    assert_eq!(outcome_of(&read("mcvideo-conference-protected"), ""), "inconclusive");
    assert_eq!(
        outcome_of(
            &read("mcvideo-conference-protected"),
            "--keys captures/mcvideo-conference-protected.keys.toml"
        ),
        "pass"
    );
    assert_eq!(outcome_of(&read("mcvideo-settings-ipsec"), ""), "");
    for keys in ["keys.toml", "esp_sa"] {
        assert_eq!(
            outcome_of(
                &read("mcvideo-settings-ipsec"),
                &format!("--keys captures/mcvideo-settings-ipsec.{keys}")
            ),
            "pass"
        );
    }
}

#[test]
fn junit_has_the_failure() {
    let folder = Folder::new();
    run(&format!("check {FAILING} --junit {}", folder.path("report.xml")));
    let report = std::fs::read_to_string(folder.path("report.xml")).unwrap();
    assert!(
        report.contains(r#"failures="1""#)
            && report.matches("<failure").count() == 1
            && report.contains("0x1000"),
        "{report}"
    );
}

#[test]
fn the_example_case_of_the_manual_works() {
    let page = std::fs::read_to_string("docs/test-cases.md").unwrap();
    let (example, folder) =
        (page.split("```toml").nth(1).unwrap().split("```").next().unwrap(), Folder::new());
    let flag = format!("--case {}", folder.write("case.toml", example));
    assert_eq!(outcome_of(&capture(&chat()), &flag), "pass");
    assert_eq!(outcome_of(&capture(&without(chat(), &["10"])), &flag), "fail 4");
    run(&format!(
        "check {FAILING} --case {}",
        folder.write("bad.toml", example.replace("mcvideo.priority", "mcvideo.prio"))
    ))
    .refused("line ");
}

#[test]
fn a_case_in_a_legacy_code_page_is_refused_with_its_line() {
    let folder = Folder::new();
    let case = folder.write("case.toml", b"id = 'a'\ntitle = 'caf\xe9'");
    run(&format!("check sample:mcvideo-settings --case {case}")).refused("line 2");
}

/// Unrelated requests, each an exchange of its own, before or after which a run takes place.
fn noise(count: usize, body_length: usize) -> Vec<Message> {
    let model = &settings()[0];
    let request = |number: usize| {
        let payload = format!(
            "OPTIONS sip:a@b SIP/2.0\r\nVia: SIP/2.0/UDP h;branch=z9hG4bK{number}\r\nMax-Forwards: 70\r\n\
             From: <sip:a@b>;tag=1\r\nTo: <sip:c@b>\r\nCall-ID: {number}\r\nCSeq: 1 OPTIONS\r\nContent-Length: {body_length}\r\n\r\n"
        );
        Message { payload: payload.into(), step: "", time: 0, ..model.clone() }
    };
    (0..count).map(request).collect()
}

#[test]
fn a_fault_counts_after_a_thousand_like_it() {
    let mut run = settings();
    let first = position(&run, "2");
    run[first].payload.extend(b"stray");
    let result = run_on(&capture(&[noise(1001, 5), run].concat()), "check - --json").json();
    assert_eq!(result["runs"][0]["verdict"], "fail");
}

#[test]
fn a_piped_capture_loses_no_run_to_later_traffic() {
    let result = run_on(&capture(&[settings(), noise(50_100, 0)].concat()), "check - --json").json();
    assert_eq!(result["runs"][0]["verdict"], "pass");
}

#[test]
fn an_endless_pipe_has_its_finished_runs_printed() {
    let mut child = command("check -").spawn().unwrap();
    child.stdin.as_mut().unwrap().write_all(&std::fs::read(FAILING).unwrap()).unwrap();
    let mut lines = BufReader::new(child.stdout.take().unwrap()).lines().map(Result::unwrap);
    let verdict = lines.find(|line| line.starts_with("36.579-6/6.1.2.3: ")).unwrap();
    assert!(verdict.contains("FAIL at step"), "{verdict}");
    drop(child.stdin.take());
    assert!(lines.last().unwrap().starts_with("1 run: 0 pass, 1 fail"));
    assert_eq!(child.wait().unwrap().code(), Some(1));
}

/// Over 10,000 exchanges make a pipe be judged in rounds, however fast it is.
#[test]
fn a_pipe_that_is_judged_in_rounds_gets_the_verdicts_of_a_file() {
    let folder = Folder::new();
    let played = |number: u32, scenario: fn(&mut Script)| {
        let mut script = Script::new("mcvideo", number);
        script.now = u64::from(number) * 10_000_000;
        scenario(&mut script);
        script.messages
    };
    let faulty = edited(played(1, scenarios::service_settings), "2", "Expires: 4294967295", "Expires: 600");
    let unfinished = without(played(2, scenarios::conference_event), &["9", "10"]);
    let (mut messages, noise) = (Vec::new(), noise(3 * 10_300, 0));
    for ((run, cut), noise) in
        [(chat(), 20), (faulty, 3), (unfinished, 8)].into_iter().zip(noise.chunks(10_300))
    {
        let noise = noise.iter().map(|message| Message { time: run[cut].time, ..message.clone() });
        messages.extend(run[..cut].iter().cloned().chain(noise).chain(run[cut..].iter().cloned()));
    }
    let bytes = capture(&messages);
    let runs = |output: crate::support::Output| {
        let mut runs = output.json()["runs"].as_array().unwrap().clone();
        runs.sort_by_key(|run| run["first_frame"].as_u64());
        (output.code, runs)
    };
    let of_file = runs(run(&format!("check {} --strict --json", folder.write("runs.pcapng", &bytes))));
    assert_eq!(of_file.1.len(), 3);
    assert_eq!(runs(run_on(&bytes, "check - --strict --json")), of_file);
}

#[test]
fn a_pipe_remembers_who_the_clients_are_after_their_calls() {
    let mut child = command("check - --case 36.579-1/5.5.2").spawn().unwrap();
    child.stdin.as_mut().unwrap().write_all(&capture(&chat())).unwrap();
    let mut lines = BufReader::new(child.stdout.take().unwrap()).lines().map(Result::unwrap);
    assert!(lines.any(|line| line == "36.579-1/5.5.2: PASS"));
    let mut later = noise(2, 0);
    later[1].from.set_ip([203, 0, 113, 9].into());
    later.iter_mut().for_each(|message| message.time = 60_000_000);
    child.stdin.take().unwrap().write_all(&capture(&later)).unwrap();
    let clients: Vec<_> = lines.filter(|line| line.starts_with("client ")).collect();
    assert_eq!(clients, ["client 192.0.2.10, server 198.51.100.5"]);
    assert!(child.wait().unwrap().code().is_some_and(|code| code != 2));
}
