//! Cuts a message into its fields, before any is interpreted: some depend on a later one.

use bumpalo::Bump;
use bumpalo::collections::Vec as BumpVec;

use crate::model::big_endian;
use crate::parse::{Parsed, Reader, Short};

/// From this ID up the length takes two bytes.
const FIRST_LONG_ID: u8 = 192;

/// The length of the value of a field that is sent without one, given the field's bytes.
pub(super) type ImpliedLength = fn(&[u8]) -> Option<usize>;

pub(crate) struct RawField<'a> {
    pub id: u8,
    pub whole: &'a [u8],
    pub length_bytes: &'a [u8],
    pub value: &'a [u8],
    pub padding: &'a [u8],
}

impl RawField<'_> {
    /// A zero word between or after fields reads as ID 0 with length 0.
    pub fn is_stray_padding(&self) -> bool {
        self.id == 0 && self.value.is_empty()
    }
}

pub(crate) struct Scan<'a> {
    pub fields: BumpVec<'a, RawField<'a>>,
    /// Why the scan stopped early, if it did, and what it left.
    pub fault: Option<Short<'a>>,
    pub unread: &'a [u8],
}

impl<'a> Scan<'a> {
    /// `label` names the field with an ID, for a message about its being cut short.
    pub fn new(
        arena: &'a Bump,
        data: &'a [u8],
        implied_length: ImpliedLength,
        label: impl Fn(u8) -> Option<&'static str>,
    ) -> Self {
        let mut scan = Self { fields: BumpVec::with_capacity_in(8, arena), fault: None, unread: data };
        let mut reader = Reader::new(data);
        while !reader.is_empty() && scan.fault.is_none() {
            scan.unread = reader.rest();
            match read_field(&mut reader, implied_length, &label) {
                Ok(field) => scan.fields.push(field),
                Err(short) => scan.fault = Some(short),
            }
        }
        scan
    }

    /// The value of the first field with one of `ids`.
    pub fn value_of(&self, ids: &[u8]) -> Option<&'a [u8]> {
        self.fields.iter().find(|field| ids.contains(&field.id)).map(|field| field.value)
    }

    /// Whether this is an opcode word and a number, as early prototypes sent, rather than fields.
    pub fn is_private_format(&self) -> bool {
        self.fields.first().is_some_and(|first| first.id != 0 && first.value.is_empty())
            && (self.fault.is_some() || self.fields[1..].iter().any(RawField::is_stray_padding))
    }
}

fn read_field<'a>(
    reader: &mut Reader<'a>,
    implied_length: ImpliedLength,
    label: impl Fn(u8) -> Option<&'static str>,
) -> Parsed<'a, RawField<'a>> {
    let start = reader.rest();
    let id = reader.number(1, "a field ID")? as u8;
    let (length_bytes, length) = match implied_length(start) {
        Some(length) => (&start[..0], length),
        None if id == 0 && reader.is_empty() => (&start[..0], 0),
        None => {
            let bytes = reader.take(if id < FIRST_LONG_ID { 1 } else { 2 }, "a field length")?;
            (bytes, big_endian(bytes) as usize)
        }
    };
    let value = reader
        .take(length, "an unknown field")
        .map_err(|short| Short { what: label(id).unwrap_or(short.what), ..short })?;
    let padding = reader.take_padding(reader.since(start).len());
    Ok(RawField { id, whole: reader.since(start), length_bytes, value, padding })
}
