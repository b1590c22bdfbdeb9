//! A link type in two bytes, then a run of its frames.
#![no_main]

use mcxscope_dissectors::Link;

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    if let Some((link_type, run)) = data.split_first_chunk() {
        mcxscope_fuzz::dissect(Link::Type(u16::from_be_bytes(*link_type)), mcxscope_fuzz::frames(run));
    }
});
