//! MSRP, which carries MCData's longer messages and files.

use std::ops::Range;

use memchr::memmem;

use crate::model::{Field, Format, MessageKind, brief, fields, fingerprint, limits};
use crate::parse::text;
use crate::parse::text::Headers;
use crate::pass::faults::LIMIT;
use crate::pass::stream::{Framer, Length, Progress, Unmeasured, expect_start_line};
use crate::pass::{Context, Piece, Protocol, Reassembler, ReassemblyFields, Recent, State};
use crate::protocols::shared::body;
use crate::protocols::shared::body::Content;
use crate::protocols::shared::hand_off::Standalone;
use crate::protocols::shared::status::PHRASES;

pub(crate) static DECLARATION: Protocol = Protocol {
    fields: &[FIELDS],
    entries: &[
        &Framer {
            name: "msrp",
            unit: "an MSRP message",
            starts: |_, data| transaction_id(data).is_some(),
            measure: Some(measure),
            dissect: Some(dissect),
            seek: Some(seek),
            ..Framer::OPAQUE
        },
        &Standalone {
            format: Format::Msrp,
            fits: |data| transaction_id(data.trim_ascii_start()).is_some(),
            dissect: |cx, data| dissect(cx, data.trim_ascii_start()),
        },
    ],
    ..Protocol::NONE
};

fields! {
    "RFC 4975 9", shallow;
    MSRP = protocol("msrp", "MSRP").mixed().unfolded();
    TRANSACTION = text("msrp.transaction.id", "Transaction").mixed();
    METHOD = text("msrp.method", "Method").harmless().words(&["SEND", "REPORT"]);
    STATUS_CODE = number("msrp.status.code", "Status code").harmless();
    COMMENT = text("msrp.status.comment", "Comment").content().words(PHRASES);
    TO_PATH = text("msrp.to.path", "To-Path").mixed();
    FROM_PATH = text("msrp.from.path", "From-Path").mixed();
    MESSAGE_ID = text("msrp.messageid", "Message-ID").mixed();
    BYTE_RANGE = text("msrp.byte.range", "Byte-Range").harmless();
    SUCCESS_REPORT = text("msrp.success.report", "Success-Report").harmless();
    FAILURE_REPORT = text("msrp.failure.report", "Failure-Report").harmless();
    STATUS = text("msrp.status", "Status").harmless();
    CONTENT_TYPE = text("msrp.content.type", "Content-Type").harmless();
    OTHER = text("msrp.hdr", "Other header").content();
    DATA = bytes("msrp.data", "Chunk").content();
    FLAG = text("msrp.cnt.flg", "Continuation flag").harmless().words(&["$", "+", "#"]);
    REASSEMBLED_LENGTH = number("msrp.reassembled.length", "Length").harmless();
    CHUNK = frame("msrp.chunk", "Chunk in frame");
}

static HEADERS: [&Field; 8] = [
    &TO_PATH,
    &FROM_PATH,
    &MESSAGE_ID,
    &BYTE_RANGE,
    &SUCCESS_REPORT,
    &FAILURE_REPORT,
    &STATUS,
    &CONTENT_TYPE,
];

static REASSEMBLY: ReassemblyFields =
    ReassemblyFields { buffer: "Reassembled MSRP", length: &REASSEMBLED_LENGTH, piece: &CHUNK };

const END_DASHES: &[u8] = b"\n-------";

#[derive(Default)]
struct Chunks {
    pieces: Reassembler<u64>,
    /// A last chunk may be empty, and then has no Content-Type.
    media_types: Recent<u64, Vec<u8>, { limits::REASSEMBLY_AGE }>,
}

impl State for Chunks {}

/// The transaction ID, if `data` starts an MSRP message.
fn transaction_id(data: &[u8]) -> Option<&[u8]> {
    let rest = data.strip_prefix(b"MSRP ")?;
    let (id, _) = text::split_once(&rest[..rest.len().min(64)], b' ')?;
    (id.first()?.is_ascii_alphanumeric() && id.iter().all(u8::is_ascii_graphic)).then_some(id)
}

/// The end line, from the line feed before it to the end of its own line break.
fn find_end_line(data: &[u8], id: &[u8]) -> Option<Range<usize>> {
    memmem::find_iter(data, END_DASHES).find_map(|start| {
        let after = data[start + END_DASHES.len()..].strip_prefix(id)?;
        let (&flag, line_break) = after.split_first()?;
        let rest = line_break.strip_prefix(b"\r\n").or_else(|| line_break.strip_prefix(b"\n"))?;
        matches!(flag, b'$' | b'+' | b'#').then(|| start..data.len() - rest.len())
    })
}

