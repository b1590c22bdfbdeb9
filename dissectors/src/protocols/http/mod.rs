//! HTTP/1.1 and HTTP/2.

mod meaning;
mod v1;
mod v2;

use crate::pass::Protocol;
use crate::protocols::shared::datagram::Decoder;

pub(crate) static DECLARATION: Protocol = Protocol {
    fields: &[v1::message::FIELDS, v1::body::FIELDS, v2::frame::FIELDS, v2::message::FIELDS],
    rules: &[v2::message::RULES],
    entries: &[
        &v1::framing::FRAMER,
        &v1::framing::ANSWER_TO_HEAD,
        &v1::framing::ANSWER_TO_CONNECT,
        &v2::framing::FRAMER,
        &Decoder::new("http", v1::message::dissect, &[]),
    ],
};
