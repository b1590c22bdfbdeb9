//! PIDF, with the extensions for affiliation and functional aliases.

use crate::pass::Context;
use crate::protocols::shared::body::Aside;
use crate::protocols::xml::schema::{Facts, Mapping, Schema, Template, XML, mappings};

static SCHEMA: Schema = Schema {
    protocol: &PROTOCOL,
    roots: &[Template("presence")],
    namespace: Template("urn:ietf:params:xml:ns:pidf"),
    media_type: Template("application/pidf+xml"),
    extensions: &["PresInfo"],
    mappings: MAPPINGS,
    service: None,
    conclude,
};

const AFFILIATION: &str = "TS 24.281 8.3.1";

mappings! {
    "RFC 3863 4";
    => PROTOCOL = protocol("pidf", "Presence").kind_of(&XML).unfolded();
    "presence@entity" => ENTITY = text("pidf.entity", "Entity").identity();
    "tuple@id" => TUPLE = text("pidf.tuple", "Tuple").identity();
    "basic" => BASIC = text("pidf.basic", "Basic status").harmless().words(&["open", "closed"]);
    "contact" => CONTACT = text("pidf.contact", "Contact").identity();
    "note" => NOTE = text("pidf.note", "Note").content();
    "timestamp" => TIMESTAMP = text("pidf.timestamp", "Timestamp").harmless();
    "affiliation@group" => GROUP = text("pidf.affiliation.group", "Group").identity().see(AFFILIATION);
    "affiliation@client" => CLIENT = text("pidf.affiliation.client", "Client").identity().see(AFFILIATION);
    "affiliation@status" => STATUS = text("pidf.affiliation.status", "Status").harmless()
        .words(&["affiliating", "affiliated", "deaffiliating"]).see(AFFILIATION);
    "affiliation@expires" => EXPIRES = text("pidf.affiliation.expires", "Expires").harmless().see(AFFILIATION);
    "p-id" | "p-id-fa" => PUBLICATION = text("pidf.p_id", "Publication ID").identity().see(AFFILIATION);
    "functionalAlias@functionalAliasID" => ALIAS = text("pidf.alias.id", "Functional alias").identity().see(AFFILIATION);
    "functionalAlias@user" => ALIAS_USER = text("pidf.alias.user", "User").identity().see(AFFILIATION);
    "functionalAlias@status" => ALIAS_STATUS = text("pidf.alias.status", "Status").harmless().see(AFFILIATION);
    "functionalAlias@expires" => ALIAS_EXPIRES = text("pidf.alias.expires", "Expires").harmless().see(AFFILIATION);
    "take-over" => TAKE_OVER = boolean("pidf.alias.take_over", "Take over").see(AFFILIATION);
    "groupStatus" => GROUP_STATUS = text("pidf.group_status", "Group status").harmless().see(AFFILIATION);
}

fn conclude<'a>(cx: &mut Context<'a>, facts: &Facts<'a, '_>) -> Aside<'a> {
    let told = [
        ("affiliation ", &GROUP),
        ("client ", &CLIENT),
        ("", &STATUS),
        ("alias ", &ALIAS),
        ("user ", &ALIAS_USER),
        ("", &ALIAS_STATUS),
        ("group ", &GROUP_STATUS),
        ("", &BASIC),
    ];
    told.into_iter().for_each(|(lead, field)| facts.tell_some(cx, lead, field));
    Aside { subject: facts.text(&ENTITY), ..Aside::default() }
}
