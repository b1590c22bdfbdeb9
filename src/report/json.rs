//! `-T json` and `-T ndjson`: a frame as one flat object, keyed by field name.

use std::fmt::Write;
use std::io;
use std::net::SocketAddr;
use std::sync::LazyLock;

use foldhash::HashMap;
use mcxscope_dissectors::{Dissection, Field, Kind, Printable, Value};

use crate::analysis::call::Call;
use crate::analysis::stream::Stream;

/// Every field of the frame, or else the `chosen` ones.
pub(super) fn write_frame(out: &mut String, chosen: &[&'static Field], dissection: &Dissection<'_>) {
    out.push('{');
    if chosen.is_empty() {
        let mut items: Vec<_> = dissection
            .items()
            .iter()
            .filter(|item| !matches!(item.field.kind(), Kind::Protocol | Kind::Group))
            .collect();
        items.sort_by_cached_key(|item| rank_by_name(item.field));
        for same in items.chunk_by(|a, b| a.field == b.field) {
            write_member(out, same[0].field, same.iter().map(|item| item.value));
        }
    } else {
        let distinct = chosen.iter().enumerate().filter(|(index, field)| !chosen[..*index].contains(field));
        distinct.for_each(|(_, field)| write_member(out, field, dissection.values(field)));
    }
    out.push('}');
}

/// Comparing the names themselves would take a sixth of the time of printing.
fn rank_by_name(field: &Field) -> usize {
    static RANKS: LazyLock<HashMap<usize, usize>> = LazyLock::new(|| {
        let mut fields = Field::all().to_vec();
        fields.sort_by_key(|field| field.name());
        fields.into_iter().map(|field| std::ptr::from_ref(field).addr()).zip(0..).collect()
    });
    RANKS.get(&std::ptr::from_ref(field).addr()).copied().unwrap_or(usize::MAX)
}

/// What a frame has only once is a plain value. All else is an array, so a key keeps its type.
fn write_member<'a>(out: &mut String, field: &Field, mut values: impl Iterator<Item = Value<'a>>) {
    if !out.ends_with('{') {
        out.push(',');
    }
    out.push('"');
    out.push_str(field.name());
    out.push_str("\":");
    if field.name().starts_with("frame.") || field.name().starts_with("_ws.col.") {
        return match values.next() {
            Some(value) => write_value(out, field, value),
            None => out.push_str("null"),
        };
    }
    out.push('[');
    for (index, value) in values.enumerate() {
        if index > 0 {
            out.push(',');
        }
        write_value(out, field, value);
    }
    out.push(']');
}

fn write_value(out: &mut String, field: &Field, value: Value<'_>) {
    let _ = match value {
        _ if matches!(field.kind(), Kind::Protocol | Kind::Group) => write!(out, "true"),
        Value::None => write!(out, "null"),
        Value::Bool(set) => return out.push_str(if set { "true" } else { "false" }),
        Value::Uint(number) => return out.push_str(itoa::Buffer::new().format(number)),
        Value::Float(number) if !number.is_finite() => write!(out, "null"),
        Value::Int(_) | Value::Float(_) | Value::Duration(_) => write!(out, "{value}"),
        Value::Time(nanos) => {
            write!(out, "\"{:.9}\"", jiff::Timestamp::from_nanosecond(nanos.into()).unwrap_or_default())
        }
        Value::Text(text) => return write_text(out, text),
        _ => write!(out, "\"{value}\""),
    };
}

