//! Adds messages to the ladders of calls.

use std::sync::Arc;

use super::Directory;
use crate::analysis::call::{CallNumber, Event, Lane, Look, Outcome, Plane, Side, Status};
use crate::analysis::observed::Observed;
use crate::analysis::participant::Turn;

const MOST_LANES: usize = 16;
const MOST_SHARED_LOOKS: usize = 50_000;

impl Directory {
    /// Adds a message to a call's ladder, with the call's state after it.
    pub fn record(
        &mut self,
        id: CallNumber,
        message: &Observed<'_>,
        sender: Side,
        plane: Plane,
        label: &str,
    ) {
        let Some(call) = self.calls.get_mut(&id) else { return };
        let (source, destination) = (message.flow.source.ip(), message.flow.destination.ip());
        let mut lane = |address, side| {
            let lane = Lane { address, side: (source == destination).then_some(side) };
            if !call.lanes.contains(&lane) && call.lanes.len() < MOST_LANES {
                call.lanes.push(lane);
            }
            call.lanes.iter().position(|known| *known == lane).unwrap_or(MOST_LANES - 1) as u8
        };
        // The client's lane comes first.
        let (from, to) = match sender {
            Side::Client => (lane(source, sender), lane(destination, sender.other())),
            Side::Server => {
                let to = lane(destination, sender.other());
                (lane(source, sender), to)
            }
        };
        let status = match &call.working {
            Some(working) if call.outcome != Outcome::Ended => working.participant.status(),
            _ => Status { turn: Turn::Gone, ..Status::default() },
        };
        let status = Status { urgency: call.urgency(), ..status };
        let look = Look { label: label.into(), plane, sender, from, to, status };
        if self.looks.len() >= MOST_SHARED_LOOKS {
            self.looks.clear();
        }
        let look = self.looks.get(&look).cloned().unwrap_or_else(|| {
            let look = Arc::new(look);
            self.looks.insert(Arc::clone(&look));
            look
        });
        let milliseconds = (message.time.saturating_sub(call.start).saturating_add(500_000) / 1_000_000)
            .clamp(0, u32::MAX.into()) as u32;
        let number = if plane == Plane::Media { 1 } else { message.index as u32 };
        call.events.push(Event { frame: message.frame, milliseconds, number, look });
        call.last_frame = message.frame;
    }
}