fn dissect<'a>(cx: &mut Context<'a>, data: &'a [u8]) {
    let id = transaction_id(data).unwrap_or_default();
    let (content, flag) = match find_end_line(data, id) {
        Some(line) => (&data[..line.start], &data[line.start + END_DASHES.len() + id.len()..][..1]),
        None => (data, &data[..0]),
    };
    let (first_line, header_text) = text::split_line(content.strip_suffix(b"\r").unwrap_or(content));
    let what = first_line.get(b"MSRP ".len() + id.len()..).unwrap_or_default().trim_ascii();
    let chunk = Headers::new(header_text).body().unwrap_or_default();
    cx.message(MessageKind::Msrp, data, |cx| {
        cx.text_layer(&MSRP, data, |cx| {
            cx.put(&TRANSACTION, id);
            let (first_word, comment) = text::split_or_all(what, b' ');
            match cx.put_decimal(&STATUS_CODE, first_word) {
                Some(_) => cx.put_if_any(&COMMENT, comment),
                None => cx.put(&METHOD, first_word),
            }
            for header in Headers::new(header_text) {
                match HEADERS.iter().find(|field| header.is(field.label())) {
                    Some(field) => cx.put(field, header.value),
                    None => cx.put(&OTHER, header.line),
                }
            }
            if !chunk.is_empty() {
                cx.put(&DATA, chunk);
            }
            cx.put_if_any(&FLAG, flag);
        });
        cx.remark(format_args!("{}", brief(what)));
        cx.headline("MSRP", format_args!("{}", brief(what)));
        let own = Content {
            media_type: text::header_value(content, &["content-type"]),
            encoding: text::header_value(content, &["content-transfer-encoding"]),
            data: chunk,
            siblings: &[],
        };
        if let Some(whole) = join_chunks(cx, data, own, flag) {
            body::dissect(cx, whole);
        }
        false
    });
}

/// Returns the whole body once its last missing chunk has come.
fn join_chunks<'a>(
    cx: &mut Context<'a>,
    message: &'a [u8],
    content: Content<'a>,
    flag: &[u8],
) -> Option<Content<'a>> {
    const LONGEST_TYPE: usize = 256;
    let chunk = content.data;
    let range = text::header_value(message, &["byte-range"]).unwrap_or_default();
    let offset = text::decimal(text::split_or_all(range, b'-').0).map_or(0, |first| first.saturating_sub(1));
    if offset == 0 && flag != b"+" && flag != b"#" {
        return Some(content);
    }
    if flag == b"#" {
        cx.tell(format_args!("aborted"));
        return None;
    }
    if offset.saturating_add(chunk.len() as u64) > limits::MESSAGE_BYTES as u64 {
        let limit = limits::MESSAGE_BYTES >> 20;
        cx.finding(&LIMIT, range, format_args!("the message size exceeds the limit of {limit} MiB"));
        return None;
    }
    let key = fingerprint((cx.flow, text::header_value(message, &["message-id"])));
    let (arena, piece) = (cx.arena, Piece { offset: offset as usize, data: chunk, is_last: flag == b"$" });
    let whole = cx.recall(|memory, now| {
        let Chunks { pieces, media_types } = memory.of();
        if let Some(media_type) = content.media_type.filter(|name| name.len() <= LONGEST_TYPE) {
            media_types.insert(key, now, media_type.to_vec());
        }
        pieces.abandoned.clear();
        let whole = pieces.add(key, &piece, now, arena)?;
        Some((whole, media_types.get(&key).map(|name| &*arena.alloc_slice_copy(name))))
    });
    if whole.is_none() {
        cx.tell(format_args!("chunk {}", brief(range)));
    }
    let (whole, earlier_type) = whole?;
    let media_type =
        content.media_type.or_else(|| earlier_type.map(|name| cx.add_buffer("Earlier Content-Type", name)));
    Some(Content { media_type, data: cx.adopt(&whole, &REASSEMBLY), ..content })
}

fn measure(data: &[u8], progress: &mut Progress) -> Length {
    expect_start_line(data, progress, |data| transaction_id(data).is_some())?;
    let id = transaction_id(data).ok_or(Unmeasured::NotAMessage)?;
    let from = progress.scanned.saturating_sub(id.len() + 16);
    progress.scanned = data.len();
    find_end_line(&data[from..], id).map(|line| from + line.end).ok_or(Unmeasured::Partial)
}

fn seek(data: &[u8], _floor: usize, from: usize) -> Option<usize> {
    memmem::find_iter(&data[from..], b"MSRP ")
        .map(|found| from + found)
        .find(|at| transaction_id(&data[*at..]).is_some())
}
