//! The information elements of MCData messages.

use super::payload;
use crate::model::{Field, Names, Value, big_endian, fields, name_of, number_at, unix_time};
use crate::parse::{Parsed, Reader};
use crate::pass::Context;
use crate::pass::faults::UNKNOWN_LAYOUT;
use crate::protocols::shared::envelope;

const SDS_NOTIFICATIONS: Names = &[
    (1, "UNDELIVERED"),
    (2, "DELIVERED"),
    (3, "READ"),
    (4, "DELIVERED AND READ"),
    (5, "DISPOSITION PREVENTED BY SYSTEM"),
];
const FD_NOTIFICATIONS: Names = &[
    (1, "FILE DOWNLOAD REQUEST ACCEPTED"),
    (2, "FILE DOWNLOAD REQUEST REJECTED"),
    (3, "FILE DOWNLOAD COMPLETED"),
    (4, "FILE DOWNLOAD DEFERRED"),
];
const NETWORK_NOTIFICATIONS: Names =
    &[(1, "FILE EXPIRED UNAVAILABLE TO DOWNLOAD"), (2, "FILE DELETED UNAVAILABLE TO DOWNLOAD")];
const TERMINATIONS: Names = &[
    (1, "TERMINATION REQUEST"),
    (2, "TERMINATION RESPONSE"),
    (3, "TRANSMISSION STOPPED"),
    (4, "INTENT TO RELEASE COMM OVER HTTP"),
    (5, "EXTENSION REQUEST FOR COMM OVER HTTP"),
    (6, "EXTENSION RESPONSE FOR COMM OVER HTTP"),
    (7, "AUTH USER TERMINATION REQUEST FOR COMM OVER HTTP"),
];
const RELEASES: Names = &[
    (1, "intent to release"),
    (2, "extension request"),
    (3, "extension response"),
    (4, "authorised user's release request"),
];
const SDS_REQUESTS: Names = &[(1, "DELIVERY"), (2, "READ"), (3, "DELIVERY AND READ")];
const FD_REQUESTS: Names = &[(1, "FILE DOWNLOAD COMPLETED UPDATE")];
const RELEASE_RESPONSES: Names = &[(1, "RELEASE SUCCESS"), (2, "RELEASE FAILED")];

fields! {
    "TS 24.282 15.2", deep;
    SENT_AT = time("mcdata.time", "Date and time").harmless();
    CONVERSATION_ID = text("mcdata.conversation_id", "Conversation ID").identity();
    MESSAGE_ID = text("mcdata.message_id", "Message ID").identity();
    IN_REPLY_TO = text("mcdata.in_reply_to", "In reply to").identity();
    COUNT = u8("mcdata.payload_count", "Payloads");
    SDS_STATE = u8("mcdata.sds_notification", "Notification").names(SDS_NOTIFICATIONS);
    FD_STATE = u8("mcdata.fd_notification", "Notification").names(FD_NOTIFICATIONS);
    NETWORK_STATE = u8("mcdata.network_notification", "Notification").names(NETWORK_NOTIFICATIONS);
    TERMINATION_TYPE = u8("mcdata.termination", "Termination").names(TERMINATIONS);
    RELEASE_TYPE = u8("mcdata.release", "Release information").names(RELEASES);
    APPLICATION = u8("mcdata.application_id", "Application ID").names(&[(1, "BROADBAND CALLOUT")]);
    SENDER_ID = text("mcdata.sender", "Sender").identity();
    DEFERRED = bytes("mcdata.deferred_payload", "Deferred FD signalling payload").content();
    APPLICATION_METADATA = text("mcdata.application_metadata", "Application metadata").content();
    METADATA = text("mcdata.metadata", "Metadata").content();
    GROUP = text("mcdata.group_id", "Group").identity();
    RECIPIENT = text("mcdata.recipient", "Recipient").identity();
    EXTENDED_APPLICATION = text("mcdata.extended_application_id", "Extended application ID").identity();
    EXTENDED_TYPE = u8("mcdata.extended_application_type", "Type").names(&[(1, "TEXT"), (2, "URI")]);
    LOCATION = bytes("mcdata.user_location", "User location").location();
    ORGANISATION = text("mcdata.organisation", "Organisation").identity();
    SDS_REQUEST = u8("mcdata.sds_disposition_request", "Disposition request").mask(0x0f).names(SDS_REQUESTS);
    FD_REQUEST = u8("mcdata.fd_disposition_request", "Disposition request").mask(0x0f).names(FD_REQUESTS);
    DOWNLOAD = u8("mcdata.mandatory_download", "Download").mask(0x0f).names(&[(1, "MANDATORY DOWNLOAD")]);
    QUERY = u8("mcdata.data_query", "Data query").mask(0x0f).names(&[(1, "remaining amount of data")]);
    EXTENSION = u8("mcdata.extension_response", "Extension response").mask(0x0f).names(&[(1, "ACCEPTED"), (2, "REJECTED")]);
    RELEASE_RESPONSE = u8("mcdata.release_response", "Release response").mask(0x0f).names(RELEASE_RESPONSES);
    UNDECODED = bytes("mcdata.unknown", "Undecoded").content().see("TS 24.282 15.1");
    IEI = u8("mcdata.iei", "Element ID").hex();
    LENGTH = u16("mcdata.length", "Length");
}

