//! The message tables of `mcxscope check`: each row is cited when it is broken, and no legal form is.

mod breaking;
mod conversation;

use std::collections::BTreeSet;

use mcxscope_synth::samples::play;
use mcxscope_synth::script::{SERVER, Script};
use mcxscope_synth::wire::{Wire, pcapng};
use mcxscope_synth::{Message, control, scenarios};
use regex::{Captures, Regex};
use serde_json::{Value, json};

use self::breaking::{Row, broken};
use self::conversation::{address_of, exchanges, pixit, sent_by};
use crate::support::{Folder, capture, chat, conference, each, edited, position, run, run_on, settings};

const DEFAULTS: &str = "--case 36.579-1/5.5.2";
const SERVICES: [&str; 3] = ["mcptt", "mcvideo", "mcdata"];

/// A character for each byte, so that a binary part survives an edit.
fn text(message: &Message) -> String {
    message.payload.iter().copied().map(char::from).collect()
}

fn bytes(text: &str) -> Vec<u8> {
    text.chars().map(|byte| byte as u8).collect()
}

fn is_clients(message: &Message) -> bool {
    message.is_sip && *message.from.ip() != SERVER
}

fn rows() -> Vec<Row> {
    let row = |line: &str| {
        let [table, service, used_by, name, value, conditions] =
            line.split('\t').map(str::to_owned).collect::<Vec<_>>().try_into().unwrap();
        Row { table, service, used_by, name, value, conditions }
    };
    run("-G tables").ok().lines().map(row).collect()
}

fn list(value: &Value) -> &[Value] {
    value.as_array().unwrap()
}

fn runs_in(file: &[u8], flags: &str) -> Vec<Value> {
    list(&run_on(file, &format!("check - --json {flags}")).json()["runs"]).to_vec()
}

fn failures(runs: &[Value]) -> Vec<&Value> {
    runs.iter()
        .flat_map(|run| list(&run["steps"]))
        .filter(|step| step["verdict"] == "fail")
        .map(|step| &step["reason"])
        .collect()
}

fn cites(step: &Value, row: &Row) -> bool {
    let is_it = |fault: &Value| {
        fault["table"] == *row.table
            && fault["row"] == *row.name
            && (row.value.is_empty() || fault["expected"] == *row.value)
    };
    step["verdict"] == "fail" && list(&step["faults"]).iter().any(is_it)
}

/// One run for each of `exchanges`, against the default tables and with the whole PIXIT.
fn check_each(service: &str, exchanges: &[Vec<Message>], mut wire: Wire) -> Vec<Value> {
    let messages: Vec<_> =
        exchanges.iter().enumerate().flat_map(|(number, messages)| sent_by(number, messages)).collect();
    let folder = Folder::new();
    let runs = runs_in(
        &pcapng(wire.frames(&messages)),
        &format!("{DEFAULTS} --pixit {}", folder.write("lab.toml", pixit(service))),
    );
    let is_missing = |(number, _): &(usize, _)| {
        runs.get(*number).is_none_or(|run| run["client"] != address_of(*number).to_string())
    };
    assert_eq!(
        exchanges.iter().enumerate().find(is_missing).map(|(_, messages)| text(messages.last().unwrap())),
        None
    );
    runs
}

#[test]
fn a_client_that_keeps_the_default_tables_passes_with_only_what_no_capture_shows_unchecked() {
    for (service, wire) in
        SERVICES.into_iter().flat_map(|service| [(service, Wire::default()), (service, Wire::over_tcp())])
    {
        let runs = check_each(service, &exchanges(service), wire);
        assert_eq!(failures(&runs), [""; 0], "{service}");
        for row in runs.iter().flat_map(|run| list(&run["unchecked"])) {
            assert!(
                ["MIME-part-body", "SDP Message", "r-value", "response"]
                    .iter()
                    .any(|name| row["row"].as_str().unwrap().ends_with(name)),
                "{row}"
            );
        }
    }
}

