//! The mcvideo-info, mcptt-info and mcdata-info bodies, which share one shape.

use crate::model::{Service, Urgency, Value, brief};
use crate::pass::Context;
use crate::protocols::shared::body::Aside;
use crate::protocols::xml::schema::{Facts, Mapping, Reading, Schema, Template, XML, mappings};

static SCHEMA: Schema = Schema {
    protocol: &PROTOCOL,
    roots: &[Template("{}info")],
    namespace: Template("urn:3gpp:ns:{}Info:1.0"),
    media_type: Template("application/vnd.3gpp.{}-info+xml"),
    extensions: &["GKTP"],
    mappings: MAPPINGS,
    service: Some(&SERVICE),
    conclude,
};

const SESSION_TYPES: &[&str] = &["chat", "prearranged", "private", "first-to-answer", "adhoc"];
const REQUEST_TYPES: &[&str] = &["one-to-one-sds", "group-sds", "one-to-one-fd", "group-fd"];

mappings! {
    "TS 24.281 F.1, TS 24.379 F.1, TS 24.282 D.1";
    => PROTOCOL = protocol("mcinfo", "MC Info").kind_of(&XML).unfolded();
    => SERVICE = text("mcinfo.service", "Service").harmless().words(Service::NAMES);
    "session-type" => SESSION_TYPE = text("mcinfo.session_type", "Session type").harmless().words(SESSION_TYPES);
    "request-type" => REQUEST_TYPE = text("mcinfo.request_type", "Request type").harmless().words(REQUEST_TYPES);
    "response-type" => RESPONSE_TYPE = text("mcinfo.response_type", "Response type").harmless();
    "-request-uri" => REQUEST_URI = text("mcinfo.request_uri", "Request URI").identity();
    "-calling-user-id" => CALLING_USER = text("mcinfo.calling_user_id", "Calling user").identity();
    "-called-party-id" => CALLED_PARTY = text("mcinfo.called_party_id", "Called party").identity();
    "-calling-group-id" => CALLING_GROUP = text("mcinfo.calling_group_id", "Calling group").identity();
    "-client-id" => CLIENT = text("mcinfo.client_id", "Client ID").identity();
    "-access-token" => TOKEN = text("mcinfo.access_token", "Access token").secret(), Reading::Token;
    "-controller-psi" => CONTROLLER = text("mcinfo.controller_psi", "Controlling function").identity();
    "emergency-ind" => EMERGENCY = boolean("mcinfo.emergency", "Emergency");
    "alert-ind" => ALERT = boolean("mcinfo.alert", "Emergency alert");
    "imminentperil-ind" => PERIL = boolean("mcinfo.imminent_peril", "Imminent peril");
    "broadcast-ind" => BROADCAST = boolean("mcinfo.broadcast", "Broadcast");
    "required" => REQUIRED = boolean("mcinfo.required", "Required member");
    "alert-ind-rcvd" => ALERT_RECEIVED = boolean("mcinfo.alert_received", "Alert received");
    "emergency-ind-rcvd" => EMERGENCY_RECEIVED = boolean("mcinfo.emergency_received", "Emergency received");
    "adhoc-emergency-ind" => ADHOC_EMERGENCY = boolean("mcinfo.adhoc_emergency", "Ad hoc emergency");
    "multiple-devices-ind" => DEVICES = boolean("mcinfo.multiple_devices", "Multiple devices");
    "affiliation-required" => AFFILIATION = boolean("mcinfo.affiliation_required", "Affiliation required");
    "end-to-end-security" => SECURITY = boolean("mcinfo.end_to_end_security", "End-to-end security");
    "mc-org" => ORGANISATION = text("mcinfo.organisation", "Organisation").identity();
    "floor-state" => FLOOR_STATE = text("mcinfo.floor_state", "Floor state").harmless();
    "associated-group-id" => ASSOCIATED = text("mcinfo.associated_group_id", "Associated group").identity();
    "preconfigured-group-id" => PRECONFIGURED = text("mcinfo.preconfigured_group_id", "Preconfigured group").identity();
    "originated-by" => ORIGINATOR = text("mcinfo.originated_by", "Originated by").identity();
    "functional-alias-URI" => ALIAS = text("mcinfo.functional_alias", "Functional alias").identity();
    "called-functional-alias-URI" => CALLED_ALIAS = text("mcinfo.called_functional_alias", "Called functional alias").identity();
    "video-pull-url" => PULL_URL = text("mcinfo.video_pull_url", "Video pull URL").mixed();
    "video-push-url" => PUSH_URL = text("mcinfo.video_push_url", "Video push URL").mixed();
    "release-reason" => RELEASE_REASON = text("mcinfo.release_reason", "Release reason").harmless();
    "ambient-viewing-type" | "ambient-listening-type" => AMBIENT = text("mcinfo.ambient_type", "Ambient call").harmless();
    "user-requested-priority" => PRIORITY = number("mcinfo.requested_priority", "Requested priority").harmless();
    "selected-user-profile-index" => PROFILE = number("mcinfo.profile_index", "User profile").harmless();
    "req-type" => REQ_TYPE = text("mcinfo.req_type", "Request").harmless();
    "resp-type" => RESP_TYPE = text("mcinfo.resp_type", "Response").harmless();
    "GKTP" => GROUP_KEY = text("mcinfo.gktp", "Group key transport payload").secret(), Reading::Mikey;
    "emergency-alert-area-ind" => ALERT_AREA = boolean("mcinfo.alert_area", "In an emergency alert area");
    "group-geo-area-ind" => GROUP_AREA = boolean("mcinfo.group_area", "In the group's area");
    "call-to-functional-alias-ind" => CALL_TO_ALIAS = boolean("mcinfo.call_to_alias", "Call to a functional alias");
    "binding-ind" => BINDING = boolean("mcinfo.binding", "Binding");
    "adhoc-grp-emg-alert-grp-ind" => ADHOC_ALERT_GROUP = boolean("mcinfo.adhoc_alert_group", "Ad hoc alert group");
    "adhoc-alert-ind" => ADHOC_ALERT = boolean("mcinfo.adhoc_alert", "Ad hoc alert");
    "adhoc-alert-ind-rcvd" => ADHOC_ALERT_RECEIVED = boolean("mcinfo.adhoc_alert_received", "Ad hoc alert received");
    "adhoc-emergency-ind-rcvd" => ADHOC_EMERGENCY_RECEIVED = boolean("mcinfo.adhoc_emergency_received", "Ad hoc emergency received");
    "migration-auth-result" => MIGRATION_AUTHORISED = boolean("mcinfo.migration_authorised", "Migration authorised");
    "notify-remote-user" => NOTIFY_REMOTE_USER = boolean("mcinfo.notify_remote_user", "Notify the remote user");
    "call-transfer-ind" => TRANSFER = boolean("mcinfo.transfer", "Call transfer");
    "transfer-announced-ind" => TRANSFER_ANNOUNCED = boolean("mcinfo.transfer_announced", "Transfer announced");
    "call-forwarding-ind" => FORWARDING = boolean("mcinfo.forwarding", "Call forwarding");
    "pre-established-session-ind" => PRE_ESTABLISHED = boolean("mcinfo.pre_established", "Pre-established session");
    "binding-fa-uri" => BINDING_ALIAS = text("mcinfo.binding_alias", "Alias to bind").identity();
    "unbinding-fa-uri" => UNBINDING_ALIAS = text("mcinfo.unbinding_alias", "Alias to unbind").identity();
    "location-of-functional-alias-URI" => LOCATED_ALIAS = text("mcinfo.located_alias", "Alias to locate").identity();
    "connected-functional-alias-URI" => CONNECTED_ALIAS = text("mcinfo.connected_alias", "Connected functional alias").identity();
    "forwarding-target-id" => FORWARDING_TARGET = text("mcinfo.forwarding_target", "Forwarding target").identity();
    "call-participants-criteria" | "call-participants-criterias" | "comn-participants-criteria" => PARTICIPANTS_CRITERIA = text("mcinfo.participants_criteria", "Criteria for participants").content();
    "adhoc-additional-information" => ADHOC_INFORMATION = text("mcinfo.adhoc_information", "Ad hoc information").content();
    "partner-mcvideo-id" | "partner-mcptt-id" | "partner-mcdata-id" => PARTNER_ID = text("mcinfo.partner_id", "ID in the partner system").identity();
    "primary-mcvideo-id" | "primary-mcptt-id" | "primary-mcdata-id" => PRIMARY_ID = text("mcinfo.primary_id", "ID in the primary system").identity();
    "non-acknowledged-user" => NON_ACKNOWLEDGED_USER = text("mcinfo.non_acknowledged_user", "User who did not acknowledge").identity();
    => EXTENSION = text("mcinfo.any_ext", "Name of an element in anyExt").harmless().hidden();
}

