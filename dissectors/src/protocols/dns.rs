//! Enough of DNS to see what was asked and whether it was answered.

use crate::model::{Names, Value, brief, fields, name_of, number_at};
use crate::parse::{Parsed, Reader};
use crate::pass::{Context, Protocol};
use crate::protocols::shared::datagram::{Decoder, Sign};

pub(crate) static DECLARATION: Protocol = Protocol {
    fields: &[FIELDS],
    entries: &[&Decoder::new(
        "dns",
        dissect,
        &[Sign::Port(53, has_header), Sign::Port(5353, has_header), Sign::Port(5355, has_header)],
    )],
    ..Protocol::NONE
};

const TYPES: Names = &[
    (1, "A"),
    (2, "NS"),
    (5, "CNAME"),
    (6, "SOA"),
    (12, "PTR"),
    (16, "TXT"),
    (28, "AAAA"),
    (33, "SRV"),
    (35, "NAPTR"),
];
const CODES: Names =
    &[(0, "no error"), (1, "format error"), (2, "server failure"), (3, "no such name"), (5, "refused")];

fields! {
    "RFC 1035 4.1", shallow;
    DNS = protocol("dns", "DNS");
    ID = u16("dns.id", "Transaction ID").hex();
    FLAGS = u16("dns.flags", "Flags").hex();
    IS_RESPONSE = flag("dns.flags.response", "Response", 2, 0x8000);
    CODE = u16("dns.flags.rcode", "Reply code").mask(0x000f).names(CODES);
    QUESTIONS = u16("dns.count.queries", "Questions");
    ANSWERS = u16("dns.count.answers", "Answers");
    AUTHORITIES = u16("dns.count.auth_rr", "Authority records");
    ADDITIONAL = u16("dns.count.add_rr", "Additional records");
    NAME = text("dns.qry.name", "Name");
    TYPE = u16("dns.qry.type", "Type").names(TYPES);
    CLASS = u16("dns.qry.class", "Class").hex();
    RECORDS = bytes("dns.records", "Further records");
}

fn has_header(data: &[u8]) -> bool {
    data.len() >= 12 && number_at(data, 4, 2).is_some_and(|questions| questions < 64)
}

fn dissect<'a>(cx: &mut Context<'a>, data: &'a [u8]) {
    cx.whole_layer(&DNS, data, |cx, reader| {
        cx.read(reader, &ID)?;
        let is_response = reader.peek().is_some_and(|first| first & 0x80 != 0);
        let bits: &[_] = if is_response { &[&IS_RESPONSE, &CODE] } else { &[&IS_RESPONSE] };
        let code = CODE.extract(cx.read_flags(reader, &FLAGS, bits)?);
        let (questions, answers) = (cx.read(reader, &QUESTIONS)?, cx.read(reader, &ANSWERS)?);
        cx.read_each(reader, &[&AUTHORITIES, &ADDITIONAL])?;
        cx.headline("DNS", format_args!("{}", if is_response { "Response" } else { "Query" }));
        if questions > 0 {
            read_question(cx, reader)?;
        }
        match code {
            _ if !is_response => {}
            0 => cx.tell(format_args!("({answers} answers)")),
            _ => cx.tell(format_args!("({})", name_of(CODES, code).unwrap_or("error"))),
        }
        cx.read_rest(reader, &RECORDS);
        Ok(())
    });
}

/// The first name of a message has nothing before it to point to, so it is never compressed.
fn read_question<'a>(cx: &mut Context<'a>, reader: &mut Reader<'a>) -> Parsed<'a> {
    let start = reader.rest();
    let mut name = bumpalo::collections::Vec::new_in(cx.arena);
    while let length @ 1.. = reader.number(1, NAME.label())? {
        name.extend(name.first().map(|_| b'.'));
        name.extend_from_slice_copy(reader.take(length as usize, NAME.label())?);
    }
    let name = name.into_bump_slice();
    cx.add(&NAME, reader.since(start), Value::Text(name));
    let kind = cx.read(reader, &TYPE)?;
    cx.tell(format_args!("{} {}", name_of(TYPES, kind).unwrap_or("for"), brief(name)));
    cx.read(reader, &CLASS).map(drop)
}
