//! A client's start: all that it asks for, over HTTP and SIP, until its first call is up.

mod follow;
mod record;
mod register;

pub use self::record::{Attempt, Progress, Standing, Start, Step};
pub use self::register::Starts;
