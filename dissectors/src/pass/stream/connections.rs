//! A table of connections, and the bound on what they hold between them.

use std::hash::Hash;

use super::direction::{Arrival, Delivery, Segment, Stream};
use crate::model::{LateFinding, limits};
use crate::pass::memory::Moment;
use crate::pass::recent::Recent;

/// Two streams, with whatever else their protocol keeps for them.
#[derive(Default)]
pub(crate) struct Connection<T> {
    pub details: T,
    /// By [`crate::model::Flow::side`].
    pub(super) streams: [Stream; 2],
    last_frame: u64,
}

impl<T> Connection<T> {
    pub fn add<'a>(
        &mut self,
        side: usize,
        segment: &Segment<'_>,
        arrival: Arrival<'a>,
        late: &mut Vec<LateFinding>,
    ) -> Delivery<'a> {
        self.last_frame = arrival.now.frame;
        let mut delivery = Delivery::default();
        if let Some(acknowledgement) = segment.acknowledgement {
            delivery.acknowledgement = self.streams[1 - side].acknowledge(acknowledgement);
        }
        if let Some(framing) = self.streams[side].add(segment, arrival, &mut delivery, late) {
            self.streams[1 - side].framing = Some(framing);
        }
        delivery
    }

    /// Whether a SYN with this number opens a new connection between the same ports.
    pub fn is_other_than(&self, side: usize, syn: u32) -> bool {
        self.streams[side].is_other_than(syn)
    }

    /// Reports what is incomplete, and leaves both streams as new.
    pub fn finish(&mut self, late: &mut Vec<LateFinding>) {
        self.streams.iter_mut().for_each(|stream| std::mem::take(stream).finish(late));
    }

    fn held_bytes(&self) -> usize {
        self.streams.iter().map(Stream::held_bytes).sum()
    }
}

pub(crate) struct Connections<K, T> {
    table: Recent<K, Box<Connection<T>>, { limits::FLOW_AGE }>,
    bytes_since_sweep: usize,
}

impl<K, T> Default for Connections<K, T> {
    fn default() -> Self {
        Self { table: Recent::default(), bytes_since_sweep: 0 }
    }
}

impl<K: Hash + Eq + Copy, T: Default> Connections<K, T> {
    /// The connection of `key`, which is about to be given `count` bytes.
    pub fn open(
        &mut self,
        key: K,
        count: usize,
        now: Moment,
        late: &mut Vec<LateFinding>,
    ) -> &mut Connection<T> {
        self.bytes_since_sweep += count;
        if self.bytes_since_sweep > limits::REASSEMBLY_BYTES / 2 {
            self.sweep(late);
        }
        self.table.get_or_insert_with(key, now, Box::default)
    }

    pub fn finish(&mut self, late: &mut Vec<LateFinding>) {
        self.table.values_mut().for_each(|connection| connection.finish(late));
    }

    /// Empties the connections that have been quiet longest until half the allowance is free.
    fn sweep(&mut self, late: &mut Vec<LateFinding>) {
        self.bytes_since_sweep = 0;
        let mut holders: Vec<_> =
            self.table.values_mut().filter(|connection| connection.held_bytes() > 0).collect();
        holders.sort_unstable_by_key(|connection| std::cmp::Reverse(connection.last_frame));
        let mut kept = 0;
        for connection in holders {
            kept += connection.held_bytes();
            if kept > limits::REASSEMBLY_BYTES / 2 {
                connection.streams.iter_mut().for_each(|stream| stream.release(late));
            }
        }
    }
}
