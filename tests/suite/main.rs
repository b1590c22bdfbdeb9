//! The real program, as its users run it. One binary, because each would be linked apart.

mod anonymize;
mod calls;
mod check;
mod cores;
mod corpus;
mod decode;
mod dialogs;
mod docs;
mod findings;
mod flow;
mod input;
mod inspector;
mod key_logs;
mod layering;
#[cfg(feature = "live")]
mod live;
mod logs;
mod off_network;
mod printing;
mod released;
mod report;
mod saving;
mod screenshot;
mod start;
mod streams;
mod support;
mod tables;
mod talk;
mod terminal;
mod tshark_flags;
