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
    ($($name:ident = $kind:ident($filter:literal, $wire:literal) $(| $compact:literal)?, $clause:literal
       $(=> $grammar:expr)?;)*) => {
        $(pub(crate) static $name: Field = Field::$kind($filter, $wire).see($clause).shallow();)*
        pub(crate) static FIELDS: &[&Field] = &[$(&$name),*];
        static ROWS: &[(&Field, &[u8], &[Grammar])] = &[$((&$name, &[$($compact)?], &[$($grammar)?])),*];
    };
}

headers! {
    ACCEPT = text("sip.Accept", "Accept"), "RFC 3261 20.1" => basic::accept;
    ACCEPT_CONTACT = text("sip.Accept-Contact", "Accept-Contact") | b'a', "RFC 3841 9.2" => service::accept_contact;
    ACCEPT_ENCODING = text("sip.Accept-Encoding", "Accept-Encoding"), "RFC 3261 20.2";
    ACCEPT_LANGUAGE = text("sip.Accept-Language", "Accept-Language"), "RFC 3261 20.3";
    ACCEPT_PRIORITY = text("sip.Accept-Resource-Priority", "Accept-Resource-Priority"), "RFC 4412 3.2";
    ADDITIONAL_IDENTITY = text("sip.Additional-Identity", "Additional-Identity"), "TS 24.229 7.2";
    ALERT_INFO = text("sip.Alert-Info", "Alert-Info"), "RFC 3261 20.4";
    ALLOW = text("sip.Allow", "Allow"), "RFC 3261 20.5";
    ALLOW_EVENTS = text("sip.Allow-Events", "Allow-Events") | b'u', "RFC 6665 8.2.2";
    ANSWER_MODE = text("sip.Answer-Mode", "Answer-Mode"), "RFC 5373 2" => basic::answer_mode;
    ATTESTATION_INFO = text("sip.Attestation-Info", "Attestation-Info"), "TS 24.229 7.2";
    AUTHENTICATION_INFO = text("sip.Authentication-Info", "Authentication-Info"), "RFC 3261 20.6" => basic::credentials;
    AUTHORIZATION = text("sip.Authorization", "Authorization"), "RFC 3261 20.7" => basic::credentials;
    CALL_ID = text("sip.Call-ID", "Call-ID") | b'i', "RFC 3261 20.8";
    CALL_INFO = text("sip.Call-Info", "Call-Info"), "RFC 3261 20.9";
    CELLULAR_NETWORK_INFO = text("sip.Cellular-Network-Info", "Cellular-Network-Info"), "TS 24.229 7.2";
    CONTACT = text("sip.Contact", "Contact") | b'm', "RFC 3261 20.10" => address::contact;
    CONTENT_DISPOSITION = text("sip.Content-Disposition", "Content-Disposition"), "RFC 3261 20.11";
    CONTENT_ENCODING = text("sip.Content-Encoding", "Content-Encoding") | b'e', "RFC 3261 20.12";
    CONTENT_ID = text("sip.Content-ID", "Content-ID"), "RFC 8262 3";
    CONTENT_LANGUAGE = text("sip.Content-Language", "Content-Language"), "RFC 3261 20.13";
    CONTENT_LENGTH = number("sip.Content-Length", "Content-Length") | b'l', "RFC 3261 20.14";
    CONTENT_TYPE = text("sip.Content-Type", "Content-Type") | b'c', "RFC 3261 20.15" => basic::content_type;
    CSEQ = text("sip.CSeq", "CSeq"), "RFC 3261 20.16" => basic::cseq;
    DATE = text("sip.Date", "Date"), "RFC 3261 20.17" => basic::date;
    DIVERSION = text("sip.Diversion", "Diversion"), "RFC 5806 4";
    ERROR_INFO = text("sip.Error-Info", "Error-Info"), "RFC 3261 20.18";
    EVENT = text("sip.Event", "Event") | b'o', "RFC 6665 8.2.1" => basic::event;
    EXPIRES = number("sip.Expires", "Expires"), "RFC 3261 20.19";
    FEATURE_CAPS = text("sip.Feature-Caps", "Feature-Caps"), "RFC 6809 6" => service::feature_capabilities;
    FLOW_TIMER = text("sip.Flow-Timer", "Flow-Timer"), "RFC 5626";
    FROM = text("sip.From", "From") | b'f', "RFC 3261 20.20" => address::from;
    GEOLOCATION = text("sip.Geolocation", "Geolocation"), "RFC 6442 4.1";
    GEOLOCATION_ERROR = text("sip.Geolocation-Error", "Geolocation-Error"), "RFC 6442";
    GEOLOCATION_ROUTING = text("sip.Geolocation-Routing", "Geolocation-Routing"), "RFC 6442";
    HISTORY_INFO = text("sip.History-Info", "History-Info"), "RFC 7044 5";
    IDENTITY = text("sip.Identity", "Identity") | b'y', "RFC 8224 4" => basic::identity;
    IDENTITY_INFO = text("sip.Identity-info", "Identity-Info"), "RFC 4474";
    IN_REPLY_TO = text("sip.In-Reply-To", "In-Reply-To"), "RFC 3261 20.21";
    INFO_PACKAGE = text("sip.Info-Package", "Info-Package"), "RFC 6086 7.2";
    JOIN = text("sip.Join", "Join"), "RFC 3911";
    MAX_BREADTH = number("sip.Max-Breadth", "Max-Breadth"), "RFC 5393";
    MAX_FORWARDS = number("sip.Max-Forwards", "Max-Forwards"), "RFC 3261 20.22";
    MIME_VERSION = text("sip.MIME-Version", "MIME-Version"), "RFC 3261 20.24";
    MIN_EXPIRES = text("sip.Min-Expires", "Min-Expires"), "RFC 3261 20.23";
    MIN_SE = text("sip.Min-SE", "Min-SE"), "RFC 4028 5";
    ORGANIZATION = text("sip.Organization", "Organization"), "RFC 3261 20.25";
    ORIGINATION_ID = text("sip.Origination-Id", "Origination-Id"), "TS 24.229 7.2";
    ACCESS_NETWORK = text("sip.P-Access-Network-Info", "P-Access-Network-Info"), "RFC 7315 5.4" => basic::access_network;
    ANSWER_STATE = text("sip.P-Answer-State", "P-Answer-State"), "RFC 4964 7.1";
    ASSERTED_IDENTITY = text("sip.P-Asserted-Identity", "P-Asserted-Identity"), "RFC 3325 9.1" => address::asserted;
    ASSERTED_SERVICE = text("sip.P-Asserted-Service", "P-Asserted-Service"), "RFC 6050 4.1" => service::service_ids;
    ASSOCIATED_URI = text("sip.P-Associated-URI", "P-Associated-URI"), "RFC 7315 5.1";
    CALLED_PARTY = text("sip.P-Called-Party-ID", "P-Called-Party-ID"), "RFC 7315 5.2" => address::called_party;
    P_CHARGE_INFO = text("sip.P-Charge-Info", "P-Charge-Info"), "RFC 8496";
    CHARGING_ADDRESSES = text("sip.P-Charging-Function-Addresses", "P-Charging-Function-Addresses"), "RFC 7315 5.5";
    CHARGING_VECTOR = text("sip.P-Charging-Vector", "P-Charging-Vector"), "RFC 7315 5.6" => correlation::charging_vector;
    EARLY_MEDIA = text("sip.P-Early-Media", "P-Early-Media"), "RFC 5009 9";
    P_MEDIA_AUTHORIZATION = text("sip.P-Media-Authorization", "P-Media-Authorization"), "RFC 3313";
    PREFERRED_IDENTITY = text("sip.P-Preferred-Identity", "P-Preferred-Identity"), "RFC 3325 9.2" => address::preferred;
    PREFERRED_SERVICE = text("sip.P-Preferred-Service", "P-Preferred-Service"), "RFC 6050 4.2" => service::service_ids;
    P_PROFILE_KEY = text("sip.P-Profile-Key", "P-Profile-Key"), "RFC 5002";
    P_REFUSED_URI_LIST = text("sip.P-Refused-URI-List", "P-Refused-URI-List"), "RFC 5318";
    SERVED_USER = text("sip.P-Served-User", "P-Served-User"), "RFC 5502 6";
    P_USER_DATABASE = text("sip.P-User-Database", "P-User-Database"), "RFC 4457";
    VISITED_NETWORK = text("sip.P-Visited-Network-ID", "P-Visited-Network-ID"), "RFC 7315 5.3";
    PATH = text("sip.Path", "Path"), "RFC 3327 4" => address::path;
    PERMISSION_MISSING = text("sip.Permission-Missing", "Permission-Missing"), "RFC 5360";
    PRIORITY = text("sip.Priority", "Priority"), "RFC 3261 20.26";
    PRIORITY_SHARE = text("sip.Priority-Share", "Priority-Share"), "TS 24.229 7.2";
    PRIV_ANSWER_MODE = text("sip.Priv-Answer-mode", "Priv-Answer-Mode"), "RFC 5373 2" => basic::answer_mode;
    PRIVACY = text("sip.Privacy", "Privacy"), "RFC 3323 4.2";
    PROXY_AUTHENTICATE = text("sip.Proxy-Authenticate", "Proxy-Authenticate"), "RFC 3261 20.27" => basic::credentials;
    PROXY_AUTHORIZATION = text("sip.Proxy-Authorization", "Proxy-Authorization"), "RFC 3261 20.28" => basic::credentials;
    PROXY_REQUIRE = text("sip.Proxy-Require", "Proxy-Require"), "RFC 3261 20.29" => basic::proxy_require;
    RACK = text("sip.RAck", "RAck"), "RFC 3262 7.2" => basic::rack;
    REASON = text("sip.Reason", "Reason"), "RFC 3326 2" => basic::reason;
    RECORD_ROUTE = text("sip.Record-Route", "Record-Route"), "RFC 3261 20.30" => address::record_route;
    RECV_INFO = text("sip.Recv-Info", "Recv-Info"), "RFC 6086 7.3";
    REFER_SUB = text("sip.Refer-Sub", "Refer-Sub"), "RFC 4488 4";
    REFER_TO = text("sip.Refer-To", "Refer-To") | b'r', "RFC 3515 2.1" => address::refer_to;
    REFERRED_BY = text("sip.Referred-by", "Referred-By") | b'b', "RFC 3892 3";
    REJECT_CONTACT = text("sip.Reject-Contact", "Reject-Contact") | b'j', "RFC 3841 9.2";
    RELAYED_CHARGE = text("sip.Relayed-Charge", "Relayed-Charge"), "TS 24.229 7.2";
    REPLACES = text("sip.Replaces", "Replaces"), "RFC 3891 6.1";
    REPLY_TO = text("sip.Reply-To", "Reply-To"), "RFC 3261 20.31";
    DISPOSITION = text("sip.Request-Disposition", "Request-Disposition") | b'd', "RFC 3841 9.1";
    REQUIRE = text("sip.Require", "Require"), "RFC 3261 20.32" => basic::require;
    RESOURCE_PRIORITY = text("sip.Resource-Priority", "Resource-Priority"), "RFC 4412 3.1" => service::resource_priority;
    RESOURCE_SHARE = text("sip.Resource-Share", "Resource-Share"), "TS 24.229 7.2";
    RESPONSE_SOURCE = text("sip.Response-Source", "Response-Source"), "TS 24.229 7.2";
    RESTORATION_INFO = text("sip.Restoration-Info", "Restoration-Info"), "TS 24.229 7.2";
    RETRY_AFTER = number("sip.Retry-After", "Retry-After"), "RFC 3261 20.33";
    ROUTE = text("sip.Route", "Route"), "RFC 3261 20.34" => address::route;
    RSEQ = number("sip.RSeq", "RSeq"), "RFC 3262 7.1";
    SECURITY_CLIENT = text("sip.Security-Client", "Security-Client"), "RFC 3329 2.2" => basic::security;
    SECURITY_SERVER = text("sip.Security-Server", "Security-Server"), "RFC 3329 2.2" => basic::security;
    SECURITY_VERIFY = text("sip.Security-Verify", "Security-Verify"), "RFC 3329 2.2" => basic::security;
    SERVER = text("sip.Server", "Server"), "RFC 3261 20.35";
    SERVICE_INTERACT_INFO = text("sip.Service-Interact-Info", "Service-Interact-Info"), "TS 24.229 7.2";
    SERVICE_ROUTE = text("sip.Service-Route", "Service-Route"), "RFC 3608 5" => address::service_route;
    SESSION_EXPIRES = text("sip.Session-Expires", "Session-Expires") | b'x', "RFC 4028 4" => basic::session_expires;
    SESSION_ID = text("sip.Session-ID", "Session-ID"), "RFC 7989 5" => correlation::session_id;
    ETAG = text("sip.ETag", "SIP-ETag"), "RFC 3903 11.3.1";
    IF_MATCH = text("sip.If_Match", "SIP-If-Match"), "RFC 3903 11.3.2";
    SUBJECT = text("sip.Subject", "Subject") | b's', "RFC 3261 20.36";
    SUBSCRIPTION_STATE = text("sip.Subscription-State", "Subscription-State"), "RFC 6665 8.2.3" => basic::subscription_state;
    SUPPORTED = text("sip.Supported", "Supported") | b'k', "RFC 3261 20.37" => basic::supported;
    SUPPRESS_IF_MATCH = text("sip.Suppress_If_Match", "Suppress-If-Match"), "RFC 5839";
    TARGET_DIALOG = text("sip.Target-Dialog", "Target-Dialog"), "RFC 4538 7" => basic::target_dialog;
    TIMESTAMP = text("sip.Timestamp", "Timestamp"), "RFC 3261 20.38";
    TO = text("sip.To", "To") | b't', "RFC 3261 20.39" => address::to;
    TRIGGER_CONSENT = text("sip.Trigger-Consent", "Trigger-Consent"), "RFC 5360";
    UNSUPPORTED = text("sip.Unsupported", "Unsupported"), "RFC 3261 20.40";
    USER_AGENT = text("sip.User-Agent", "User-Agent"), "RFC 3261 20.41";
    USER_TO_USER = text("sip.uui", "User-to-User"), "RFC 7433";
    VIA = text("sip.Via", "Via") | b'v', "RFC 3261 20.42" => via::dissect;
    WARNING = text("sip.Warning", "Warning"), "RFC 3261 20.43" => warning::dissect;
    WWW_AUTHENTICATE = text("sip.WWW-Authenticate", "WWW-Authenticate"), "RFC 3261 20.44" => basic::credentials;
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
