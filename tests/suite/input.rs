//! Files, pipes and replay.

use std::io::{BufRead, BufReader, Write};

use crate::support::{CHAT, Folder, capture, chat, command, finish, run, run_on};

fn sample() -> Vec<u8> {
    std::fs::read(CHAT).unwrap()
}

#[test]
fn the_samples_are_what_the_generator_makes() {
    for (name, content) in mcxscope_synth::samples::all() {
        assert!(
            std::fs::read(format!("captures/{name}")).unwrap() == content,
            "{name} is stale; run `make generated`"
        );
    }
}

#[test]
fn a_pipe_and_compressed_files_give_the_same_frames() {
    let (expected, folder) = (run(&format!("{CHAT} -V")).ok(), Folder::new());
    let mut gzip = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    gzip.write_all(&sample()).unwrap();
    let zstd = ruzstd::encoding::compress_to_vec(&sample()[..], ruzstd::encoding::CompressionLevel::Fastest);
    let mut lz4 = lz4_flex::frame::FrameEncoder::new(Vec::new());
    lz4.write_all(&sample()).unwrap();
    for file in [sample(), gzip.finish().unwrap(), zstd, lz4.finish().unwrap()] {
        assert!(run_on(&file, "-r -").ok() == run(CHAT).ok());
        assert!(run(&format!("{} -V", folder.write("capture", &file))).ok() == expected);
    }
}

#[test]
fn several_files_are_merged_by_time_for_every_command() {
    let (folder, (sip, media)) =
        (Folder::new(), chat().into_iter().partition::<Vec<_>, _>(|message| message.is_sip));
    let (sip, media) = (folder.write("sip", capture(&sip)), folder.write("media", capture(&media)));
    for line in [
        "-T fields -e frame.number -e frame.time_epoch -e sip.Method -e mcvideo.message",
        "calls --json",
        "check",
    ] {
        assert_eq!(run(&format!("{line} {media} {sip}")).ok(), run(&format!("{line} {CHAT}")).ok());
    }
    assert_eq!(run(&format!("-r {media} -r {sip}")).ok().lines().count(), 52);
}

#[test]
fn a_cut_off_file_is_named_after_the_others_have_been_read() {
    let folder = Folder::new();
    let cut = folder.write("cut", &sample()[..3000]);
    let frames = run(&cut).out.lines().count();
    assert_eq!(run(&format!("{cut} {CHAT}")).refused(&cut).out.lines().count(), 52 + frames);
}

#[test]
fn frames_from_a_pipe_appear_before_it_ends() {
    let mut gzip = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    gzip.write_all(&sample()[..3000]).and_then(|()| gzip.flush()).unwrap();
    for start in [&sample()[..3000], gzip.get_ref()] {
        let mut child = command("-r -").spawn().unwrap();
        let mut pipe = child.stdin.take().unwrap();
        start.chunks(7).for_each(|bytes| pipe.write_all(bytes).unwrap());
        let mut lines = BufReader::new(child.stdout.take().unwrap()).lines();
        assert!(lines.nth(1).unwrap().unwrap().contains("INVITE chat"));
        drop(pipe);
        finish(child).refused("cut off");
    }
}

/// A big-endian pcapng, by its specification: an Ethernet and a raw IP interface, the second in nanoseconds.
#[test]
fn each_frame_goes_by_its_own_interface() {
    let ip = "4500001c 00000000 40110000 c0000201 c0000202 00010002 00080000";
    let blocks = format!(
        "0a0d0d0a 0000001c 1a2b3c4d 00010000 ffffffffffffffff 0000001c
         00000001 00000014 00010000 00000000 00000014
         00000001 00000020 00650000 00000000 00090001 09000000 00000000 00000020
         00000006 0000004c 00000000 00000000 00000001 0000002a 0000002a 020000000001 020000000002 0800 {ip} 0000 0000004c
         00000006 0000003c 00000001 00000000 00000001 0000001c 0000001c {ip} 0000003c"
    );
    let file = hex::decode(blocks.split_whitespace().collect::<String>()).unwrap();
    let printed = run_on(&file, "-r - -T fields -e frame.time_epoch -e eth.type -e udp.dstport").ok();
    assert_eq!(printed, "0.000001000\t0x0800\t2\n0.000000001\t\t2\n");
}

#[test]
fn a_cut_off_file_prints_what_it_holds_first() {
    let path = &Folder::new();
    let path = path.write("cut", &sample()[..sample().len() - 30]);
    assert_eq!(run(&path).refused("cut off").out.lines().count(), 51);
    assert_eq!(run(&format!("{path} -T json")).refused("cut off").json().as_array().unwrap().len(), 51);
    assert!(run(&format!("calls {path}")).refused("cut off").out.contains("MCVideo chat"));
}

#[test]
fn what_is_no_capture_is_named() {
    run("Cargo.toml").refused("not a pcap or pcapng capture");
    run_on(b"\xfd7zXZ\0", "-r -").refused("`xz -dc FILE | mcxscope -r -`");
    run("src").refused("a folder");
    run("missing.pcap").refused("cannot open missing.pcap");
    run("-r -").refused("empty");
    run("sample:none").refused("mcvideo-chat-upgrade");
    run("").refused("name a capture file");
}

#[test]
fn a_record_that_claims_gigabytes_is_refused_by_name() {
    let file = [&sample()[..], &[6, 0, 0, 0, 0xf0, 0xff, 0xff, 0xff, 0, 0, 0, 0]].concat();
    assert_eq!(run_on(&file, "-r -").refused("record size limit").out.lines().count(), 52);
}

#[test]
fn replay_gives_every_frame_and_count_stops_early() {
    assert_eq!(run(&format!("{CHAT} --replay=1000")).ok(), run(CHAT).ok());
    assert_eq!(run(&format!("{CHAT} -c 3")).ok().lines().count(), 3);
}

#[test]
fn a_slip_in_the_command_line_gets_its_remedy() {
    for (arguments, remedy) in [
        (format!("call {CHAT}"), "`mcxscope calls"),
        (format!("{CHAT} --replay 4"), "--replay=4"),
        (format!("{CHAT} mcvideo"), "after -Y"),
        (format!("{CHAT} -f udp"), "after -Y"),
        (format!("{CHAT} --keys {CHAT}"), "binary"),
        (format!("{CHAT} --case 36.579-6/5.4"), "`mcxscope check"),
        ("mcvideo-settings".to_owned(), "sample:mcvideo-settings"),
    ] {
        run(&arguments).refused(remedy);
    }
    assert!(run(&format!("calls -r {CHAT}")).ok().starts_with("CALLS: 1"));
}
