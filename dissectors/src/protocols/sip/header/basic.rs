//! Headers of simple shape: a value with parameters, a list, or a few words.

use super::grammar::{ParameterFields, check_number, put_parameters};
use crate::model::{Field, Kind, Service, brief, fields};
use crate::parse::text;
use crate::parse::text::Parameter;
use crate::pass::Context;
use crate::protocols::shared::token::{self, Demand};
use crate::protocols::sip::findings::SIP_HEADER;

const EVENTS: &[&str] = &["conference", "presence", "poc-settings", "xcap-diff", "reg", "refer"];
const DIGEST: &str = "RFC 3261 25.1";
const IPSEC: &str = "TS 33.203 annex H";

fields! {
    "RFC 3261 20", deep;
    CSEQ_NUMBER = number("sip.CSeq.seq", "Sequence number").harmless().see("RFC 3261 20.16");
    CSEQ_METHOD = text("sip.CSeq.method", "Method").harmless().see("RFC 3261 20.16");
    RACK_RSEQ = number("sip.RAck.RSeq.seq", "RSeq").harmless().see("RFC 3262 7.2");
    RACK_CSEQ = number("sip.RAck.CSeq.seq", "CSeq").harmless().see("RFC 3262 7.2");
    RACK_METHOD = text("sip.RAck.CSeq.method", "Method").harmless().see("RFC 3262 7.2");
    ACCEPTED = text("sip.Accept.type", "Media range").harmless();
    MEDIA_TYPE = text("sip.Content-Type.type", "Media type").harmless();
    SUPPORTED = text("sip.Supported.option", "Option").harmless();
    REQUIRED = text("sip.Require.option", "Option").harmless();
    PROXY_REQUIRED = text("sip.Proxy-Require.option", "Option").harmless();
    EVENT_TYPE = text("sip.Event.type", "Package").harmless().words(EVENTS).see("RFC 6665 8.2.1");
    EVENT_ID = text("sip.Event.id", "ID").mixed().see("RFC 6665 8.2.1");
    STATE = text("sip.Subscription-State.state", "State").harmless().words(&["active", "pending", "terminated"]).see("RFC 6665 8.2.3");
    STATE_EXPIRES = number("sip.Subscription-State.expires", "Expires").harmless().see("RFC 6665 8.2.3");
    STATE_REASON = text("sip.Subscription-State.reason", "Reason").harmless().see("RFC 6665 8.2.3");
    INTERVAL = number("sip.Session-Expires.seconds", "Seconds").harmless().see("RFC 4028 4");
    REFRESHER = text("sip.Session-Expires.refresher", "Refresher").harmless().words(&["uac", "uas"]).see("RFC 4028 4");
    ANSWER_MODE = text("sip.Answer-Mode.mode", "Mode").harmless().words(&["Auto", "Manual"]).see("RFC 5373 2");
    TARGET_CALL = text("sip.Target-Dialog.call_id", "Call-ID").identity().see("RFC 4538 7");
    LOCAL_TAG = text("sip.Target-Dialog.local_tag", "Local tag").identity().see("RFC 4538 7");
    REMOTE_TAG = text("sip.Target-Dialog.remote_tag", "Remote tag").identity().see("RFC 4538 7");
    LOCAL_SESSION = text("sip.Session-ID.local", "Local ID").identity().see("RFC 7989 5");
    REMOTE_SESSION = text("sip.Session-ID.remote", "Remote ID").identity().see("RFC 7989 5");
    ACCESS_TYPE = text("sip.P-Access-Network-Info.access-type", "Access type").harmless().see("RFC 7315 5.4");
    CELL = text("sip.P-Access-Network-Info.utran-cell-id-3gpp", "Cell").location().see("RFC 7315 5.4");
    REASON_PROTOCOL = text("sip.reason_protocols", "Protocol").harmless().see("RFC 3326 2");
    REASON_CAUSE = number("sip.reason_cause", "Cause").harmless().see("RFC 3326 2");
    SIP_CAUSE = number("sip.reason_cause_sip", "SIP cause").harmless().hidden().see("RFC 3326 2");
    Q850_CAUSE = number("sip.reason_cause_q850", "Q.850 cause").harmless().hidden().see("RFC 3326 2");
    OTHER_CAUSE = number("sip.reason_cause_other", "Cause of another protocol").harmless().hidden().see("RFC 3326 2");
    REASON_TEXT = text("sip.reason_text", "Text").content().see("RFC 3326 2");
    MECHANISM = text("sip.sec_mechanism", "Mechanism").mixed().see("RFC 3329 2.2");
    INTEGRITY = text("sip.sec_mechanism.alg", "Integrity algorithm").harmless().see(IPSEC);
    CIPHER = text("sip.sec_mechanism.ealg", "Encryption algorithm").harmless().see(IPSEC);
    IPSEC_PROTOCOL = text("sip.sec_mechanism.prot", "Protocol").harmless().see(IPSEC);
    IPSEC_MODE = text("sip.sec_mechanism.mod", "Mode").harmless().see(IPSEC);
    CLIENT_SPI = number("sip.sec_mechanism.spi_c", "Client SPI").harmless().see(IPSEC);
    SERVER_SPI = number("sip.sec_mechanism.spi_s", "Server SPI").harmless().see(IPSEC);
    CLIENT_PORT = number("sip.sec_mechanism.port_c", "Client port").harmless().see(IPSEC);
    SERVER_PORT = number("sip.sec_mechanism.port_s", "Server port").harmless().see(IPSEC);
    CREDENTIALS = text("sip.auth", "Credentials or challenge").secret().hidden().see(DIGEST);
    SCHEME = text("sip.auth.scheme", "Scheme").harmless().see(DIGEST);
    USERNAME = text("sip.auth.username", "User name").identity().see(DIGEST);
    REALM = text("sip.auth.realm", "Realm").identity().see(DIGEST);
    NONCE = text("sip.auth.nonce", "Nonce").identity().see(DIGEST);
    DIGEST_URI = text("sip.auth.uri", "URI").identity().see(DIGEST);
    RESPONSE = text("sip.auth.digest.response", "Response").secret().see(DIGEST);
    ALGORITHM = text("sip.auth.algorithm", "Algorithm").harmless().see(DIGEST);
    OPAQUE = text("sip.auth.opaque", "Opaque").identity().see(DIGEST);
    QOP = text("sip.auth.qop", "Quality of protection").harmless().see(DIGEST);
    CLIENT_NONCE = text("sip.auth.cnonce", "Client nonce").identity().see(DIGEST);
    NONCE_COUNT = text("sip.auth.nc", "Nonce count").harmless().see(DIGEST);
    STALE = text("sip.auth.stale", "Stale").harmless().see(DIGEST);
    DOMAIN = text("sip.auth.domain", "Domain").identity().see(DIGEST);
    NEXT_NONCE = text("sip.auth.nextnonce", "Next nonce").identity().see(DIGEST);
    SERVER_RESPONSE = text("sip.auth.rspauth", "Server's response").secret().see(DIGEST);
    AUTS = text("sip.auth.auts", "Resynchronisation").secret().see("RFC 3310 3.4");
    CK = text("sip.auth.ck", "Cipher key").secret().see("TS 24.229 7.2A.1");
    IK = text("sip.auth.ik", "Integrity key").secret().see("TS 24.229 7.2A.1");
}