fn each_default_row_is_cited(service: &'static str) {
    let (exchanges, mut missed) = (exchanges(service), Vec::new());
    // The code chooses the table here, so only a case can show it wrong.
    let is_wanted = |row: &Row| {
        row.service == service && !row.used_by.contains(' ') && !row.name.ends_with("Status-Code")
    };
    let (on_tcp, on_udp): (Vec<_>, Vec<_>) =
        rows().into_iter().filter(is_wanted).partition(|row| row.conditions.contains("TCP"));
    for (rows, wire) in [(on_tcp, Wire::over_tcp()), (on_udp, Wire::default())] {
        // Each row is broken in each message of its kind, since only some meet its conditions.
        let (mut attempts, mut owners, mut known) = (Vec::new(), Vec::new(), BTreeSet::new());
        for (row, messages) in
            rows.iter().flat_map(|row| exchanges.iter().map(move |messages| (row, messages)))
        {
            for (index, message) in messages.iter().enumerate().filter(|(_, message)| is_clients(message)) {
                let whole = text(message);
                if whole.trim_start_matches("SIP/2.0 ").starts_with(&row.used_by)
                    && known.insert((row, whole.clone()))
                {
                    attempts.push(
                        [
                            &messages[..index],
                            &[Message { payload: bytes(&broken(row, &whole)), ..message.clone() }],
                        ]
                        .concat(),
                    );
                    owners.push(row);
                }
            }
        }
        let runs = check_each(service, &attempts, wire);
        let is_cited = |row: &&Row| {
            runs.iter()
                .zip(&owners)
                .any(|(run, owner)| owner == row && cites(list(&run["steps"]).last().unwrap(), row))
        };
        missed.extend(
            rows.iter()
                .filter(|row| !is_cited(row))
                .map(|row| format!("{} {} {} {}", row.used_by, row.name, row.value, row.conditions)),
        );
    }
    assert!(missed.is_empty(), "{}", missed.join("\n"));
}

#[test]
fn each_default_row_of_mcptt_is_cited_when_it_is_broken() {
    each_default_row_is_cited("mcptt");
}

#[test]
fn each_default_row_of_mcvideo_is_cited_when_it_is_broken() {
    each_default_row_is_cited("mcvideo");
}

#[test]
fn each_default_row_of_mcdata_is_cited_when_it_is_broken() {
    each_default_row_is_cited("mcdata");
}

fn scenario(id: &str) -> Vec<Message> {
    match id {
        "36.579-6/6.1.2.3" => chat(),
        "36.579-6/6.1.3.1" => conference(),
        "36.579-2/6.1.3.1" => play("mcptt", scenarios::conference_event),
        _ => settings(),
    }
}

#[test]
fn each_row_of_a_case_is_cited_when_it_is_broken() {
    let folder = Folder::new();
    let lab = folder.write("lab.toml", "px_MCVIDEO_User_A_ID = 'sip:alice@example.org'");
    let code = |row: &&Row| row.name.ends_with("Status-Code") && row.table == "5.5.2.17.1.1-2";
    let rows = rows();
    let of_step_24 =
        Row { used_by: "36.579-6/6.1.2.3 24".to_owned(), ..rows.iter().find(code).unwrap().clone() };
    let mut missed = Vec::new();
    for row in rows.iter().chain([&of_step_24]) {
        let Some((case, step)) = row.used_by.split_once(' ') else { continue };
        let mut messages = scenario(case);
        let index = position(&messages, step);
        let message = &mut messages[index];
        if message.is_sip {
            message.payload = bytes(&broken(row, &text(message)));
        } else {
            let indicator = message.payload.len() - 2;
            message.payload[indicator..]
                .copy_from_slice(&(control::EMERGENCY | control::QUEUEING).to_be_bytes());
        }
        let runs = runs_in(&capture(&messages), &format!("--strict --case {case} --pixit {lab}"));
        if !list(&runs[0]["steps"]).iter().any(|found| found["step"] == step && cites(found, row)) {
            missed.push(format!("{} {} {}", row.used_by, row.name, row.value));
        }
    }
    assert!(missed.is_empty(), "{}", missed.join("\n"));
}

#[test]
fn a_value_in_the_clear_is_a_fault_only_where_others_are_encrypted() {
    let mut messages = play("mcvideo", |script: &mut Script| {
        script.is_protected = true;
        scenarios::conference_event(script);
    });
    let (index, clear) = (position(&messages, "5"), conference());
    messages[index].payload.clone_from(&clear[index].payload);
    let runs =
        runs_in(&capture(&messages), "--strict --keys captures/mcvideo-conference-protected.keys.toml");
    assert!(
        matches!(failures(&runs)[..], [reason] if reason.as_str().unwrap().contains("expected an encrypted value"))
    );
    assert!(
        runs_in(&capture(&clear), "--strict")[0]["unchecked"]
            .to_string()
            .contains("nothing in the run is encrypted")
    );
}

type Respelling = (&'static str, fn(&Captures<'_>) -> String);

