//! When something was seen.

use mcxscope_dissectors::{Dissection, Frame};

use super::fields::FIELDS;

/// A time since 1970, or a length of time.
pub type Nanos = i64;

pub const MILLISECOND: Nanos = 1_000_000;
pub const SECOND: Nanos = 1000 * MILLISECOND;

/// The year 2096. With times held below it, no sum or difference of them overflows.
const LATEST: Nanos = 4_000_000_000 * SECOND;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Moment {
    pub frame: u64,
    /// Zero in a log that gives no times.
    pub time: Nanos,
}

impl Moment {
    pub fn of_capture(frame: &Frame<'_>) -> Self {
        Self { frame: frame.number, time: frame.time.unwrap_or(0).clamp(0, LATEST) }
    }

    /// A probe that forwards a message in HEP says when it was on the wire.
    pub fn on_the_wire(self, dissection: &Dissection<'_>) -> Self {
        let number = |field| dissection.values(field).next()?.as_uint();
        let Some(seconds) = number(FIELDS.probe_seconds).filter(|seconds| *seconds > 0) else { return self };
        let micros = number(FIELDS.probe_microseconds).unwrap_or(0).min(999_999);
        Self { time: (seconds as Nanos * SECOND + micros as Nanos * 1000).min(LATEST), ..self }
    }

    pub fn since(self, earlier: Self) -> Nanos {
        self.time - earlier.time
    }
}
