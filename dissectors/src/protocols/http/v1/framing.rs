//! Where messages end in a stream, and what takes the stream over after one.

use super::body::{Chunk, Extent};
use super::message;
use super::start_line::{StartLine, starts_message};
use crate::parse::text;
use crate::pass::Tables;
use crate::pass::stream::{
    Framer, Handover, Length, Progress, Successor, Unmeasured, expect_start_line, head_length,
};

const PLAIN: Framer = Framer {
    unit: "an HTTP message",
    resumes: starts_message,
    measure: Some(|data, progress| measure(data, progress, |_| true)),
    dissect: Some(message::dissect),
    is_ordered: true,
    ..Framer::OPAQUE
};

pub(crate) static FRAMER: Framer =
    Framer { name: "http", starts: |_, data| starts_message(data), handover, ..PLAIN };

/// It describes a body, and has none.
pub(crate) static ANSWER_TO_HEAD: Framer = Framer {
    measure: Some(|data, progress| measure(data, progress, |_| false)),
    dissect: Some(message::dissect_without_body),
    handover: |_, message| match status_of(message) {
        Some(100..=199) => Handover::default(),
        _ => Handover { own: Successor::Other(&FRAMER), peer: None },
    },
    ..PLAIN
};

/// Success turns the connection into a tunnel.
pub(crate) static ANSWER_TO_CONNECT: Framer = Framer {
    measure: Some(|data, progress| measure(data, progress, |status| !matches!(status, Some(200..=299)))),
    handover: |_, message| match status_of(message) {
        Some(200..=299) => Handover { own: Successor::Unknown, peer: None },
        _ => Handover { own: Successor::Other(&FRAMER), peer: None },
    },
    ..PLAIN
};

fn status_of(message: &[u8]) -> Option<u64> {
    StartLine::of(message)?.status()
}

fn measure(data: &[u8], progress: &mut Progress, may_have_body: fn(Option<u64>) -> bool) -> Length {
    if !progress.is_in_body {
        expect_start_line(data, progress, |data| StartLine::of(data).is_some())?;
        let head = &data[..head_length(data, progress)?];
        let status = status_of(head);
        match if may_have_body(status) { Extent::of(head, status) } else { Extent::NONE } {
            Extent::Bytes(length) => return Ok(head.len() + length),
            Extent::TooLarge => return Ok(head.len()),
            extent => {
                (progress.is_in_body, progress.ends_at_close) = (true, matches!(extent, Extent::UntilClose));
            }
        }
    }
    if progress.ends_at_close { Err(Unmeasured::Partial) } else { measure_chunks(data, progress) }
}

fn measure_chunks(data: &[u8], progress: &mut Progress) -> Length {
    loop {
        match Chunk::read(&data[progress.scanned..]) {
            Ok(chunk) if chunk.is_last => return Ok(progress.scanned + chunk.length),
            Ok(chunk) => progress.scanned += chunk.length,
            // What came before the damage is still worth showing.
            Err(Unmeasured::NotAMessage) => return Ok(progress.scanned),
            Err(other) => return Err(other),
        }
    }
}

fn handover(tables: &Tables, message: &[u8]) -> Handover {
    let upgrade = text::header_value(message, &["upgrade"]).unwrap_or_default();
    let switch = |framer: Option<&'static Framer>| framer.map_or(Successor::Same, Successor::Other);
    match StartLine::of(message) {
        Some(StartLine::Request { method: b"HEAD", .. }) => {
            Handover { own: Successor::Same, peer: Some(&ANSWER_TO_HEAD) }
        }
        Some(StartLine::Request { method: b"CONNECT", .. }) => {
            Handover { own: Successor::Unknown, peer: Some(&ANSWER_TO_CONNECT) }
        }
        // The capture may lack the answer, so the request is taken at its word until there is one.
        Some(StartLine::Request { .. }) => {
            Handover { own: switch(Framer::named(tables, upgrade)), peer: None }
        }
        Some(StartLine::Response { status: 101, .. }) => {
            let name = if upgrade.eq_ignore_ascii_case(b"h2c") { b"http2" } else { upgrade };
            let framer = Framer::named(tables, name).or_else(|| Framer::named(tables, b"data"));
            Handover { own: switch(framer), peer: framer }
        }
        Some(StartLine::Response { status: 200.., .. }) => {
            Handover { own: Successor::Same, peer: Some(&FRAMER) }
        }
        _ => Handover::default(),
    }
}
