//! Protocols that carry whole packets or messages of other hosts.

pub(crate) mod esp;
pub(crate) mod geneve;
pub(crate) mod gre;
pub(crate) mod gtp;
pub(crate) mod hep;
pub(crate) mod tzsp;
pub(crate) mod vxlan;
