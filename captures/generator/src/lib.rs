//! Synthetic Mission Critical traffic. It shares no code with the dissectors.
//!
//! A scenario is a list of [`Message`]s; a [`wire::Wire`] turns them into frames.

pub mod bodies;
pub mod carriers;
pub mod control;
pub mod datagrams;
pub mod load;
pub mod media;
mod message;
pub mod mikey;
pub mod mime;
pub mod protection;
pub mod samples;
pub mod scenarios;
pub mod script;
pub mod seeds;
pub mod tls;
pub mod web;
pub mod wire;

pub use self::message::Message;