fn conclude<'a>(cx: &mut Context<'a>, facts: &Facts<'a, '_>) -> Aside<'a> {
    let holders = facts.root.children.iter().flat_map(|child| child.children.iter().chain([child]));
    for extension in holders.filter(|holder| holder.local == "anyExt").flat_map(|holder| holder.children) {
        cx.put(&EXTENSION, extension.local.as_bytes());
    }
    let subject =
        [&CALLING_GROUP, &REQUEST_URI, &CALLED_PARTY].into_iter().find_map(|field| facts.text(field));
    let flag = |field| facts.first(field).map(|value| value == Value::Bool(true));
    let kind = [&SESSION_TYPE, &REQUEST_TYPE, &REQ_TYPE].into_iter().find_map(|field| facts.text(field));
    if kind.is_some() || [&EMERGENCY, &PERIL, &ALERT].into_iter().any(|field| flag(field).is_some()) {
        kind.into_iter().chain(subject).for_each(|text| cx.tell(format_args!("{}", brief(text))));
    }
    let states =
        [(&EMERGENCY, Urgency::Emergency, "emergency"), (&PERIL, Urgency::ImminentPeril, "imminent peril")];
    let is_urgent = states.iter().any(|(field, ..)| flag(field) == Some(true));
    for (field, urgency, name) in states {
        match flag(field) {
            Some(true) => cx.tell_urgency(urgency),
            Some(false) if !is_urgent => cx.tell(format_args!("{name} off")),
            _ => {}
        }
    }
    if flag(&ALERT) == Some(true) {
        cx.summary.urgency = Urgency::Emergency;
        cx.tell(format_args!("ALERT"));
    }
    if flag(&BROADCAST) == Some(true) {
        cx.tell(format_args!("broadcast"));
    }
    Aside { subject, ..Aside::default() }
}