#[rustfmt::skip]
const LEGAL_FORMS: [Respelling; 13] = [
    (r"(?m)^[\w-]+:", |found| found[0].to_uppercase()),
    (r"(?m)^(?:(v)ia|(f)rom|(t)o|call-(i)d|content-(l)ength|(c)ontent-type):", |found| found.iter().flatten().last().unwrap().as_str().to_owned() + ":"),
    (r", |;(tag|branch|audio|require)", |found| found[0].replacen([',', ';'], &format!("{}\r\n\t", &found[0][..1]), 1)),
    (r";(tag|branch|refresher|alg)=", |found| format!(" ; {} = ", &found[1])),
    (r"(?m)^(From|To|Contact): <", |found| format!(r#"{}: "A, \"b\" <c>;" <"#, &found[1])),
    (r"(?m)^(From|To): <(.*?)>", |found| format!("{}: {}", &found[1], &found[2])),
    (r";(tag|branch|lr|audio|explicit)|sec-agree|timer|example\.org>|scscf|application/[\w.+-]+|auto\b|2\.0/udp", |found| found[0].to_uppercase()),
    (r"%3A", |_| ":".to_owned()),
    (r";audio", |_| r#";audio="TRUE";+sip.instance="<urn:a,b>""#.to_owned()),
    (r"(?m)^(Supported|Accept|Route): (.*?), ", |found| format!("{0}: {1}\r\n{0}: ", &found[1], &found[2])),
    (r"(?m)^(Max-Forwards|Expires|CSeq): ", |found| format!("{}00", &found[0])),
    (r"(?m)^(P-Asserted-Identity: |Via: [^\r]*)", |found| found[0].to_owned() + if found[0].starts_with('P') { "<tel:+15550100>, " } else { ";rport" }),
    (r"(?s)\r\n(.*)\r\n(Call-ID:[^\r]*)", |found| format!("\r\n{}\r\n{}", &found[2], &found[1])),
];

fn respelled(mut messages: Vec<Message>, (pattern, new): Respelling) -> Vec<Message> {
    let pattern = Regex::new(&format!("(?i){pattern}")).unwrap();
    for message in messages.iter_mut().filter(|message| is_clients(message)) {
        let whole = text(message);
        let (head, body) = whole.split_once("\r\n\r\n").unwrap();
        message.payload = bytes(&format!("{}\r\n\r\n{body}", pattern.replace_all(head, new)));
    }
    messages
}

#[test]
fn no_legal_spelling_fails() {
    let all = LEGAL_FORMS
        .into_iter()
        .flat_map(|form| exchanges("mcvideo").into_iter().map(move |messages| respelled(messages, form)));
    assert_eq!(failures(&check_each("mcvideo", &all.collect::<Vec<_>>(), Wire::default())), [""; 0]);
    for (form, case) in LEGAL_FORMS
        .into_iter()
        .flat_map(|form| ["36.579-6/6.1.2.3", "36.579-2/6.1.3.1"].map(|case| (form, case)))
    {
        let runs = runs_in(&capture(&respelled(scenario(case), form)), "--strict");
        assert_eq!(
            (failures(&runs), each(&runs.clone().into(), "verdict")),
            (vec![], vec!["pass"]),
            "{}",
            form.0
        );
    }
}

#[test]
fn an_element_is_found_under_any_prefix() {
    let prefixed = |extra: &str| {
        let mut messages = edited(settings(), "2", "</mcvideo-Params>", &format!("{extra}</mcvideo-Params>"));
        let old = text(&messages[0]).split_once("?>").unwrap().1.to_owned();
        messages[0]
            .replace(&old, &old.replace('<', "<m:").replace("<m:/", "</m:").replace("xmlns", "xmlns:m"));
        failures(&runs_in(&capture(&messages), "--strict")).len()
    };
    assert_eq!([prefixed(""), prefixed("<anyExt/>")], [0, 1]);
}

#[test]
fn a_message_with_a_wrong_call_id_is_still_its_step() {
    for step in ["5", "14", "54"] {
        let runs = runs_in(&capture(&edited(chat(), step, "Call-ID: ", "Call-ID: x")), "--strict");
        assert!(
            matches!(failures(&runs)[..], [reason] if reason.as_str().unwrap().contains("Call-ID > callid")),
            "{step}: {:?}",
            failures(&runs)
        );
    }
}

#[test]
fn without_strict_the_rows_are_counted_and_not_held_against_the_client() {
    let file =
        capture(&edited(edited(chat(), "2", "Answer-Mode: Auto", "Answer-Mode: Manual"), "2", "timer", "x"));
    assert!(run_on(&file, "check -").ok().contains("2 further rows of the tables do not hold"));
    let step = &runs_in(&file, "--strict")[0]["steps"][1];
    let fault = json!({"table": "5.5.2.5.1-2", "row": "Answer-Mode > answer-mode-value", "expected": "Auto", "found": "Manual", "frame": step["frame"], "field": "sip.Answer-Mode"});
    assert_eq!((list(&step["faults"]).len(), &step["faults"][1]), (2, &fault));

    let folder = Folder::new();
    let printed = run_on(&file, &format!("check - --strict --junit {}", folder.path("report.xml"))).out;
    let report = std::fs::read_to_string(folder.path("report.xml")).unwrap().replace("&gt;", ">");
    for shown in [printed, report] {
        assert!(
            shown.contains("Table 5.5.2.5.1-2, Supported > option-tag: expected timer, found x")
                && shown.contains("see --pixit"),
            "{shown}"
        );
    }
}

#[test]
fn time_limits_count_with_strict() {
    let mut late = settings();
    let answer = position(&late, "5");
    late[answer..].iter_mut().for_each(|message| message.time += 33_000_000);
    let mut noisy = chat();
    let request =
        Message { time: noisy.last().unwrap().time + 1_900_000, ..noisy[position(&noisy, "49")].clone() };
    noisy.push(request);
    for (messages, words) in [(late, "within 32 s"), (noisy, "nothing more for 2 s")] {
        assert_eq!(failures(&runs_in(&capture(&messages), "")), [""; 0]);
        assert!(failures(&runs_in(&capture(&messages), "--strict"))[0].as_str().unwrap().contains(words));
    }
}

#[test]
fn the_template_is_a_pixit_that_decides_what_was_unchecked() {
    let (folder, template) = (Folder::new(), run("check sample:mcptt-conference --pixit-template").ok());
    assert!(
        template.contains("\npx_MCPTT_Group_A_ID = \"sip:harbour@example.org\"\n")
            && template.contains("# px_MCPTT_GMSURI"),
        "{template}"
    );
    let check = |lab: &str| {
        run(&format!("check sample:mcptt-conference --strict --pixit {}", folder.write("lab.toml", lab)))
    };
    assert!(!check(&template).ok().contains("--pixit"));
    assert!(
        check(&template.replace("harbour", "other"))
            .out
            .contains("expected sip:other@example.org (px_MCPTT_Group_A_ID)")
    );
    check(&template.replace("Group_A", "Group")).refused("did you mean `px_MCPTT_Group_A_ID`");
}

#[test]
fn a_log_is_held_against_the_default_tables() {
    let log: Vec<u8> = edited(settings(), "7", "Max-Forwards: 70", "Max-Forwards: 0")
        .iter()
        .flat_map(|message| [&b"\nlogged:\n"[..], &message.payload].concat())
        .collect();
    let runs = runs_in(&log, DEFAULTS);
    let cited = |step: &Value| step["faults"].to_string().contains("Max-Forwards");
    assert_eq!(
        list(&runs[0]["steps"]).iter().map(cited).collect::<Vec<_>>(),
        [false, false, true, false, false]
    );
}

#[test]
fn the_manual_counts_the_rows() {
    let (page, rows) = (std::fs::read_to_string("docs/test-cases.md").unwrap(), rows());
    for message in
        rows.iter().map(|row| &row.used_by).filter(|used_by| !used_by.contains(' ')).collect::<BTreeSet<_>>()
    {
        let counts = SERVICES.map(|service| {
            rows.iter().filter(|row| row.used_by == *message && row.service == service).count().to_string()
        });
        let is_it = |line: &str| {
            line.starts_with(&format!("| {message} |"))
                && line.ends_with(&format!("| {} |", counts.join(" | ")))
        };
        assert!(page.lines().any(is_it), "{message}: {counts:?}");
    }
}

#[test]
fn a_bad_table_in_a_case_is_refused_with_its_line() {
    let folder = Folder::new();
    for (rows, words) in [
        ("{ row = 'Vie > sent-by', form = 'any' }", "line 6: `Vie` is no SIP header"),
        ("{ row = 'Via > sent-by' }", "needs a test"),
        ("{ row = 'Via', form = 'any', when = 'RAIN' }", "no condition `RAIN`"),
        ("{ use = 'a' }, { use = 'a' }", "at most 8 deep"),
    ] {
        let case = format!(
            "id = 'x'\nservice = 'mcptt'\nstep = [{{ id = '1', from = 'client', message = 'INVITE', table = 'a' }}]\n[[table]]\nid = 'a'\nrows = [{rows}]"
        );
        run(&format!("check sample:mcptt-conference --case {}", folder.write("case.toml", case)))
            .refused(words);
    }
}
