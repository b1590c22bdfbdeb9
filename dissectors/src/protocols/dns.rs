//! Enough of DNS to follow a client to its server: the question, and the records that answer it.

use crate::model::{Field, Names, Value, brief, decode, fields, name_of, number_at};
use crate::parse::{Parsed, Reader};
use crate::pass::faults::BAD_HEADER;
use crate::pass::stream::{Framer, Length, Progress, Unmeasured};
use crate::pass::{Context, Protocol};
use crate::protocols::shared::datagram::{Decoder, Sign};

pub(crate) static DECLARATION: Protocol = Protocol {
    fields: &[FIELDS],
    entries: &[
        &Decoder::new(
            "dns",
            dissect,
            &[Sign::Port(53, has_header), Sign::Port(5353, has_header), Sign::Port(5355, has_header)],
        ),
        &Framer {
            name: "dns",
            unit: "a DNS message",
            is_expected: Some(|_, flow| flow.ports().contains(&53)),
            resumes: |data| data.get(PREFIX..).is_some_and(has_header),
            measure: Some(measure),
            dissect: Some(|cx, data| dissect(cx, data.get(PREFIX..).unwrap_or_default())),
            ..Framer::OPAQUE
        },
    ],
    ..Protocol::NONE
};

/// Over TCP, a message follows its length.
const PREFIX: usize = 2;
const LONGEST_NAME: usize = 255;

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
    (41, "OPT"),
    (65, "HTTPS"),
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
    NAME = text("dns.qry.name", "Name").address();
    TYPE = u16("dns.qry.type", "Type").names(TYPES);
    CLASS = u16("dns.qry.class", "Class").hex();
    RECORDS = bytes("dns.records", "Further records").content().hidden();
    RECORD = group("dns.resp", "Record");
    OWNER = text("dns.resp.name", "Name").address();
    RECORD_TYPE = u16("dns.resp.type", "Type").names(TYPES);
    RECORD_CLASS = u16("dns.resp.class", "Class").hex();
    LIFETIME = u32("dns.resp.ttl", "Time to live").harmless();
    DATA_LENGTH = u16("dns.resp.len", "Data length");
    DATA = bytes("dns.data", "Data").content();
    ADDRESS = ipv4("dns.a", "Address");
    IPV6_ADDRESS = ipv6("dns.aaaa", "Address").see("RFC 3596 2.2");
    NAME_SERVER = text("dns.ns", "Name server").address();
    CANONICAL_NAME = text("dns.cname", "Canonical name").address();
    POINTER = text("dns.ptr.domain_name", "Name").address();
    PRIORITY = u16("dns.srv.priority", "Priority").see("RFC 2782");
    WEIGHT = u16("dns.srv.weight", "Weight").see("RFC 2782");
    PORT = u16("dns.srv.port", "Port").see("RFC 2782");
    TARGET = text("dns.srv.target", "Target").address().see("RFC 2782");
    ORDER = u16("dns.naptr.order", "Order").see("RFC 3403 4.1");
    PREFERENCE = u16("dns.naptr.preference", "Preference").see("RFC 3403 4.1");
    RULE_FLAGS = text("dns.naptr.flags", "Flags").harmless().see("RFC 3403 4.1");
    SERVICE = text("dns.naptr.service", "Service").harmless().see("RFC 3403 4.1");
    EXPRESSION = text("dns.naptr.regex", "Regular expression").content().see("RFC 3403 4.1");
    REPLACEMENT = text("dns.naptr.replacement", "Replacement").address().see("RFC 3403 4.1");
}

fn has_header(data: &[u8]) -> bool {
    data.len() >= 12 && number_at(data, 4, 2).is_some_and(|questions| questions < 64)
}

fn measure(data: &[u8], _: &mut Progress) -> Length {
    Ok(PREFIX + number_at(data, 0, PREFIX).ok_or(Unmeasured::Partial)? as usize)
}

