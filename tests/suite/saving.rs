//! `-w`.

use crate::support::{CHAT, Folder, chat, run, run_on};
use mcxscope_synth::wire::{Wire, pcapng};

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
    let (folder, content) = (Folder::new(), std::fs::read(CHAT).unwrap());
    let (path, link) = (folder.write("in.pcapng", &content), folder.path("link"));
    std::os::unix::fs::symlink(&path, &link).unwrap();
    run(&format!("{path} -w {link}")).refused("input");
    run(&format!("check {path} --junit {link}")).refused("input");
    assert!(std::fs::read(path).unwrap() == content);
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
