//! Logs and hex dumps, with the times and addresses on their lines.
#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let _ = mcxscope_fuzz::capture::log::open(data);
});
