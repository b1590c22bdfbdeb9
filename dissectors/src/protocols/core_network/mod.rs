//! The control protocols of a mobile core. Only the header is read: enough to name each message.

mod gtp_c;
mod pfcp;
mod radio_access;

use crate::pass::Protocol;
use crate::protocols::shared::datagram::{Decoder, Sign};

pub(crate) static DECLARATION: Protocol = Protocol {
    fields: &[gtp_c::FIELDS, pfcp::FIELDS, radio_access::FIELDS],
    entries: &[
        &Decoder::new("gtpv2", gtp_c::dissect, &[Sign::Port(2123, gtp_c::has_header)]),
        &Decoder::new("pfcp", pfcp::dissect, &[Sign::Port(8805, pfcp::has_header)]),
        &Decoder::new("s1ap", radio_access::dissect_s1ap, &[Sign::Sctp { protocol: 18, port: 36412 }]),
        &Decoder::new("ngap", radio_access::dissect_ngap, &[Sign::Sctp { protocol: 60, port: 38412 }]),
    ],
    ..Protocol::NONE
};
