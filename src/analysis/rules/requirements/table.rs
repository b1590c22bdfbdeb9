//! What a single SIP message must hold, in any network: from the procedures of TS 24.281, TS 24.379
//! and TS 24.282, the default messages of TS 36.579-1, and the RFCs.
//!
//! The conditions are display filters. `$tag` and `$icsi` are the feature tag and ICSI of the
//! message's service.

use mcxscope_dissectors::Rule;
use mcxscope_dissectors::Severity::{Error, Note, Warning};

use crate::analysis::message::Method::{
    self, Invite, Message, Notify, Prack, Publish, Refer, Register, Subscribe, Update,
};
use crate::analysis::message::Side;

/// Which messages a requirement is for.
#[derive(Clone, Copy)]
pub(super) struct Scope {
    /// Empty for every method.
    pub methods: &'static [Method],
    pub is_response: bool,
    pub is_mc: bool,
    pub sender: Option<Side>,
    pub is_initial: bool,
    pub when: &'static str,
    /// Whether the test specification prints MCPTT's values in its tables for every such message,
    /// and not only for the conference package.
    pub is_copied_from_mcptt: bool,
}

const fn requests(methods: &'static [Method]) -> Scope {
    Scope {
        methods,
        is_response: false,
        is_mc: false,
        sender: None,
        is_initial: false,
        when: "",
        is_copied_from_mcptt: true,
    }
}

const fn responses(methods: &'static [Method]) -> Scope {
    Scope { is_response: true, ..requests(methods) }
}

impl Scope {
    const fn mc(self) -> Self {
        Self { is_mc: true, ..self }
    }

    const fn by_client(self) -> Self {
        Self { sender: Some(Side::Client), ..self.mc() }
    }

    const fn initial(self) -> Self {
        Self { is_initial: true, ..self }
    }

    const fn with_own_tables(self) -> Self {
        Self { is_copied_from_mcptt: false, ..self }
    }

    const fn when(self, when: &'static str) -> Self {
        Self { when, ..self }
    }
}

pub(super) struct Requirement {
    /// Its meaning says what is expected.
    pub rule: Rule,
    pub scope: Scope,
    pub test: &'static str,
    /// The field that shows what was found instead.
    pub found: &'static str,
}

macro_rules! requirements {
    ($($id:literal, $severity:ident, $clause:literal: $scope:expr => $test:literal, $expected:literal, $found:literal;)*) => {
        pub(super) static REQUIREMENTS: &[Requirement] =
            &[$(Requirement { rule: Rule::new($id, $severity, $clause, $expected).of_sender(), scope: $scope, test: $test, found: $found }),*];
    };
}

