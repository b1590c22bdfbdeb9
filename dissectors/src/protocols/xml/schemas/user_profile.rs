//! A user profile: whose it is, its groups, and what the user may do.

use crate::pass::Context;
use crate::protocols::shared::body::Aside;
use crate::protocols::xml::schema::{Facts, Mapping, Schema, Template, XML, mappings};

static SCHEMA: Schema = Schema {
    protocol: &PROTOCOL,
    roots: &[Template("{}-user-profile")],
    namespace: Template::UNKNOWN,
    media_type: Template::UNKNOWN,
    extensions: &["common-policy"],
    mappings: MAPPINGS,
    service: None,
    conclude,
};

mappings! {
    "TS 24.484 8.3";
    => PROTOCOL = protocol("profile", "User Profile").kind_of(&XML).unfolded();
    "-user-profile@XUI-URI" => OWNER = text("profile.xui", "Owner").identity();
    "-user-profile@user-profile-index" => INDEX = number("profile.index", "Index").harmless();
    "Status" => ENABLED = boolean("profile.enabled", "Enabled");
    "MCPTTUserID/uri-entry" | "MCVideoUserID/uri-entry" | "MCDataUserID/uri-entry" => USER = text("profile.user_id", "MC service ID").identity();
    => GROUP = text("profile.group", "Group").identity();
    => IMPLICIT = text("profile.implicit_affiliation", "Affiliated without asking").identity();
    "MaxAffiliationsN2" => AFFILIATIONS = number("profile.max_affiliations", "Most affiliations").harmless();
    "MaxSimultaneousCallsN6" => CALLS = number("profile.max_calls", "Most calls at once").harmless();
    "MaxSimultaneousVideoStreams" => STREAMS = number("profile.max_video_streams", "Most video streams at once").harmless();
    "allow-private-call" => PRIVATE = boolean("profile.allow_private_call", "May call privately");
    "allow-emergency-group-call" => EMERGENCY = boolean("profile.allow_emergency_call", "May make an emergency call");
    "allow-imminent-peril-call" => PERIL = boolean("profile.allow_imminent_peril_call", "May make an imminent peril call");
    "allow-activate-emergency-alert" => ALERT = boolean("profile.allow_alert", "May raise an alert");
    "allow-cancel-group-emergency" => CANCEL = boolean("profile.allow_cancel_emergency", "May cancel an emergency");
}

fn conclude<'a>(cx: &mut Context<'a>, facts: &Facts<'a, '_>) -> Aside<'a> {
    // Every list has the same `entry/uri-entry`, so only the list's own name tells them apart.
    facts.root.each_descendant(&mut |list| {
        let field = match list.local {
            "MCPTTGroupInfo" | "MCVideoGroupInfo" | "MCDataGroupInfo" => &GROUP,
            "ImplicitAffiliations" => &IMPLICIT,
            _ => return,
        };
        for uri in
            list.children.iter().flat_map(|entry| entry.children).filter(|child| child.local == "uri-entry")
        {
            cx.add(field, uri.text_source.as_bytes(), uri.text.into());
        }
    });
    cx.tell(format_args!("user profile"));
    facts.tell_some(cx, "of ", &USER);
    Aside::default()
}
