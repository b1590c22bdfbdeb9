#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let _ = mcxscope_dissectors::Keys::default().load(data);
});
