//! The steps of signing in with OpenID Connect (TS 24.482 6.2, TS 33.180 annex B).
//!
//! No path is fixed, so a step is told by the names that it carries. Codes, verifiers and passwords
//! get no field here: they show only where the packet has them.

use crate::model::{Field, Value, brief, fields};
use crate::pass::{Context, Protocol};
use crate::protocols::shared::token::Demand;
use crate::protocols::shared::web::{NamedValues, Pair, Resource};

pub(crate) static DECLARATION: Protocol = Protocol {
    fields: &[FIELDS],
    entries: &[&NamedValues(dissect), &Resource(dissect_discovery)],
    ..Protocol::NONE
};

const DISCOVERY: &str = "discovery";
const AUTHENTICATION_REQUEST: &str = "authentication request";
const CREDENTIALS: &str = "credentials";
const AUTHENTICATION_RESPONSE: &str = "authentication response";
const TOKEN_REQUEST: &str = "token request";
const TOKEN_RESPONSE: &str = "token response";
const REFUSAL: &str = "refusal";

/// Those of RFC 6749 and 6750, and of OpenID Connect Core 3.1.2.6. Any API may have an `error`.
const ERRORS: &[&str] = &[
    "access_denied",
    "consent_required",
    "insufficient_scope",
    "interaction_required",
    "invalid_client",
    "invalid_grant",
    "invalid_request",
    "invalid_scope",
    "invalid_token",
    "login_required",
    "server_error",
    "temporarily_unavailable",
    "unauthorized_client",
    "unsupported_grant_type",
    "unsupported_response_type",
];

fields! {
    "TS 33.180 B.4", deep;
    OIDC = protocol("oidc", "OpenID Connect").unfolded();
    STEP = text("oidc.step", "Step")
        .one_of(&[DISCOVERY, AUTHENTICATION_REQUEST, CREDENTIALS, AUTHENTICATION_RESPONSE, TOKEN_REQUEST, TOKEN_RESPONSE, REFUSAL]);
    RESPONSE_TYPE = text("oidc.response_type", "Response type").harmless();
    GRANT_TYPE = text("oidc.grant_type", "Grant type").harmless().words(&["authorization_code", "refresh_token"]);
    CLIENT = text("oidc.client_id", "Client").identity();
    USER = text("oidc.username", "User name").identity();
    SCOPE = text("oidc.scope", "Scope").harmless();
    REDIRECT = text("oidc.redirect_uri", "Redirect URI").mixed();
    STATE = text("oidc.state", "State").identity();
    METHODS = text("oidc.acr_values", "Ways to authenticate").harmless();
    CHALLENGE_METHOD = text("oidc.code_challenge_method", "Challenge method").harmless().see("RFC 7636 4.3");
    TOKEN_TYPE = text("oidc.token_type", "Token type").harmless();
    LIFETIME = text("oidc.expires_in", "Lifetime in seconds").harmless();
    ERROR = text("oidc.error", "Error").harmless().words(ERRORS).see("RFC 6749 5.2");
    DESCRIPTION = text("oidc.error_description", "Description").content().see("RFC 6749 5.2");
}

/// After `oidc.`, each is named as on the wire.
static PARAMETERS: [&Field; 13] = [
    &RESPONSE_TYPE,
    &GRANT_TYPE,
    &CLIENT,
    &USER,
    &SCOPE,
    &REDIRECT,
    &STATE,
    &METHODS,
    &CHALLENGE_METHOD,
    &TOKEN_TYPE,
    &LIFETIME,
    &ERROR,
    &DESCRIPTION,
];

fn value<'a>(pairs: &[Pair<'a>], name: &str) -> Option<&'a [u8]> {
    pairs.iter().find(|pair| pair.name == name.as_bytes()).map(|pair| pair.value)
}

fn step_of(pairs: &[Pair<'_>]) -> Option<&'static str> {
    let has = |names: &[&str]| names.iter().all(|name| value(pairs, name).is_some());
    let is_refusal =
        value(pairs, "error").is_some_and(|error| ERRORS.iter().any(|known| known.as_bytes() == error));
    let steps = [
        (is_refusal, REFUSAL),
        (has(&["grant_type"]), TOKEN_REQUEST),
        (
            has(&["access_token", "token_type"])
                || has(&["access_token", "expires_in"])
                || has(&["id_token"]),
            TOKEN_RESPONSE,
        ),
        (has(&["response_type", "client_id"]), AUTHENTICATION_REQUEST),
        (has(&["code", "state"]), AUTHENTICATION_RESPONSE),
        (has(&["username", "password"]), CREDENTIALS),
    ];
    steps.into_iter().find(|(fits, _)| *fits).map(|(_, step)| step)
}

fn dissect<'a>(cx: &mut Context<'a>, pairs: &[Pair<'a>], source: &'a [u8]) {
    let Some(step) = step_of(pairs) else { return };
    show(cx, step, pairs, source);
    if let Some(detail) = value(pairs, "error").or(value(pairs, "grant_type")) {
        cx.tell(format_args!("{}", brief(detail)));
    }
}

fn dissect_discovery<'a>(cx: &mut Context<'a>, path: &[&'a [u8]], source: &'a [u8]) -> Option<Demand<'a>> {
    matches!(path, [.., b".well-known", b"openid-configuration"]).then(|| {
        show(cx, DISCOVERY, &[], source);
        Demand::ANY
    })
}

fn show<'a>(cx: &mut Context<'a>, step: &'static str, pairs: &[Pair<'a>], source: &'a [u8]) {
    cx.text_layer(&OIDC, source, |cx| {
        cx.derive(&STEP, step.into());
        for pair in pairs {
            let is_named =
                |field: &&&Field| field.name().as_bytes().strip_prefix(b"oidc.") == Some(pair.name);
            PARAMETERS
                .iter()
                .filter(is_named)
                .for_each(|field| cx.add(field, pair.source, Value::Text(pair.value)));
        }
    });
    cx.remark(format_args!("{step}"));
    cx.tell(format_args!("OIDC {step}"));
}
