//! The exchanges that the samples hold.

mod call;
mod cases;
mod group;
mod others;
mod start;

pub use self::cases::{Media, chat_upgrade, conference_event, service_settings};
pub use self::group::group_call;
pub use self::others::{floor_contention, registration, short_data};
pub use self::start::{FULL_SCOPE, key_set, kms_certificate, start};
