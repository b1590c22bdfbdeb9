//! PIXIT files: parsed, and applied to a sample.
#![no_main]

use std::sync::LazyLock;

use mcxscope_fuzz::analysis::check::case::Case;
use mcxscope_fuzz::analysis::check::pixit::Pixit;
use mcxscope_fuzz::analysis::check::{Settings, catalogue};
use mcxscope_fuzz::engine::reader::Reader;

static CASES: LazyLock<Vec<Case>> = LazyLock::new(catalogue::all);

libfuzzer_sys::fuzz_target!(|text: &str| {
    if let Ok(pixit) = Pixit::parse(text) {
        let settings = Settings { is_strict: true, is_chosen: true, keeps_suggestions: true, pixit: pixit.into() };
        Reader::new(&mcxscope_fuzz::sample()).check(&CASES, settings).unwrap();
    }
});
