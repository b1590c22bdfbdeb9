//! The dissectors, through their public interface. One binary, because each would be linked apart.

mod bodies;
mod control;
mod corpus;
mod http;
mod interest;
mod lab;
mod limits;
mod links;
mod mcdata;
mod media;
mod monp;
mod properties;
mod protection;
mod sharing;
mod sip;
mod start;
mod streams;
mod support;
mod tls;
mod well_formed;
mod wireshark_names;
