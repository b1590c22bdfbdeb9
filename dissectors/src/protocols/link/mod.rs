//! Link layers.

pub(crate) mod cooked;
pub(crate) mod ethernet;
pub(crate) mod exported_pdu;
pub(crate) mod mpls;
pub(crate) mod nflog;
pub(crate) mod pktap;
pub(crate) mod ppp;
pub(crate) mod radio;
mod snap;
pub(crate) mod tags;
pub(crate) mod wifi;