/// Defines the grammar of a header that is `value;parameters`, or a list of those.
macro_rules! grammars {
    ($($function:ident: $shape:ident $name:literal $value:ident [$($parameter:literal $field:ident),*];)*) => {$(
        pub(super) fn $function<'a>(cx: &mut Context<'a>, value: &'a [u8], _: Option<Service>) {
            static PARAMETERS: ParameterFields = &[$(($parameter, &$field)),*];
            $shape(cx, $name, value, &$value, PARAMETERS);
        }
    )*};
}

grammars! {
    accept: list "Accept" ACCEPTED [];
    supported: list "Supported" SUPPORTED [];
    require: list "Require" REQUIRED [];
    proxy_require: list "Proxy-Require" PROXY_REQUIRED [];
    reasons: list "Reason" REASON_PROTOCOL ["cause" REASON_CAUSE, "text" REASON_TEXT];
    access_network: list "P-Access-Network-Info" ACCESS_TYPE ["utran-cell-id-3gpp" CELL];
    security: list "a Security header" MECHANISM [
        "alg" INTEGRITY, "ealg" CIPHER, "prot" IPSEC_PROTOCOL, "mod" IPSEC_MODE,
        "spi-c" CLIENT_SPI, "spi-s" SERVER_SPI, "port-c" CLIENT_PORT, "port-s" SERVER_PORT
    ];
    content_type: single "Content-Type" MEDIA_TYPE [];
    event: single "Event" EVENT_TYPE ["id" EVENT_ID];
    subscription_state: single "Subscription-State" STATE ["expires" STATE_EXPIRES, "reason" STATE_REASON];
    session_expires: single "Session-Expires" INTERVAL ["refresher" REFRESHER];
    answer_mode: single "Answer-Mode" ANSWER_MODE [];
    target_dialog: single "Target-Dialog" TARGET_CALL ["local-tag" LOCAL_TAG, "remote-tag" REMOTE_TAG];
    session_id: single "Session-ID" LOCAL_SESSION ["remote" REMOTE_SESSION];
}

fn single<'a>(
    cx: &mut Context<'a>,
    name: &str,
    text: &'a [u8],
    field: &'static Field,
    known: ParameterFields,
) {
    let (value, parameters) = text::with_parameters(text);
    put_word(cx, name, field, value);
    put_parameters(cx, parameters.filter(|parameter| !parameter.whole.is_empty()), known);
}

