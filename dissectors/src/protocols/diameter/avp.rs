//! Attribute-value pairs (RFC 6733 4).

use super::dictionary::{
    self, CIPHER_KEY, EXPERIMENTAL_RESULT, INTEGRITY_KEY, PUBLIC_IDENTITY, RESULT, SUBSCRIBER, USER_NAME,
};
use crate::crypto::esp::SessionKeys;
use crate::model::{Field, Kind, big_endian, fields};
use crate::parse::{Parsed, Reader};
use crate::pass::Context;
use crate::pass::faults::BAD_HEADER;
use crate::protocols::shared::ipsec::Negotiations;

fields! {
    "RFC 6733 4.1", shallow;
    CODE = u32("diameter.avp.code", "Code").harmless();
    FLAGS = u8("diameter.avp.flags", "Flags").hex();
    LENGTH = u24("diameter.avp.len", "Length").harmless();
    VENDOR = u32("diameter.avp.vendorId", "Vendor").names(&[(dictionary::THREE_GPP, "3GPP")]);
    OTHER = bytes("diameter.avp.unknown", "Other AVP").content();
}

/// What the AVPs of a message say in short.
#[derive(Default)]
pub(super) struct Digest<'a> {
    pub user: Option<&'a [u8]>,
    pub result: Option<(&'static Field, u64)>,
}

pub(super) fn read_all<'a>(cx: &mut Context<'a>, data: &'a [u8], digest: &mut Digest<'a>) -> Parsed<'a> {
    let (mut reader, mut cipher, mut integrity) = (Reader::new(data), None, None);
    while !reader.is_empty() {
        match read(cx, &mut reader, digest)? {
            Some((field, key)) if field == &CIPHER_KEY => cipher = key.try_into().ok(),
            Some((field, key)) if field == &INTEGRITY_KEY => integrity = key.try_into().ok(),
            _ => {}
        }
    }
    // Each authentication vector is a group of its own.
    if let Some((cipher, integrity)) = cipher.zip(integrity) {
        cx.learn(|memory, _| {
            memory.of::<Negotiations>().learn_keys(SessionKeys { cipher, integrity }, "from Diameter");
        });
    }
    Ok(())
}

/// Returns the field and the value of an AVP that is known.
fn read<'a>(
    cx: &mut Context<'a>,
    reader: &mut Reader<'a>,
    digest: &mut Digest<'a>,
) -> Parsed<'a, Option<(&'static Field, &'a [u8])>> {
    const HAS_VENDOR: u64 = 0x80;
    let start = reader.rest();
    let (code, flags, length) =
        (reader.number(4, "an AVP")?, reader.number(1, "an AVP")?, reader.number(3, "an AVP")?);
    let vendor = if flags & HAS_VENDOR == 0 { 0 } else { reader.number(4, "an AVP")? };
    let header = reader.since(start);
    let Some(size) = (length as usize).checked_sub(header.len()) else {
        let message = format_args!("expected an AVP length of {} or more, found {length}", header.len());
        cx.finding(&BAD_HEADER, header, message);
        reader.take_rest();
        return Ok(None);
    };
    let value = reader.take(size, "an AVP")?;
    reader.take_padding(size);
    let known = dictionary::find(vendor, code).filter(|field| field.width() == 0 || field.width() == size);
    let node = cx.open(known.unwrap_or(&OTHER), value);
    if known.is_none() {
        cx.rename(format_args!("AVP {code}"));
    }
    let header_fields = [&CODE, &FLAGS, &LENGTH, &VENDOR];
    cx.read_each(&mut Reader::new(header), &header_fields[..if header.len() > 8 { 4 } else { 3 }])?;
    let mut outcome = Ok(());
    match known {
        Some(field) if field.kind() == Kind::Group => {
            cx.nested(value, |cx| outcome = read_all(cx, value, digest));
        }
        Some(field) => digest.note(field, value),
        None => {}
    }
    cx.close_over(node, reader.since(start));
    outcome.map(|()| known.map(|field| (field, value)))
}

impl<'a> Digest<'a> {
    fn note(&mut self, field: &'static Field, value: &'a [u8]) {
        if field == &PUBLIC_IDENTITY || self.user.is_none() && (field == &USER_NAME || field == &SUBSCRIBER) {
            self.user = Some(value);
        } else if field == &RESULT || field == &EXPERIMENTAL_RESULT {
            self.result.get_or_insert((field, big_endian(value)));
        }
    }
}
