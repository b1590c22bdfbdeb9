//! The known headers. Each row declares a header's field and names its grammar.
//!
//! A field's label is the header's name on the wire.

use std::sync::LazyLock;

use super::grammar::Grammar;
use super::{address, basic, correlation, service, via, warning};
use crate::model::Field;
use crate::parse::text::Header;

pub(crate) struct Known {
    pub field: &'static Field,
    name: &'static [u8],
    pub grammar: Option<Grammar>,
}

macro_rules! headers {
    ($($name:ident = $kind:ident($filter:literal, $wire:literal).$sensitivity:ident() $(| $compact:literal)?, $clause:literal
       $(=> $grammar:expr)?;)*) => {
        $(pub(crate) static $name: Field = Field::$kind($filter, $wire).$sensitivity().see($clause).shallow();)*
        pub(crate) static FIELDS: &[&Field] = &[$(&$name),*];
        static ROWS: &[(&Field, &[u8], &[Grammar])] = &[$((&$name, &[$($compact)?], &[$($grammar)?])),*];
    };
}

headers! {
    ACCEPT = text("sip.Accept", "Accept").mixed(), "RFC 3261 20.1" => basic::accept;
    ACCEPT_CONTACT = text("sip.Accept-Contact", "Accept-Contact").mixed() | b'a', "RFC 3841 9.2" => service::accept_contact;
    ACCEPT_ENCODING = text("sip.Accept-Encoding", "Accept-Encoding").mixed(), "RFC 3261 20.2";
    ACCEPT_LANGUAGE = text("sip.Accept-Language", "Accept-Language").mixed(), "RFC 3261 20.3";
    ACCEPT_PRIORITY = text("sip.Accept-Resource-Priority", "Accept-Resource-Priority").mixed(), "RFC 4412 3.2";
    ADDITIONAL_IDENTITY = text("sip.Additional-Identity", "Additional-Identity").identity(), "TS 24.229 7.2";
    ALERT_INFO = text("sip.Alert-Info", "Alert-Info").mixed(), "RFC 3261 20.4";
    ALLOW = text("sip.Allow", "Allow").mixed(), "RFC 3261 20.5";
    ALLOW_EVENTS = text("sip.Allow-Events", "Allow-Events").mixed() | b'u', "RFC 6665 8.2.2";
    ANSWER_MODE = text("sip.Answer-Mode", "Answer-Mode").mixed(), "RFC 5373 2" => basic::answer_mode;
    ATTESTATION_INFO = text("sip.Attestation-Info", "Attestation-Info").mixed(), "TS 24.229 7.2";
    AUTHENTICATION_INFO = text("sip.Authentication-Info", "Authentication-Info").secret(), "RFC 3261 20.6" => basic::credentials;
    AUTHORIZATION = text("sip.Authorization", "Authorization").secret(), "RFC 3261 20.7" => basic::credentials;
    CALL_ID = text("sip.Call-ID", "Call-ID").identity() | b'i', "RFC 3261 20.8";
    CALL_INFO = text("sip.Call-Info", "Call-Info").mixed(), "RFC 3261 20.9";
    CELLULAR_NETWORK_INFO = text("sip.Cellular-Network-Info", "Cellular-Network-Info").location(), "TS 24.229 7.2";
    CONTACT = text("sip.Contact", "Contact").identity() | b'm', "RFC 3261 20.10" => address::contact;
    CONTENT_DISPOSITION = text("sip.Content-Disposition", "Content-Disposition").mixed(), "RFC 3261 20.11";
    CONTENT_ENCODING = text("sip.Content-Encoding", "Content-Encoding").harmless() | b'e', "RFC 3261 20.12";
    CONTENT_ID = text("sip.Content-ID", "Content-ID").mixed(), "RFC 8262 3";
    CONTENT_LANGUAGE = text("sip.Content-Language", "Content-Language").mixed(), "RFC 3261 20.13";
    CONTENT_LENGTH = number("sip.Content-Length", "Content-Length").harmless() | b'l', "RFC 3261 20.14";
    CONTENT_TYPE = text("sip.Content-Type", "Content-Type").mixed() | b'c', "RFC 3261 20.15" => basic::content_type;
    CSEQ = text("sip.CSeq", "CSeq").mixed(), "RFC 3261 20.16" => basic::cseq;
    DATE = text("sip.Date", "Date").harmless(), "RFC 3261 20.17" => basic::date;
    DIVERSION = text("sip.Diversion", "Diversion").identity(), "RFC 5806 4";
    ERROR_INFO = text("sip.Error-Info", "Error-Info").mixed(), "RFC 3261 20.18";
    EVENT = text("sip.Event", "Event").mixed() | b'o', "RFC 6665 8.2.1" => basic::event;
    EXPIRES = number("sip.Expires", "Expires").harmless(), "RFC 3261 20.19";
    FEATURE_CAPS = text("sip.Feature-Caps", "Feature-Caps").mixed(), "RFC 6809 6" => service::feature_capabilities;
    FLOW_TIMER = text("sip.Flow-Timer", "Flow-Timer").harmless(), "RFC 5626";
    FROM = text("sip.From", "From").identity() | b'f', "RFC 3261 20.20" => address::from;
    GEOLOCATION = text("sip.Geolocation", "Geolocation").location(), "RFC 6442 4.1";
    GEOLOCATION_ERROR = text("sip.Geolocation-Error", "Geolocation-Error").mixed(), "RFC 6442";
    GEOLOCATION_ROUTING = text("sip.Geolocation-Routing", "Geolocation-Routing").mixed(), "RFC 6442";
    HISTORY_INFO = text("sip.History-Info", "History-Info").mixed(), "RFC 7044 5";
    IDENTITY = text("sip.Identity", "Identity").secret() | b'y', "RFC 8224 4" => basic::identity;
    IDENTITY_INFO = text("sip.Identity-info", "Identity-Info").mixed(), "RFC 4474";
    IN_REPLY_TO = text("sip.In-Reply-To", "In-Reply-To").identity(), "RFC 3261 20.21";
    INFO_PACKAGE = text("sip.Info-Package", "Info-Package").mixed(), "RFC 6086 7.2";
    JOIN = text("sip.Join", "Join").identity(), "RFC 3911";
    MAX_BREADTH = number("sip.Max-Breadth", "Max-Breadth").harmless(), "RFC 5393";
    MAX_FORWARDS = number("sip.Max-Forwards", "Max-Forwards").harmless(), "RFC 3261 20.22";
    MIME_VERSION = text("sip.MIME-Version", "MIME-Version").harmless(), "RFC 3261 20.24";
    MIN_EXPIRES = text("sip.Min-Expires", "Min-Expires").harmless(), "RFC 3261 20.23";
    MIN_SE = text("sip.Min-SE", "Min-SE").harmless(), "RFC 4028 5";
    ORGANIZATION = text("sip.Organization", "Organization").content(), "RFC 3261 20.25";
    ORIGINATION_ID = text("sip.Origination-Id", "Origination-Id").identity(), "TS 24.229 7.2";
    ACCESS_NETWORK = text("sip.P-Access-Network-Info", "P-Access-Network-Info").location(), "RFC 7315 5.4" => basic::access_network;
    ANSWER_STATE = text("sip.P-Answer-State", "P-Answer-State").mixed(), "RFC 4964 7.1";
    ASSERTED_IDENTITY = text("sip.P-Asserted-Identity", "P-Asserted-Identity").identity(), "RFC 3325 9.1" => address::asserted;
    ASSERTED_SERVICE = text("sip.P-Asserted-Service", "P-Asserted-Service").mixed(), "RFC 6050 4.1" => service::service_ids;
    ASSOCIATED_URI = text("sip.P-Associated-URI", "P-Associated-URI").identity(), "RFC 7315 5.1";
    CALLED_PARTY = text("sip.P-Called-Party-ID", "P-Called-Party-ID").identity(), "RFC 7315 5.2" => address::called_party;
    P_CHARGE_INFO = text("sip.P-Charge-Info", "P-Charge-Info").identity(), "RFC 8496";
    CHARGING_ADDRESSES = text("sip.P-Charging-Function-Addresses", "P-Charging-Function-Addresses").identity(), "RFC 7315 5.5";
    CHARGING_VECTOR = text("sip.P-Charging-Vector", "P-Charging-Vector").identity(), "RFC 7315 5.6" => correlation::charging_vector;
    EARLY_MEDIA = text("sip.P-Early-Media", "P-Early-Media").mixed(), "RFC 5009 9";
    P_MEDIA_AUTHORIZATION = text("sip.P-Media-Authorization", "P-Media-Authorization").secret(), "RFC 3313";
    PREFERRED_IDENTITY = text("sip.P-Preferred-Identity", "P-Preferred-Identity").identity(), "RFC 3325 9.2" => address::preferred;
    PREFERRED_SERVICE = text("sip.P-Preferred-Service", "P-Preferred-Service").mixed(), "RFC 6050 4.2" => service::service_ids;
    P_PROFILE_KEY = text("sip.P-Profile-Key", "P-Profile-Key").identity(), "RFC 5002";
    P_REFUSED_URI_LIST = text("sip.P-Refused-URI-List", "P-Refused-URI-List").mixed(), "RFC 5318";
    SERVED_USER = text("sip.P-Served-User", "P-Served-User").identity(), "RFC 5502 6";
    P_USER_DATABASE = text("sip.P-User-Database", "P-User-Database").identity(), "RFC 4457";
    VISITED_NETWORK = text("sip.P-Visited-Network-ID", "P-Visited-Network-ID").identity(), "RFC 7315 5.3";
    PATH = text("sip.Path", "Path").identity(), "RFC 3327 4" => address::path;
    PERMISSION_MISSING = text("sip.Permission-Missing", "Permission-Missing").mixed(), "RFC 5360";
    PRIORITY = text("sip.Priority", "Priority").mixed(), "RFC 3261 20.26";
    PRIORITY_SHARE = text("sip.Priority-Share", "Priority-Share").mixed(), "TS 24.229 7.2";
    PRIV_ANSWER_MODE = text("sip.Priv-Answer-mode", "Priv-Answer-Mode").mixed(), "RFC 5373 2" => basic::answer_mode;
    PRIVACY = text("sip.Privacy", "Privacy").mixed(), "RFC 3323 4.2";
    PROXY_AUTHENTICATE = text("sip.Proxy-Authenticate", "Proxy-Authenticate").secret(), "RFC 3261 20.27" => basic::credentials;
    PROXY_AUTHORIZATION = text("sip.Proxy-Authorization", "Proxy-Authorization").secret(), "RFC 3261 20.28" => basic::credentials;
    PROXY_REQUIRE = text("sip.Proxy-Require", "Proxy-Require").mixed(), "RFC 3261 20.29" => basic::proxy_require;
    RACK = text("sip.RAck", "RAck").mixed(), "RFC 3262 7.2" => basic::rack;
    REASON = text("sip.Reason", "Reason").mixed(), "RFC 3326 2" => basic::reason;
    RECORD_ROUTE = text("sip.Record-Route", "Record-Route").identity(), "RFC 3261 20.30" => address::record_route;
    RECV_INFO = text("sip.Recv-Info", "Recv-Info").mixed(), "RFC 6086 7.3";
    REFER_SUB = text("sip.Refer-Sub", "Refer-Sub").mixed(), "RFC 4488 4";
    REFER_TO = text("sip.Refer-To", "Refer-To").mixed() | b'r', "RFC 3515 2.1" => address::refer_to;
    REFERRED_BY = text("sip.Referred-by", "Referred-By").identity() | b'b', "RFC 3892 3";
    REJECT_CONTACT = text("sip.Reject-Contact", "Reject-Contact").mixed() | b'j', "RFC 3841 9.2";
    RELAYED_CHARGE = text("sip.Relayed-Charge", "Relayed-Charge").mixed(), "TS 24.229 7.2";
    REPLACES = text("sip.Replaces", "Replaces").identity(), "RFC 3891 6.1";
    REPLY_TO = text("sip.Reply-To", "Reply-To").identity(), "RFC 3261 20.31";
    DISPOSITION = text("sip.Request-Disposition", "Request-Disposition").mixed() | b'd', "RFC 3841 9.1";
    REQUIRE = text("sip.Require", "Require").mixed(), "RFC 3261 20.32" => basic::require;
    RESOURCE_PRIORITY = text("sip.Resource-Priority", "Resource-Priority").mixed(), "RFC 4412 3.1" => service::resource_priority;
    RESOURCE_SHARE = text("sip.Resource-Share", "Resource-Share").mixed(), "TS 24.229 7.2";
    RESPONSE_SOURCE = text("sip.Response-Source", "Response-Source").mixed(), "TS 24.229 7.2";
    RESTORATION_INFO = text("sip.Restoration-Info", "Restoration-Info").mixed(), "TS 24.229 7.2";
    RETRY_AFTER = number("sip.Retry-After", "Retry-After").harmless(), "RFC 3261 20.33";
    ROUTE = text("sip.Route", "Route").identity(), "RFC 3261 20.34" => address::route;
    RSEQ = number("sip.RSeq", "RSeq").harmless(), "RFC 3262 7.1";
    SECURITY_CLIENT = text("sip.Security-Client", "Security-Client").mixed(), "RFC 3329 2.2" => basic::security;
    SECURITY_SERVER = text("sip.Security-Server", "Security-Server").mixed(), "RFC 3329 2.2" => basic::security;
    SECURITY_VERIFY = text("sip.Security-Verify", "Security-Verify").mixed(), "RFC 3329 2.2" => basic::security;
    SERVER = text("sip.Server", "Server").content(), "RFC 3261 20.35";
    SERVICE_INTERACT_INFO = text("sip.Service-Interact-Info", "Service-Interact-Info").mixed(), "TS 24.229 7.2";
    SERVICE_ROUTE = text("sip.Service-Route", "Service-Route").identity(), "RFC 3608 5" => address::service_route;
    SESSION_EXPIRES = text("sip.Session-Expires", "Session-Expires").mixed() | b'x', "RFC 4028 4" => basic::session_expires;
    SESSION_ID = text("sip.Session-ID", "Session-ID").identity(), "RFC 7989 5" => correlation::session_id;
    ETAG = text("sip.ETag", "SIP-ETag").identity(), "RFC 3903 11.3.1";
    IF_MATCH = text("sip.If_Match", "SIP-If-Match").identity(), "RFC 3903 11.3.2";
    SUBJECT = text("sip.Subject", "Subject").content() | b's', "RFC 3261 20.36";
    SUBSCRIPTION_STATE = text("sip.Subscription-State", "Subscription-State").mixed(), "RFC 6665 8.2.3" => basic::subscription_state;
    SUPPORTED = text("sip.Supported", "Supported").mixed() | b'k', "RFC 3261 20.37" => basic::supported;
    SUPPRESS_IF_MATCH = text("sip.Suppress_If_Match", "Suppress-If-Match").identity(), "RFC 5839";
    TARGET_DIALOG = text("sip.Target-Dialog", "Target-Dialog").identity(), "RFC 4538 7" => basic::target_dialog;
    TIMESTAMP = text("sip.Timestamp", "Timestamp").mixed(), "RFC 3261 20.38";
    TO = text("sip.To", "To").identity() | b't', "RFC 3261 20.39" => address::to;
    TRIGGER_CONSENT = text("sip.Trigger-Consent", "Trigger-Consent").mixed(), "RFC 5360";
    UNSUPPORTED = text("sip.Unsupported", "Unsupported").mixed(), "RFC 3261 20.40";
    USER_AGENT = text("sip.User-Agent", "User-Agent").content(), "RFC 3261 20.41";
    USER_TO_USER = text("sip.uui", "User-to-User").content(), "RFC 7433";
    VIA = text("sip.Via", "Via").mixed() | b'v', "RFC 3261 20.42" => via::dissect;
    WARNING = text("sip.Warning", "Warning").mixed(), "RFC 3261 20.43" => warning::dissect;
    WWW_AUTHENTICATE = text("sip.WWW-Authenticate", "WWW-Authenticate").secret(), "RFC 3261 20.44" => basic::credentials;
}

