//! The dissectors, through their public interface. One binary, because each would be linked apart.

mod bodies;
mod control;
mod corpus;
mod limits;
mod links;
mod mcdata;
mod media;
mod properties;
mod protection;
mod sharing;
mod sip;
mod streams;
mod support;
mod well_formed;
mod wireshark_names;
