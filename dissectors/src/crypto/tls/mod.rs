//! The secrets, keys and ciphers of TLS 1.2 and 1.3.

mod key_log;
mod record_key;
mod suite;
mod suite_names;

pub(crate) use self::key_log::{KeyLog, Label, Role, Secret};
pub(crate) use self::record_key::{Randoms, RecordKey};
pub(crate) use self::suite::Suite;
pub(crate) use self::suite_names::SUITES;
