//! HTTP/1.0 and 1.1.

pub(super) mod body;
pub(super) mod framing;
pub(super) mod message;
mod pairing;
mod start_line;
