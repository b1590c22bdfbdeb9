//! The protocols. None imports another: they meet only in [`shared`].

pub(crate) mod codec;
pub(crate) mod control;
pub(crate) mod dns;
pub(crate) mod dtls;
pub(crate) mod frame;
pub(crate) mod http;
pub(crate) mod link;
pub(crate) mod mcdata;
pub(crate) mod media;
pub(crate) mod mikey;
pub(crate) mod mime;
pub(crate) mod msrp;
pub(crate) mod network;
pub(crate) mod sap;
pub(crate) mod sdp;
pub(crate) mod shared;
pub(crate) mod sip;
pub(crate) mod stun;
pub(crate) mod tls;
pub(crate) mod transport;
pub(crate) mod tunnel;
pub(crate) mod websocket;
pub(crate) mod xml;
pub(crate) mod zrtp;
