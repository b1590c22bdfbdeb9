//! What a connection remembers: its tables of headers, and each stream's request and unfinished bodies.

use bumpalo::Bump;
use serde::{Deserialize, Serialize};

use super::hpack::{Entry, Fault, Table};
use crate::model::limits;
use crate::pass::{Context, Moment, Piece, Reassembler, Recent, State, Whole};
use crate::protocols::http::meaning::{Request, remembered};

/// A connection and one of its sides.
type Sender = (u64, usize);

#[derive(Default)]
struct Direction {
    table: Table,
    next_place: Option<u32>,
    /// The frame in which the latest gap came to light.
    gap_in: u64,
}

/// What the headers said of the body that follows them.
struct Body {
    media_type: Option<Vec<u8>>,
    encoding: Option<Vec<u8>>,
    announced_in: u64,
    received: usize,
}

#[derive(Default)]
struct Stream {
    request: Option<Request<Vec<u8>>>,
    client_side: usize,
    bodies: [Option<Body>; 2],
}

#[derive(Default)]
struct Streams {
    directions: Recent<Sender, Direction, { limits::FLOW_AGE }, { limits::HPACK_TABLES }>,
    streams: Recent<(u64, u32), Stream, { limits::TRANSACTION_AGE }>,
    pieces: Reassembler<(Sender, u32)>,
}

impl State for Streams {}

/// The request of a stream, as one of its later frames sees it.
#[derive(Default, Serialize, Deserialize)]
pub(super) struct Exchange<'a> {
    #[serde(borrow)]
    pub request: Option<Request<&'a [u8]>>,
    pub is_from_server: bool,
}

impl Stream {
    fn exchange<'a>(&self, side: usize, arena: &'a Bump) -> Exchange<'a> {
        let request = self.request.as_ref().map(|request| request.copy_in(arena));
        Exchange { request, is_from_server: side != self.client_side }
    }

    fn note_headers(&mut self, headers: &[Entry], side: usize, now: Moment) {
        let value = |name: &str| {
            headers.iter().find(|(found, _)| found == name.as_bytes()).map(|(_, value)| &value[..])
        };
        if let Some(method) = value(":method") {
            self.request = Some(Request::new(method, value(":path").unwrap_or_default(), now));
            self.client_side = side;
        }
        // Trailers say nothing of the body before them.
        if self.bodies[side].as_ref().is_none_or(|body| body.received == 0) {
            let [media_type, encoding] =
                ["content-type", "content-encoding"].map(|name| value(name).map(remembered));
            self.bodies[side] = Some(Body { media_type, encoding, announced_in: now.frame, received: 0 });
        }
    }
}

fn sender(cx: &Context<'_>) -> Sender {
    (cx.connection, cx.flow.side())
}

/// Notes a frame of `length` bytes. After a gap, the table may have entries that were not seen.
pub(super) fn advance(cx: &mut Context<'_>, length: usize) {
    let (sender, place) = (sender(cx), cx.place_in_stream);
    cx.learn(|memory, now| {
        let direction = memory.of::<Streams>().directions.get_or_insert_with(sender, now, Direction::default);
        if direction.next_place.is_some_and(|expected| expected != place) {
            (direction.table, direction.gap_in) = (Table::default(), now.frame);
        }
        direction.next_place = Some(place.wrapping_add(length as u32));
    });
}

#[derive(Default, Serialize, Deserialize)]
pub(super) struct Decoded<'a> {
    pub headers: Vec<Entry>,
    pub fault: Option<Fault>,
    #[serde(borrow)]
    pub exchange: Exchange<'a>,
}

/// A promise is a request that the server sends on the client's behalf.
pub(super) fn decode_headers<'a>(
    cx: &mut Context<'a>,
    stream: u32,
    block: &[u8],
    is_promise: bool,
) -> Decoded<'a> {
    let (sender @ (connection, side), arena) = (sender(cx), cx.arena);
    let most = cx.most_inflated(block).min(limits::HEADER_BYTES);
    cx.recall(|memory, now| {
        let Streams { directions, streams, .. } = memory.of();
        let (table, mut headers) =
            (&mut directions.get_or_insert_with(sender, now, Direction::default).table, Vec::new());
        let fault = table.decode(block, most, &mut headers).err();
        if fault.is_some() {
            *table = Table::default();
        }
        let stream = streams.get_or_insert_with((connection, stream), now, Stream::default);
        let exchange = stream.exchange(side, arena);
        stream.note_headers(&headers, side ^ usize::from(is_promise), now);
        Decoded { headers, fault, exchange }
    })
}

#[derive(Default, Serialize, Deserialize)]
pub(super) enum Progress<'a> {
    /// More is to come, or some is lost.
    #[default]
    Incomplete,
    TooLarge,
    /// Without `whole`, the last piece is all of it.
    Complete {
        #[serde(borrow)]
        whole: Option<Whole<'a>>,
        media_type: Option<&'a [u8]>,
        encoding: Option<&'a [u8]>,
    },
}

pub(super) fn add_data<'a>(
    cx: &mut Context<'a>,
    number: u32,
    data: &[u8],
    is_last: bool,
) -> (Progress<'a>, Exchange<'a>) {
    let (sender @ (connection, side), arena) = (sender(cx), cx.arena);
    cx.recall(|memory, now| {
        let Streams { directions, streams, pieces } = memory.of();
        let Some(stream) = streams.get(&(connection, number)) else { return Default::default() };
        let exchange = if is_last { stream.exchange(side, arena) } else { Exchange::default() };
        let gap_in = directions.get(&sender).map_or(0, |direction| direction.gap_in);
        let Some(mut body) = stream.bodies[side].take().filter(|body| body.announced_in >= gap_in) else {
            return (Progress::Incomplete, exchange);
        };
        let piece = Piece { offset: body.received, data, is_last };
        body.received += data.len();
        if body.received > limits::MESSAGE_BYTES {
            return (Progress::TooLarge, exchange);
        }
        pieces.abandoned.clear();
        let copy = |text: &Option<Vec<u8>>| text.as_deref().map(|text| &*arena.alloc_slice_copy(text));
        let complete = |whole| Progress::Complete {
            whole,
            media_type: copy(&body.media_type),
            encoding: copy(&body.encoding),
        };
        let progress = match piece {
            Piece { offset: 0, is_last: true, .. } => complete(None),
            _ => pieces
                .add((sender, number), &piece, now, arena)
                .map_or(Progress::Incomplete, |whole| complete(Some(whole))),
        };
        stream.bodies[side] = (!is_last).then_some(body);
        (progress, exchange)
    })
}
