//! The printed forms, and the interface that scripts rely on.

use serde_json::json;

use crate::support::{CHAT, capture, command, edited, finish, run, run_on, settings};

#[test]
fn the_list() {
    insta::assert_snapshot!(run(CHAT).ok());
}

#[test]
fn trees() {
    insta::assert_snapshot!("invite", run(&format!("{CHAT} -Y frame.number==2 -V")).ok());
    insta::assert_snapshot!("control", run(&format!("{CHAT} -Y frame.number==17 -O mcvideo -x")).ok());
}

#[test]
fn fields_are_printed_as_tshark_prints_them() {
    let fields =
        "-e frame.number -e udp.port -e mcvideo.indicator -e mcvideo.indicator.queueing -e sip.Method";
    assert_eq!(
        run(&format!("{CHAT} -Y frame.number==11 -T fields {fields}")).ok(),
        "11\t10004,30004\t0x8400\t1\t\n"
    );
}

#[test]
fn json_has_typed_values() {
    let line = format!(
        "{CHAT} -Y frame.number==17 -e frame.number -e mcvideo.indicator.emergency -e mcvideo.message -T"
    );
    let expected = json!({"frame.number": 17, "mcvideo.indicator.emergency": [true], "mcvideo.message": ["Receive Media Request"]});
    assert_eq!(run(&format!("{line} ndjson")).json(), expected);
    assert_eq!(run(&format!("{line} json")).json(), json!([expected]));
    assert_eq!(run(&format!("{CHAT} -T json")).json().as_array().unwrap().len(), 52);
    assert_eq!(run(&format!("{CHAT} -Y tcp -T json")).json(), json!([]));
}

#[test]
fn csv_is_quoted_and_holds_no_formula() {
    let file = capture(&edited(settings(), "2", "Expires:", "Subject: =SUM(1,\"2\")\r\nExpires:"));
    let csv =
        run_on(&file, "-r - -c 1 -T fields -e frame.number -e sip.Subject -E header=y -E separator=,").ok();
    assert_eq!(csv, "frame.number,sip.Subject\n1,\"'=SUM(1,\"\"2\"\")\"\n");
}

#[test]
fn captured_text_breaks_no_line_or_column_of_any_output() {
    let mut messages = settings();
    messages.iter_mut().for_each(|message| message.replace("Call-ID: ", "Call-ID: \x1b[2J\t\x07\u{9b}"));
    let file = capture(&edited(messages, "2", "sip:mcvideo@", "sip:\x1b]0;x\x07@"));
    for line in [
        "-r -",
        "-r - -V -x",
        "-r - -T ndjson",
        "calls - --ladder text",
        "calls - --ladder mermaid",
        "calls - --json",
        "check -",
    ] {
        let printed = run_on(&file, line).out;
        assert!(
            printed.len() > 100
                && !printed.contains(|character: char| character.is_control() && character != '\n'),
            "{line}"
        );
    }
    let table = run_on(&file, "-r - -T fields -e sip.Call-ID -e sip.CSeq").ok();
    assert!(table.lines().count() == 10 && table.lines().all(|line| line.matches('\t').count() == 1));
}

#[test]
fn time_formats() {
    for (format, time) in [
        ("r", "0.020000"),
        ("d", "0.019990"),
        ("e", "1768467600.020000"),
        ("u", "09:00:00.020000"),
        ("ad", "2026-01-15 09:00:00.020000"),
    ] {
        assert!(
            run(&format!("{CHAT} -Y frame.number==3 -t {format}")).ok().contains(&format!(" {time} ")),
            "{format}"
        );
    }
}

#[test]
fn a_bad_filter_or_field_is_refused_with_the_nearest_name() {
    assert_eq!(
        run(&format!("{CHAT} -Y mcvideo.indicater")).refused("did you mean `mcvideo.indicator`").out,
        ""
    );
    run(&format!("{CHAT} -T fields -e sip.call-id")).refused("did you mean `sip.Call-ID`");
}

#[test]
fn a_closed_pipe_is_no_error() {
    let mut child = command(&format!("{CHAT} -V")).spawn().unwrap();
    drop(child.stdout.take());
    assert_eq!(finish(child).ok(), "");
}

/// A released name may never go away. New ones are added to the snapshot.
#[test]
fn the_names_of_findings_are_stable() {
    let findings = run("-G findings").ok();
    insta::assert_snapshot!(
        findings.lines().map(|line| line.split('\t').next().unwrap()).collect::<Vec<_>>().join("\n")
    );
}
