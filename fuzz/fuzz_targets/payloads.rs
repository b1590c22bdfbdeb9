#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| mcxscope_fuzz::dissect_payload(data));