/// Also escapes what a terminal would act on. Bytes that are not UTF-8 become `\xNN`.
fn write_text(out: &mut String, text: &[u8]) {
    let is_safe = |character: char| {
        Printable(character.encode_utf8(&mut [0; 4]).as_bytes()).to_string().starts_with(character)
    };
    out.push('"');
    for chunk in text.utf8_chunks() {
        let mut rest = chunk.valid();
        while !rest.is_empty() {
            let is_plain = |byte: &u8| matches!(byte, b' '..=b'~') && !matches!(byte, b'"' | b'\\');
            let (plain, others) = rest.split_at(rest.bytes().take_while(is_plain).count());
            out.push_str(plain);
            let Some(character) = others.chars().next() else { break };
            rest = &others[character.len_utf8()..];
            match character {
                '"' | '\\' => out.extend(['\\', character]),
                '\n' => out.push_str("\\n"),
                '\r' => out.push_str("\\r"),
                _ if is_safe(character) => out.push(character),
                _ => out
                    .extend(character.encode_utf16(&mut [0; 2]).iter().map(|unit| format!("\\u{unit:04x}"))),
            }
        }
        out.extend(chunk.invalid().iter().map(|byte| format!("\\\\x{byte:02x}")));
    }
    out.push('"');
}

/// A whole document, whose text is already safe to print.
pub(super) fn write_document(out: &mut impl io::Write, document: &impl serde::Serialize) -> io::Result<()> {
    serde_json::to_writer_pretty(&mut *out, document)?;
    writeln!(out)
}

/// One of a document's arrays, written an element at a time.
pub(super) struct Array<W> {
    pub out: W,
    name: &'static str,
    /// What stands before its name.
    lead: char,
    is_open: bool,
}

impl<W: io::Write> Array<W> {
    pub fn first(out: W, name: &'static str) -> Self {
        Self { out, name, lead: '{', is_open: false }
    }

    pub fn further(out: W, name: &'static str) -> Self {
        Self { lead: ',', ..Self::first(out, name) }
    }

    pub fn push(&mut self, element: &impl serde::Serialize) -> io::Result<()> {
        if std::mem::replace(&mut self.is_open, true) {
            write!(self.out, ",")?;
        } else {
            self.open()?;
        }
        serde_json::to_string_pretty(element)?.lines().try_for_each(|line| write!(self.out, "\n    {line}"))
    }

    fn open(&mut self) -> io::Result<()> {
        write!(self.out, "{}\n  \"{}\": [", self.lead, self.name)
    }

    pub fn close(&mut self) -> io::Result<()> {
        if self.is_open {
            write!(self.out, "\n  ")?;
        } else {
            self.open()?;
        }
        write!(self.out, "]")
    }
}

pub(super) fn in_seconds(nanos: i64) -> f64 {
    nanos as f64 / 1e9
}

pub(super) fn in_milliseconds(nanos: i64) -> f64 {
    nanos as f64 / 1e6
}

#[derive(serde::Serialize)]
pub(super) struct StreamRecord<'s> {
    ssrc: u32,
    src: SocketAddr,
    dst: SocketAddr,
    call: Option<u64>,
    codec: Option<&'s str>,
    packets: u64,
    lost: u64,
    duplicates: u64,
    out_of_order: u64,
    jitter_ms: Option<f64>,
    max_gap_ms: f64,
    bit_rate: Option<u64>,
    reported: Option<Reported>,
}

#[derive(serde::Serialize)]
struct Reported {
    lost: i64,
    jitter_ms: Option<f64>,
}

impl<'s> StreamRecord<'s> {
    pub fn new(stream: &'s Stream, call: Option<&Call>) -> Self {
        Self {
            ssrc: stream.ssrc,
            src: stream.flow.source,
            dst: stream.flow.destination,
            call: call.map(|call| call.number),
            codec: stream.codec().map(|payload| &*payload.format.encoding),
            packets: stream.packets,
            lost: stream.lost(),
            duplicates: stream.duplicates,
            out_of_order: stream.out_of_order,
            jitter_ms: stream.jitter,
            max_gap_ms: in_milliseconds(stream.longest_gap),
            bit_rate: stream.bits_per_second().map(|rate| rate.round() as u64),
            reported: stream
                .reported
                .map(|report| Reported { lost: report.lost, jitter_ms: stream.reported_jitter() }),
        }
    }
}