const CLIENT_INVITE: Scope = requests(&[Invite]).by_client().initial();
const GROUP_CALL: &str = r#"mcinfo.session_type in {"chat", "prearranged"}"#;
const SUBSCRIBE: Scope = requests(&[Subscribe]).by_client();
const CONFERENCE: &str = r#"sip.Event.type == "conference""#;
const SETTINGS: &str = r#"sip.Event.type == "poc-settings""#;
const EITHER_PACKAGE: &str = r#"sip.Event.type in {"conference", "poc-settings"}"#;
const SHORT_DATA: Scope = requests(&[Message]).by_client().when(r#"mcinfo.request_type contains "sds""#);
const SUCCESS: &str = "sip.Status-Code in {200..299}";

requirements! {
    "sip.max_forwards", Warning, "RFC 3261 8.1.1.6": requests(&[])
        => "sip.Max-Forwards", "a Max-Forwards header", "sip.Max-Forwards";
    "sip.branch", Warning, "RFC 3261 8.1.1.7": requests(&[]).when("sip.Via")
        => r#"sip.Via.branch#1[0:7] == "z9hG4bK""#, "a Via branch that starts with z9hG4bK", "sip.Via.branch";
    "sip.from_tag", Warning, "RFC 3261 8.1.1.3": requests(&[]).when("sip.From")
        => "sip.from.tag", "a tag in From", "sip.from.tag";
    "sip.to_tag", Warning, "RFC 3261 8.2.6.2": responses(&[Invite, Subscribe]).when(SUCCESS)
        => "sip.to.tag", "a tag in To", "sip.to.tag";
    "sip.contact", Warning, "RFC 3261 8.1.1.8": requests(&[Invite, Subscribe, Refer, Update])
        => "sip.Contact", "a Contact header", "sip.Contact";
    "sip.answer_contact", Warning, "RFC 3261 12.1.1": responses(&[Invite]).when(SUCCESS)
        => "sip.Contact", "a Contact header in the answer", "sip.Contact";
    "sip.stream_length", Warning, "RFC 3261 18.3": requests(&[]).when("$stream")
        => "sip.Content-Length", "a Content-Length header on TCP", "sip.Content-Length";
    "sip.event", Warning, "RFC 6665 8.2.1": requests(&[Subscribe, Notify, Publish])
        => "sip.Event", "an Event header", "sip.Event";
    "sip.subscription_state", Warning, "RFC 6665 8.2.3": requests(&[Notify]).when("sip.to.tag")
        => "sip.Subscription-State", "a Subscription-State header", "sip.Subscription-State";
    "sip.granted_expiry", Note, "RFC 6665 4.2.1.1": responses(&[Subscribe, Publish]).when(SUCCESS)
        => "sip.Expires", "an Expires header in the response", "sip.Expires";
    "sip.rack", Warning, "RFC 3262 7.2": requests(&[Prack])
        => "sip.RAck", "a RAck header", "sip.RAck";
    "sip.rseq", Warning, "RFC 3262 3": responses(&[Invite]).when(r#"sip.Status-Code < 200 and sip.Require.option == "100rel""#)
        => "sip.RSeq", "an RSeq header in a reliable response", "sip.RSeq";
    "sip.refer_to", Warning, "RFC 3515 2.4.1": requests(&[Refer])
        => "sip.Refer-To", "a Refer-To header", "sip.Refer-To";

    "mc.max_forwards", Warning, "TS 36.579-1 5.5.2": requests(&[]).by_client().when("count(sip.Via.transport) == 1")
        => "not sip.Max-Forwards == 0", "a Max-Forwards above 0", "sip.Max-Forwards";
    "mc.contact_feature_tag", Error, "TS 24.281 9.2.1.2.1.1, TS 24.379 10.1.1.2.1.1, TS 24.282 9.2.3.2.3": requests(&[Invite, Refer]).by_client().initial()
        => "sip.contact.feature contains $tag", "the service's feature tag in Contact", "sip.contact.feature";
    "mc.contact_icsi", Error, "TS 24.281 9.2.1.2.1.1, TS 24.379 10.1.1.2.1.1, TS 24.282 9.2.3.2.3": requests(&[Invite, Refer]).by_client().initial()
        => "sip.contact.icsi contains $icsi", "the service's ICSI in Contact", "sip.contact.icsi";
    "mc.accept_contact_tag", Error, "TS 24.281 9.2.1.2.1.1, TS 24.379 10.1.1.2.1.1, TS 24.282 9.2.3.2.3": CLIENT_INVITE
        => "sip.Accept-Contact.demanded_feature contains $tag", "an Accept-Contact with the service's feature tag, require and explicit", "sip.Accept-Contact";
    "mc.accept_contact_icsi", Error, "TS 24.281 9.2.1.2.1.1, TS 24.379 10.1.1.2.1.1, TS 24.282 9.2.3.2.3": CLIENT_INVITE
        => "sip.Accept-Contact.demanded_icsi contains $icsi", "an Accept-Contact with the service's ICSI, require and explicit", "sip.Accept-Contact";
    "mc.preferred_service", Error, "TS 24.281 9.2.1.2.1.1, TS 24.379 10.1.1.2.1.1, TS 24.282 9.2.3.2.3": requests(&[Invite, Subscribe, Publish, Message, Refer]).by_client().initial().with_own_tables()
        => "lower(sip.service_id) contains $icsi", "the service's ICSI in P-Preferred-Service", "sip.service_id";
    "mc.asserted_service", Error, "TS 24.281 9.2.1.2.1.1, TS 24.379 10.1.1.2.1.1, TS 24.282 9.2.3.2.3": CLIENT_INVITE.when("sip.P-Asserted-Service and count(sip.Via.transport) == 1 and not mcinfo.calling_user_id")
        => "sip.P-Preferred-Service", "P-Preferred-Service, since only the network asserts one", "sip.P-Asserted-Service";
    "mc.info_body", Error, "TS 24.281 9.2.1.2.1.1, TS 24.379 10.1.1.2.1.1, TS 24.282 9.2.3.2.3": CLIENT_INVITE.when("sdp.fmtp.mc_implicit_request or sip.Answer-Mode or mime_multipart")
        => "mcinfo", "an info body of the service", "sip.Content-Type";
    "mc.info_service", Warning, "TS 24.281 F.1, TS 24.379 F.1, TS 24.282 D.1": requests(&[]).mc().when("mcinfo")
        => "mcinfo.service == $service", "the info body of the call's service", "mcinfo.service";
    "mc.session_type", Error, "TS 24.281 9.2.1.2.1.1, TS 24.379 10.1.1.2.1.1, TS 24.282 9.2.3.2.3": CLIENT_INVITE.when("mcinfo")
        => "mcinfo.session_type or mcinfo.request_type", "a session-type or request-type in the info body", "mcinfo.session_type";
    "mc.request_uri", Error, "TS 24.281 9.2.1.2.1.1, TS 24.379 10.1.1.2.1.1, TS 24.282 9.2.3.2.3": CLIENT_INVITE.when(GROUP_CALL)
        => "mcinfo.request_uri", "the group in the info body's request-uri", "mcinfo.request_uri";
    "mc.client_id", Error, "TS 24.281 9.2.1.2.1.1, TS 24.379 10.1.1.2.1.1, TS 24.282 9.2.3.2.3": CLIENT_INVITE.when(GROUP_CALL)
        => "mcinfo.client_id", "a client-id in the info body", "mcinfo.client_id";
    "mc.sdp_offer", Error, "TS 24.281 9.2.1.2.1.1, TS 24.379 10.1.1.2.1.1, TS 24.282 9.2.3.2.3": CLIENT_INVITE
        => "sdp", "an SDP offer", "sip.Content-Type";
    "mc.control_line", Note, "TS 24.581 12, TS 24.380 12": CLIENT_INVITE.when(GROUP_CALL)
        => r#"not sdp or sdp.media.media == "application""#, "an m=application line for transmission or floor control", "sdp.media";
    "mc.private_callee", Warning, "TS 36.579-1 5.5.2.5": CLIENT_INVITE.when(r#"mcinfo.session_type == "private""#)
        => "reslist or mcinfo.request_uri", "a resource list that names the callee", "sip.Content-Type";
    "mc.session_timer", Note, "TS 24.281 9.2.1.2.1.1, TS 24.379 10.1.1.2.1.1, TS 24.282 9.2.3.2.3": CLIENT_INVITE
        => r#"sip.Supported.option == "timer" and sip.Session-Expires"#, "Supported: timer and a Session-Expires header", "sip.Supported";
    "mc.refresher", Warning, "TS 24.281 9.2.1.2.1.1, TS 24.379 10.1.1.2.1.1, TS 24.282 9.2.3.2.3": CLIENT_INVITE.when("sip.Session-Expires.refresher")
        => r#"lower(sip.Session-Expires.refresher) == "uac""#, "no refresher, or uac", "sip.Session-Expires.refresher";
    "mc.resource_priority", Warning, "TS 24.281 9.2.1.2.1.1, TS 24.379 10.1.1.2.1.1, TS 24.282 9.2.3.2.3":
        requests(&[Invite, Refer]).mc().when("mcinfo.emergency == 1 or mcinfo.imminent_peril == 1")
        => "sip.Resource-Priority", "a Resource-Priority header in an emergency or imminent peril", "sip.Resource-Priority";
    "mc.alert_location", Warning, "TS 36.579-1 5.5.2.5": requests(&[Invite, Message]).by_client().when("mcinfo.alert == 1")
        => "location", "a location-info body with an emergency alert", "sip.Content-Type";
    "mc.answer_feature_tag", Warning, "TS 36.579-1 5.5.2.17": responses(&[Invite]).by_client().when("sip.Status-Code == 200 and sip.Contact")
        => "sip.contact.feature contains $tag", "the service's feature tag in Contact", "sip.contact.feature";
    "mc.answer_icsi", Warning, "TS 36.579-1 5.5.2.17": responses(&[Invite]).by_client().when("sip.Status-Code == 200 and sip.Contact")
        => "sip.contact.icsi contains $icsi", "the service's ICSI in Contact", "sip.contact.icsi";
    "mc.contact_tags", Note, "TS 36.579-1 5.5.2": requests(&[Invite, Subscribe, Update, Register]).mc().when("sip.Contact")
        => "sip.contact.feature contains $tag and sip.contact.icsi contains $icsi", "the service's feature tag and the service's ICSI in Contact", "sip.Contact";
    "mc.provisional_tags", Note, "TS 36.579-1 5.5.2.16": responses(&[Invite]).mc().when("sip.Status-Code in {180, 183} and sip.Contact")
        => "sip.contact.feature contains $tag", "the service's feature tag in Contact", "sip.Contact";
    "mc.subscribe_accept_contact", Error, "TS 24.281 9.2.3.2, TS 24.379 10.1.3.2": SUBSCRIBE.initial().when(CONFERENCE)
        => "sip.Accept-Contact.demanded_icsi contains $icsi", "an Accept-Contact with the service's ICSI, require and explicit", "sip.Accept-Contact";
    "mc.subscribe_expires", Error, "TS 24.281 7.2.4 and 9.2.3.2, TS 24.379 7.2.4 and 10.1.3.2, TS 24.282 7.2.4": SUBSCRIBE.when(EITHER_PACKAGE)
        => "sip.Expires in {0, 4294967295}", "Expires 4294967295 or 0", "sip.Expires";
    "mc.subscribe_accept_conference", Error, "TS 24.281 9.2.3.2, TS 24.379 10.1.3.2": SUBSCRIBE.when(CONFERENCE)
        => r#"lower(sip.Accept.type) == "application/conference-info+xml""#, "application/conference-info+xml in Accept", "sip.Accept";
    "mc.subscribe_accept_settings", Error, "TS 24.281 7.2.4, TS 24.379 7.2.4, TS 24.282 7.2.4": SUBSCRIBE.when(SETTINGS)
        => r#"lower(sip.Accept.type) == "application/poc-settings+xml""#, "application/poc-settings+xml in Accept", "sip.Accept";
    "mc.subscribe_resource", Error, "TS 24.281 7.2.4 and 9.2.3.2, TS 24.379 7.2.4 and 10.1.3.2, TS 24.282 7.2.4": SUBSCRIBE.initial().when(EITHER_PACKAGE)
        => "mcinfo.request_uri", "an info body with a request-uri", "mcinfo.request_uri";
    "mc.notify_conference", Warning, "TS 24.281 6.3.3.4, TS 24.379 6.3.3.4": requests(&[Notify]).mc().when(r#"sip.Event.type == "conference" and sip.msg_body"#)
        => "confinfo", "a conference-info body", "sip.Content-Type";
    "mc.notify_group", Note, "TS 24.281 6.3.3.4, TS 24.379 6.3.3.4": requests(&[Notify]).mc().when("confinfo")
        => "mcinfo.calling_group_id", "an info body with the calling-group-id", "mcinfo.calling_group_id";
    "mc.notify_settings", Warning, "TS 24.281 7.2.4, TS 24.379 7.2.4, TS 24.282 7.2.4": requests(&[Notify]).mc().when(r#"sip.Event.type == "poc-settings" and sip.msg_body"#)
        => "poc", "a poc-settings body", "sip.Content-Type";
    "mc.publish_info", Warning, "TS 36.579-1 5.5.2.11": requests(&[Publish]).by_client().when("pidf")
        => "mcinfo", "an info body beside the presence document", "sip.Content-Type";
    "mc.message_body", Warning, "TS 36.579-1 5.5.2.7": requests(&[Message]).mc()
        => "sip.msg_body", "a body", "sip.Content-Length";
    "mc.refer_list", Warning, "TS 36.579-1 5.5.2.12": requests(&[Refer]).by_client().when(r#"sip.refer_to.addr matches "^cid:""#)
        => "reslist", "the resource list that Refer-To points at", "sip.Content-Type";
    "mc.sds_accept_contact", Warning, "TS 36.579-1 5.5.2.7": SHORT_DATA
        => "sip.Accept-Contact.demanded_feature contains $tag and sip.Accept-Contact.demanded_icsi contains $icsi",
        "Accept-Contact headers with g.3gpp.mcdata.sds and its ICSI, require and explicit", "sip.Accept-Contact";
    "mc.sds_bodies", Warning, "TS 36.579-1 5.5.2.7": SHORT_DATA
        => "mcdata.message", "an MCData signalling body", "mime_multipart.header.content-type";
}
