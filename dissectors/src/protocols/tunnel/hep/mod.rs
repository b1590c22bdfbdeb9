//! HEP, which SIP servers use to mirror their messages to a collector.

mod mirrored;
mod v2;
mod v3;

use crate::model::fields;
use crate::pass::stream::Framer;
use crate::pass::{Context, Protocol};
use crate::protocols::shared::datagram::{Decoder, Sign};

pub(crate) static DECLARATION: Protocol = Protocol {
    fields: &[FIELDS, v2::FIELDS, v3::FIELDS],
    entries: &[
        &Decoder::tunnel(
            "hep",
            dissect,
            &[
                Sign::Content(|data| data.starts_with(v3::MAGIC) || v2::is_certain(data)),
                Sign::ToPort(9060, v2::has_header),
            ],
        ),
        &Framer {
            name: "hep",
            unit: "a HEP packet",
            starts: |_, data| data.starts_with(v3::MAGIC),
            measure: Some(v3::measure),
            dissect: Some(v3::dissect),
            is_wrapper: true,
            ..Framer::OPAQUE
        },
    ],
    ..Protocol::NONE
};

fields! {
    "HEP2, HEP3", shallow;
    HEP = protocol("hep", "HEP of any version").alias_of(&[&v2::HEP, &v3::HEP]);
    SECONDS = u32("hep.timestamp", "When the message was seen, in seconds since 1970").alias_of(&[&v2::SECONDS, &v3::SECONDS]);
    MICROSECONDS = u32("hep.timestamp_us", "Microseconds of that time").alias_of(&[&v2::MICROSECONDS, &v3::MICROSECONDS]);
}

fn dissect<'a>(cx: &mut Context<'a>, data: &'a [u8]) {
    if v2::has_header(data) { v2::dissect(cx, data) } else { v3::dissect(cx, data) }
}
