#![no_main]

use mcxscope_dissectors::{Format, Link};

libfuzzer_sys::fuzz_target!(|data: &[u8]| mcxscope_fuzz::dissect(Link::Message(Format::Rtcp), [data]));
