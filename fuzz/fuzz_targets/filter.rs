//! Filters: completed, compiled, and run on an INVITE and a control message.
#![no_main]

use mcxscope_dissectors::Interest;
use mcxscope_fuzz::engine::reader::Reader;
use mcxscope_fuzz::filter::{Filter, complete};

libfuzzer_sys::fuzz_target!(|text: &str| {
    assert!(text.is_char_boundary(complete::complete(text).0));
    match Filter::compile(text) {
        Ok(filter) => {
            let mut reader = Reader::new(&mcxscope_fuzz::sample());
            let interest = Interest::nothing().with_fields(filter.fields());
            for frame in [2, 17] {
                reader.matches(frame, &filter, &interest).unwrap();
            }
        }
        Err(error) => drop(error.pointing_at(text).to_string()),
    }
});
