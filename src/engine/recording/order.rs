//! Puts packets back in the order of their sequence numbers, each once.

use std::collections::BTreeMap;

use super::piece::Piece;
use crate::analysis::stream::PAUSE;

/// How much waits for a late packet.
const MOST_PACKETS: usize = 512;
const MOST_BYTES: usize = 1 << 20;
/// A longer jump either way is a sender that numbers afresh (RFC 3550 A.1).
const LONGEST_JUMP: u16 = 3000;

#[derive(Default)]
pub(super) struct Order {
    /// By place: a sequence number that neither wraps nor restarts.
    waiting: BTreeMap<i64, Piece>,
    bytes: usize,
    highest: Option<Mark>,
    released: Option<i64>,
}

#[derive(Clone, Copy)]
struct Mark {
    place: i64,
    sequence: u16,
    time: i64,
}

impl Order {
    pub fn push(&mut self, piece: Piece) {
        let place = self.highest.map_or(0, |highest| self.place_of(&piece, highest));
        if self.highest.is_none_or(|highest| place > highest.place) {
            self.highest = Some(Mark { place, sequence: piece.sequence, time: piece.time });
        }
        if self.released.is_none_or(|released| place > released) && !self.waiting.contains_key(&place) {
            self.bytes += piece.size();
            self.waiting.insert(place, piece);
        }
    }

    fn place_of(&self, piece: &Piece, highest: Mark) -> i64 {
        let step = piece.sequence.wrapping_sub(highest.sequence) as i16;
        let place = highest.place + i64::from(step);
        let is_reused = self.waiting.get(&place).is_some_and(|other| other.timestamp != piece.timestamp);
        let is_too_late = step <= 0 && piece.time.saturating_sub(highest.time) >= PAUSE;
        let is_restart = step.unsigned_abs() >= LONGEST_JUMP || is_reused || is_too_late;
        // Leaves room for the stragglers of the new run.
        if is_restart { highest.place + i64::from(LONGEST_JUMP) } else { place }
    }

    /// The next packet that need not wait any longer, and whether one before it is missing.
    pub fn pop(&mut self, is_ending: bool) -> Option<(Piece, bool)> {
        (is_ending || self.waiting.len() > MOST_PACKETS || self.bytes > MOST_BYTES).then_some(())?;
        let (place, piece) = self.waiting.pop_first()?;
        self.bytes -= piece.size();
        Some((piece, self.released.replace(place) != Some(place - 1)))
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    /// Takes sequence numbers and timestamps, and gives timestamps.
    fn play(packets: impl IntoIterator<Item = (u16, u32)>) -> Vec<u32> {
        let (mut order, mut played) = (Order::default(), Vec::new());
        for (sequence, timestamp) in packets {
            order.push(Piece { sequence, timestamp, time: 0, content: None });
            played.extend(std::iter::from_fn(|| order.pop(false)));
            assert!(order.waiting.len() <= MOST_PACKETS);
        }
        played.extend(std::iter::from_fn(|| order.pop(true)));
        played.iter().map(|(piece, _)| piece.timestamp).collect()
    }

    #[test]
    fn a_sender_that_numbers_afresh_is_played_on() {
        assert_eq!(play([(7, 1), (8, 2), (7, 3), (8, 4), (40_000, 6), (39_999, 5)]), [1, 2, 3, 4, 5, 6]);
    }

    proptest! {
        #[test]
        fn late_and_repeated_packets_are_played_once_and_in_order(start: u16, delays in prop::collection::vec((0..200_u32, 0..200_u32), 1..900)) {
            let copies = (0..).zip(&delays).flat_map(|(step, (one, other))| [(step + one, step), (step + other, step)]);
            let mut arrivals: Vec<_> = copies.collect();
            arrivals.sort_unstable();
            let played = play(arrivals.iter().map(|(_, step)| (start.wrapping_add(*step as u16), *step)));
            prop_assert!(played.into_iter().eq(0..delays.len() as u32));
        }
    }
}
