//! Names TLS for what it is. Nothing inside it is decoded.

use crate::model::{Names, fields, name_of, rules};
use crate::pass::stream::Framer;
use crate::pass::{Context, Protocol};

pub(crate) static DECLARATION: Protocol = Protocol {
    fields: &[FIELDS],
    rules: &[RULES],
    entries: &[&Framer {
        name: "tls",
        starts: |_, data| starts_record(data),
        dissect: Some(dissect),
        ..Framer::OPAQUE
    }],
};

const CONTENT_TYPES: Names =
    &[(20, "Change cipher spec"), (21, "Alert"), (22, "Handshake"), (23, "Application data")];
const HANDSHAKE: u64 = 22;

rules! {
    TLS_HIDES = note("tls.encrypted", "RFC 8446", "TLS hides whatever it carries");
}

fields! {
    "RFC 8446 5.1", shallow;
    TLS = protocol("tls", "TLS");
    CONTENT_TYPE = u8("tls.record.content_type", "Content type").names(CONTENT_TYPES);
    VERSION = u16("tls.record.version", "Version").hex();
    LENGTH = u16("tls.record.length", "Length");
    DATA = bytes("tls.record.data", "Data");
}

fn starts_record(data: &[u8]) -> bool {
    matches!(data, [20..=23, 3, 0..=4, 0..=0x48, _, ..])
}

/// Shows a segment of a TLS stream, which need not start at a record.
fn dissect<'a>(cx: &mut Context<'a>, data: &'a [u8]) {
    let (source, destination) = (cx.flow.source.port(), cx.flow.destination.port());
    cx.whole_layer(&TLS, data, |cx, reader| {
        let mut kind = None;
        if starts_record(data) {
            kind = Some(cx.read(reader, &CONTENT_TYPE)?);
            cx.read_each(reader, &[&VERSION, &LENGTH])?;
        }
        cx.read_rest(reader, &DATA);
        let name = kind.and_then(|kind| name_of(CONTENT_TYPES, kind)).unwrap_or("Continuation");
        cx.headline("TLS", format_args!("{name}, {source} → {destination}"));
        if kind != Some(HANDSHAKE) || matches!(data.get(5), Some(1)) {
            cx.tell(format_args!("(encrypted: TLS hides any SIP inside)"));
            let message = format_args!(
                "TLS hides any SIP on this connection; capture an unencrypted leg, or have the server mirror with HEP"
            );
            cx.finding_once(&TLS_HIDES, data, message);
        }
        Ok(())
    });
}
