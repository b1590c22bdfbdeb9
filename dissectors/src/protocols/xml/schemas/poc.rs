//! The poc-settings body: a client's service settings.

use crate::pass::Context;
use crate::protocols::shared::body::Aside;
use crate::protocols::xml::schema::{Facts, Mapping, Schema, Template, XML, mappings};

static SCHEMA: Schema = Schema {
    protocol: &PROTOCOL,
    roots: &[Template("poc-settings")],
    namespace: Template("urn:oma:params:xml:ns:poc:poc-settings"),
    media_type: Template("application/poc-settings+xml"),
    extensions: &["mcsSettings"],
    mappings: MAPPINGS,
    service: None,
    conclude,
};

// On the wire the three flags are `active` attributes; the test specification lists them as values.
mappings! {
    "RFC 4354 6";
    => PROTOCOL = protocol("poc", "Service Settings").kind_of(&XML).unfolded();
    "entity@id" => ENTITY = text("poc.entity", "Client").identity();
    "answer-mode" => ANSWER_MODE = text("poc.answer_mode", "Answer mode").harmless().words(&["automatic", "manual"]);
    "selected-user-profile-index" | "user-profile-index" =>
        PROFILE = number("poc.profile_index", "User profile").harmless().see("TS 24.281 7.2.4");
    "incoming-session-barring@active" | "incoming-session-barring" =>
        SESSION_BARRING = boolean("poc.session_barring", "Incoming sessions barred");
    "incoming-personal-alert-barring@active" | "incoming-personal-alert-barring" =>
        ALERT_BARRING = boolean("poc.alert_barring", "Incoming alerts barred");
    "simultaneous-sessions-support@active" | "simultaneous-sessions-support" =>
        SIMULTANEOUS = boolean("poc.simultaneous_sessions", "Simultaneous sessions");
    "multiplex-support" => MULTIPLEX = boolean("poc.multiplex", "Multiplexing");
}

fn conclude<'a>(cx: &mut Context<'a>, facts: &Facts<'a, '_>) -> Aside<'a> {
    facts.tell_some(cx, "answer mode ", &ANSWER_MODE);
    facts.tell_some(cx, "profile ", &PROFILE);
    Aside::default()
}
