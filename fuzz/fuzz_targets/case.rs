//! Test-case files: parsed, and run on a sample.
#![no_main]

use mcxscope_fuzz::analysis::check::Settings;
use mcxscope_fuzz::analysis::check::case_file;
use mcxscope_fuzz::engine::reader::Reader;

libfuzzer_sys::fuzz_target!(|text: &str| {
    if let Ok(case) = case_file::parse(text) {
        let settings = Settings { is_strict: true, is_chosen: true, ..Settings::default() };
        Reader::new(&mcxscope_fuzz::sample()).check(&[case], settings).unwrap();
    }
});
