//! The output is the same on one core and on many.

use mcxscope_synth::load;
use mcxscope_synth::scenarios::Media;
use mcxscope_synth::wire::{Wire, pcapng};

use crate::support::{Folder, command, finish};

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
