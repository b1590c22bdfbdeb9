//! Runs of Ethernet frames with a marker between them, so that reassembly is reached too.
#![no_main]

use mcxscope_dissectors::Link;

const MARKER: &[u8] = b"NEXT";

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let marks = data.windows(MARKER.len()).enumerate().filter(|(_, window)| *window == MARKER);
    let ends = marks.map(|(at, _)| at).chain([data.len()]);
    let frames = ends.scan(0, |start, end| Some(&data[std::mem::replace(start, end + MARKER.len())..end]));
    mcxscope_fuzz::dissect(Link::Type(1), frames);
});
