//! `permessage-deflate`, in which a message may refer back to earlier ones (RFC 7692 7.2).
//!
//! The history is kept whatever the handshake agreed: a sender that starts afresh never refers to it.

use serde::{Deserialize, Serialize};

use crate::model::{Flow, limits, rules};
use crate::parse::encoding;
use crate::pass::{Context, Recent, State};
use crate::protocols::shared::opening;

rules! {
    HISTORY_MISSING = warning("websocket.history_missing", "RFC 7692 7.2.2", "A compressed message refers to an earlier one that was not seen");
}

const WINDOW_BYTES: usize = 32 * 1024;

/// The end of what one direction has inflated since it last missed a message.
#[derive(Default)]
struct Window {
    bytes: Vec<u8>,
    /// Where in the stream the next message must start for `bytes` to be its history.
    next: u32,
}

#[derive(Default)]
struct Windows(Recent<Flow, Window, { limits::FLOW_AGE }, { limits::DEFLATE_WINDOWS }>);

impl State for Windows {}

#[derive(Default, Serialize, Deserialize)]
enum Outcome<'a> {
    /// With the error, if it ended in one.
    Inflated(#[serde(with = "serde_bytes")] &'a [u8], Option<String>),
    TooLarge(usize),
    #[default]
    HistoryMissing,
}

impl Window {
    fn advance(&mut self, place: u32, length: usize) {
        if self.next != place {
            self.bytes.clear();
        }
        self.next = place.wrapping_add(length as u32);
    }

    fn inflate<'a>(&mut self, payload: &[u8], most: usize, arena: &'a bumpalo::Bump) -> Outcome<'a> {
        let history = std::mem::take(&mut self.bytes);
        let (all, error) = inflate_after(&history, payload, most);
        let message = all.get(history.len()..).unwrap_or_default();
        if message.len() > most {
            return Outcome::TooLarge(most);
        }
        match error {
            None => self.bytes = all[all.len().saturating_sub(WINDOW_BYTES)..].to_vec(),
            Some(_) if inflate_after(&[0; WINDOW_BYTES], payload, most).1.is_none() => {
                return Outcome::HistoryMissing;
            }
            Some(_) => {}
        }
        Outcome::Inflated(arena.alloc_slice_copy(message), error.map(|error| error.to_string()))
    }
}

/// Gives `history`, then the message. The history goes in as a stored block.
fn inflate_after(history: &[u8], payload: &[u8], most: usize) -> (Vec<u8>, Option<std::io::Error>) {
    // The sender strips the marker that ends a flushed block; an empty final block then ends the stream.
    const END: &[u8] = &[0, 0, 0xff, 0xff, 1, 0, 0, 0xff, 0xff];
    let length = history.len() as u16;
    let stream = [&[0][..], &length.to_le_bytes(), &(!length).to_le_bytes(), history, payload, END].concat();
    encoding::inflate(&stream, history.len() + most)
}

/// Inflates the payload of a message that takes `length` bytes of its stream.
pub(super) fn inflate<'a>(cx: &mut Context<'a>, payload: &'a [u8], length: usize) -> Option<&'a [u8]> {
    let (flow, place, arena, most) = (cx.flow, cx.place_in_stream, cx.arena, cx.most_inflated(payload));
    // Later messages may refer back into this one.
    opening::extend(cx);
    let outcome = cx.recall(|memory, now| {
        let window = memory.of::<Windows>().0.get_or_insert_with(flow, now, Window::default);
        window.advance(place, length);
        window.inflate(payload, most, arena)
    });
    match outcome {
        Outcome::Inflated(message, error) => return cx.keep_inflated(payload, message, error),
        Outcome::TooLarge(most) => cx.report_inflated_beyond(payload, most),
        Outcome::HistoryMissing => {
            let message = format_args!(
                "expected the earlier messages that this one refers to, found that one is missing: capture the connection from its start"
            );
            cx.finding_once(&HISTORY_MISSING, payload, message);
            cx.headline("WebSocket", format_args!("Compressed against a missing message"));
        }
    }
    None
}

/// Notes a message that is not compressed, so that it does not count as a gap.
pub(super) fn step_over(cx: &mut Context<'_>, length: usize) {
    let (flow, place, mut has_window) = (cx.flow, cx.place_in_stream, false);
    cx.learn(|memory, _| {
        has_window =
            memory.of::<Windows>().0.get(&flow).map(|window| window.advance(place, length)).is_some();
    });
    if has_window {
        opening::extend(cx);
    }
}
