//! Whole capture files: read, analysed, and judged against the built-in cases.
#![no_main]

use std::sync::LazyLock;

use mcxscope_fuzz::analysis::check::Settings;
use mcxscope_fuzz::analysis::check::case::Case;
use mcxscope_fuzz::analysis::check::catalogue;
use mcxscope_fuzz::engine::reader::Reader;

static CASES: LazyLock<Vec<Case>> = LazyLock::new(catalogue::all);

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, data).unwrap();
    if let Some(session) = mcxscope_fuzz::load(file.path()) {
        Reader::new(&session).check(&CASES, Settings { is_strict: true, is_chosen: true, ..Settings::default() }).unwrap();
    }
});
