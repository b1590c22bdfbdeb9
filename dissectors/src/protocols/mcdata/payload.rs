//! What an MCData message carries for its user.

use crate::model::{Field, Names, Value, big_endian, brief, fields, name_of};
use crate::parse::{Parsed, Reader, geography};
use crate::pass::Context;

const CONTENT_TYPES: Names = &[
    (1, "TEXT"),
    (2, "BINARY"),
    (3, "HYPERLINKS"),
    (4, "FILEURL"),
    (5, "LOCATION"),
    (6, "ENHANCED STATUS"),
    (7, "interworking"),
    (8, "LOCATION ALTITUDE"),
    (9, "LOCATION TIMESTAMP"),
    (10, "CODED TEXT"),
];

fields! {
    "TS 24.282 15.2", deep;
    PAYLOAD = group("mcdata.payload", "Payload").unfolded();
    PROTECTED = group("mcdata.protected_payload", "Protected payload").unfolded();
    ENVELOPE_TYPE = u8("mcdata.protected_payload.type", "Message type").hex();
    CONTENT_TYPE = u8("mcdata.content_type", "Content type").names(CONTENT_TYPES);
    TEXT = text("mcdata.text", "Text").content();
    LINK = text("mcdata.url", "URL").mixed();
    LATITUDE = float("mcdata.latitude", "Latitude, in degrees").location();
    LONGITUDE = float("mcdata.longitude", "Longitude, in degrees").location();
    ALTITUDE = float("mcdata.altitude", "Altitude, in metres").location();
    STATUS = u16("mcdata.status_id", "Status");
    TIMESTAMP_LENGTH = u8("mcdata.location_time_length", "Length");
    TIMESTAMP = text("mcdata.location_time", "Time of the location").harmless();
    CHARSET = u16("mcdata.charset", "Character set, probably");
    CODED_TEXT = text("mcdata.coded_text", "Coded text").content();
    DATA = bytes("mcdata.data", "Data").content();
}

pub(super) fn read<'a>(cx: &mut Context<'a>, reader: &mut Reader<'a>) -> Parsed<'a> {
    let kind = cx.read(reader, &CONTENT_TYPE)?;
    match kind {
        1 => tell_text(cx, reader, &TEXT),
        3 | 4 => tell_text(cx, reader, &LINK),
        5 => {
            let latitude = read_measure(cx, reader, &LATITUDE, 3, geography::latitude)?;
            let longitude = read_measure(cx, reader, &LONGITUDE, 3, geography::longitude)?;
            cx.tell(format_args!("at {latitude:.4}, {longitude:.4}"));
        }
        6 => cx.read(reader, &STATUS).map(|status| cx.tell(format_args!("status {status}")))?,
        8 => read_measure(cx, reader, &ALTITUDE, 2, geography::altitude).map(drop)?,
        9 => cx.read_counted(reader, &TIMESTAMP_LENGTH, &TIMESTAMP).map(drop)?,
        10 => {
            // The sources disagree on a leading character set number. Text does not start with a control byte.
            if matches!(reader.rest(), [0..=8, _, ..]) {
                cx.read(reader, &CHARSET)?;
            }
            tell_text(cx, reader, &CODED_TEXT);
        }
        _ => cx.tell(format_args!(
            "{} {} bytes",
            name_of(CONTENT_TYPES, kind).unwrap_or("unknown content"),
            reader.rest().len()
        )),
    }
    cx.read_rest(reader, &DATA);
    Ok(())
}

fn tell_text<'a>(cx: &mut Context<'a>, reader: &mut Reader<'a>, field: &'static Field) {
    let text = cx.read_rest(reader, field);
    cx.tell(format_args!("\"{}\"", brief(text)));
}

fn read_measure<'a>(
    cx: &mut Context<'a>,
    reader: &mut Reader<'a>,
    field: &'static Field,
    width: usize,
    convert: fn(u64) -> f64,
) -> Parsed<'a, f64> {
    let bytes = reader.take(width, field.label())?;
    let measure = convert(big_endian(bytes));
    cx.add(field, bytes, Value::Float(measure));
    Ok(measure)
}
