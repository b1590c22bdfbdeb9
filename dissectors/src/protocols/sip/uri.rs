//! SIP and tel URIs, and the addresses that hold them.

use nom::branch::alt;
use nom::bytes::complete::{tag, take_till, take_till1};
use nom::character::complete::multispace0;
use nom::combinator::{opt, recognize, rest};
use nom::sequence::preceded;
use nom::{IResult, Parser};

use super::findings::{SIP_HEADER, SIP_URI};
use crate::model::{Field, brief};
use crate::parse::text;
use crate::pass::Context;

/// The fields that one header's URI is reported as.
pub(crate) struct UriFields {
    pub uri: &'static Field,
    pub user: &'static Field,
    pub host: &'static Field,
    pub port: &'static Field,
    pub parameter: &'static Field,
}

/// A host, which may be an IPv6 reference, and whatever follows its colon.
pub(super) type HostAndPort<'a> = (&'a [u8], Option<&'a [u8]>);

pub(super) fn host_and_port(input: &[u8]) -> IResult<&[u8], HostAndPort<'_>> {
    let reference = recognize((tag("["), take_till(|byte| byte == b']'), tag("]")));
    let name = take_till1(|byte: u8| byte == b':' || byte.is_ascii_whitespace());
    let port = preceded((multispace0, tag(":"), multispace0), rest);
    (alt((reference, name)), opt(port)).parse(input)
}

/// Dissects a URI, and returns its headers: what follows the `?`.
pub(super) fn dissect<'a>(cx: &mut Context<'a>, fields: &UriFields, uri: &'a [u8]) -> &'a [u8] {
    cx.put_text(fields.uri, uri);
    let node = cx.descend();
    let (scheme, rest) = text::split_or_all(uri, b':');
    let is_scheme = |name: &str| scheme.eq_ignore_ascii_case(name.as_bytes());
    let mut headers = &uri[..0];
    if uri.iter().fold(false, |has_space, byte| has_space | byte.is_ascii_whitespace()) {
        cx.finding(
            &SIP_URI,
            uri,
            format_args!("expected a URI without white space, found \"{}\"", brief(uri)),
        );
    } else if rest.is_empty() || !scheme.first().is_some_and(u8::is_ascii_alphabetic) {
        cx.finding_unless_cut(
            &SIP_URI,
            uri,
            format_args!("expected a URI with a scheme, found \"{}\"", brief(uri)),
        );
    } else if is_scheme("sip") || is_scheme("sips") {
        // The user part may hold `;` and `?`, so it comes off first.
        let (user_info, rest) = text::split_once(rest, b'@').unwrap_or((&rest[..0], rest));
        cx.put_if_any(fields.user, text::split_or_all(user_info, b':').0);
        let rest_and_headers = text::split_or_all(rest, b'?');
        headers = rest_and_headers.1;
        let (host, parameters) = text::split_or_all(rest_and_headers.0, b';');
        put_host(cx, fields, host);
        parameters
            .split(|byte| *byte == b';')
            .for_each(|parameter| cx.put_if_any(fields.parameter, parameter));
    } else if is_scheme("tel") {
        rest.split(|byte| *byte == b';')
            .skip(1)
            .for_each(|parameter| cx.put_if_any(fields.parameter, parameter));
    }
    cx.close(node);
    headers
}

fn put_host<'a>(cx: &mut Context<'a>, fields: &UriFields, host_port: &'a [u8]) {
    match host_and_port(host_port) {
        Ok(([], (host, None))) => cx.put(fields.host, host),
        Ok(([], (host, Some(port)))) if text::decimal(port).is_some_and(|port| port <= 0xffff) => {
            cx.put(fields.host, host);
            cx.put(fields.port, port);
        }
        _ => {
            let is_bare_ipv6 = host_port.iter().filter(|byte| **byte == b':').count() > 1;
            let expected = if is_bare_ipv6 { "an IPv6 address in brackets" } else { "a host and port" };
            cx.finding_unless_cut(
                &SIP_URI,
                host_port,
                format_args!("expected {expected}, found \"{}\"", brief(host_port)),
            );
        }
    }
}

/// `"Display name" <uri>` or a bare URI, without the parameters that follow it.
pub(crate) struct Address<'a> {
    pub display_name: &'a [u8],
    pub uri: &'a [u8],
    pub is_bracketed: bool,
}

impl<'a> Address<'a> {
    pub fn parse(text: &'a [u8]) -> Self {
        let name_length = if text.starts_with(b"\"") { text::quoted_length(text).unwrap_or(0) } else { 0 };
        match text::split_once(&text[name_length..], b'<') {
            Some((before, bracketed)) => Self {
                display_name: text[..name_length + before.len()].trim_ascii(),
                uri: text::split_or_all(bracketed, b'>').0,
                is_bracketed: true,
            },
            None => Self { display_name: &text[..0], uri: text, is_bracketed: false },
        }
    }

    /// Reports what is wrong with the way the address is written.
    pub fn check(&self, cx: &mut Context<'a>, whole: &'a [u8]) {
        let name = self.display_name;
        let is_word = |word: &[u8]| word.iter().all(|byte| text::is_token_byte(*byte) || !byte.is_ascii());
        let (expected, found) = if name.starts_with(b"\"") && text::quoted_length(name) != Some(name.len()) {
            ("a closing quote on the display name", name)
        } else if !name.starts_with(b"\"") && !text::words(name).all(is_word) {
            ("quotes around a display name that is not made of tokens", name)
        } else if self.is_bracketed && memchr::memrchr(b'>', whole).is_none() {
            ("a closing > after the URI", whole)
        } else if !self.is_bracketed && self.uri.contains(&b'?') {
            ("angle brackets around a URI with headers", self.uri)
        } else {
            return;
        };
        cx.finding_unless_cut(
            &SIP_HEADER,
            found,
            format_args!("expected {expected}, found {}", brief(found)),
        );
    }
}
