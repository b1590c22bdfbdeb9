//! The headers that the rest of a message depends on.

use std::fmt;

use bumpalo::Bump;

use super::table::Identified;
use crate::model::{Service, brief, limits};
use crate::parse::text;
use crate::protocols::sip::uri::Address;

/// The first value of each header that matters beyond its own line.
#[derive(Default)]
pub(crate) struct Essentials<'a> {
    pub via: Option<&'a [u8]>,
    pub from: Option<&'a [u8]>,
    pub to: Option<&'a [u8]>,
    pub identity: Option<&'a [u8]>,
    pub call_id: Option<&'a [u8]>,
    pub cseq: Option<&'a [u8]>,
    pub rseq: Option<&'a [u8]>,
    pub event: Option<&'a [u8]>,
    pub expires: Option<&'a [u8]>,
    pub warning: Option<&'a [u8]>,
    pub content_type: Option<&'a [u8]>,
    pub content_length: Option<&'a [u8]>,
    pub content_encoding: Option<&'a [u8]>,
    /// The MC service that the headers name, worked out only where a Warning needs it.
    pub service: Option<Service>,
}

impl<'a> Essentials<'a> {
    pub fn gather(headers: &[Identified<'a>]) -> Self {
        let mut found = Self::default();
        for Identified { header, known } in headers {
            let slot = match known.map(|known| known.field.label()) {
                Some("Via") => &mut found.via,
                Some("From") => &mut found.from,
                Some("To") => &mut found.to,
                Some("P-Asserted-Identity" | "P-Preferred-Identity") => &mut found.identity,
                Some("Call-ID") => &mut found.call_id,
                Some("CSeq") => &mut found.cseq,
                Some("RSeq") => &mut found.rseq,
                Some("Event") => &mut found.event,
                Some("Expires") => &mut found.expires,
                Some("Warning") => &mut found.warning,
                Some("Content-Type") => &mut found.content_type,
                Some("Content-Length") => &mut found.content_length,
                Some("Content-Encoding") => &mut found.content_encoding,
                None if header.is("content-transfer-encoding") => &mut found.content_encoding,
                _ => continue,
            };
            slot.get_or_insert(header.value);
        }
        if found.warning.is_some() {
            found.service = Service::sole_mention(headers.iter().map(|identified| identified.header.value));
        }
        found
    }

    pub fn cseq_method(&self) -> &'a [u8] {
        self.cseq.and_then(|cseq| text::words(cseq).nth(1)).unwrap_or_default()
    }

    /// The names of the headers that every message needs and this one lacks.
    pub fn missing(&self) -> impl Iterator<Item = &'static str> {
        let required = [
            ("Via", self.via),
            ("From", self.from),
            ("To", self.to),
            ("Call-ID", self.call_id),
            ("CSeq", self.cseq),
        ];
        required.map(|(name, value)| value.is_none().then_some(name)).into_iter().flatten()
    }

    /// The URIs that may name the MC service user, on whose ID keys depend.
    pub fn users(&self, arena: &'a Bump) -> &'a [&'a [u8]] {
        let uri = |value| text::split_or_all(Address::parse(text::with_parameters(value).0).uri, b';').0;
        let uris = [self.identity, self.from, self.to].into_iter().flatten().map(uri);
        let fitting = uris.filter(|uri| (1..=limits::USER_ID_BYTES).contains(&uri.len()));
        bumpalo::collections::Vec::from_iter_in(fitting, arena).into_bump_slice()
    }

    /// `from → to`.
    pub fn parties(&self) -> impl fmt::Display {
        let uri = |value| brief(Address::parse(text::with_parameters(value).0).uri);
        fmt::from_fn(move |f| match (self.from, self.to) {
            (Some(from), Some(to)) => write!(f, "{} → {}", uri(from), uri(to)),
            _ => Ok(()),
        })
    }
}
