//! Cuts a stream of bytes into messages, whatever order its segments come in.

mod carried;
mod connections;
mod direction;
mod framer;
mod order;
mod run;
mod search;
mod show;

pub(crate) use self::carried::Passage;
pub(crate) use self::connections::Connections;
pub(crate) use self::direction::{Arrival, Delivery, Segment};
pub(crate) use self::framer::{
    Framer, Framing, Handover, LONGEST_START_LINE, Length, Progress, Successor, Unmeasured,
    expect_start_line, head_length,
};
pub(crate) use self::show::StreamFields;
