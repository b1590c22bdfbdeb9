//! What the first pass remembers from frame to frame.

use std::any::{Any, TypeId};

use super::by_type::ByType;
use crate::model::{LateFinding, NANOS_PER_SECOND};

/// What a protocol remembers. There is one value of each such type, made when it is first asked for.
pub(crate) trait State: Any + Send + Sync {
    /// Gives up on what has waited too long. It is called once in each second of capture time.
    fn expire(&mut self, _now: Moment, _late: &mut Vec<LateFinding>) {}

    /// Reports whatever is still incomplete when the capture ends.
    fn finish(&mut self, _late: &mut Vec<LateFinding>) {}
}

#[derive(Default)]
pub(crate) struct Memory {
    states: ByType<dyn State>,
    late: Vec<LateFinding>,
    last_expiry: i64,
}

impl Memory {
    #[inline]
    pub fn of<S: State + Default>(&mut self) -> &mut S {
        self.reporting().0
    }

    /// A state, and the list for what it finds out about earlier frames.
    #[inline]
    pub fn reporting<S: State + Default>(&mut self) -> (&mut S, &mut Vec<LateFinding>) {
        let state: &mut dyn Any =
            &mut **self.states.entry(TypeId::of::<S>()).or_insert_with(|| Box::new(S::default()));
        (state.downcast_mut().expect("a state is kept under its own type"), &mut self.late)
    }

    /// Two different states at once.
    #[inline]
    pub fn of_both<A: State + Default, B: State + Default>(&mut self) -> (&mut A, &mut B) {
        self.of::<A>();
        self.of::<B>();
        let [a, b] = self
            .states
            .get_disjoint_mut([&TypeId::of::<A>(), &TypeId::of::<B>()])
            .map(|state| &mut **state.expect("just made") as &mut dyn Any);
        a.downcast_mut().zip(b.downcast_mut()).expect("a state is kept under its own type")
    }

    pub fn advance(&mut self, now: Moment) {
        if now.is_beyond(self.last_expiry, NANOS_PER_SECOND) {
            self.last_expiry = now.time;
            self.states.values_mut().for_each(|state| state.expire(now, &mut self.late));
        }
    }

    pub fn finish(&mut self) {
        self.states.values_mut().for_each(|state| state.finish(&mut self.late));
    }

    /// In the order of their frames, whichever state came upon them.
    pub fn take_late_findings(&mut self) -> Vec<LateFinding> {
        self.late.sort_by_key(|finding| (finding.frame, finding.rule.id));
        std::mem::take(&mut self.late)
    }
}

/// A frame's place in the capture.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Moment {
    pub frame: u64,
    /// Nanoseconds since 1970.
    pub time: i64,
}

impl Moment {
    /// Whether more than `span` lies between `time` and now. Merged captures can step backwards.
    pub fn is_beyond(self, time: i64, span: i64) -> bool {
        self.time.abs_diff(time) > span.unsigned_abs()
    }
}
