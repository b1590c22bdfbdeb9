//! The output is the same on one core and on many.

use std::io::Write;

use mcxscope_synth::scenarios::Media;
use mcxscope_synth::wire::{Wire, pcapng};
use mcxscope_synth::{Message, load};

use crate::support::{Folder, capture, command, finish, run_on, settings};

#[test]
fn every_command_prints_the_same_whatever_the_number_of_threads() {
    let folder = Folder::new();
    let whole = pcapng(load::calls(30, Media::SOME, Wire::default()));
    // The error at the end must not overtake the frames before it either.
    let path = folder.write("calls.pcapng", &whole[..whole.len() - 9]);
    for line in [
        "FILE -t dd",
        "FILE -Y sip.Method -T fields -e frame.time_delta_displayed -e sip.from.user",
        "FILE -Y sip -V",
        "FILE -Y rtcp -T json",
        "FILE -Y sdp -w -",
        "calls FILE --json",
        "streams FILE --json",
        "check FILE --strict --json",
    ] {
        let [one, many] = ["1", "5"].map(|threads| {
            let done = finish(
                command(&line.replace("FILE", &path)).env("MCXSCOPE_THREADS", threads).spawn().unwrap(),
            );
            (done.code, done.err, done.bytes)
        });
        assert!(one.2.len() > 4000 && one.1.contains("cut off") && one == many, "{line}");
    }
}

#[test]
fn frames_that_are_too_large_for_one_batch_come_in_order_all_the_same() {
    let mut gzip = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::best());
    gzip.write_all(&[b'a'; 60_000]).unwrap();
    let (body, model) = (gzip.finish().unwrap(), &settings()[0]);
    let request = |number: usize| {
        let head =
            format!("MESSAGE sip:a@b SIP/2.0\r\nCSeq: {number} MESSAGE\r\nContent-Encoding: gzip\r\n\r\n");
        Message { payload: [head.as_bytes(), &body].concat(), ..model.clone() }
    };
    let input = capture(&Vec::from_iter((0..600).map(request)));
    let expected = String::from_iter((0..600).map(|number| format!("{number}\n")));
    assert_eq!(run_on(&input, "-r - -Y text -T fields -e sip.CSeq.seq").ok(), expected);
}
