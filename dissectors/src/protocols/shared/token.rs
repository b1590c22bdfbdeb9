//! JSON Web Tokens, wherever they travel. Their claims are read; their signatures are not checked.

use std::fmt;

use crate::model::{Field, NANOS_PER_SECOND, Service, Value, brief, fields, limits, rules, unix_time};
use crate::parse::json::Json;
use crate::parse::{encoding, text};
use crate::pass::Context;

rules! {
    EXPIRED = warning("token.expired", "RFC 7519 4.1.4", "An access token had expired when it was used");
    OUT_OF_SCOPE = warning("token.scope", "TS 33.180 B.4.2.2", "An access token lacks the scope of the service that it is sent to");
    OTHER_USER = warning("token.user", "TS 33.180 B.2.2", "An access token is for another user than the request");
}

fields! {
    "RFC 7519 4.1", deep;
    TOKEN = protocol("token", "Token").secret().unfolded().see("RFC 7519 3");
    ALGORITHM = text("token.algorithm", "Algorithm").harmless().see("RFC 7515 4.1.1");
    KEY_ID = text("token.key_id", "Key ID").identity().see("RFC 7515 4.1.4");
    ISSUER = text("token.issuer", "Issuer").identity();
    SUBJECT = text("token.subject", "Subject").identity();
    AUDIENCE = text("token.audience", "Audience").identity();
    EXPIRES = number("token.expires", "Expires").harmless();
    NOT_BEFORE = number("token.not_before", "Not before").harmless();
    ISSUED = number("token.issued", "Issued").harmless();
    SCOPE = text("token.scope", "Scope").harmless().see("TS 33.180 B.2.2");
    CLIENT = text("token.client_id", "Client").identity().see("TS 33.180 B.2.2");
    MC_ID = text("token.mc_id", "MC service ID").identity().see("TS 33.180 B.2.2");
    OTHER = text("token.claim", "Other claim").content();
}

static CLAIMS: [(&str, &Field); 14] = [
    ("alg", &ALGORITHM),
    ("kid", &KEY_ID),
    ("iss", &ISSUER),
    ("sub", &SUBJECT),
    ("aud", &AUDIENCE),
    ("exp", &EXPIRES),
    ("nbf", &NOT_BEFORE),
    ("iat", &ISSUED),
    ("scope", &SCOPE),
    ("scp", &SCOPE),
    ("client_id", &CLIENT),
    ("mcptt_id", &MC_ID),
    ("mcvideo_id", &MC_ID),
    ("mcdata_id", &MC_ID),
];

/// What a receiver may allow for clocks that differ.
const CLOCK_SKEW_SECONDS: u64 = 30;

/// What a token is presented for.
#[derive(Clone, Copy)]
pub(crate) enum Access {
    Service(Service),
    Keys,
    Configuration,
    Groups,
}

impl Access {
    /// Whether `scope` grants it, under today's name or that of Release 13.
    fn is_granted_by(self, scope: &[u8]) -> bool {
        let managing = |what: &str| {
            let Some(rest) =
                scope.strip_suffix(b"_management_service").or(scope.strip_suffix(b"_management_server"))
            else {
                return false;
            };
            rest.ends_with(what.as_bytes())
        };
        match self {
            Self::Service(Service::PushToTalk) if scope == b"3gpp:mcptt:ptt_server" => true,
            Self::Service(_) => scope == self.to_string().as_bytes(),
            Self::Keys => managing("key"),
            Self::Configuration => managing("config"),
            Self::Groups => managing("group"),
        }
    }
}

impl fmt::Display for Access {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Service(service) => {
                write!(f, "3gpp:mc:{}_service", service.name().trim_start_matches("mc"))
            }
            Self::Keys => f.write_str("3gpp:mc:*_key_management_service"),
            Self::Configuration => f.write_str("3gpp:mc:*_config_management_service"),
            Self::Groups => f.write_str("3gpp:mc:*_group_management_service"),
        }
    }
}

/// What a request needs of its token.
#[derive(Clone, Copy)]
pub(crate) struct Demand<'a> {
    pub access: Option<Access>,
    /// The MC service ID that the request is for.
    pub user: Option<&'a [u8]>,
}

impl Demand<'_> {
    pub const ANY: Self = Self { access: None, user: None };
}

#[derive(Default)]
struct Claims<'a> {
    expires: Option<u64>,
    scope: Option<&'a [u8]>,
    ids: Vec<&'a [u8]>,
}

/// What follows the scheme in the value of an Authorization or WWW-Authenticate header.
pub(crate) fn of_bearer(value: &[u8]) -> Option<&[u8]> {
    const SCHEME: &str = "Bearer ";
    text::starts_with_ignoring_case(value, SCHEME).then(|| value[SCHEME.len()..].trim_ascii())
}

/// Shows `token` if it is a JWT. It was read from `source`, where it goes by `name`.
pub(crate) fn show<'a>(cx: &mut Context<'a>, token: &[u8], source: &'a [u8], name: &[u8]) {
    dissect(cx, token, source, name, |_, _| {});
}