/// These lists may be empty (RFC 3261 section 20.1).
fn list<'a>(cx: &mut Context<'a>, name: &str, text: &'a [u8], field: &'static Field, known: ParameterFields) {
    for element in text::split_unquoted(text, b',').filter(|element| !element.is_empty()) {
        let (value, parameters) = text::with_parameters(element);
        put_word(cx, name, field, value);
        let node = cx.descend();
        put_parameters(cx, parameters.filter(|parameter| !parameter.whole.is_empty()), known);
        cx.close(node);
    }
}

fn put_word<'a>(cx: &mut Context<'a>, name: &str, field: &'static Field, word: &'a [u8]) {
    if field.kind() == Kind::Uint {
        cx.put_decimal(field, word);
        check_number(cx, name, word, u32::MAX.into());
    } else {
        cx.put_text(field, word);
    }
}

fn put_words<'a>(cx: &mut Context<'a>, name: &str, value: &'a [u8], fields: &[&'static Field]) {
    fields.iter().zip(text::words(value)).for_each(|(field, word)| put_word(cx, name, field, word));
    if text::words(value).count() != fields.len() {
        let message = format_args!("expected {} words in {name}, found \"{}\"", fields.len(), brief(value));
        cx.finding_unless_cut(&SIP_HEADER, value, message);
    }
}

/// Wireshark has a field for the causes of each protocol.
pub(super) fn reason<'a>(cx: &mut Context<'a>, value: &'a [u8], service: Option<Service>) {
    reasons(cx, value, service);
    for element in text::split_unquoted(value, b',') {
        let field = match text::with_parameters(element).0 {
            protocol if protocol.eq_ignore_ascii_case(b"SIP") => &SIP_CAUSE,
            protocol if protocol.eq_ignore_ascii_case(b"Q.850") => &Q850_CAUSE,
            _ => &OTHER_CAUSE,
        };
        if let Some(cause) = cx.wants(field).then(|| text::parameter(element, "cause")).flatten() {
            cx.put_decimal(field, cause);
        }
    }
}

pub(super) fn cseq<'a>(cx: &mut Context<'a>, value: &'a [u8], _: Option<Service>) {
    put_words(cx, "CSeq", value, &[&CSEQ_NUMBER, &CSEQ_METHOD]);
}

pub(super) fn rack<'a>(cx: &mut Context<'a>, value: &'a [u8], _: Option<Service>) {
    put_words(cx, "RAck", value, &[&RACK_RSEQ, &RACK_CSEQ, &RACK_METHOD]);
}

pub(super) fn date<'a>(cx: &mut Context<'a>, value: &'a [u8], _: Option<Service>) {
    if !value.to_ascii_uppercase().ends_with(b"GMT") {
        cx.finding_unless_cut(
            &SIP_HEADER,
            value,
            format_args!("expected the time zone GMT in Date, found \"{}\"", brief(value)),
        );
    }
}

pub(super) fn credentials<'a>(cx: &mut Context<'a>, value: &'a [u8], _: Option<Service>) {
    static PARAMETERS: ParameterFields = &[
        ("username", &USERNAME),
        ("realm", &REALM),
        ("nonce", &NONCE),
        ("uri", &DIGEST_URI),
        ("response", &RESPONSE),
        ("algorithm", &ALGORITHM),
        ("opaque", &OPAQUE),
        ("qop", &QOP),
        ("cnonce", &CLIENT_NONCE),
        ("nc", &NONCE_COUNT),
        ("stale", &STALE),
        ("domain", &DOMAIN),
        ("nextnonce", &NEXT_NONCE),
        ("rspauth", &SERVER_RESPONSE),
        ("auts", &AUTS),
        ("ck", &CK),
        ("ik", &IK),
    ];
    cx.put_text(&CREDENTIALS, value);
    let (scheme, parameters) = split_credentials(value);
    cx.put_if_any(&SCHEME, scheme);
    match token::of_bearer(value).filter(|rest| !rest.contains(&b'"')) {
        Some(bearer) => token::present(cx, bearer, bearer, &Demand::ANY),
        None => put_parameters(cx, parameters, PARAMETERS),
    }
}

pub(super) fn identity<'a>(cx: &mut Context<'a>, value: &'a [u8], _: Option<Service>) {
    let passport = text::unquote(text::with_parameters(value).0);
    token::show(cx, passport, passport, b"PASSporT");
}

/// The scheme, which Authentication-Info lacks, and the parameters.
pub(crate) fn split_credentials(value: &[u8]) -> (&[u8], impl Iterator<Item = Parameter<'_>>) {
    let scheme = text::words(value).next().filter(|word| text::is_token(word)).unwrap_or(&value[..0]);
    let pieces = text::split_unquoted(&value[scheme.len()..], b',').filter(|piece| !piece.is_empty());
    (scheme, pieces.map(Parameter::new))
}
