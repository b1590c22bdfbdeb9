//! The ways in which TLS secrets reach the program, and those by which they must not leave it.

use std::io::{BufRead, BufReader, Write};

use mcxscope_synth::wire::pcapng;

use crate::support::{Folder, command, finish, run, run_on};

const SAMPLE: &str = "captures/mcptt-start-failing.pcapng";
const LOG: &str = "captures/mcptt-start-failing.keylog";
const STATUSES: &str = "-Y sip.Status-Code -T fields -e sip.Status-Code";
const EXPECTED: &str = "401\n200\n403\n";

fn read(path: &str) -> Vec<u8> {
    std::fs::read(path).unwrap()
}

#[test]
fn a_key_log_comes_by_either_flag_however_it_was_saved() {
    let folder = Folder::new();
    let text =
        format!("5b 00\r\n{}CLIENT_RANDOM 0a", String::from_utf8(read(LOG)).unwrap().replace('\n', "\r\n"));
    let wide: Vec<u8> = format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    for log in [LOG.to_owned(), folder.write("untidy", text), folder.write("wide", wide)] {
        for flag in ["--keys ", "-o tls.keylog_file:"] {
            assert_eq!(run(&format!("{SAMPLE} {flag}{log} {STATUSES}")).ok(), EXPECTED);
        }
    }
    assert!(run(&format!("calls {SAMPLE}")).err.contains("SSLKEYLOGFILE"));
}

#[test]
fn secrets_in_the_capture_need_no_flag() {
    let (mut log, file, head) = (read(LOG), read(SAMPLE), pcapng([]).len());
    let stated = log.len() as u32;
    log.resize(log.len().next_multiple_of(4), 0);
    let length = (20 + log.len() as u32).to_le_bytes();
    let block = [&[10, 0, 0, 0][..], &length, b"KSLT", &stated.to_le_bytes(), &log, &length].concat();
    let input = [&file[..head], &block, &file[head..]].concat();
    assert_eq!(run_on(&input, &format!("-r - {STATUSES}")).ok(), EXPECTED);
    for (flags, warning) in
        [("-F pcap", "cannot hold the capture's embedded secrets"), ("-Y sip", "--with-setup")]
    {
        assert!(run_on(&input, &format!("-r - -w - {flags}")).err.contains(warning));
    }
}

#[test]
fn a_running_capture_reads_the_log_as_it_grows() {
    let (folder, file) = (Folder::new(), read(SAMPLE));
    let log = folder.write("log", "");
    let mut child = command(&format!("-i - -l --keys {log}")).spawn().unwrap();
    let (mut input, mut lines) =
        (child.stdin.take().unwrap(), BufReader::new(child.stdout.take().unwrap()).lines());
    let head = pcapng([]).len();
    let (first, rest) = file.split_at(head + usize::from(file[head + 4]));
    input.write_all(first).unwrap();
    assert!(lines.next().unwrap().unwrap().contains("Client Hello"));
    folder.write("log", read(LOG));
    input.write_all(rest).unwrap();
    drop(input);
    let rest: String = lines.map(Result::unwrap).collect();
    assert!(rest.contains("403 Forbidden (PUBLISH)") && !rest.contains("encrypted"), "{rest}");
    finish(child).ok();
}

#[test]
fn a_saved_capture_holds_neither_secrets_nor_clear_text() {
    assert!(run(&format!("{SAMPLE} --keys {LOG} -w -")).bytes == run(&format!("{SAMPLE} -w -")).bytes);
}

#[test]
fn a_message_that_is_saved_with_its_setup_can_be_opened_again() {
    let saved = run(&format!("{SAMPLE} --keys {LOG} -Y sip.Status-Code==403 --with-setup -w -")).bytes;
    assert_eq!(run_on(&saved, &format!("-r - --keys {LOG} {STATUSES}")).ok(), EXPECTED);
}
