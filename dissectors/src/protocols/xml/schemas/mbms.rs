//! The mbms-usage-info body: bearer announcements, and who listens to them.

use crate::pass::Context;
use crate::protocols::shared::body::Aside;
use crate::protocols::xml::schema::{Facts, Mapping, Schema, Template, XML, mappings};

static SCHEMA: Schema = Schema {
    protocol: &PROTOCOL,
    roots: &[Template("{}-mbms-usage-info")],
    namespace: Template("urn:3gpp:ns:{}MbmsUsage:1.0"),
    media_type: Template("application/vnd.3gpp.{}-mbms-usage-info+xml"),
    extensions: &[],
    mappings: MAPPINGS,
    service: None,
    conclude,
};

mappings! {
    "TS 24.379 F.2";
    => PROTOCOL = protocol("mbms", "MBMS Usage").kind_of(&XML).unfolded();
    "mbms-listening-status/mbms-listening-status" =>
        LISTENING = text("mbms.listening_status", "Listening").harmless().words(&["listening", "not-listening"]);
    "mbms-suspension-status/mbms-suspension-status" =>
        SUSPENSION = text("mbms.suspension_status", "Suspension").harmless().words(&["suspending", "not-suspending"]);
    "session-id" => SESSION = text("mbms.session_id", "Session").mixed();
    "general-purpose" => GENERAL = boolean("mbms.general_purpose", "General purpose");
    "TMGI" => TMGI = text("mbms.tmgi", "TMGI").identity();
    "suspended-TMGI" => SUSPENDED = text("mbms.suspended_tmgi", "Suspended TMGI").identity();
    "other-TMGI" => OTHER = text("mbms.other_tmgi", "Other TMGI").identity();
    "QCI" => QCI = number("mbms.qci", "QCI").harmless();
    "frequency" => FREQUENCY = number("mbms.frequency", "Frequency").location();
    "mbms-service-areas" | "mbms-service-area-id" => AREA = text("mbms.service_area", "Service area").location();
    "GPMS" => GPMS = number("mbms.gpms", "General purpose subchannel").harmless();
    "report-suspension" => REPORT = boolean("mbms.report_suspension", "Report suspension");
    "version" => VERSION = number("mbms.version", "Version").harmless();
}

fn conclude<'a>(cx: &mut Context<'a>, facts: &Facts<'a, '_>) -> Aside<'a> {
    let is_announcement = facts.root.descendant("announcement").is_some();
    cx.tell(format_args!("MBMS{}", if is_announcement { " announcement" } else { "" }));
    let told = [("", &LISTENING), ("", &SUSPENSION), ("TMGI ", &TMGI)];
    told.into_iter().for_each(|(lead, field)| facts.tell_some(cx, lead, field));
    Aside::default()
}
