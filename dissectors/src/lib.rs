//! Dissectors for 3GPP Mission Critical services (MCVideo, MCPTT and MCData), and for the SIP, RTP,
//! tunnels and links under them. Bytes go in and fields come out; there are no files, threads or
//! terminals here.
//!
//! Feed the frames of a capture to a [`Dissector`] in order. An [`Interest`] says what you want of
//! each, and nothing else is stored or formatted.
//!
//! ```
//! use mcxscope_dissectors::{Dissector, Field, Format, Frame, Interest, Link, Options, Scratch, Value};
//!
//! // An MCVideo Transmission Request with priority 5 in an emergency call.
//! let packet = b"\x80\xcc\x00\x04\x11\x22\x33\x44MCV0\x00\x02\x05\x00\x0d\x02\x10\x00";
//! let frame = Frame::new(1, Link::Message(Format::Rtcp), packet);
//!
//! let emergency = Field::named("mcvideo.indicator.emergency").unwrap();
//! let interest = Interest::nothing().with_fields([emergency]).with_summary();
//! let (mut dissector, mut scratch) = (Dissector::new(Options::default()), Scratch::default());
//! let dissection = dissector.dissect(&frame, &interest, &mut scratch);
//!
//! assert_eq!(dissection.summary().info, "Transmission Request priority 5 EMERGENCY");
//! assert_eq!(dissection.values(emergency).next(), Some(Value::Bool(true)));
//!
//! let item = dissection.items().iter().find(|item| item.field == emergency).unwrap();
//! assert_eq!(item.to_string(), "...1 .... .... .... = D Emergency call: yes");
//! assert_eq!(dissection.locate(item.bytes).unwrap().offset, 18);
//! ```
//!
//! To look at a frame again later without going through the capture, keep its
//! [`Dissection::memo`] and use a [`Revisitor`].

#![warn(missing_docs)]

mod body;
mod context;
mod dissector;
mod encoding;
mod frame;
mod geography;
mod limits;
mod link;
mod mcdata;
mod media;
mod memory;
mod model;
mod network;
mod options;
mod registry;
mod security;
mod service;
mod sip;
mod standalone;
mod text;
mod transport;
mod tunnel;
mod xml;

pub use dissector::{Dissector, Revisitor, Scratch};
pub use frame::{Frame, Link};
pub use model::dissection::{Buffer, Dissection, Span};
pub use model::field::{Field, Kind};
pub use model::finding::{Finding, LateFinding, Rule, Severity};
pub use model::interest::Interest;
pub use model::item::Item;
pub use model::printable::Printable;
pub use model::summary::{Flow, Message, MessageKind, Summary, Transport, Urgency};
pub use model::value::Value;
pub use options::{DecodeAs, DecodeAsError, Options};
pub use security::key_file::KeyFileError;
pub use security::keys::Keys;
pub use service::Service;
pub use standalone::Format;
