//! Runs of Ethernet frames with a marker between them, so that reassembly is reached too.
#![no_main]

use mcxscope_dissectors::Link;

libfuzzer_sys::fuzz_target!(|data: &[u8]| mcxscope_fuzz::dissect(Link::Type(1), mcxscope_fuzz::frames(data)));
