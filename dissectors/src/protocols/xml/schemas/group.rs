//! A group document: the members, and how the calls of the group are run.

use crate::pass::Context;
use crate::protocols::shared::body::Aside;
use crate::protocols::xml::schema::{Facts, Mapping, Schema, Template, XML, mappings};

static SCHEMA: Schema = Schema {
    protocol: &PROTOCOL,
    roots: &[Template("group")],
    namespace: Template::UNKNOWN,
    media_type: Template::UNKNOWN,
    extensions: &["GroupInfo", "resource-lists", "common-policy", "oma:xml"],
    mappings: MAPPINGS,
    service: None,
    conclude,
};

mappings! {
    "TS 24.481 7.2";
    => PROTOCOL = protocol("group", "Group Document").kind_of(&XML).unfolded();
    "list-service@uri" => URI = text("group.uri", "Group").identity();
    "list-service/display-name" => NAME = text("group.name", "Name").identity();
    "entry@uri" => MEMBER = text("group.member", "Member").identity();
    "user-priority" => PRIORITY = number("group.user_priority", "Priority").harmless();
    "participant-type" => PARTICIPANT_TYPE = text("group.participant_type", "Participant type").harmless();
    "service@enabler" => SERVICE = text("group.service", "Service").harmless();
    "on-network-invite-members" | "-on-network-invite-members" => PREARRANGED = boolean("group.invite_members", "Prearranged, not chat");
    "on-network-hang-timer" => HANG_TIMER = text("group.hang_timer", "Hang timer").harmless();
    "on-network-maximum-duration" => DURATION = text("group.maximum_duration", "Longest call").harmless();
    "on-network-minimum-number-to-start" => FEWEST = number("group.minimum_to_start", "Fewest members to start").harmless();
    "on-network-max-participant-count" => MOST = number("group.max_participants", "Most participants").harmless();
    "protect-media" | "-protect-media" => MEDIA = boolean("group.protect_media", "Media is protected");
    "protect-floor-control-signalling" | "-protect-transmission-control" => CONTROL = boolean("group.protect_control", "Control is protected");
    "encoding@name" => ENCODING = text("group.encoding", "Preferred encoding").harmless();
    "off-network-IP-multicast-address" => MULTICAST = text("group.multicast_address", "Off-network address").address();
}

fn conclude<'a>(cx: &mut Context<'a>, facts: &Facts<'a, '_>) -> Aside<'a> {
    facts.tell_some(cx, "group ", &URI);
    Aside::default()
}
