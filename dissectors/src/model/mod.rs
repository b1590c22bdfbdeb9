//! What goes into a dissection, and what comes out: fields, their values, findings and their tree.

mod bytes;
mod digits;
mod dissection;
mod field;
pub(crate) mod finding;
mod frame;
mod interest;
mod item;
pub(crate) mod limits;
mod printable;
mod sensitivity;
mod service;
mod sink;
mod summary;
mod value;

pub(crate) use self::bytes::{
    big_endian, fingerprint, ip_address, little_endian, number_at, offset_in, stretch,
};
pub(crate) use self::digits::Digits;
pub use self::dissection::{Dissection, Span};
pub use self::field::{Field, Kind};
pub(crate) use self::field::{Names, fields, name_of};
pub(crate) use self::finding::rules;
pub use self::finding::{Blame, Finding, LateFinding, Rule, Severity};
pub use self::frame::{Format, Frame, Link};
pub use self::interest::Interest;
pub use self::item::{Buffer, Item};
pub use self::printable::Printable;
pub(crate) use self::printable::{brief, escaped_in};
pub use self::sensitivity::Sensitivity;
pub use self::service::Service;
pub(crate) use self::sink::{Node, Sink, decode};
pub use self::summary::{Flow, Message, MessageKind, Summary, Transport, Urgency};
pub use self::value::Value;
pub(crate) use self::value::{NANOS_PER_SECOND, mac_address, ntp_time, unix_time};
