//! `-w`.

use std::io::{BufRead, BufReader, Write};
use std::net::SocketAddrV4;
use std::os::unix::fs::PermissionsExt;
use std::process::Stdio;

use mcxscope_synth::wire::{self, Fragment, Wire, pcapng};
use rustix::process::{Pid, Signal, kill_process};

use crate::support::{CHAT, Folder, chat, command, finish, run, run_on, settings};

fn sample() -> Vec<u8> {
    std::fs::read(CHAT).unwrap()
}

fn frames_in(path: &str) -> usize {
    run(&format!("{path} -Q -T fields -e frame.number")).ok().lines().count()
}

fn mode_of(path: &str) -> u32 {
    std::fs::metadata(path).unwrap().permissions().mode() & 0o777
}

fn names_in(folder: &Folder) -> Vec<String> {
    let entries = std::fs::read_dir(folder.path("")).unwrap();
    let mut names: Vec<_> = entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
    names.sort();
    names
}

#[test]
fn packets_and_times_are_untouched_in_either_format() {
    let folder = Folder::new();
    let dump = |path: &str| run(&format!("{path} -P -x -t e")).ok();
    for (name, magic) in [("out.pcapng", [0x0a, 0x0d, 0x0d, 0x0a]), ("out.pcap", [0x4d, 0x3c, 0xb2, 0xa1])] {
        let path = folder.path(name);
        assert_eq!(run(&format!("{CHAT} -w {path}")).ok(), "");
        assert_eq!(std::fs::read(&path).unwrap()[..4], magic);
        assert!(dump(&path) == dump(CHAT));
    }
}

#[test]
fn a_chosen_message_brings_its_fragments_and_segments() {
    let mut tunnelled = Wire::default();
    tunnelled.in_gtp = true;
    for (mut wire, frames) in [(Wire::default(), 2), (Wire::over_tcp(), 2), (tunnelled, 3)] {
        let saved = run_on(&pcapng(wire.frames(&chat())), "-r - -Y mcinfo.client_id -w -").bytes;
        let list = run_on(&saved, "-r -").ok();
        assert!(list.lines().count() == frames && list.contains("INVITE chat"), "{list}");
    }
}

#[test]
fn the_input_is_never_overwritten() {
    let (folder, content) = (Folder::new(), sample());
    let (path, link) = (folder.write("in.pcapng", &content), folder.path("link"));
    std::os::unix::fs::symlink(&path, &link).unwrap();
    run(&format!("{path} -w {link}")).refused("input");
    run(&format!("{CHAT} {path} -w {link}")).refused("input");
    run(&format!("check {path} --junit {link}")).refused("input");
    assert!(std::fs::read(path).unwrap() == content);
}

#[test]
fn a_key_file_is_never_overwritten() {
    let (folder, keys) = (Folder::new(), std::fs::read("captures/mcvideo-settings-ipsec.esp_sa").unwrap());
    let path = folder.write("keys", &keys);
    run(&format!("{CHAT} --keys {path} -w {path}")).refused("key file");
    run(&format!("check {CHAT} -o tls.keylog_file:{path} --junit {path}")).refused("key file");
    assert!(std::fs::read(path).unwrap() == keys);
}

#[test]
#[cfg(target_os = "linux")]
fn a_full_disk_is_reported() {
    run(&format!("{CHAT} -w /dev/full")).refused("No space left");
}

#[test]
fn what_is_saved_stays_encrypted() {
    let saved = run("sample:mcvideo-settings-ipsec -Y poc -w -").bytes;
    assert_eq!(run_on(&saved, "-r - -T fields -e _ws.col.Protocol").ok(), "ESP\nESP\n");
}

#[test]
fn each_pcap_format_has_its_magic_number() {
    for (format, magic) in [("pcap", 0xa1b2_c3d4_u32), ("nsecpcap", 0xa1b2_3c4d)] {
        let saved = run(&format!("{CHAT} -F {format} -w -")).bytes;
        assert_eq!(saved[..4], magic.to_le_bytes());
        assert!(run_on(&saved, "-r - -t e").ok() == run(&format!("{CHAT} -t e")).ok());
    }
}

#[test]
fn a_save_is_whole_when_nobody_reads_what_is_printed() {
    let folder = Folder::new();
    let (input, out) = (folder.write("in", sample().repeat(8)), folder.path("out"));
    for (filter, frames) in [("", 8 * 52), ("-Y frame.number>52", 7 * 52)] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        finish(command(&format!("{input} {filter} -x -w {out}")).stdout(writer).spawn().unwrap()).ok();
        assert_eq!(frames_in(&out), frames);
    }
}

