//! What lies beneath several protocols: the tables through which they meet, and what one learns for
//! another.

pub(crate) mod addresses;
pub(crate) mod announcement;
pub(crate) mod application;
pub(crate) mod body;
pub(crate) mod codec;
pub(crate) mod data;
pub(crate) mod datagram;
pub(crate) mod envelope;
pub(crate) mod hand_off;
pub(crate) mod ipsec;
pub(crate) mod opening;
pub(crate) mod protection;
pub(crate) mod status;
pub(crate) mod token;
pub(crate) mod web;

use crate::pass::Protocol;

pub(crate) static DECLARATION: Protocol = Protocol {
    fields: &[
        addresses::FIELDS,
        body::FIELDS,
        data::FIELDS,
        envelope::FIELDS,
        protection::FIELDS,
        token::FIELDS,
    ],
    rules: &[hand_off::RULES, protection::RULES, token::RULES],
    entries: &[&datagram::UDP_PORT, &datagram::UNDECODED, &hand_off::DLT, &codec::PAYLOAD_TYPE],
};
