//! Alerts, with which an end closes a connection or says why it gives up.

use crate::model::{Names, fields, name_of, rules};
use crate::parse::Reader;
use crate::pass::Context;

rules! {
    FATAL_ALERT = warning("tls.alert", "RFC 8446 6.2", "An end gave up a TLS connection with a fatal alert");
}

const CLOSE_NOTIFY: u64 = 0;
const FATAL: u64 = 2;
const DESCRIPTIONS: Names = &[
    (0, "close_notify"),
    (10, "unexpected_message"),
    (20, "bad_record_mac"),
    (21, "decryption_failed"),
    (22, "record_overflow"),
    (30, "decompression_failure"),
    (40, "handshake_failure"),
    (41, "no_certificate"),
    (42, "bad_certificate"),
    (43, "unsupported_certificate"),
    (44, "certificate_revoked"),
    (45, "certificate_expired"),
    (46, "certificate_unknown"),
    (47, "illegal_parameter"),
    (48, "unknown_ca"),
    (49, "access_denied"),
    (50, "decode_error"),
    (51, "decrypt_error"),
    (70, "protocol_version"),
    (71, "insufficient_security"),
    (80, "internal_error"),
    (86, "inappropriate_fallback"),
    (90, "user_canceled"),
    (100, "no_renegotiation"),
    (109, "missing_extension"),
    (110, "unsupported_extension"),
    (112, "unrecognized_name"),
    (113, "bad_certificate_status_response"),
    (115, "unknown_psk_identity"),
    (116, "certificate_required"),
    (120, "no_application_protocol"),
];

fields! {
    "RFC 8446 6", shallow;
    ALERT = group("tls.alert_message", "Alert");
    LEVEL = u8("tls.alert_message.level", "Level").names(&[(1, "warning"), (FATAL, "fatal")]);
    DESCRIPTION = u8("tls.alert_message.desc", "Description").names(DESCRIPTIONS);
}

pub(super) struct Meaning {
    pub name: &'static str,
    pub is_orderly_end: bool,
}

pub(super) fn dissect<'a>(cx: &mut Context<'a>, alert: &'a [u8]) -> Meaning {
    let read = cx.group(&ALERT, &mut Reader::new(alert), |cx, reader| {
        Ok((cx.read(reader, &LEVEL)?, cx.read(reader, &DESCRIPTION)?))
    });
    let Ok((level, description)) = read.map_err(|short| cx.report_short(short)) else {
        return Meaning { name: "cut short", is_orderly_end: false };
    };
    let name = name_of(DESCRIPTIONS, description).unwrap_or("unknown");
    if level == FATAL && description != CLOSE_NOTIFY {
        let (sender, cause) = (cx.flow.source, usual_cause(name));
        let message =
            format_args!("{sender} gave up the connection with the alert {name} ({description}){cause}");
        cx.finding(&FATAL_ALERT, alert, message);
    }
    Meaning { name, is_orderly_end: description == CLOSE_NOTIFY }
}

fn usual_cause(name: &str) -> &'static str {
    match name {
        "unknown_ca" => ": it does not trust the issuer of the other end's certificate",
        "bad_certificate" | "certificate_unknown" | "unsupported_certificate" => {
            ": it does not accept the other end's certificate"
        }
        "certificate_expired" => ": by its clock, the other end's certificate is not valid now",
        "certificate_required" => ": it wants a certificate from the client",
        "protocol_version" => ": the ends have no version in common",
        "unrecognized_name" => ": it does not serve the name that the client asked for",
        _ => "",
    }
}
