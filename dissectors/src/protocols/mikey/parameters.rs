//! The key parameters extension (TS 33.180 annex E.6), which the message's own key protects.

use crate::crypto::delivery;
use crate::crypto::envelope::Envelope;
use crate::crypto::key_id::PURPOSES;
use crate::model::{Field, Value, big_endian, fields, number_at, unix_time};
use crate::parse::{Parsed, Reader};
use crate::pass::Context;
use crate::protocols::shared::envelope;

fields! {
    "TS 33.180 E.6", deep;
    MESSAGE_TYPE = u8("mikey.params.message_type", "Message type").hex();
    PLAINTEXT = bytes("mikey.params.plaintext", "Key parameters").content().unfolded();
    KEY_TYPE = u8("mikey.params.key_type", "Key type").names(PURPOSES);
    STATUS = u32("mikey.params.status", "Status").harmless().hex();
    NOT_REVOKED = flag("mikey.params.not_revoked", "Not revoked", 4, 0x1);
    SHARED = flag("mikey.params.gateway", "Shared with a security gateway", 4, 0x2);
    ACTIVATION = time("mikey.params.activation", "Activation").harmless();
    EXPIRY = time("mikey.params.expiry", "Expiry").harmless();
    LENGTH = u16("mikey.params.length", "Length");
    TEXT = text("mikey.params.text", "Text").content();
    GROUP_COUNT = u8("mikey.params.group_count", "Groups");
    IEI = u8("mikey.params.iei", "Element ID").hex();
    GROUP = text("mikey.params.group", "Group").identity();
}

pub(super) fn dissect<'a>(cx: &mut Context<'a>, data: &'a [u8]) {
    let mut reader = Reader::new(data);
    let clear = if delivery::are_parameters_clear(data) {
        Some(data)
    } else if Envelope::parse(data).is_some() {
        cx.read(&mut reader, &MESSAGE_TYPE).and_then(|_| envelope::read(cx, &mut reader, data)).ok().flatten()
    } else {
        None
    };
    if let Some(clear) = clear {
        let node = cx.open(&PLAINTEXT, clear);
        // Vendors differ here, and the bytes are shown whole above, so a misfit is no fault.
        let _ = read_fields(cx, &mut Reader::new(clear), delivery::are_parameters_clear(data));
        cx.close(node);
    }
}

fn read_fields<'a>(cx: &mut Context<'a>, reader: &mut Reader<'a>, is_old: bool) -> Parsed<'a> {
    let whole = reader.rest();
    if number_at(whole, 1, 2).is_some_and(|length| length as usize + 3 == whole.len()) {
        cx.read_each(reader, &[&IEI, &LENGTH])?;
    }
    let kind = reader.take(1, KEY_TYPE.label())?;
    cx.add(&KEY_TYPE, kind, Value::Uint(big_endian(kind).saturating_sub(is_old.into())));
    cx.read_flags(reader, &STATUS, &[&NOT_REVOKED, &SHARED])?;
    read_time(cx, reader, &ACTIVATION)?;
    read_time(cx, reader, &EXPIRY)?;
    cx.read_counted(reader, &LENGTH, &TEXT)?;
    if cx.read(reader, &LENGTH)? > 0 {
        for _ in 0..cx.read(reader, &GROUP_COUNT)? {
            cx.read(reader, &IEI)?;
            cx.read_counted(reader, &LENGTH, &GROUP)?;
        }
    }
    Ok(())
}

fn read_time<'a>(cx: &mut Context<'a>, reader: &mut Reader<'a>, field: &'static Field) -> Parsed<'a> {
    let bytes = reader.take(5, field.label())?;
    cx.add(field, bytes, unix_time(big_endian(bytes)));
    if big_endian(bytes) == 0 {
        cx.remark(format_args!("none"));
    }
    Ok(())
}
