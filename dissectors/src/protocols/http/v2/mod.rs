//! HTTP/2.

pub(super) mod frame;
pub(super) mod framing;
mod header;
mod hpack;
pub(super) mod message;
mod streams;