#[derive(Clone, Copy)]
enum Coding {
    /// One byte, which the Info column names if the field has value names.
    Byte,
    /// The low half of the IEI's own byte.
    Half,
    Time,
    Uuid,
    /// A length of two bytes, then the value.
    Counted,
    /// The same, where the sources do not agree that it is there at all.
    CountedIfPresent,
    /// Counted, with a byte that gives the type before the value.
    Typed,
    Payload,
    ProtectedPayload,
}

pub(super) struct Element(&'static Field, Coding);

pub(super) static TIME: Element = Element(&SENT_AT, Coding::Time);
pub(super) static CONVERSATION: Element = Element(&CONVERSATION_ID, Coding::Uuid);
pub(super) static MESSAGE: Element = Element(&MESSAGE_ID, Coding::Uuid);
pub(super) static PAYLOAD_COUNT: Element = Element(&COUNT, Coding::Byte);
pub(super) static SDS_NOTIFICATION: Element = Element(&SDS_STATE, Coding::Byte);
pub(super) static FD_NOTIFICATION: Element = Element(&FD_STATE, Coding::Byte);
pub(super) static NETWORK_NOTIFICATION: Element = Element(&NETWORK_STATE, Coding::Byte);
pub(super) static TERMINATION: Element = Element(&TERMINATION_TYPE, Coding::Byte);
pub(super) static RELEASE: Element = Element(&RELEASE_TYPE, Coding::Byte);
pub(super) static SENDER: Element = Element(&SENDER_ID, Coding::Counted);
pub(super) static PROBABLE_SENDER: Element = Element(&SENDER_ID, Coding::CountedIfPresent);

/// By IEI. Those with the top bit set take only the high half of their byte.
static OPTIONAL: [(u8, Element); 19] = [
    (0x21, Element(&IN_REPLY_TO, Coding::Uuid)),
    (0x22, Element(&APPLICATION, Coding::Byte)),
    (0x51, Element(&SENDER_ID, Coding::Counted)),
    (0x52, Element(&DEFERRED, Coding::Counted)),
    (0x53, Element(&APPLICATION_METADATA, Coding::Counted)),
    (0x78, Element(&payload::PAYLOAD, Coding::Payload)),
    (0x79, Element(&METADATA, Coding::Counted)),
    (0x7a, Element(&payload::PROTECTED, Coding::ProtectedPayload)),
    (0x7b, Element(&GROUP, Coding::Counted)),
    (0x7c, Element(&RECIPIENT, Coding::Counted)),
    (0x7d, Element(&EXTENDED_APPLICATION, Coding::Typed)),
    (0x7e, Element(&LOCATION, Coding::Counted)),
    (0x7f, Element(&ORGANISATION, Coding::Counted)),
    (0x80, Element(&SDS_REQUEST, Coding::Half)),
    (0x90, Element(&FD_REQUEST, Coding::Half)),
    (0xa0, Element(&DOWNLOAD, Coding::Half)),
    (0xb0, Element(&QUERY, Coding::Half)),
    (0xc0, Element(&EXTENSION, Coding::Half)),
    (0xd0, Element(&RELEASE_RESPONSE, Coding::Half)),
];

pub(super) fn read_optional<'a>(cx: &mut Context<'a>, reader: &mut Reader<'a>) -> Parsed<'a> {
    while let Some(first) = reader.peek() {
        let is_half = first & 0x80 != 0;
        let iei = if is_half { first & 0xf0 } else { first };
        let Some((_, element)) = OPTIONAL.iter().find(|(known, _)| *known == iei) else {
            // Only a half-byte element's size is known from its IEI alone.
            let unknown = if is_half { reader.take_up_to(1) } else { reader.take_rest() };
            cx.put(&UNDECODED, unknown);
            cx.finding(
                &UNKNOWN_LAYOUT,
                unknown,
                format_args!("the layout of element {iei:#04x} is not known"),
            );
            continue;
        };
        let iei = reader.take_up_to(usize::from(!is_half));
        element.read(cx, reader, iei)?;
    }
    Ok(())
}

impl Element {
    pub fn read_mandatory<'a>(&self, cx: &mut Context<'a>, reader: &mut Reader<'a>) -> Parsed<'a> {
        // No IEI is as small as the high byte of a URI's length.
        let is_absent =
            matches!(self.1, Coding::CountedIfPresent) && reader.peek().is_none_or(|first| first >= 0x21);
        if is_absent { Ok(()) } else { self.read(cx, reader, &[]) }
    }

    fn read<'a>(&self, cx: &mut Context<'a>, reader: &mut Reader<'a>, iei: &'a [u8]) -> Parsed<'a> {
        let Self(field, coding) = *self;
        let (length, size) = match coding {
            Coding::Byte | Coding::Half => (&[][..], 1),
            Coding::Time => (&[][..], 5),
            Coding::Uuid => (&[][..], 16),
            _ => reader.take(2, LENGTH.label()).map(|length| (length, big_endian(length) as usize))?,
        };
        let bytes = reader.take(size, field.label())?;
        let (kind, rest) = bytes.split_at(bytes.len().min(1));
        match coding {
            Coding::Time => cx.add(field, bytes, unix_time(big_endian(bytes))),
            Coding::Uuid => {
                let [a, b, c, d, e] =
                    [0..4, 4..6, 6..8, 8..10, 10..16].map(|range| Value::Bytes(&bytes[range]));
                cx.compose(field, bytes, format_args!("{a}-{b}-{c}-{d}-{e}"));
            }
            Coding::Typed => cx.put(field, rest),
            _ => cx.put(field, bytes),
        }
        let node = cx.descend();
        cx.put_unless_empty(&IEI, iei);
        cx.put_unless_empty(&LENGTH, length);
        match coding {
            Coding::Byte => name_of(field.value_names(), big_endian(bytes))
                .into_iter()
                .for_each(|name| cx.tell(format_args!("{name}"))),
            Coding::Typed => cx.put_unless_empty(&EXTENDED_TYPE, kind),
            // The element's own length bounds a fault, so the next element is still read.
            Coding::Payload => {
                payload::read(cx, &mut Reader::new(bytes)).unwrap_or_else(|short| cx.report_short(short));
            }
            Coding::ProtectedPayload => {
                read_protected(cx, bytes).unwrap_or_else(|short| cx.report_short(short));
            }
            _ => {}
        }
        cx.close(node);
        Ok(())
    }
}

