//! The affiliation-command body, by which one user changes the affiliations of another.

use crate::pass::Context;
use crate::protocols::shared::body::Aside;
use crate::protocols::xml::schema::{Facts, Mapping, Schema, Template, XML, mappings};

static SCHEMA: Schema = Schema {
    protocol: &PROTOCOL,
    roots: &[Template("command-list")],
    namespace: Template("urn:3gpp:ns:affiliationCommand:1.0"),
    media_type: Template("application/vnd.3gpp.{}-affiliation-command+xml"),
    extensions: &[],
    mappings: MAPPINGS,
    service: None,
    conclude,
};

mappings! {
    "TS 24.281 F.4";
    => PROTOCOL = protocol("affiliation", "Affiliation Command").kind_of(&XML).unfolded();
    "affiliate/group" => JOIN = text("affiliation.affiliate", "Affiliate to").identity();
    "de-affiliate/group" => LEAVE = text("affiliation.deaffiliate", "De-affiliate from").identity();
}

fn conclude<'a>(cx: &mut Context<'a>, facts: &Facts<'a, '_>) -> Aside<'a> {
    facts.tell_some(cx, "affiliate ", &JOIN);
    facts.tell_some(cx, "de-affiliate ", &LEAVE);
    Aside::default()
}
