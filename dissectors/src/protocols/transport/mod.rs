//! Transport protocols.

pub(crate) mod framed_media;
pub(crate) mod proxy;
pub(crate) mod sctp;
pub(crate) mod tcp;
pub(crate) mod udp;
