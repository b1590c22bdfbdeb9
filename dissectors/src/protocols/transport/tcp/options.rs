//! TCP options.

use crate::model::{Names, Value, fields, name_of};
use crate::parse::{Parsed, Reader};
use crate::pass::Context;

const NO_OPERATION: u64 = 1;
const KINDS: Names = &[
    (0, "End of options"),
    (NO_OPERATION, "No operation"),
    (2, "Maximum segment size"),
    (3, "Window scale"),
    (4, "SACK permitted"),
    (5, "SACK"),
    (8, "Timestamps"),
];

fields! {
    "RFC 9293 3.2", shallow;
    OPTIONS = bytes("tcp.options", "Options").content().see("RFC 9293 3.1");
    KIND = u8("tcp.option_kind", "Kind").names(KINDS);
    LENGTH = u8("tcp.option_len", "Length");
    SEGMENT_SIZE = bytes("tcp.options.mss", "Maximum segment size option").harmless().hidden();
    SEGMENT_SIZE_VALUE = u16("tcp.options.mss_val", "Maximum segment size");
    SCALE = bytes("tcp.options.wscale", "Window scale option").harmless().hidden().see("RFC 7323 2.2");
    SHIFT = u8("tcp.options.wscale.shift", "Shift count").see("RFC 7323 2.2");
    MULTIPLIER = number("tcp.options.wscale.multiplier", "Multiplier").harmless().see("RFC 7323 2.2");
    SACK_PERMITTED = bytes("tcp.options.sack_perm", "SACK permitted option").harmless().hidden().see("RFC 2018 2");
    SACK = bytes("tcp.options.sack", "SACK option").harmless().hidden().see("RFC 2018 3");
    SACK_COUNT = number("tcp.options.sack.count", "Blocks").harmless().see("RFC 2018 3");
    TIMESTAMPS = bytes("tcp.options.timestamp", "Timestamps option").harmless().hidden().see("RFC 7323 3.2");
    TIMESTAMP = u32("tcp.options.timestamp.tsval", "Timestamp").harmless().see("RFC 7323 3.2");
    ECHO = u32("tcp.options.timestamp.tsecr", "Echoed timestamp").harmless().see("RFC 7323 3.2");
}

/// Shows the options, and returns the shift count of a window scale among them.
pub(super) fn dissect<'a>(cx: &mut Context<'a>, options: &'a [u8]) -> Option<u8> {
    let (node, mut reader, mut shift) = (cx.open(&OPTIONS, options), Reader::new(options), None);
    // What does not parse stays on show as bytes: it has no bearing on the payload.
    while let Ok(true) = read_option(cx, &mut reader, &mut shift) {}
    cx.close(node);
    shift
}

/// Returns whether another may follow.
fn read_option<'a>(
    cx: &mut Context<'a>,
    reader: &mut Reader<'a>,
    shift: &mut Option<u8>,
) -> Parsed<'a, bool> {
    const LARGEST_SHIFT: u8 = 14;
    let start = reader.rest();
    let kind = cx.read(reader, &KIND)?;
    if kind <= NO_OPERATION {
        return Ok(true);
    }
    let node = cx.descend();
    let Some(length) = cx.read(reader, &LENGTH)?.checked_sub(2) else { return Ok(false) };
    let value = reader.take(length as usize, name_of(KINDS, kind).unwrap_or("an option"))?;
    let whole = reader.since(start);
    match (kind, value.len()) {
        (2, 2) => {
            cx.put(&SEGMENT_SIZE, whole);
            cx.put(&SEGMENT_SIZE_VALUE, value);
        }
        (3, 1) => {
            cx.put(&SCALE, whole);
            cx.put(&SHIFT, value);
            cx.derive(&MULTIPLIER, Value::Uint(1 << *shift.insert(value[0].min(LARGEST_SHIFT))));
        }
        (4, _) => cx.put(&SACK_PERMITTED, whole),
        (5, _) => {
            cx.put(&SACK, whole);
            cx.add(&SACK_COUNT, value, Value::Uint(length / 8));
        }
        (8, 8) => {
            cx.put(&TIMESTAMPS, whole);
            cx.read_each(&mut Reader::new(value), &[&TIMESTAMP, &ECHO])?;
        }
        _ => {}
    }
    cx.close(node);
    Ok(true)
}