fn read_protected<'a>(cx: &mut Context<'a>, whole: &'a [u8]) -> Parsed<'a> {
    let mut reader = Reader::new(whole);
    cx.read(&mut reader, &payload::ENVELOPE_TYPE)?;
    match envelope::read(cx, &mut reader, whole)? {
        Some(clear) => read_decrypted(cx, clear)?,
        None => cx.tell(format_args!("[protected]")),
    }
    cx.read_rest(&mut reader, &payload::DATA);
    Ok(())
}

/// No source says how a payload is laid out under the encryption, so each form that fits is taken:
/// a whole DATA PAYLOAD message, a Payload element, its value, or else plain bytes.
pub(super) fn read_decrypted<'a>(cx: &mut Context<'a>, clear: &'a [u8]) -> Parsed<'a> {
    let mut reader = Reader::new(clear);
    let fits = |at| number_at(clear, at, 2).is_some_and(|length| length as usize + at + 2 <= clear.len());
    let mut outcome = Ok(());
    cx.nested(clear, |cx| match clear {
        [0x03, _, elements @ ..] if elements.starts_with(&[0x78]) && fits(3) => {
            outcome = read_optional(cx, &mut Reader::new(elements));
        }
        [0x78, ..] if fits(1) => outcome = read_optional(cx, &mut reader),
        [1..=10, ..] => outcome = payload::read(cx, &mut reader),
        _ => cx.put_unless_empty(&payload::DATA, clear),
    });
    outcome
}
