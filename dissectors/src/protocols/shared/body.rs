//! Message bodies, and the table of media types.

use crate::model::{brief, fields};
use crate::parse::{encoding, text};
use crate::pass::{Context, Later, Listed, Tables};

fields! {
    "RFC 2046 4", deep;
    TEXT = protocol("data-text-lines", "Text").content().unfolded();
    LINE = text("text", "Line").content();
    OTHER = protocol("media", "Other body");
    OTHER_BYTES = bytes("media.type", "Content").content();
}

/// A body or body part, as it was sent.
#[derive(Clone, Copy)]
pub(crate) struct Content<'a> {
    /// The Content-Type, with its parameters.
    pub media_type: Option<&'a [u8]>,
    /// The Content-Encoding or Content-Transfer-Encoding.
    pub encoding: Option<&'a [u8]>,
    pub data: &'a [u8],
    /// The parts of the multipart body that it is one of. A signature refers to them.
    pub siblings: &'a [Part<'a>],
}

/// A part, with the Content-ID by which a signature refers to it.
#[derive(Clone, Copy)]
pub(crate) struct Part<'a> {
    pub id: &'a [u8],
    pub content: Content<'a>,
}

/// What the bodies held that the Info column mentions last.
#[derive(Clone, Copy, Default)]
pub(crate) struct Aside<'a> {
    /// The group or user that an info body names; it says more than the Request-URI does.
    pub subject: Option<&'a [u8]>,
    pub has_sdp: bool,
    pub is_encrypted: bool,
}

impl Aside<'_> {
    pub fn merge(self, other: Self) -> Self {
        Self {
            subject: self.subject.or(other.subject),
            has_sdp: self.has_sdp || other.has_sdp,
            is_encrypted: self.is_encrypted || other.is_encrypted,
        }
    }

    /// Finishes the Info column. `fallback` stands in if nothing was told since `told_before`.
    pub fn tell(self, cx: &mut Context<'_>, told_before: usize, fallback: Option<&[u8]>) {
        if let Some(subject) = self.subject.or(fallback).filter(|_| cx.info.len() == told_before) {
            cx.tell(format_args!("{}", brief(subject)));
        }
        if self.is_encrypted {
            cx.tell(format_args!("[encrypted XML]"));
        }
        if self.has_sdp {
            cx.tell(format_args!("+SDP"));
        }
    }
}

/// A protocol that bodies can be in.
pub(crate) struct BodyType {
    pub media_types: &'static [&'static str],
    /// Whether it takes a body whose media type nobody lists. It is given that type, bare, and the data.
    pub fits: fn(&[u8], &[u8]) -> bool,
    pub dissect: for<'a> fn(&mut Context<'a>, Content<'a>) -> Later<'a, Aside<'a>>,
    /// Whether it may bring the key to the parts beside it.
    pub delivers_keys: bool,
}

impl Listed for BodyType {}

impl BodyType {
    pub const fn new(
        media_types: &'static [&'static str],
        dissect: for<'a> fn(&mut Context<'a>, Content<'a>) -> Later<'a, Aside<'a>>,
    ) -> Self {
        Self { media_types, fits: |_, _| false, dissect, delivers_keys: false }
    }
}

/// Dissects the headers of a URI, which can hold a whole request. It is given what follows the `?`,
/// and the bytes that this was read from.
pub(crate) struct UriHeaders(pub for<'a> fn(&mut Context<'a>, &[u8], &'a [u8]) -> Aside<'a>);

impl Listed for UriHeaders {}

impl<'a> Content<'a> {
    pub fn new(media_type: Option<&'a [u8]>, data: &'a [u8]) -> Self {
        Self { media_type, encoding: None, data, siblings: &[] }
    }

    pub fn bare_type(&self) -> &[u8] {
        text::with_parameters(self.media_type.unwrap_or_default()).0
    }

    pub fn body_type(&self, tables: &Tables) -> Option<&'static BodyType> {
        let (name, rows) = (self.bare_type(), tables.list::<BodyType>());
        let is_listed = |row: &&&BodyType| {
            row.media_types.iter().any(|known| name.eq_ignore_ascii_case(known.as_bytes()))
        };
        rows.iter().find(is_listed).or_else(|| rows.iter().find(|row| (row.fits)(name, self.data))).copied()
    }
}

/// Dissects data that another protocol holds in one of its fields.
pub(crate) fn dissect_embedded<'a>(cx: &mut Context<'a>, media_type: &'static str, data: &'a [u8]) {
    cx.nested(data, |cx| {
        dissect_decoded(cx, Content::new(Some(media_type.as_bytes()), data));
    });
}

pub(crate) fn dissect<'a>(cx: &mut Context<'a>, content: Content<'a>) -> Later<'a, Aside<'a>> {
    let mut aside = Later::default();
    if content.data.is_empty() {
        return aside;
    }
    cx.nested(content.data, |cx| match decode(cx, content) {
        Some(data) => aside = dissect_decoded(cx, Content { data, ..content }),
        None => dissect_other(cx, content),
    });
    aside
}

/// Dissects the body of a message, and finishes the Info column with what it holds, or else with `fallback`.
pub(crate) fn dissect_and_tell<'a>(cx: &mut Context<'a>, content: Content<'a>, fallback: Option<&'a [u8]>) {
    let told_before = cx.in_turn(|cx| cx.info.len());
    let aside = dissect(cx, content);
    cx.in_turn(move |cx| aside.get().tell(cx, told_before.get(), fallback));
}

fn dissect_decoded<'a>(cx: &mut Context<'a>, content: Content<'a>) -> Later<'a, Aside<'a>> {
    let Some(body_type) = content.body_type(cx.tables) else {
        dissect_other(cx, content);
        return Later::default();
    };
    (body_type.dissect)(cx, content)
}

/// Undoes the body's encoding.
pub(crate) fn decode<'a>(
    cx: &mut Context<'a>,
    Content { encoding, data, .. }: Content<'a>,
) -> Option<&'a [u8]> {
    let is = |name: &str| encoding.is_some_and(|encoding| encoding.eq_ignore_ascii_case(name.as_bytes()));
    if is("base64") {
        cx.decode_base64(data)
    } else if is("quoted-printable") {
        cx.keep("Decoded quoted-printable", data, &encoding::quoted_printable(data))
    } else if is("gzip") || is("x-gzip") || is("deflate") {
        cx.inflate(data)
    } else {
        Some(data)
    }
}

pub(crate) fn dissect_other<'a>(cx: &mut Context<'a>, content: Content<'a>) {
    let data = content.data;
    let is_text = |text: &str| !text.chars().any(|c| c.is_control() && !c.is_ascii_whitespace());
    if text::starts_with_ignoring_case(content.bare_type(), "text/")
        || std::str::from_utf8(data).is_ok_and(is_text)
    {
        cx.text_layer(&TEXT, data, |cx| text::lines(data).for_each(|line| cx.put(&LINE, line)));
    } else {
        cx.text_layer(&OTHER, data, |cx| cx.put(&OTHER_BYTES, data));
    }
    cx.remark(format_args!("{} ({} bytes)", brief(content.bare_type()), data.len()));
}
