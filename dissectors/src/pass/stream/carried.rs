//! Streams that travel in the messages of another, as the content of TLS records does.

use super::connections::Connections;
use super::direction::{Arrival, Delivery, Segment};
use super::framer::{Framer, Framing};
use crate::model::{LateFinding, fingerprint};
use crate::pass::context::Context;
use crate::pass::memory::State;

/// The next bytes of a carried stream.
#[derive(Default)]
pub(crate) struct Passage<'p> {
    /// Which of its carrier's streams this is.
    pub channel: u8,
    pub bytes: &'p [u8],
    /// How often the carrier has lost something so far.
    pub losses: u32,
    pub is_last: bool,
    /// Its protocol, if the carrier knows it.
    pub framer: Option<&'static Framer>,
}

#[derive(Default)]
struct Direction {
    /// The number that the next byte gets, once there has been one.
    next: Option<u32>,
    losses: u32,
}

#[derive(Default)]
struct Carried(Connections<u64, [Direction; 2]>);

impl State for Carried {
    fn finish(&mut self, late: &mut Vec<LateFinding>) {
        self.0.finish(late);
    }
}

impl<'a> Context<'a> {
    /// Adds to a stream within the current connection.
    pub fn carry(&mut self, passage: &Passage<'_>) -> Delivery<'a> {
        let key = fingerprint((self.connection, passage.channel));
        let (side, arena, tables) = (self.flow.side(), self.arena, self.tables);
        self.recall(|memory, now| {
            let (Carried(connections), late) = memory.reporting();
            let connection = connections.open(key, passage.bytes.len(), now, late);
            let direction = &mut connection.details[side];
            let follows_loss = std::mem::replace(&mut direction.losses, passage.losses) != passage.losses;
            // A number is left out for a loss, so that the protocol inside can tell too.
            let sequence = direction.next.map_or(0, |next| next.wrapping_add(follows_loss.into()));
            let is_syn = direction.next.is_none();
            direction.next = Some(sequence.wrapping_add(u32::from(is_syn) + passage.bytes.len() as u32));
            if follows_loss {
                connection.streams[side].break_off();
            }
            let segment = Segment {
                sequence,
                is_syn,
                is_last: passage.is_last,
                payload: passage.bytes,
                framing: passage.framer.and_then(|framer| Framing::of(tables, framer)),
                ..Segment::default()
            };
            let mut delivery = connection.add(side, &segment, Arrival { now, arena, tables }, late);
            delivery.stream = key;
            delivery
        })
    }
}
