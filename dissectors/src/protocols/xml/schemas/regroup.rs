//! The regroup body, which makes or removes a temporary group.

use crate::pass::Context;
use crate::protocols::shared::body::Aside;
use crate::protocols::xml::schema::{Facts, Mapping, Schema, Template, XML, mappings};

static SCHEMA: Schema = Schema {
    protocol: &PROTOCOL,
    roots: &[Template("{}regroup")],
    namespace: Template("urn:3gpp:ns:preconfiguredRegroup:1.0"),
    media_type: Template("application/vnd.3gpp.{}-regroup+xml"),
    extensions: &[],
    mappings: MAPPINGS,
    service: None,
    conclude,
};

mappings! {
    "TS 24.379 annex F";
    => PROTOCOL = protocol("regroup", "Regroup").kind_of(&XML).unfolded();
    "regroup-action" => ACTION = text("regroup.action", "Action").harmless().words(&["create", "remove"]);
    "-regroup-uri" => URI = text("regroup.uri", "Regroup URI").identity();
    "preconfig-group-id" => TEMPLATE = text("regroup.preconfigured_group", "Preconfigured group").identity();
    "groups-for-regroup/group" => GROUP = text("regroup.group", "Group").identity();
    "users-for-regroup/user" => USER = text("regroup.user", "User").identity();
}

fn conclude<'a>(cx: &mut Context<'a>, facts: &Facts<'a, '_>) -> Aside<'a> {
    let told = [("regroup ", &ACTION), ("", &URI), ("of ", &GROUP), ("of ", &USER)];
    told.into_iter().for_each(|(lead, field)| facts.tell_some(cx, lead, field));
    Aside::default()
}
