//! Message bodies, and the dispatch on media type.

pub(crate) mod multipart;
pub(crate) mod sdp;

use crate::context::Context;
use crate::model::field::fields;
use crate::model::printable::brief;
use crate::security::mikey;
use crate::sip::{self, Standing};
use crate::{encoding, mcdata, text, xml};

fields! {
    "RFC 2046 4", shallow;
    TEXT = protocol("data-text-lines", "Text").unfolded();
    LINE = text("text", "Line");
    OTHER = protocol("media", "Other body");
    OTHER_BYTES = bytes("media.type", "Content");
}

/// A body or body part, as it was sent.
#[derive(Clone, Copy)]
pub(crate) struct Content<'a> {
    /// The Content-Type, with its parameters.
    pub media_type: Option<&'a [u8]>,
    /// The Content-Encoding or Content-Transfer-Encoding.
    pub encoding: Option<&'a [u8]>,
    pub data: &'a [u8],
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

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Body {
    Multipart,
    Sdp,
    Xml,
    Sip(Standing),
    Mikey,
    McData,
    Other,
}

impl Content<'_> {
    pub fn bare_type(&self) -> &[u8] {
        text::with_parameters(self.media_type.unwrap_or_default()).0
    }

    pub fn kind(&self) -> Body {
        const EXACT: [(&str, Body); 7] = [
            ("application/sdp", Body::Sdp),
            ("message/sip", Body::Sip(Standing::Enclosed)),
            ("message/sipfrag", Body::Sip(Standing::Fragment)),
            ("application/mikey", Body::Mikey),
            ("application/vnd.3gpp.mcdata-signalling", Body::McData),
            ("application/vnd.3gpp.mcdata-payload", Body::McData),
            ("application/resource-lists", Body::Xml),
        ];
        let name = self.bare_type();
        let ends_in_xml = name.len() > 3 && name[name.len() - 3..].eq_ignore_ascii_case(b"xml");
        let is_unlabelled_xml = || self.data.trim_ascii_start().starts_with(b"<?xml");
        match EXACT.iter().find(|(known, _)| name.eq_ignore_ascii_case(known.as_bytes())) {
            Some((_, body)) => *body,
            None if text::starts_with_ignoring_case(name, "multipart/") => Body::Multipart,
            None if ends_in_xml || is_unlabelled_xml() => Body::Xml,
            None if name.is_empty() && self.data.starts_with(b"v=0") => Body::Sdp,
            None => Body::Other,
        }
    }
}

pub(crate) fn dissect<'a>(cx: &mut Context<'a>, content: Content<'a>) -> Aside<'a> {
    let mut aside = Aside::default();
    if content.data.is_empty() {
        return aside;
    }
    cx.nested(content.data, |cx| {
        let Some(data) = decode(cx, content) else { return dissect_other(cx, content) };
        let content = Content { data, ..content };
        match content.kind() {
            Body::Multipart => aside = multipart::dissect(cx, content),
            Body::Sdp => {
                aside.has_sdp = true;
                sdp::dissect(cx, data);
            }
            // Resource lists can hold whole requests, with SDP that the first pass must see.
            Body::Xml
                if !cx.is_deep()
                    && !text::starts_with_ignoring_case(
                        content.bare_type(),
                        "application/resource-lists",
                    ) => {}
            Body::Xml => aside = xml::dissect(cx, content),
            Body::Sip(standing) => {
                sip::dissect(cx, data, standing);
            }
            Body::Mikey => mikey::dissect_binary_or_base64(cx, data),
            Body::McData => mcdata::dissect_binary_or_base64(cx, data),
            Body::Other => dissect_other(cx, content),
        }
    });
    aside
}

fn decode<'a>(cx: &mut Context<'a>, Content { encoding, data, .. }: Content<'a>) -> Option<&'a [u8]> {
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

fn dissect_other<'a>(cx: &mut Context<'a>, content: Content<'a>) {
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
