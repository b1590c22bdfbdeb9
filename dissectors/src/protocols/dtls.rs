//! The records of DTLS, as it keys SRTP on a media port. Nothing is decrypted.

use crate::model::{Names, fields, name_of};
use crate::parse::{Parsed, Reader};
use crate::pass::{Context, Protocol};
use crate::protocols::shared::datagram::{Decoder, Sign};

pub(crate) static DECLARATION: Protocol = Protocol {
    fields: &[FIELDS],
    entries: &[&Decoder::new("dtls", dissect, &[Sign::Content(starts_record)])],
    ..Protocol::NONE
};

const ALERT: u64 = 21;
const HANDSHAKE: u64 = 22;
const APPLICATION_DATA: u64 = 23;

const CONTENT_TYPES: Names = &[
    (20, "Change cipher spec"),
    (ALERT, "Alert"),
    (HANDSHAKE, "Handshake"),
    (APPLICATION_DATA, "Application data"),
    (24, "Heartbeat"),
];
const VERSIONS: Names = &[(0xfeff, "DTLS 1.0"), (0xfefd, "DTLS 1.2")];
const MESSAGES: Names = &[
    (0, "Hello Request"),
    (1, "Client Hello"),
    (2, "Server Hello"),
    (3, "Hello Verify Request"),
    (4, "New Session Ticket"),
    (11, "Certificate"),
    (12, "Server Key Exchange"),
    (13, "Certificate Request"),
    (14, "Server Hello Done"),
    (15, "Certificate Verify"),
    (16, "Client Key Exchange"),
    (20, "Finished"),
];

fields! {
    "RFC 6347 4.1", shallow;
    DTLS = protocol("dtls", "DTLS").unfolded();
    RECORD = group("dtls.record", "Record");
    CONTENT_TYPE = u8("dtls.record.content_type", "Content type").names(CONTENT_TYPES);
    VERSION = u16("dtls.record.version", "Version").hex().names(VERSIONS);
    EPOCH = u16("dtls.record.epoch", "Epoch");
    SEQUENCE = number("dtls.record.sequence_number", "Sequence number").harmless();
    LENGTH = u16("dtls.record.length", "Length");
    APPLICATION = bytes("dtls.app_data", "Encrypted application data").content();
    DATA = bytes("dtls.record.data", "Data").content();
    LEVEL = u8("dtls.alert_message.level", "Level").names(&[(1, "Warning"), (2, "Fatal")]).see("RFC 5246 7.2");
    DESCRIPTION = u8("dtls.alert_message.desc", "Description").see("RFC 5246 7.2");
    MESSAGE = u8("dtls.handshake.type", "Handshake message").names(MESSAGES).see("RFC 6347 4.2.2");
    MESSAGE_LENGTH = u24("dtls.handshake.length", "Message length").harmless().see("RFC 6347 4.2.2");
    MESSAGE_NUMBER = u16("dtls.handshake.message_seq", "Message number").see("RFC 6347 4.2.2");
    FRAGMENT_OFFSET = u24("dtls.handshake.fragment_offset", "Fragment offset").harmless().see("RFC 6347 4.2.2");
    FRAGMENT_LENGTH = u24("dtls.handshake.fragment_length", "Fragment length").harmless().see("RFC 6347 4.2.2");
}

/// A type, a version, and an epoch and sequence number that are far from their limits.
fn starts_record(data: &[u8]) -> bool {
    matches!(data, [20..=24, 0xfe, 0xfd | 0xff, 0, _, 0, _, _, _, _, _, _, _, ..])
}

fn dissect<'a>(cx: &mut Context<'a>, data: &'a [u8]) {
    cx.whole_layer(&DTLS, data, |cx, reader| {
        loop {
            cx.group(&RECORD, reader, read_record)?;
            if !starts_record(reader.rest()) {
                cx.read_rest(reader, &DATA);
                return Ok(());
            }
        }
    });
}

fn read_record<'a>(cx: &mut Context<'a>, reader: &mut Reader<'a>) -> Parsed<'a> {
    let kind = cx.read(reader, &CONTENT_TYPE)?;
    cx.headline("DTLS", format_args!("{}", name_of(CONTENT_TYPES, kind).unwrap_or("Unknown record")));
    cx.read(reader, &VERSION)?;
    let is_clear = cx.read(reader, &EPOCH)? == 0;
    cx.read_span(reader, &SEQUENCE, 6)?;
    let length = cx.read(reader, &LENGTH)?;
    let mut content = Reader::new(reader.take(length as usize, "the record")?);
    match kind {
        HANDSHAKE if is_clear => read_handshake(cx, &mut content)?,
        ALERT if is_clear => cx.read_each(&mut content, &[&LEVEL, &DESCRIPTION])?,
        _ => {}
    }
    cx.read_rest(&mut content, if kind == APPLICATION_DATA { &APPLICATION } else { &DATA });
    Ok(())
}

fn read_handshake<'a>(cx: &mut Context<'a>, reader: &mut Reader<'a>) -> Parsed<'a> {
    while !reader.is_empty() {
        if let Some(name) = name_of(MESSAGES, cx.read(reader, &MESSAGE)?) {
            cx.tell(format_args!("({name})"));
        }
        cx.read_each(reader, &[&MESSAGE_LENGTH, &MESSAGE_NUMBER, &FRAGMENT_OFFSET])?;
        cx.read_counted(reader, &FRAGMENT_LENGTH, &DATA)?;
    }
    Ok(())
}
