//! Link layers.

pub(crate) mod cooked;
pub(crate) mod ethernet;
pub(crate) mod exported_pdu;
pub(crate) mod mpls;
pub(crate) mod ppp;
