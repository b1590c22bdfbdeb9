//! The TCP connections of a capture, numbered in the order in which they appear.

use super::history::{History, Insight, Signals};
use crate::model::{Flow, LateFinding};
use crate::pass::State;
use crate::pass::stream::{self, Arrival, Delivery, Segment};

#[derive(Default)]
struct Details {
    index: Option<u64>,
    history: History,
}

#[derive(Default)]
pub(super) struct Connections {
    table: stream::Connections<Flow, Details>,
    count: u64,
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
        let side = flow.side();
        let connection = self.table.open(flow.undirected(), segment.payload.len(), arrival.now, late);
        if segment.is_syn && connection.is_other_than(side, segment.sequence) {
            connection.finish(late);
            connection.details = Details::default();
        }
        let mut delivery = connection.add(side, segment, arrival, late);
        delivery.stream = *connection.details.index.get_or_insert_with(|| {
            self.count += 1;
            self.count - 1
        });
        (delivery, connection.details.history.add(side, segment, signals, arrival.now))
    }
}

impl State for Connections {
    fn finish(&mut self, late: &mut Vec<LateFinding>) {
        self.table.finish(late);
    }
}
