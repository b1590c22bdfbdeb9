//! Whole capture files, anonymized. A frame that stays must keep its length.
#![no_main]

use mcxscope_dissectors::Options;
use mcxscope_fuzz::anonymize::{self, Anonymizer};
use mcxscope_fuzz::capture::input;
use mcxscope_fuzz::engine::first_pass::{FirstPass, Limits, Visit};

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, data).unwrap();
    let Ok(capture) = input::open(&[file.path()]) else { return };
    let (mut anonymizer, mut lengths) = (Anonymizer::new(b"secret"), Vec::new());
    let _ = FirstPass::new(capture, mcxscope_fuzz::options(), Limits::default()).run(&anonymize::interest(), |visit| {
        let Visit::Frame(record, dissection) = visit else { return Ok(()) };
        lengths.push(record.frame.data.len());
        anonymizer.add(&record.frame, dissection)
    });
    if let Ok(result) = anonymizer.finish(Options::default())
        && result.tally.added_frames + result.tally.dropped_frames == 0
    {
        assert!(result.frames().map(|frame| frame.data.len()).eq(lengths));
    }
});
