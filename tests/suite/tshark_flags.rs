//! The flags of a tshark user's scripts. The expected values are those of tshark 4.0 on the same input.

use crate::support::{CHAT, FAILING, Folder, capture, chat, edited, run, run_on, settings};

/// With single spaces, since columns are as wide as their content.
fn tables(options: &str) -> String {
    run(&format!("{CHAT} -q {options}")).ok().split_whitespace().collect::<Vec<_>>().join(" ")
}

#[track_caller]
fn assert_rows(options: &str, rows: &[&str]) {
    let printed = tables(options);
    assert!(rows.iter().all(|row| printed.contains(row)), "{printed}");
}

#[test]
fn the_time_column_follows_the_time_format() {
    for (format, expected) in [
        ("r", "0.080000"),
        ("d", "0.020000"),
        ("dd", "0.079990"),
        ("e", "1768467600.080000"),
        ("a", "09:00:00.080000"),
        ("ad", "2026-01-15 09:00:00.080000"),
        ("u", "09:00:00.080000"),
        ("ud", "2026-01-15 09:00:00.080000"),
        ("adoy", "2026/015 09:00:00.080000"),
    ] {
        let line = format!("{CHAT} -Y 'frame.number in {{2,6}}' -t {format} -T fields -e _ws.col.Time");
        assert_eq!(run(&line).ok().lines().last(), Some(expected), "{format}");
    }
}

#[test]
fn the_displayed_delta_counts_from_the_last_match_in_a_filter_too() {
    let deltas =
        |filter| run(&format!("{CHAT} -c 12 -Y '{filter}' -T fields -e frame.time_delta_displayed")).ok();
    assert_eq!(deltas("sip.Method"), "0.000000000\n0.059990000\n0.640000000\n");
    assert_eq!(deltas("frame.number == 1 || frame.time_delta_displayed > 0.3"), "0.000000000\n0.700000000\n");
}

#[test]
fn quoting_can_be_turned_off() {
    let row = |options| {
        run(&format!("{CHAT} -Y frame.number==1 -T fields -e ip.addr -E separator=, {options}")).ok()
    };
    assert_eq!(row(""), "\"192.0.2.10,198.51.100.5\"\n");
    assert_eq!(row("-E quote=n"), "192.0.2.10,198.51.100.5\n");
}

#[test]
fn two_passes_give_a_pipe_its_hindsight() {
    let (file, line) = (capture(&chat()), "-r - -Y frame.number==2 -T fields -e sip.response_in");
    assert_eq!(run_on(&file, line).ok(), "\n");
    assert_eq!(run_on(&file, &format!("{line} -2")).ok(), run(&line.replace("-r -", CHAT)).ok());
    assert_ne!(run_on(&file, &format!("{line} -2")).ok(), "\n");
}

#[test]
fn the_tables_count_frames_and_bytes() {
    assert_rows(
        "-z io,phs",
        &[
            "eth frames:52 bytes:22349",
            "udp frames:49 bytes:17807",
            "sip frames:22 bytes:13964",
            "rtp frames:10 bytes:2285",
        ],
    );
    assert_rows("-z conv,ip", &["192.0.2.10 <-> 198.51.100.5 32 11985 20 10364 52 22349"]);
    assert_rows("-z conv,udp", &["198.51.100.5:10004 <-> 192.0.2.10:30004 6 520 11 1038 17 1558"]);
    assert_rows(
        "-z sip,stat",
        &["Number of SIP messages: 22", "SIP 200 OK : 6 Packets", "INVITE : 5 Packets"],
    );
}

#[test]
fn a_count_that_stops_between_fragments_does_not_call_them_lost() {
    let (folder, findings) = (Folder::new(), "-T fields -e finding.id");
    assert_eq!(run(&format!("{CHAT} -c 1 {findings}")).ok(), "\n");
    let alone = folder.path("alone.pcapng");
    run(&format!("{CHAT} -c 1 -w {alone}")).ok();
    assert_eq!(run(&format!("{alone} {findings}")).ok(), "ip.incomplete_datagram\n");
}

#[test]
fn a_table_has_its_own_filter() {
    assert_rows("-z 'sip,stat,sip.Method in {\"ACK\",\"BYE\"}' -z io,phs", &["messages: 6 ", "frames:52 "]);
    assert_eq!(tables("-z sip,stat -Y rtp"), tables("-z sip,stat"));
    run(&format!("{FAILING} -z io,phs,sip.")).refused("bad filter after -z");
}

#[test]
fn the_expert_table_lists_a_kind_of_finding_once() {
    let mut messages = edited(settings(), "2", "1 SUBSCRIBE", "1 OPTIONS");
    messages.truncate(1);
    messages.push(messages[0].clone());
    messages[1].time += 1_000_000;
    let printed = run_on(&capture(&messages), "-r - -q -z expert").ok();
    let rows: Vec<_> = printed.lines().filter(|row| row.contains("CSeq")).collect();
    assert!(
        matches!(rows[..], [row] if row.trim().starts_with("2 ") && row.contains("frame 1:")),
        "{printed}"
    );
}

#[test]
fn a_key_log_and_needless_preferences_are_accepted() {
    let folder = Folder::new();
    let log =
        folder.write("log", format!("# by NSS\r\nCLIENT_RANDOM {} {}\r\n", "ab".repeat(32), "cd".repeat(48)));
    let empty = folder.write("empty", "# by NSS\n");
    for options in [
        format!("-o tls.keylog_file:{log}"),
        format!("-o tls.keylog_file:{empty}"),
        format!("--keys {log}"),
        "-o tcp.reassemble_out_of_order:TRUE -o esp.enable_null_encryption_decode_heuristic:true".to_owned(),
    ] {
        assert_eq!(run(&format!("{CHAT} {options}")).ok().lines().count(), 52);
        assert!(run(&format!("calls {CHAT} {options}")).ok().contains("MCVideo"));
    }
    run(&format!("{CHAT} -o tls.keylog_file:missing.log")).refused("cannot read missing.log");
}

#[test]
fn what_cannot_be_honoured_is_refused_by_name_with_a_remedy() {
    for (options, name, remedy) in [
        ("-R sip", "`-R`", "after -Y"),
        ("-Nn", "`-N`", "never resolved"),
        ("-T pdml", "`-T pdml`", "-T json"),
        ("--disable-protocol=rtp", "`--disable-protocol`", "-d"),
        ("-z io,stat,1", "`-z io,stat,1`", "io,phs"),
        ("-o ip.defragment:FALSE", "ip.defragment", "always on"),
        ("-o sip.tcp.port:5070", "sip.tcp.port", "with -d"),
        ("-b files:2", "several files", "-b filesize"),
        ("-b filesize:1 -w /nonexistent/out", "-b", "`-i - < FILE`"),
    ] {
        run(&format!("{CHAT} {options}")).refused(name).refused(remedy);
    }
}
