//! Headers that tie the legs of a call together across servers that change its Call-ID.

use super::basic;
use super::grammar::{ParameterFields, put_parameters};
use crate::model::{Field, Service, Value, fields};
use crate::parse::text::Parameter;
use crate::parse::{encoding, text};
use crate::pass::Context;

fields! {
    "RFC 7989 5", deep;
    SESSION_BYTES = bytes("sip.Session-ID.sess_id", "Session ID").identity().hidden();
    LOCAL_UUID = text("sip.Session-ID.local_uuid", "Local UUID").identity().hidden();
    REMOTE_UUID = text("sip.Session-ID.remote_uuid", "Remote UUID").identity().hidden();
    LOG_ME = boolean("sip.Session-ID.logme", "Marked for logging").hidden().see("RFC 8497 7");
    CHARGING_ID = text("sip.icid_value", "Charging ID").identity().see("RFC 7315 5.6");
    GENERATED_AT = text("sip.icid_gen_addr", "Generated at").address().see("RFC 7315 5.6");
}

pub(super) fn charging_vector<'a>(cx: &mut Context<'a>, value: &'a [u8], _: Option<Service>) {
    static KNOWN: ParameterFields = &[("icid-value", &CHARGING_ID), ("icid-generated-at", &GENERATED_AT)];
    let pieces = text::split_unquoted(value, b';').filter(|piece| !piece.is_empty());
    put_parameters(cx, pieces.map(Parameter::new), KNOWN);
}

pub(super) fn session_id<'a>(cx: &mut Context<'a>, value: &'a [u8], service: Option<Service>) {
    basic::session_id(cx, value, service);
    if ![&SESSION_BYTES, &LOCAL_UUID, &REMOTE_UUID, &LOG_ME].iter().any(|field| cx.wants(field)) {
        return;
    }
    let (local, parameters) = text::with_parameters(value);
    if let Some(bytes) = encoding::hex(local) {
        let bytes = cx.arena.alloc_slice_copy(&bytes);
        cx.add(&SESSION_BYTES, local, Value::Bytes(bytes));
    }
    for parameter in parameters {
        // Without this parameter the header is that of RFC 7329, whose value is no UUID.
        if parameter.is("remote") {
            put_uuid(cx, &LOCAL_UUID, local);
            put_uuid(cx, &REMOTE_UUID, parameter.value);
        } else if parameter.is("logme") {
            cx.add(&LOG_ME, parameter.whole, Value::Bool(true));
        }
    }
}

fn put_uuid<'a>(cx: &mut Context<'a>, field: &'static Field, digits: &'a [u8]) {
    if let Some(bytes) = encoding::hex(digits).filter(|bytes| bytes.len() == 16) {
        let [a, b, c, d, e] = [0..4, 4..6, 6..8, 8..10, 10..16].map(|group| Value::Bytes(&bytes[group]));
        cx.compose(field, digits, format_args!("{a}-{b}-{c}-{d}-{e}"));
    }
}
