//! Transport protocols.

pub(crate) mod sctp;
pub(crate) mod tcp;
pub(crate) mod udp;
