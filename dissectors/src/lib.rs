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
//! To use several cores, let threads take turns at [`Dissector::begin`], each with a [`Batch`] of its own.
//! To look at a frame again later without going through the capture, keep its
//! [`Dissection::memo`] and use a [`Revisitor`].

#![warn(missing_docs)]

// Each of these imports only from those above it.
mod model;

mod parse;

mod crypto;

mod pass;

mod protocols;

mod registry;

mod dissector;

pub use crypto::key_file::KeyFileError;
pub use crypto::keys::Keys;
pub use dissector::{Batch, Dissector, Draft, Revisitor, Scratch};
pub use model::{
    Blame, Buffer, Dissection, Field, Finding, Flow, Format, Frame, Interest, Item, Kind, LateFinding, Link,
    Message, MessageKind, Printable, Rule, Sensitivity, Service, Severity, Span, Summary, Transport, Urgency,
    Value,
};
pub use pass::{DecodeAs, DecodeAsError, Options};
