//! Logs, in `decode` and in place of a capture.

use std::io::Write;

use mcxscope_synth::Message;

use crate::support::{Folder, capture, run, run_on, settings};

const FIELDS: &str = "-T fields -e ip.src -e ip.dst -e sip.CSeq -e sip.Content-Length -e finding.id";

/// As the client of the first message would log them, copied from a terminal.
fn log(messages: &[Message]) -> String {
    let entry = |(message, second): (&Message, u32)| {
        let way = match message.from == messages[0].from {
            true => format!("TX to UDP {}", message.to),
            false => format!("RX from UDP {}", message.from),
        };
        let text = String::from_utf8_lossy(&message.payload);
        let lines: String = text.lines().map(|line| format!("    {line}\n")).collect();
        format!("2026-01-15 09:00:{second:02}.250 DEBUG {way}:\n{lines}--end msg--\n")
    };
    messages.iter().zip(0..).map(entry).collect()
}

#[test]
fn decode_finds_each_message_and_says_what_it_repaired() {
    let wanted = "-T fields -e sip.CSeq -e mcinfo.request_uri -e sip.Content-Length";
    let decoded = run_on(log(&settings()).as_bytes(), &format!("decode - {wanted}"));
    assert_eq!(decoded.out, run_on(&capture(&settings()), &format!("-r - {wanted}")).ok());
    assert!(decoded.err.contains("removed what stood before lines, restored line ends"), "{}", decoded.err);
}

#[test]
fn a_log_reads_as_the_capture_does_also_compressed_piped_or_saved() {
    let (folder, text) = (Folder::new(), log(&settings()));
    let expected = run(&format!("{} {FIELDS}", folder.write("true.pcapng", capture(&settings())))).ok();
    let mut packed = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    packed.write_all(text.as_bytes()).unwrap();
    let (plain, saved) = (folder.write("client.log", &text), folder.path("saved.pcapng"));
    assert_eq!(run(&format!("{plain} -w {saved}")).code, Some(0));
    for path in [&plain, &folder.write("client.log.1.gz", packed.finish().unwrap()), &saved] {
        assert_eq!(run(&format!("{path} {FIELDS}")).out, expected, "{path}");
    }
    assert_eq!(run_on(text.as_bytes(), &format!("-r - {FIELDS}")).out, expected);
    assert_eq!(
        run(&format!("{saved} -c 2 -T fields -e frame.time_epoch")).ok(),
        "1768467600.250000000\n1768467601.250000000\n"
    );
}

#[test]
fn a_log_passes_the_case_that_its_capture_passes() {
    let folder = Folder::new();
    let checked = run(&format!("check {} --json", folder.write("client.log", log(&settings()))));
    assert_eq!(checked.code, Some(0), "{}", checked.out);
    assert!(checked.out.contains("36.579-6/5.4") && checked.err.contains("in the log"), "{checked:?}");
}
