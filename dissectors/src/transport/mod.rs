//! Transport protocols, and the choice of what they carry.

pub(crate) mod datagram;
pub(crate) mod dns;
pub(crate) mod sctp;
pub(crate) mod tcp;
pub(crate) mod tls;
pub(crate) mod udp;
pub(crate) mod websocket;
