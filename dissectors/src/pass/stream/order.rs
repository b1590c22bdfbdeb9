//! Holds back the messages that overtook others, for protocols that must be read in order.

use std::collections::BTreeMap;

use super::framer::Framing;
use super::run::{Event, Extent, Outlet};
use crate::model::limits;
use crate::pass::pieces::Whole;

/// What a held message costs beyond its bytes.
const OVERHEAD: usize = 128;

/// The position that `number` stands for, given that `known` stands for `position`.
pub(super) fn unwrap(number: u32, known: u32, position: u64) -> u64 {
    position.saturating_add_signed((number.wrapping_sub(known) as i32).into())
}

struct Early {
    framing: Framing,
    bytes: Vec<u8>,
    frames: Vec<u64>,
}

#[derive(Default)]
pub(super) struct Queue {
    by_position: BTreeMap<u64, Early>,
    cost: usize,
}

impl Queue {
    pub fn held_bytes(&self) -> usize {
        self.cost
    }

    /// Takes from the outlet the messages that lie beyond `gap`, and adds those that no longer do.
    pub fn put_in_order(&mut self, gap: Option<u64>, payload: &[u8], outlet: &mut Outlet<'_, '_>) {
        if gap.is_none() && self.by_position.is_empty() {
            return;
        }
        let gap = gap.filter(|_| self.cost < limits::REORDERED_BYTES).unwrap_or(u64::MAX);
        let (start, tables, now) = (outlet.segment.start, outlet.tables, outlet.now);
        let position_of = |event: &Event<'_>| match event {
            Event::Message { place, .. } => unwrap(*place, start as u32, start),
            _ => 0,
        };
        outlet.events.retain(|event| {
            let Event::Message { framing, bytes, .. } = event else { return true };
            if position_of(event) < gap || !framing.framer(tables).is_ordered {
                return true;
            }
            let (bytes, frames) = match bytes {
                Extent::Within(range) => (payload[range.clone()].to_vec(), vec![now.frame]),
                Extent::Joined(whole) => (whole.data.to_vec(), whole.frames.clone()),
            };
            self.cost += bytes.len() + OVERHEAD;
            self.by_position.insert(position_of(event), Early { framing: *framing, bytes, frames });
            false
        });
        for (position, Early { framing, bytes, frames }) in self.by_position.extract_if(..gap, |_, _| true) {
            self.cost -= bytes.len() + OVERHEAD;
            let whole = Whole { data: outlet.arena.alloc_slice_copy(&bytes), frames };
            outlet.events.push(Event::Message {
                framing,
                place: position as u32,
                bytes: Extent::Joined(whole),
            });
        }
        outlet.events.sort_by_key(position_of);
    }
}
