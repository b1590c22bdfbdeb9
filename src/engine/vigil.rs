//! Decides when to report on a pipe that may never end.

use std::time::{Duration, Instant};

use crate::analysis::Analysis;
use crate::analysis::message::Nanos;

/// A pipe that has not ended by then, or has brought this many exchanges, may never end.
const PATIENCE: Duration = Duration::from_secs(2);
const MOST_HELD: usize = 10_000;

pub struct Vigil {
    due: Instant,
    /// The count of frames, and when it last grew.
    latest: (u64, Instant),
    /// How many exchanges the last report left; `None` until it is done.
    left: Option<usize>,
}

impl Vigil {
    pub fn begin() -> Self {
        Self { due: Instant::now() + PATIENCE, latest: (0, Instant::now()), left: Some(0) }
    }

    /// If it is time to report what has finished, how long no frame has come.
    pub fn silence_if_due(&mut self, analysis: &Analysis) -> Option<Nanos> {
        let now = Instant::now();
        if self.latest.0 != analysis.traffic().frames {
            self.latest = (analysis.traffic().frames, now);
        }
        let left = *self.left.get_or_insert(analysis.call_count());
        (now >= self.due || analysis.call_count() > left + MOST_HELD).then(|| {
            (self.due, self.left) = (now + PATIENCE / 4, None);
            (now - self.latest.1).as_nanos() as Nanos
        })
    }
}