#[test]
fn a_save_into_a_closed_pipe_is_a_failure() {
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    finish(command(&format!("{CHAT} -w -")).stdout(writer).spawn().unwrap()).refused("cannot write");
}

#[test]
fn an_existing_file_outlives_a_refusal_and_a_failure() {
    let folder = Folder::new();
    let (cut, old) = (folder.write("cut", &sample()[..9000]), folder.write("old", "precious"));
    run(&format!("Cargo.toml -w {old}")).refused("Cargo.toml");
    run(&format!("{CHAT} -Y no.such.field -w {old}")).refused("bad filter");
    run(&format!("{cut} -w {old}")).refused("left as it was");
    run(&format!("{cut} -Y sip -w {old}")).refused("left as it was");
    assert_eq!(std::fs::read_to_string(&old).unwrap(), "precious");
    assert_eq!(names_in(&folder), ["cut", "old"]);
    run(&format!("{cut} -w {}", folder.path("new"))).refused("is incomplete");
    assert_eq!(frames_in(&folder.path("new")), run(&cut).out.lines().count());
}

#[test]
fn a_replaced_file_keeps_its_mode_and_its_link() {
    let folder = Folder::new();
    let (old, link) = (folder.write("old", "precious"), folder.path("link"));
    std::fs::set_permissions(&old, std::fs::Permissions::from_mode(0o604)).unwrap();
    std::os::unix::fs::symlink(&old, &link).unwrap();
    run(&format!("{CHAT} -w {link}")).ok();
    assert_eq!((frames_in(&old), mode_of(&old)), (52, 0o604));
}

/// By the pcapng specification: a section with a comment, an interface with a name and a description, a name
/// record, TLS secrets, an outbound packet with two comments, a custom block and statistics.
const ANNOTATED: &str = "
    0a0d0d0a 28000000 4d3c2b1a 01000000 ffffffffffffffff 01000400 72756e34 00000000 28000000
    01000000 28000000 65000000 00000400 02000400 74756e30 03000400 636f7265 00000000 28000000
    04000000 1c000000 01000800 c0000201 6c616200 00000000 1c000000
    0a000000 18000000 4b534c54 04000000 2320310a 18000000
    06000000 58000000 00000000 00000000 01000000 1c000000 1c000000
             4500001c 00000000 40110000 c0000201 c0000202 00010002 00080000
             01000300 6f6e6500 01000300 74776f00 02000400 02000000 00000000 58000000
    ad0b0000 14000000 d97e0000 01020304 14000000
    05000000 28000000 00000000 00000000 02000000 05000800 0700000000000000 00000000 28000000";

fn annotated() -> Vec<u8> {
    hex::decode(ANNOTATED.split_whitespace().collect::<String>()).unwrap()
}

#[test]
fn a_pcapng_file_is_copied_with_all_that_it_holds() {
    assert_eq!(run_on(&annotated(), "-r - -w -").bytes, annotated());
    let (filtered, file) = (run_on(&annotated(), "-r - -Y udp -w -").bytes, annotated());
    let mut rest = &file[..];
    while let Some((block, later)) = rest.get(4).map(|length| rest.split_at(usize::from(*length))) {
        assert!(filtered.windows(block.len()).any(|bytes| bytes == block), "{block:02x?}");
        rest = later;
    }
}

#[test]
fn what_a_file_says_about_a_packet_is_in_its_fields() {
    let fields =
        "-e frame.comment -e frame.interface_description -e frame.packet_flags_direction -e frame.encap_type";
    assert_eq!(
        run_on(&annotated(), &format!("-r - -c 1 -T fields {fields}")).ok(),
        "one,two\tcore\t0x00000002\t7\n"
    );
}

/// The numbers that the frames of a filtered save had in the input, going by their times.
fn saved_frames(input: &[u8], options: &str) -> Vec<usize> {
    let times = |file: &[u8]| run_on(file, "-r - -T fields -e frame.time_epoch").ok();
    let (all, saved) = (times(input), times(&run_on(input, &format!("-r - {options} -w -")).bytes));
    saved.lines().map(|time| 1 + all.lines().position(|other| other == time).unwrap()).collect()
}

#[test]
fn media_brings_its_offer_and_answer_only_on_request() {
    let input = sample();
    let first = run(&format!("{CHAT} -Y rtp -T fields -e frame.number")).ok();
    let first: usize = first.lines().next().unwrap().parse().unwrap();
    let filter = format!("-Y frame.number=={first}");
    assert_eq!(saved_frames(&input, &filter), [first]);
    let saved = run_on(&input, &format!("-r - {filter} --with-setup -w -")).bytes;
    assert_eq!(
        run_on(&saved, "-r - -Y sdp -T fields -e sip.Method -e sip.Status-Code").ok(),
        "INVITE\t\n\t200\n"
    );
    assert_eq!(run_on(&saved, "-r - -Y rtp.setup-frame").ok().lines().count(), 1);
}