fn dissect<'a>(cx: &mut Context<'a>, data: &'a [u8]) {
    cx.whole_layer(&DNS, data, |cx, reader| {
        cx.read(reader, &ID)?;
        let is_response = reader.peek().is_some_and(|first| first & 0x80 != 0);
        let bits: &[_] = if is_response { &[&IS_RESPONSE, &CODE] } else { &[&IS_RESPONSE] };
        let code = CODE.extract(cx.read_flags(reader, &FLAGS, bits)?);
        let (questions, answers) = (cx.read(reader, &QUESTIONS)?, cx.read(reader, &ANSWERS)?);
        let others = cx.read(reader, &AUTHORITIES)? + cx.read(reader, &ADDITIONAL)?;
        cx.headline("DNS", format_args!("{}", if is_response { "Response" } else { "Query" }));
        for index in 0..questions {
            read_question(cx, reader, data)?;
            if index == 0 {
                cx.put_unless_empty(&RECORDS, reader.rest());
            }
        }
        match code {
            _ if !is_response => {}
            0 if answers == 0 => cx.tell(format_args!("(no answer)")),
            0 => cx.tell(format_args!("→")),
            _ => cx.tell(format_args!("({})", name_of(CODES, code).unwrap_or("error"))),
        }
        for index in 0..answers + others {
            // A response that was too long for its datagram keeps its counts.
            if reader.is_empty() {
                break;
            }
            let answer = cx.group(&RECORD, reader, |cx, reader| read_record(cx, reader, data))?;
            cx.remark(format_args!("{answer}"));
            if is_response && index < answers && answer != Value::None {
                cx.tell(format_args!("{answer}"));
            }
        }
        Ok(())
    });
}

fn read_question<'a>(cx: &mut Context<'a>, reader: &mut Reader<'a>, message: &'a [u8]) -> Parsed<'a> {
    let name = read_name(cx, reader, &NAME, message)?;
    let kind = cx.read(reader, &TYPE)?;
    cx.tell(format_args!("{} {}", name_of(TYPES, kind).unwrap_or("for"), brief(name)));
    cx.read(reader, &CLASS).map(drop)
}

/// Returns the address or the name that the record leads to.
fn read_record<'a>(
    cx: &mut Context<'a>,
    reader: &mut Reader<'a>,
    message: &'a [u8],
) -> Parsed<'a, Value<'a>> {
    read_name(cx, reader, &OWNER, message)?;
    let kind = cx.read(reader, &RECORD_TYPE)?;
    let kind = name_of(TYPES, kind).unwrap_or_default();
    if kind == "OPT" {
        reader.take(6, "the sizes and flags of EDNS")?;
    } else {
        cx.read_each(reader, &[&RECORD_CLASS, &LIFETIME])?;
    }
    let length = cx.read(reader, &DATA_LENGTH)?;
    let data = &mut Reader::new(reader.take(length as usize, DATA.label())?);
    let field = match kind {
        _ if length == 0 => return Ok(Value::None),
        "A" | "AAAA" => {
            let field = if kind == "A" { &ADDRESS } else { &IPV6_ADDRESS };
            return Ok(decode(field, cx.read_span(data, field, field.width())?));
        }
        "NS" => &NAME_SERVER,
        "CNAME" => &CANONICAL_NAME,
        "PTR" => &POINTER,
        "SRV" => cx.read_each(data, &[&PRIORITY, &WEIGHT, &PORT]).map(|()| &TARGET)?,
        "NAPTR" => {
            cx.read_each(data, &[&ORDER, &PREFERENCE])?;
            for field in [&RULE_FLAGS, &SERVICE, &EXPRESSION] {
                let length = data.number(1, field.label())?;
                cx.read_span(data, field, length as usize)?;
            }
            &REPLACEMENT
        }
        _ => {
            cx.read_rest(data, &DATA);
            return Ok(Value::None);
        }
    };
    read_name(cx, data, field, message).map(Value::Text)
}

/// A name may end in a pointer to the rest of it, elsewhere in `message` (RFC 1035 4.1.4).
fn read_name<'a>(
    cx: &mut Context<'a>,
    reader: &mut Reader<'a>,
    field: &'static Field,
    message: &'a [u8],
) -> Parsed<'a, &'a [u8]> {
    const IS_POINTER: u64 = 0xc0;
    let (start, mut elsewhere) = (reader.rest(), None);
    let mut name = bumpalo::collections::Vec::new_in(cx.arena);
    let mut steps = 0..LONGEST_NAME;
    loop {
        let current = elsewhere.as_mut().unwrap_or(&mut *reader);
        match current.number(1, field.label())? {
            0 => break,
            _ if steps.next().is_none() || name.len() > LONGEST_NAME => {
                cx.finding(
                    &BAD_HEADER,
                    reader.since(start),
                    format_args!("expected a name of at most {LONGEST_NAME} bytes, found one without end"),
                );
                break;
            }
            high @ IS_POINTER.. => {
                let offset = (high - IS_POINTER) << 8 | current.number(1, field.label())?;
                elsewhere =
                    Some(Reader::new(message.get(offset as usize..).unwrap_or(&message[message.len()..])));
            }
            length => {
                name.extend(name.first().map(|_| b'.'));
                name.extend_from_slice_copy(current.take(length as usize, field.label())?);
            }
        }
    }
    let name = if name.is_empty() { b"<Root>" } else { name.into_bump_slice() };
    cx.add(field, reader.since(start), Value::Text(name));
    Ok(name)
}
