//! Payloads: where they end, and how they are shown if no protocol claims them.

use crate::model::{Value, fields};
use crate::parse::Reader;
use crate::pass::Context;
use crate::pass::faults::CUT_SHORT;

fields! {
    "", shallow;
    DATA = protocol("data", "Data");
    DATA_BYTES = bytes("data.data", "Data").content();
    DATA_LENGTH = number("data.len", "Length").harmless();
}

/// Shows bytes that no dissector claims.
pub(crate) fn undecoded<'a>(cx: &mut Context<'a>, data: &'a [u8]) {
    if !data.is_empty() {
        cx.text_layer(&DATA, data, |cx| {
            cx.put(&DATA_BYTES, data);
            cx.derive(&DATA_LENGTH, Value::Uint(data.len() as u64));
        });
        cx.remark(format_args!("{} bytes", data.len()));
    }
}

/// Takes the `length` bytes of payload that a header declares, leaving link padding behind.
pub(crate) fn declared_payload<'a>(
    cx: &mut Context<'a>,
    mut reader: Reader<'a>,
    length: usize,
    layer: &str,
) -> &'a [u8] {
    let payload = reader.take_up_to(length);
    if payload.len() < length {
        let message = format_args!("expected {length} bytes of {layer} payload, found {}", payload.len());
        cx.finding_unless_cut(&CUT_SHORT, payload, message);
    }
    payload
}
