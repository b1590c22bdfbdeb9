//! The conference-info body: who is in a call.

use crate::model::Value;
use crate::pass::Context;
use crate::protocols::shared::body::Aside;
use crate::protocols::xml::schema::{Facts, Mapping, Schema, Template, XML, mappings};

static SCHEMA: Schema = Schema {
    protocol: &PROTOCOL,
    roots: &[Template("conference-info")],
    namespace: Template("urn:ietf:params:xml:ns:conference-info"),
    media_type: Template("application/conference-info+xml"),
    extensions: &["ConfInfo"],
    mappings: MAPPINGS,
    service: None,
    conclude,
};

const STATES: &[&str] = &["full", "partial", "deleted"];
const STATUSES: &[&str] = &[
    "connected",
    "on-hold",
    "muted-via-focus",
    "pending",
    "dialing-out",
    "dialing-in",
    "alerting",
    "disconnecting",
    "disconnected",
];

mappings! {
    "RFC 4575 5";
    => PROTOCOL = protocol("confinfo", "Conference Info").kind_of(&XML).unfolded();
    "conference-info@entity" => ENTITY = text("confinfo.entity", "Conference").identity();
    "conference-info@state" => STATE = text("confinfo.state", "State").harmless().words(STATES);
    "conference-info@version" => VERSION = number("confinfo.version", "Version").harmless();
    "subject" => SUBJECT = text("confinfo.subject", "Subject").content();
    "display-text" => DISPLAY_TEXT = text("confinfo.display_text", "Display text").identity();
    "user-count" => USER_COUNT = number("confinfo.user_count", "User count").harmless();
    "conference-state/active" => ACTIVE = boolean("confinfo.active", "Active");
    "conference-state/locked" => LOCKED = boolean("confinfo.locked", "Locked");
    "users@state" => USERS_STATE = text("confinfo.users_state", "State of the list").harmless().words(STATES);
    "user@entity" => USER = text("confinfo.user", "User").identity();
    "user@state" => USER_STATE = text("confinfo.user_state", "State of the user").harmless().words(STATES);
    "endpoint@entity" => ENDPOINT = text("confinfo.endpoint", "Endpoint").identity();
    "endpoint@state" => ENDPOINT_STATE = text("confinfo.endpoint_state", "State of the endpoint").harmless().words(STATES);
    "endpoint/status" => STATUS = text("confinfo.status", "Status").harmless().words(STATUSES);
    "joining-method" => JOINING = text("confinfo.joining_method", "Joining method").harmless();
    "disconnection-method" => LEAVING = text("confinfo.disconnection_method", "Disconnection method").harmless();
    "functional-alias" => ALIAS = text("confinfo.functional_alias", "Functional alias").identity();
    "media/type" => MEDIA_TYPE = text("confinfo.media_type", "Media type").harmless();
    "media/status" => MEDIA_STATUS = text("confinfo.media_status", "Media status").harmless();
}

fn conclude<'a>(cx: &mut Context<'a>, facts: &Facts<'a, '_>) -> Aside<'a> {
    let count = |field, word: &str| facts.all(field).filter(|value| *value == Value::from(word)).count();
    let counts = STATUSES
        .iter()
        .map(|status| (count(&STATUS, status), *status))
        .chain([(count(&USER_STATE, "deleted"), "deleted")]);
    let mut counts = counts.filter(|(count, _)| *count > 0).peekable();
    while let Some((count, status)) = counts.next() {
        cx.tell(format_args!("{count} {status}{}", if counts.peek().is_some() { "," } else { "" }));
    }
    if let Some(state) = ["partial", "deleted"].into_iter().find(|state| count(&STATE, state) > 0) {
        cx.tell(format_args!("({state})"));
    }
    Aside { subject: facts.text(&ENTITY), ..Aside::default() }
}