#[test]
fn a_websocket_message_brings_the_opening_of_its_own_connection() {
    const SYN: u8 = 0x02;
    const ACK: u8 = 0x10;
    let ends: [SocketAddrV4; 2] = ["192.0.2.1:40000", "192.0.2.2:8088"].map(|end| end.parse().unwrap());
    let sip = &settings()[1].payload;
    let message = [&[0x81, 126][..], &(sip.len() as u16).to_be_bytes(), sip].concat();
    let connection: [(usize, u8, &[u8]); 7] = [
        (0, SYN, b""),
        (1, SYN | ACK, b""),
        (0, ACK, b""),
        (0, ACK, b"GET / HTTP/1.1\r\nUpgrade: websocket\r\n\r\n"),
        (1, ACK, b"HTTP/1.1 101 Switching Protocols\r\nUpgrade: websocket\r\n\r\n"),
        (0, ACK, b""),
        (1, ACK, &message),
    ];
    let mut frames = Vec::new();
    for mut next in [[100, 200], [70_000, 80_000]] {
        for (side, flags, payload) in connection {
            let (from, to) = (ends[side], ends[1 - side]);
            let segment = wire::tcp(from, to, next[side], next[1 - side], flags, payload);
            next[side] += payload.len() as u32 + u32::from(flags & SYN != 0);
            let whole = Fragment { id: frames.len() as u16, offset: 0, more: false };
            let packet = wire::ipv4(*from.ip(), *to.ip(), wire::TCP, whole, &segment);
            frames.push((frames.len() as u64, wire::ethernet(0x0800, &packet)));
        }
    }
    let input = pcapng(frames);
    assert_eq!(saved_frames(&input, "-Y frame.number==14"), [14]);
    assert_eq!(saved_frames(&input, "-Y frame.number==14 --with-setup"), [8, 9, 11, 12, 14]);
}

#[test]
fn a_ring_loses_and_repeats_no_frame_and_is_private() {
    let folder = Folder::new();
    run_on(&sample(), &format!("-i - -q -b filesize:5 -w {}", folder.path("ring.pcapng"))).ok();
    let names = names_in(&folder);
    assert!(names.len() > 2, "{names:?}");
    for (index, name) in names.iter().enumerate() {
        let time = name
            .strip_prefix(&format!("ring_{:05}_", index + 1))
            .and_then(|rest| rest.strip_suffix(".pcapng"));
        assert!(time.is_some_and(|time| time.len() == 14) && mode_of(&folder.path(name)) == 0o600, "{name}");
    }
    let paths: Vec<_> = names.iter().map(|name| folder.path(name)).collect();
    assert!(run(&format!("{} -P -x", paths.join(" "))).ok() == run(&format!("{CHAT} -P -x")).ok());
}

#[test]
fn a_ring_keeps_its_newest_files_or_stops_at_its_last() {
    for (condition, expected) in [
        ("-b files:2", [("r_00005", 10), ("r_00006", 2)]),
        ("-a files:2", [("r_00001", 10), ("r_00002", 10)]),
    ] {
        let folder = Folder::new();
        run_on(&sample(), &format!("-i - -q -b packets:10 {condition} -w {}", folder.path("r.pcap"))).ok();
        let names = names_in(&folder);
        let files: Vec<_> = names.iter().map(|name| (&name[..7], frames_in(&folder.path(name)))).collect();
        assert_eq!(files, expected);
    }
}

#[test]
fn a_signal_ends_a_pipe_after_what_has_arrived() {
    for signal in [Signal::INT, Signal::TERM] {
        let folder = Folder::new();
        let out = folder.path("out");
        let mut child = command(&format!("-i - -P -w {out}")).stderr(Stdio::inherit()).spawn().unwrap();
        let (mut pipe, pid) = (child.stdin.take().unwrap(), Pid::from_child(&child));
        pipe.write_all(&sample()).unwrap();
        // Its first line shows that it listens for signals.
        BufReader::new(child.stdout.as_mut().unwrap()).read_line(&mut String::new()).unwrap();
        pipe.write_all(&sample()).unwrap();
        kill_process(pid, signal).unwrap();
        assert_eq!((finish(child).code, frames_in(&out)), (Some(0), 104));
    }
}
