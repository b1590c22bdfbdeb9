//! Sequence numbers: wraps, gaps, late packets, duplicates and restarts (RFC 3550 A.1).

/// A longer jump ahead is a sender that numbers afresh.
const LONGEST_DROPOUT: u16 = 3000;
/// How far back it is remembered which numbers have come.
const WINDOW: usize = 1024;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Arrival {
    Next,
    AfterGap,
    Late,
    Duplicate,
}

/// What lies between a packet and the one before it.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Lapse {
    None,
    /// It has the marker bit, as the first of a new run does.
    Marked,
    /// Time for so many packets at the stream's pace. After it, a lower number is no straggler.
    Pause {
        packets: f64,
    },
    /// The sender was stopped, so the numbers between were never sent here.
    Stop,
}

#[derive(Default)]
pub(super) struct Sequence {
    highest: u16,
    /// How many numbers the current run spans, and all runs before it.
    span: u64,
    earlier_spans: u64,
    /// A bit for each of the latest numbers, by its remainder.
    received: [u64; WINDOW / 64],
}

impl Sequence {
    pub fn expected(&self) -> u64 {
        self.earlier_spans + self.span
    }

    pub fn add(&mut self, number: u16, lapse: Lapse) -> Arrival {
        let (ahead, behind) = (number.wrapping_sub(self.highest), self.highest.wrapping_sub(number));
        let is_outage =
            matches!(lapse, Lapse::Pause { packets } if (0.8..1.25).contains(&(f64::from(ahead) / packets)));
        if self.span > 0 && lapse != Lapse::Stop && ((1..LONGEST_DROPOUT).contains(&ahead) || is_outage) {
            (1..=ahead.min(WINDOW as u16))
                .for_each(|step| _ = self.mark(self.highest.wrapping_add(step), false));
            self.mark(number, true);
            (self.highest, self.span) = (number, self.span + u64::from(ahead));
            return if ahead == 1 { Arrival::Next } else { Arrival::AfterGap };
        }
        let is_straggler =
            usize::from(behind) < WINDOW && u64::from(behind) < self.span + STRAGGLERS_BEFORE_START;
        let may_straggle = match lapse {
            Lapse::None => true,
            Lapse::Marked => u64::from(behind) < STRAGGLERS_BEFORE_START,
            Lapse::Pause { .. } | Lapse::Stop => false,
        };
        if self.span > 0 && is_straggler && may_straggle {
            self.span = self.span.max(u64::from(behind) + 1);
            return if self.mark(number, true) { Arrival::Duplicate } else { Arrival::Late };
        }
        *self = Self { highest: number, span: 1, earlier_spans: self.expected(), ..Self::default() };
        self.mark(number, true);
        Arrival::Next
    }

    /// Returns whether it was marked before.
    fn mark(&mut self, number: u16, is_received: bool) -> bool {
        let place = usize::from(number) % WINDOW;
        let (word, bit) = (&mut self.received[place / 64], 1 << (place % 64));
        let was_received = *word & bit != 0;
        *word = if is_received { *word | bit } else { *word & !bit };
        was_received
    }
}

/// A packet may be overtaken by the first one of the capture, but not by this many.
const STRAGGLERS_BEFORE_START: u64 = 100;

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn play(numbers: impl IntoIterator<Item = u16>) -> (Vec<Arrival>, u64) {
        let mut sequence = Sequence::default();
        let arrivals = numbers.into_iter().map(|number| sequence.add(number, Lapse::None)).collect();
        (arrivals, sequence.expected())
    }

    #[test]
    fn tells_a_gap_a_straggler_and_a_duplicate_across_the_wrap() {
        use Arrival::*;
        assert_eq!(
            play([65_534, 65_535, 1, 0, 0, 2]),
            (vec![Next, Next, AfterGap, Late, Duplicate, Next], 5)
        );
    }

    #[test]
    fn a_far_jump_either_way_is_a_restart() {
        assert_eq!(play([10, 11, 30_000, 30_001, 7, 8]).1, 6);
    }

    #[test]
    fn a_far_jump_is_an_outage_if_its_time_has_passed() {
        let expected_after = |number, lapse| {
            let mut sequence = Sequence::default();
            (0..200).for_each(|number| _ = sequence.add(number, Lapse::None));
            sequence.add(number, lapse);
            sequence.expected()
        };
        assert_eq!(expected_after(3700, Lapse::Pause { packets: 3500.0 }), 3701);
        assert_eq!(expected_after(3700, Lapse::Pause { packets: 200.0 }), 201);
        assert_eq!([Lapse::None, Lapse::Marked].map(|lapse| expected_after(0, lapse)), [200, 201]);
    }

    proptest! {
        #[test]
        fn any_order_of_a_run_loses_nothing(start: u16, order in Just((0..90u16).collect::<Vec<_>>()).prop_shuffle()) {
            let (arrivals, expected) = play(order.iter().map(|step| start.wrapping_add(*step)));
            prop_assert_eq!((expected, arrivals.contains(&Arrival::Duplicate)), (90, false));
        }
    }
}
