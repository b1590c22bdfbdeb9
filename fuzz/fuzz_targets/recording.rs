#![no_main]

use mcxscope_fuzz::engine::reader::Reader;
use mcxscope_fuzz::engine::recording::{self, Existing, Source};

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("capture");
    std::fs::write(&path, data).unwrap();
    let Some(session) = mcxscope_fuzz::load(&path) else { return };
    let sources: Vec<_> = (1..)
        .zip(session.analysis().streams())
        .map(|(number, (stream, _))| Source::new(number, stream))
        .collect();
    recording::export(&mut Reader::new(&session), &sources, folder.path(), Existing::Keep).unwrap();
});
