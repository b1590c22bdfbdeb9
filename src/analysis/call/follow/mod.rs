//! Follows each kind of message in its [active](super::Active) call.

mod control;
mod describe;
mod events;
mod ladder;
mod media;
mod monp;
mod peers;
mod session;
mod signalling;

pub use self::control::ControlEffect;
