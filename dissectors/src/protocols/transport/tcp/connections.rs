//! The table of TCP connections, and the bound on what they hold between them.

use super::history::{History, Insight, Signals};
use crate::model::{Flow, LateFinding, limits};
use crate::pass::stream::{Arrival, Delivery, Segment, Stream};
use crate::pass::{Recent, State};

#[derive(Default)]
struct Connection {
    index: u64,
    last_frame: u64,
    /// From the lower endpoint, then from the higher.
    streams: [Stream; 2],
    history: History,
}

impl Connection {
    fn held_bytes(&self) -> usize {
        self.streams.iter().map(Stream::held_bytes).sum()
    }
}

#[derive(Default)]
pub(super) struct Connections {
    table: Recent<Flow, Box<Connection>, { limits::FLOW_AGE }>,
    count: u64,
    bytes_since_sweep: usize,
}

impl Connections {
    pub fn add<'a>(
        &mut self,
        flow: Flow,
        segment: &Segment<'_>,
        signals: &Signals,
        arrival: Arrival<'a>,
        late: &mut Vec<LateFinding>,
    ) -> (Delivery<'a>, Insight) {
        self.bytes_since_sweep += segment.payload.len();
        if self.bytes_since_sweep > limits::REASSEMBLY_BYTES / 2 {
            self.sweep(late);
        }
        let key = flow.undirected();
        let side = usize::from(key != flow);
        let mut is_new = false;
        let connection = self.table.get_or_insert_with(key, arrival.now, || {
            is_new = true;
            Box::default()
        });
        if segment.is_syn && connection.streams[side].is_other_than(segment.sequence) {
            connection.streams.iter_mut().for_each(|stream| std::mem::take(stream).finish(late));
            is_new = true;
        }
        if is_new {
            (connection.index, connection.history) = (self.count, History::default());
            self.count += 1;
        }
        connection.last_frame = arrival.now.frame;

        let mut delivery = Delivery { stream: connection.index, ..Delivery::default() };
        if let Some(acknowledgement) = segment.acknowledgement {
            delivery.acknowledgement = connection.streams[1 - side].relative(acknowledgement, false);
        }
        connection.streams[side].add(segment, arrival, &mut delivery, late);
        (delivery, connection.history.add(side, segment, signals, arrival.now))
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

impl State for Connections {
    fn finish(&mut self, late: &mut Vec<LateFinding>) {
        self.table
            .values_mut()
            .flat_map(|connection| &mut connection.streams)
            .for_each(|stream| stream.finish(late));
    }
}
