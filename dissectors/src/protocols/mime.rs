//! MIME multipart bodies. They are split on bytes, never on text: parts may be binary.

use std::sync::LazyLock;

use bumpalo::collections::Vec as BumpVec;
use memchr::memmem::Finder;

use crate::model::{Field, Format, Value, brief, fields, limits, offset_in, rules};
use crate::parse::text;
use crate::parse::text::Headers;
use crate::pass::faults::LIMIT;
use crate::pass::{Context, Later, Protocol};
use crate::protocols::shared::body;
use crate::protocols::shared::body::{Aside, BodyType, Content, Part};
use crate::protocols::shared::hand_off::Standalone;

pub(crate) static DECLARATION: Protocol = Protocol {
    fields: &[FIELDS],
    rules: &[RULES],
    entries: &[
        &BodyType {
            fits: |name, _| text::starts_with_ignoring_case(name, "multipart/"),
            ..BodyType::new(&[], dissect)
        },
        &Standalone { format: Format::Multipart, fits: starts_at_boundary, dissect: dissect_alone },
    ],
};

rules! {
    MIME_BOUNDARY = malformed("mime.boundary", "RFC 2046 5.1.1", "A multipart body has no usable boundary").of_sender();
    MIME_UNCLOSED = warning("mime.unclosed", "RFC 2046 5.1.1", "A multipart body has no closing delimiter").of_sender();
}

fields! {
    "RFC 2046 5.1.1", shallow;
    MULTIPART = protocol("mime_multipart", "MIME multipart").mixed();
    TYPE = text("mime_multipart.type", "Type").harmless();
    PREAMBLE = bytes("mime_multipart.preamble", "Preamble").content();
    FIRST_BOUNDARY = text("mime_multipart.first_boundary", "First boundary").identity();
    BOUNDARY = text("mime_multipart.boundary", "Boundary").identity();
    LAST_BOUNDARY = text("mime_multipart.last_boundary", "Last boundary").identity();
    TRAILER = bytes("mime_multipart.trailer", "Epilogue").content();
    PART = group("mime_multipart.part", "Part");
    CONTENT_TYPE = text("mime_multipart.header.content-type", "Content-Type").mixed().see("RFC 2045 5");
    CONTENT_ID = text("mime_multipart.header.content-id", "Content-ID").mixed().see("RFC 2045 7");
    DISPOSITION = text("mime_multipart.header.content-disposition", "Content-Disposition").mixed().see("RFC 3261 20.11");
    DESCRIPTION = text("mime_multipart.header.content-description", "Content-Description").content().see("RFC 2045 8");
    TRANSFER_ENCODING = text("mime_multipart.header.content-transfer-encoding", "Content-Transfer-Encoding").harmless().see("RFC 2045 6");
    ENCODING = text("mime_multipart.header.content-encoding", "Content-Encoding").harmless().see("RFC 3261 20.12");
    LENGTH = text("mime_multipart.header.content-length", "Content-Length").harmless().see("RFC 3261 20.14");
    OTHER_HEADER = text("mime_multipart.header.other", "Other header").content();
    CONTENT = group("mime_multipart.content", "Content").content();
}

static HEADERS: [&Field; 7] =
    [&CONTENT_TYPE, &CONTENT_ID, &DISPOSITION, &DESCRIPTION, &TRANSFER_ENCODING, &ENCODING, &LENGTH];

struct Delimiter<'a> {
    /// The bytes before it, without the line break that belongs to it.
    before: &'a [u8],
    line: &'a [u8],
    after: &'a [u8],
    is_last: bool,
}

fn next_delimiter<'a>(data: &'a [u8], boundary: &[u8]) -> Option<Delimiter<'a>> {
    static DASHES: LazyLock<Finder<'_>> = LazyLock::new(|| Finder::new(b"\n--"));
    let starts = std::iter::once(0).chain(DASHES.find_iter(data).map(|at| at + 1));
    starts.into_iter().find_map(|start| {
        let rest = data[start..].strip_prefix(b"--")?.strip_prefix(boundary)?;
        let is_last = rest.starts_with(b"--");
        let (tail, after) = text::split_line(if is_last { &rest[2..] } else { rest });
        // Anything else on the line means a longer boundary, as of a nested multipart.
        if !tail.iter().all(|byte| matches!(byte, b' ' | b'\t' | 0)) {
            return None;
        }
        let before = &data[..start.saturating_sub(1)];
        let line = &data[start..][..2 + boundary.len() + if is_last { 2 } else { 0 }];
        Some(Delimiter { before: before.strip_suffix(b"\r").unwrap_or(before), line, after, is_last })
    })
}

fn dissect<'a>(cx: &mut Context<'a>, content: Content<'a>) -> Later<'a, Aside<'a>> {
    let mut parts = BumpVec::new_in(cx.arena);
    cx.text_layer(&MULTIPART, content.data, |cx| {
        cx.put(&TYPE, text::with_parameters(content.media_type.unwrap_or_default()).0);
        match choose_boundary(cx, content) {
            Some((boundary, first)) => split(cx, boundary, first, &mut parts),
            None => {
                parts.push(Part { id: &[], content: Content::new(None, content.data) });
            }
        }
    });
    cx.remark(format_args!("{} part{}", parts.len(), if parts.len() == 1 { "" } else { "s" }));

    // Each part follows as a layer of its own, which keeps the tree shallow on a narrow screen.
    let parts = parts.into_bump_slice();
    if cx.has_keys() {
        // A CSK arrives in the same message as the XML that it protects, and often after it.
        let tables = cx.tables;
        for part in
            parts.iter().filter(|part| part.content.body_type(tables).is_some_and(|kind| kind.delivers_keys))
        {
            cx.silently(|cx| body::dissect(cx, part.content));
        }
    }
    let arena = cx.arena;
    let asides = parts.iter().map(|part| body::dissect(cx, Content { siblings: parts, ..part.content }));
    let asides = &*arena.alloc_slice_fill_iter(asides);
    cx.in_turn(move |_| asides.iter().map(|aside| aside.get()).fold(Aside::default(), Aside::merge))
}

