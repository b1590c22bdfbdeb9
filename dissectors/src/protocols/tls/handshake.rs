//! The messages of the handshake, which form a stream of their own within the records.

use super::obstacle::Obstacle;
use super::{certificate, hello, session};
use crate::crypto::tls::Role;
use crate::model::{Names, fields, name_of, number_at};
use crate::parse::{Parsed, Reader};
use crate::pass::Context;
use crate::pass::stream::{Framer, Length, Progress, Unmeasured};

pub(super) static FRAMER: Framer = Framer {
    unit: "a handshake message",
    resumes: starts_message,
    measure: Some(measure),
    dissect: Some(dissect),
    // A message has no mark by which it could be found in the middle of a record.
    seek: Some(|_, _, _| None),
    ..Framer::OPAQUE
};

const CLIENT_HELLO: u64 = 1;
const SERVER_HELLO: u64 = 2;
const NEW_SESSION_TICKET: u64 = 4;
const ENCRYPTED_EXTENSIONS: u64 = 8;
const CERTIFICATE: u64 = 11;
const TYPES: Names = &[
    (0, "Hello Request"),
    (CLIENT_HELLO, "Client Hello"),
    (SERVER_HELLO, "Server Hello"),
    (NEW_SESSION_TICKET, "New Session Ticket"),
    (5, "End of Early Data"),
    (ENCRYPTED_EXTENSIONS, "Encrypted Extensions"),
    (CERTIFICATE, "Certificate"),
    (12, "Server Key Exchange"),
    (13, "Certificate Request"),
    (14, "Server Hello Done"),
    (15, "Certificate Verify"),
    (16, "Client Key Exchange"),
    (20, "Finished"),
    (22, "Certificate Status"),
    (23, "Supplemental Data"),
    (24, "Key Update"),
    (25, "Compressed Certificate"),
    (67, "Next Protocol"),
];

fields! {
    "RFC 8446 4", shallow;
    HANDSHAKE = group("tls.handshake", "Handshake");
    TYPE = u8("tls.handshake.type", "Type").names(TYPES);
    LENGTH = u24("tls.handshake.length", "Length").harmless();
    BODY = bytes("tls.handshake.data", "Data").content();
    TICKET_LIFETIME = u32("tls.handshake.session_ticket_lifetime_hint", "Lifetime in seconds").harmless().see("RFC 5077 3.3");
    TICKET_AGE = u32("tls.handshake.session_ticket_age_add", "Added to its age").harmless().see("RFC 8446 4.6.1");
    NONCE_LENGTH = u8("tls.handshake.session_ticket_nonce_length", "Nonce length").see("RFC 8446 4.6.1");
    NONCE = bytes("tls.handshake.session_ticket_nonce", "Nonce").content().see("RFC 8446 4.6.1");
    TICKET_LENGTH = u16("tls.handshake.session_ticket_length", "Ticket length").see("RFC 5077 3.3");
    TICKET = bytes("tls.handshake.session_ticket", "Ticket").secret().see("RFC 5077 3.3");
}

/// No message in use comes near a megabyte, which tells nearly all ciphertext from one.
fn starts_message(data: &[u8]) -> bool {
    matches!(data, [kind, 0..=0x0f, ..] | [kind] if name_of(TYPES, (*kind).into()).is_some())
}

fn measure(data: &[u8], _: &mut Progress) -> Length {
    let length = number_at(data, 1, 3).ok_or(Unmeasured::Partial)? as usize;
    if starts_message(data) { Ok(4 + length) } else { Err(Unmeasured::NotAMessage) }
}

fn dissect<'a>(cx: &mut Context<'a>, message: &'a [u8]) {
    let kind = number_at(message, 0, 1).unwrap_or_default();
    let is_retry = kind == SERVER_HELLO && hello::asks_for_retry(message);
    let name = if is_retry { "Hello Retry Request" } else { name_of(TYPES, kind).unwrap_or("Handshake") };
    let protocol = if cx.messages.is_empty() { "TLS" } else { cx.summary.protocol };
    cx.headline(protocol, format_args!("{name}"));
    let node = cx.open(&HANDSHAKE, message);
    cx.remark(format_args!("{name}"));
    if let Err(short) = read_message(cx, &mut Reader::new(message)) {
        cx.report_short(short);
        if kind == CLIENT_HELLO && session::is_first_obstacle(cx) {
            Obstacle::NoHandshake.report(cx, message);
        }
    }
    cx.close(node);
}

fn read_message<'a>(cx: &mut Context<'a>, reader: &mut Reader<'a>) -> Parsed<'a> {
    let kind = cx.read(reader, &TYPE)?;
    cx.read(reader, &LENGTH)?;
    match kind {
        CLIENT_HELLO | SERVER_HELLO => {
            let role = if kind == CLIENT_HELLO { Role::Client } else { Role::Server };
            let hello = hello::read(cx, reader, role)?;
            session::learn_hello(cx, role, hello);
        }
        ENCRYPTED_EXTENSIONS => {
            hello::read_extensions(cx, reader, Role::Server, &mut session::Hello::default())?;
        }
        CERTIFICATE => {
            let is_tls_13 = session::is_tls_13(cx);
            certificate::read_chain(cx, reader, is_tls_13)?;
        }
        NEW_SESSION_TICKET => read_ticket(cx, reader)?,
        _ => {}
    }
    cx.read_rest(reader, &BODY);
    Ok(())
}

fn read_ticket<'a>(cx: &mut Context<'a>, reader: &mut Reader<'a>) -> Parsed<'a> {
    cx.read(reader, &TICKET_LIFETIME)?;
    if !session::is_tls_13(cx) {
        let ticket = cx.read_counted(reader, &TICKET_LENGTH, &TICKET)?;
        session::learn_ticket(cx, ticket);
        return Ok(());
    }
    cx.read(reader, &TICKET_AGE)?;
    cx.read_counted(reader, &NONCE_LENGTH, &NONCE)?;
    cx.read_counted(reader, &TICKET_LENGTH, &TICKET)?;
    hello::read_extensions(cx, reader, Role::Server, &mut session::Hello::default())
}
