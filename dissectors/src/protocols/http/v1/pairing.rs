//! Pairs each response with its request, by their order on the connection (RFC 9112 9.2).

use std::collections::VecDeque;

use crate::model::{Flow, limits};
use crate::pass::{Context, Moment, Recent, State};
use crate::protocols::http::meaning::Request;

#[derive(Default)]
struct Connection {
    waiting: VecDeque<Request<Vec<u8>>>,
    /// Where the next message of each side starts, unless one is lost.
    next_places: [Option<u32>; 2],
}

#[derive(Default)]
struct Connections(Recent<(Flow, u64), Connection, { limits::TRANSACTION_AGE }>);

impl State for Connections {}

/// Where a message lies.
#[derive(Clone, Copy)]
struct Place {
    flow: Flow,
    connection: u64,
    start: u32,
    length: usize,
}

impl Place {
    fn of(cx: &Context<'_>, message: &[u8]) -> Self {
        Self { flow: cx.flow, connection: cx.connection, start: cx.place_in_stream, length: message.len() }
    }
}

impl Connections {
    /// The requests that wait, and whether something was lost just before this message.
    fn at(&mut self, place: Place, now: Moment) -> (&mut VecDeque<Request<Vec<u8>>>, bool) {
        let connection =
            self.0.get_or_insert_with((place.flow.undirected(), place.connection), now, Connection::default);
        let expected =
            connection.next_places[place.flow.side()].replace(place.start.wrapping_add(place.length as u32));
        (&mut connection.waiting, expected.is_some_and(|expected| expected != place.start))
    }
}

pub(super) fn ask(cx: &mut Context<'_>, message: &[u8], method: &[u8], target: &[u8]) {
    let place = Place::of(cx, message);
    cx.learn(|memory, now| {
        let (waiting, follows_loss) = memory.of::<Connections>().at(place, now);
        if follows_loss || waiting.len() >= limits::OPEN_REQUESTS {
            waiting.clear();
        }
        waiting.push_back(Request::new(method, target, now));
    });
}

pub(super) fn answer<'a>(cx: &mut Context<'a>, message: &[u8], is_final: bool) -> Option<Request<&'a [u8]>> {
    let (place, arena) = (Place::of(cx, message), cx.arena);
    cx.recall(|memory, now| {
        let (waiting, follows_loss) = memory.of::<Connections>().at(place, now);
        // Clients seldom send a request before the last is answered, so the lost answers were the others'.
        if follows_loss {
            waiting.drain(..waiting.len().saturating_sub(1));
        }
        let request = waiting.front()?.copy_in(arena);
        waiting.pop_front_if(|_| is_final);
        Some(request)
    })
}
