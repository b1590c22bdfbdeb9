//! Cuts a stream of bytes into messages, whatever order its segments come in.

mod direction;
mod framer;
mod run;
mod search;

pub(crate) use self::direction::{Arrival, Delivery, Segment, Stream};
pub(crate) use self::framer::{
    Framer, Framing, LONGEST_START_LINE, Length, Progress, Unmeasured, expect_start_line, head_length,
};
pub(crate) use self::run::{Event, Extent};