/// Shows an access token that a request carries, and whether it can get the request through.
pub(crate) fn present<'a>(cx: &mut Context<'a>, token: &[u8], source: &'a [u8], demand: &Demand<'_>) {
    dissect(cx, token, source, b"access token", |cx, claims| {
        check_expiry(cx, claims, source);
        check_scope(cx, claims, source, demand);
        check_user(cx, claims, source, demand);
    });
}

fn dissect<'a>(
    cx: &mut Context<'a>,
    token: &[u8],
    source: &'a [u8],
    name: &[u8],
    check: impl FnOnce(&mut Context<'a>, &Claims<'a>),
) {
    let Some(text) = cx.is_deep().then(|| decode(token)).flatten() else { return };
    let Some(text) = cx.keep("Decoded token", source, &text) else { return };
    cx.text_layer(&TOKEN, source, |cx| {
        let mut claims = Claims::default();
        for (name, value) in Json::values(text).flatten().flat_map(Json::members) {
            put_claim(cx, name.text(cx.arena), value, &mut claims);
        }
        check(cx, &claims);
    });
    cx.remark(format_args!("{}", brief(name)));
}

/// The header, and on the next line the claims. A PASSporT in its compact form has neither.
fn decode(token: &[u8]) -> Option<Vec<u8>> {
    if !token.starts_with(b"e") || token.len() > limits::TOKEN_BYTES {
        return None;
    }
    let [header, claims, _signature] = token.splitn(4, |byte| *byte == b'.').collect::<Vec<_>>()[..] else {
        return None;
    };
    let object = |part| {
        encoding::base64(part).filter(
            |text| matches!(Json::values(text).collect::<Vec<_>>()[..], [Ok(only)] if only.is_object()),
        )
    };
    Some([object(header)?, object(claims)?].join(&b'\n'))
}

fn put_claim<'a>(cx: &mut Context<'a>, name: &[u8], value: Json<'a>, claims: &mut Claims<'a>) {
    let field = CLAIMS.iter().find(|(known, _)| known.as_bytes() == name).map_or(&OTHER, |(_, field)| field);
    let (source, text) = (value.source(), value.text(cx.arena));
    let is_time = [&EXPIRES, &NOT_BEFORE, &ISSUED].contains(&field);
    match text::decimal(text::split_or_all(text, b'.').0).filter(|_| is_time) {
        Some(seconds) => {
            cx.add(field, source, Value::Uint(seconds));
            cx.remark(format_args!("{}", unix_time(seconds)));
            claims.expires = claims.expires.or((field == &EXPIRES).then_some(seconds));
        }
        // A user often has one ID for all three services.
        None if is_time || field == &OTHER || field == &MC_ID && claims.ids.contains(&text) => {
            cx.add(&OTHER, source, Value::Text(text));
            cx.rename(format_args!("{}", brief(name)));
        }
        None => {
            let words: Vec<_> = value.elements().iter().map(|word| word.text(cx.arena)).collect();
            let text = if words.is_empty() { text } else { cx.arena.alloc_slice_copy(&words.join(&b' ')) };
            cx.add(field, source, Value::Text(text));
            claims.scope = claims.scope.or((field == &SCOPE).then_some(text));
            if field == &MC_ID && claims.ids.len() < Service::ALL.len() {
                cx.remark(format_args!("{}", brief(name)));
                claims.ids.push(text);
            }
        }
    }
}

fn check_expiry<'a>(cx: &mut Context<'a>, claims: &Claims<'a>, source: &'a [u8]) {
    let now = u64::try_from(cx.now.time / NANOS_PER_SECOND).unwrap_or(0);
    if let Some(late) =
        claims.expires.and_then(|end| now.checked_sub(end)).filter(|late| *late > CLOCK_SKEW_SECONDS)
    {
        let message = format_args!(
            "expected a token that is still valid, found one that expired {late} s before this frame"
        );
        cx.finding(&EXPIRED, source, message);
    }
}

fn check_scope<'a>(cx: &mut Context<'a>, claims: &Claims<'a>, source: &'a [u8], demand: &Demand<'_>) {
    let Some((scope, access)) = claims.scope.zip(demand.access) else { return };
    if !text::words(scope).any(|word| access.is_granted_by(word)) {
        cx.finding(
            &OUT_OF_SCOPE,
            source,
            format_args!("expected a token with the scope {access}, found \"{}\"", brief(scope)),
        );
    }
}

/// Labs put bare names and numbers in their tokens, which say nothing against a URI.
fn check_user<'a>(cx: &mut Context<'a>, claims: &Claims<'a>, source: &'a [u8], demand: &Demand<'_>) {
    let is_sip_uri = |id: &&[u8]| text::starts_with_ignoring_case(id, "sip:");
    let Some((user, first)) = demand.user.filter(is_sip_uri).zip(claims.ids.first()) else { return };
    if claims.ids.iter().all(|id| is_sip_uri(id) && !id.eq_ignore_ascii_case(user)) {
        cx.finding(
            &OTHER_USER,
            source,
            format_args!("expected a token for {}, found one for {}", brief(user), brief(first)),
        );
    }
}
