//! Live capture on loopback, filtered to ports that each test holds.

use std::io::{BufRead, BufReader, Write};
use std::net::UdpSocket;
use std::os::unix::fs::PermissionsExt;
use std::process::{Child, Command, Stdio};

use rustix::process::{Pid, Signal, kill_process};

use crate::support::{Folder, command, finish, run, settings};
use crate::terminal::Terminal;

const LOOPBACK: &str = if cfg!(target_os = "linux") { "lo" } else { "lo0" };

/// Says so past the harness, which hides what a passing test prints. CI allows no skipping.
fn skip(reason: &str) {
    assert!(std::env::var_os("MCXSCOPE_REQUIRE_LIVE").is_none(), "{reason}");
    let _ = writeln!(std::io::stderr(), "NOT TESTED: live capture: {reason}");
}

/// A socket, and the arguments that capture only its traffic; `None` without the privilege.
fn own_port() -> Option<(UdpSocket, String)> {
    let socket = UdpSocket::bind("127.0.0.1:0").unwrap();
    let arguments = format!("-i {LOOPBACK} -f 'udp port {}'", socket.local_addr().unwrap().port());
    let trial = run(&format!("{arguments} -a duration:0"));
    if trial.err.contains("no permission") {
        skip(&trial.err);
        return None;
    }
    Some((socket, arguments))
}

fn capturing(line: &str) -> Child {
    let mut child = command(line).spawn().unwrap();
    let mut first = String::new();
    BufReader::new(child.stderr.as_mut().unwrap()).read_line(&mut first).unwrap();
    assert!(first.contains("capturing on"), "{first}");
    child
}

fn send(socket: &UdpSocket, count: usize) {
    for message in &settings()[..count] {
        socket.send_to(&message.payload, socket.local_addr().unwrap()).unwrap();
    }
}

#[test]
fn a_capture_prints_its_frames_and_its_drop_count() {
    let Some((socket, arguments)) = own_port() else { return };
    let child = capturing(&format!("{arguments} -c 3 -T fields -e sip.CSeq.method"));
    send(&socket, 3);
    let done = finish(child);
    assert_eq!((done.code, done.out.as_str()), (Some(0), "SUBSCRIBE\nSUBSCRIBE\nNOTIFY\n"));
    assert!(done.err.contains("3 packets captured, 0 dropped"), "{}", done.err);
}

#[test]
fn a_killed_capture_leaves_a_readable_file() {
    let (Some((socket, arguments)), folder) = (own_port(), Folder::new()) else { return };
    let mut child = capturing(&format!("{arguments} -P -w {}", folder.path("out")));
    send(&socket, 4);
    assert_eq!(BufReader::new(child.stdout.take().unwrap()).lines().take(4).count(), 4);
    child.kill().and_then(|()| child.wait()).unwrap();
    assert_eq!(run(&folder.path("out")).ok().lines().count(), 4);
}

#[test]
fn a_signal_ends_a_capture_of_two_interfaces_after_all_that_they_received() {
    let (Some((one, first)), Some((other, second))) = (own_port(), own_port()) else { return };
    let folder = Folder::new();
    let out = folder.path("out");
    let child = capturing(&format!("{first} {second} -w {out}"));
    send(&one, 2);
    send(&other, 3);
    kill_process(Pid::from_child(&child), Signal::TERM).unwrap();
    assert_eq!(finish(child).code, Some(0));
    assert_eq!(run(&format!("{out} -T fields -e frame.interface_id")).ok(), "0\n0\n1\n1\n1\n");
    assert_eq!(std::fs::metadata(out).unwrap().permissions().mode() & 0o777, 0o600);
}

#[test]
fn a_bad_interface_or_capture_filter_says_what_to_do() {
    run("-i no-such-interface").refused("mcxscope -D");
    if own_port().is_some() {
        run(&format!("-i {LOOPBACK} -f sip.Method")).refused("a display filter goes after -Y");
    }
}

#[test]
fn an_invite_from_sipp_appears_in_the_inspector_down_to_its_xml() {
    let Some((socket, arguments)) = own_port() else { return };
    if Command::new("sipp").arg("-v").output().is_err() {
        return skip("SIPp is not installed");
    }
    let mut terminal = Terminal::inspect(&arguments);
    terminal.see("Waiting for packets").see("0 dropped");
    let options = [
        "-sf",
        "tests/mcvideo-invite.sipp.xml",
        "-m",
        "1",
        "-i",
        "127.0.0.1",
        "-ci",
        "127.0.0.1",
        "-nostdin",
    ];
    let sent = Command::new("sipp")
        .arg(socket.local_addr().unwrap().to_string())
        .args(options)
        .stdout(Stdio::null())
        .status();
    assert!(sent.unwrap().success());
    terminal.see("INVITE chat sip:harbour@example.org").send("fsession type\r").see("Session type: chat");
}
