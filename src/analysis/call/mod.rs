//! One client's call: its legs, events, priority, floor and media; then groups of calls.
//!
//! A [`Call`] is what is shown and exported. While more of it may come, the [`Directory`] also holds
//! its [`Live`] state, and hands both out as an [`Active`] call.

mod acks;
mod directory;
mod event;
mod floor;
mod follow;
mod group;
mod index;
mod join;
mod ladder;
mod live;
mod media;
mod off_network;
mod owner;
mod parties;
mod priority;
mod record;
mod roster;
mod session;
mod succession;
mod talk;

pub use self::acks::OwedAck;
pub use self::directory::Directory;
pub use self::event::{Event, EventKind};
pub use self::floor::Violation;
pub use self::follow::ControlEffect;
pub use self::group::{Group, Spoken};
pub use self::join::Seat;
pub use self::ladder::{Content, Plane, Rung, Status};
pub use self::live::Active;
pub use self::media::CallStream;
pub use self::priority::urgency_name;
pub use self::record::{Call, CallId, Kind};
pub use self::roster::VersionGap;
pub use self::talk::{Turn, Wait};
