//! SIP headers: finding the ones that the rest of the message depends on, and taking each apart.

pub(crate) mod address;
pub(crate) mod basic;
pub(crate) mod service;
pub(crate) mod table;
pub(crate) mod via;
pub(crate) mod warning;

use std::fmt;

use self::table::Known;
use super::uri::Address;
use crate::context::Context;
use crate::memory::Moment;
use crate::model::catalog::{SIP_HEADER, SIP_NUMBER, SIP_REPEATED};
use crate::model::field::fields;
use crate::model::printable::brief;
use crate::security::ipsec::Negotiations;
use crate::service::Service;
use crate::text::{self, Header, Parameter};
use crate::{Field, Kind, Value};

fields! {
    "RFC 3261 7.3", deep;
    OTHER = text("sip.other_header", "Other header");
    PARAMETER = text("sip.header.param", "Parameter");
}

/// Takes a header's value apart.
pub(crate) type Grammar = for<'a> fn(&mut Context<'a>, &'a [u8], &Essentials<'a>);

pub(crate) struct Identified<'a> {
    header: Header<'a>,
    known: Option<&'static Known>,
}

pub(crate) fn identify(header: Header<'_>) -> Identified<'_> {
    Identified { header, known: table::find(header.name) }
}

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

    /// The header values that may name the MC service user, on whose ID keys depend.
    pub fn identities(&self) -> [&'a [u8]; 3] {
        [self.identity, self.from, self.to].map(Option::unwrap_or_default)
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

/// Passes on what a registration reveals about the IPsec associations that will follow it.
pub(crate) fn teach_ipsec(headers: &[Identified<'_>], ipsec: &mut Negotiations, now: Moment) {
    for Identified { header, known } in headers {
        match known.map(|known| known.field) {
            Some(field) if field == &table::WWW_AUTHENTICATE => {
                ipsec.learn_challenge(basic::split_credentials(header.value).1);
            }
            Some(field)
                if [&table::SECURITY_CLIENT, &table::SECURITY_SERVER, &table::SECURITY_VERIFY]
                    .contains(&field) =>
            {
                text::split_unquoted(header.value, b',').for_each(|offer| ipsec.learn_offer(offer, now));
            }
            _ => {}
        }
    }
}

pub(crate) fn dissect_all<'a>(cx: &mut Context<'a>, headers: &[Identified<'a>], essentials: &Essentials<'a>) {
    let mut seen = [false; table::SINGLE.len()];
    for &Identified { header, known } in headers {
        let Some(&Known { field, grammar, .. }) = known else {
            dissect_unknown(cx, header);
            continue;
        };
        if field.kind() == Kind::Uint {
            dissect_number(cx, field, header);
        } else {
            cx.put_text(field, header.value);
        }
        let node = cx.descend();
        if cx.is_deep() {
            if let Some(grammar) = grammar {
                grammar(cx, header.value, essentials);
            }
            if let Some(index) = table::SINGLE.iter().position(|single| *single == field)
                && std::mem::replace(&mut seen[index], true)
            {
                cx.finding(
                    &SIP_REPEATED,
                    header.line,
                    format_args!("expected one {} header, found several", field.label()),
                );
            }
        }
        cx.close_over(node, header.line);
    }
}

fn dissect_unknown<'a>(cx: &mut Context<'a>, header: Header<'a>) {
    cx.put_text(&OTHER, if header.name.is_empty() { header.line } else { header.value });
    if text::is_token(header.name) {
        cx.rename(format_args!("{}", brief(header.name)));
    } else {
        let message = format_args!("expected a header name and a colon, found {}", brief(header.line));
        cx.finding_unless_cut(&SIP_HEADER, header.line, message);
    }
    let node = cx.descend();
    cx.close_over(node, header.line);
}

fn dissect_number<'a>(cx: &mut Context<'a>, field: &'static Field, header: Header<'a>) {
    // Retry-After may go on with a comment and parameters.
    let is_end = |byte: &u8| field == &table::RETRY_AFTER && matches!(byte, b' ' | b'(' | b';');
    let digits = header.value.split(is_end).next().unwrap_or_default();
    let most = if field == &table::MAX_FORWARDS { 255 } else { u32::MAX.into() };
    match text::decimal(digits) {
        Some(number) => cx.add(field, digits, Value::Uint(number)),
        None => dissect_unknown(cx, header),
    }
    check_number(cx, field.label(), digits, most);
}

/// Reports `digits` unless they are a number up to `most`.
pub(crate) fn check_number<'a>(cx: &mut Context<'a>, what: &str, digits: &'a [u8], most: u64) {
    if text::decimal(digits).is_none_or(|number| number > most) {
        let message =
            format_args!("expected a number from 0 to {most} in {what}, found \"{}\"", brief(digits));
        cx.finding_unless_cut(&SIP_NUMBER, digits, message);
    }
}

/// Calls `each` for every element of a comma-separated header, and reports empty ones.
pub(crate) fn for_each_element<'a>(
    cx: &mut Context<'a>,
    name: &str,
    value: &'a [u8],
    mut each: impl FnMut(&mut Context<'a>, &'a [u8]),
) {
    for element in text::split_unquoted(value, b',') {
        if element.is_empty() {
            cx.finding_unless_cut(
                &SIP_HEADER,
                value,
                format_args!("expected a value in {name}, found an empty one"),
            );
        } else {
            each(cx, element);
        }
    }
}

/// Parameters that have fields of their own.
pub(crate) type ParameterFields = &'static [(&'static str, &'static Field)];

/// Adds each parameter as its field in `known`, or else as a plain parameter.
pub(crate) fn put_parameters<'a>(
    cx: &mut Context<'a>,
    parameters: impl Iterator<Item = Parameter<'a>>,
    known: ParameterFields,
) {
    for parameter in parameters {
        match known.iter().find(|(name, _)| parameter.is(name)) {
            Some((_, field)) if field.kind() == Kind::Uint => {
                cx.put_decimal(field, parameter.value);
                check_number(cx, field.label(), parameter.value, u32::MAX.into());
            }
            // As in Wireshark, a bare name stands for its own value.
            Some((_, field)) if parameter.whole == parameter.name => cx.put_text(field, parameter.name),
            Some((_, field)) if parameter.is("text") => cx.put_text(field, text::unquote(parameter.value)),
            Some((_, field)) => cx.put_text(field, parameter.value),
            None => put_plain_parameter(cx, &PARAMETER, parameter),
        }
    }
}

pub(crate) fn put_plain_parameter<'a>(cx: &mut Context<'a>, field: &'static Field, parameter: Parameter<'a>) {
    if parameter.whole.is_empty() {
        let message = format_args!("expected a parameter after the separator, found an empty one");
        cx.finding_unless_cut(&SIP_HEADER, parameter.whole, message);
    } else {
        cx.put_text(field, parameter.whole);
    }
}