fn starts_at_boundary(data: &[u8]) -> bool {
    let text = data.trim_ascii_start();
    text.starts_with(b"--") && text::end_of_headers(text).is_some()
}

/// With no header to name the boundary, the first line does.
fn dissect_alone<'a>(cx: &mut Context<'a>, data: &'a [u8]) {
    let boundary = text::split_line(data.trim_ascii_start()).0.get(2..).unwrap_or_default().trim_ascii();
    let media_type = cx.arena.alloc_slice_copy(&[b"multipart/mixed;boundary=\"", boundary, b"\""].concat());
    let media_type = cx.add_buffer("Assumed Content-Type", media_type);
    body::dissect_and_tell(cx, Content::new(Some(media_type), data), None);
}

/// The declared boundary, or failing that the one that the body appears to use.
fn choose_boundary<'a>(cx: &mut Context<'a>, content: Content<'a>) -> Option<(&'a [u8], Delimiter<'a>)> {
    let media_type = content.media_type.unwrap_or_default();
    let with_first = |boundary: &'a [u8]| Some((boundary, next_delimiter(content.data, boundary)?));
    let declared = text::parameter(media_type, "boundary").filter(|boundary| !boundary.is_empty());
    declared.and_then(with_first).or_else(|| {
        let message = std::fmt::from_fn(|f| match declared {
            Some(boundary) => {
                write!(f, "expected the boundary \"{}\" in the body, found no such line", brief(boundary))
            }
            None => write!(f, "expected a boundary parameter in Content-Type, found none"),
        });
        cx.finding_unless_cut(&MIME_BOUNDARY, media_type, format_args!("{message}"));
        text::lines(content.data)
            .find_map(|line| line.strip_prefix(b"--"))
            .and_then(|line| with_first(line.trim_ascii_end()))
    })
}

fn split<'a>(
    cx: &mut Context<'a>,
    boundary: &'a [u8],
    mut delimiter: Delimiter<'a>,
    parts: &mut BumpVec<'a, Part<'a>>,
) {
    if !delimiter.before.is_empty() {
        cx.put(&PREAMBLE, delimiter.before);
    }
    while !delimiter.is_last {
        cx.put(if parts.is_empty() { &FIRST_BOUNDARY } else { &BOUNDARY }, delimiter.line);
        if parts.len() == limits::MIME_PARTS {
            let limit = limits::MIME_PARTS;
            return cx.finding(
                &LIMIT,
                delimiter.after,
                format_args!("the body exceeds the limit of {limit} MIME parts"),
            );
        }
        let Some(next) = next_delimiter(delimiter.after, boundary) else {
            if !delimiter.after.trim_ascii().is_empty() {
                parts.push(dissect_part(cx, delimiter.after));
            }
            let message = format_args!(
                "expected the closing delimiter --{}--, found the end of the body",
                brief(boundary)
            );
            return cx.finding_unless_cut(&MIME_UNCLOSED, delimiter.line, message);
        };
        parts.push(dissect_part(cx, next.before));
        delimiter = next;
    }
    cx.put(&LAST_BOUNDARY, delimiter.line);
    if !delimiter.after.trim_ascii().is_empty() {
        cx.put(&TRAILER, delimiter.after);
    }
}

fn dissect_part<'a>(cx: &mut Context<'a>, data: &'a [u8]) -> Part<'a> {
    let node = cx.open(&PART, data);
    let mut part = Part { id: &[], content: Content::new(None, &[]) };
    let mut headers = Headers::new(data);
    let mut stray = None;
    for header in headers.by_ref() {
        // Some senders leave out the empty line: the content starts at the first line that is no header.
        if !text::is_token(header.name) {
            stray = offset_in(data, header.line).map(|start| &data[start..]);
            break;
        }
        let known = HEADERS.into_iter().find(|field| header.is(field.label()));
        match known.or(header.is("c").then_some(&CONTENT_TYPE)) {
            Some(field) if field == &CONTENT_TYPE => {
                part.content.media_type = Some(header.value);
                let compact = if cx.wants(field) { without_spaces(cx, header.value) } else { header.value };
                cx.add(field, header.line, Value::Text(compact));
            }
            Some(field) => {
                if field == &CONTENT_ID {
                    part.id = header.value;
                } else if field == &TRANSFER_ENCODING || field == &ENCODING {
                    part.content.encoding = Some(header.value);
                }
                cx.put_text(field, header.value);
            }
            None => cx.put_text(&OTHER_HEADER, header.line),
        }
    }
    part.content.data = stray.or_else(|| headers.body()).unwrap_or_default();
    cx.put(&CONTENT, part.content.data);
    cx.remark(format_args!("{} bytes", part.content.data.len()));
    cx.close(node);
    cx.remark(format_args!("{}", brief(part.content.bare_type())));
    part
}

/// Wireshark gives a part's type without the white space between its parameters.
fn without_spaces<'a>(cx: &Context<'a>, media_type: &'a [u8]) -> &'a [u8] {
    if !media_type.iter().any(u8::is_ascii_whitespace) {
        return media_type;
    }
    cx.arena.alloc_slice_copy(&text::split_unquoted(media_type, b';').collect::<Vec<_>>().join(&b';'))
}