/// Headers that a message may have only once.
pub(super) static SINGLE: [&Field; 8] =
    [&CALL_ID, &CSEQ, &FROM, &TO, &MAX_FORWARDS, &CONTENT_LENGTH, &CONTENT_TYPE, &EXPIRES];

pub(crate) struct Identified<'a> {
    pub header: Header<'a>,
    pub known: Option<&'static Known>,
}

pub(crate) fn identify(header: Header<'_>) -> Identified<'_> {
    Identified { header, known: find(header.name) }
}

/// Finds a header by its name or compact form, in any case.
fn find(name: &[u8]) -> Option<&'static Known> {
    // Bucketing by length and initial leaves one or two names to compare.
    const BUCKETS: usize = 32 * 32;
    fn bucket(name: &[u8]) -> usize {
        name.len() % 32 * 32 + name.first().map_or(0, |initial| usize::from(initial % 32))
    }
    static INDEX: LazyLock<Vec<Vec<Known>>> = LazyLock::new(|| {
        let mut index: Vec<Vec<Known>> = (0..BUCKETS).map(|_| Vec::new()).collect();
        for &(field, compact, grammar) in ROWS {
            for name in [field.label().as_bytes(), compact].into_iter().filter(|name| !name.is_empty()) {
                index[bucket(name)].push(Known { field, name, grammar: grammar.first().copied() });
            }
        }
        index
    });
    INDEX[bucket(name)].iter().find(|known| known.name == name || known.name.eq_ignore_ascii_case(name))
}
