//! The AVPs that tie a message to a user, a bearer or a result. A code counts only with its vendor.

use crate::model::{Field, Names, fields};

const IETF: u64 = 0;
pub(super) const THREE_GPP: u64 = 10_415;

const RESULTS: Names = &[
    (2001, "success"),
    (3001, "command unsupported"),
    (3002, "unable to deliver"),
    (3003, "realm not served"),
    (3004, "too busy"),
    (3007, "application unsupported"),
    (3010, "unknown peer"),
    (4001, "authentication rejected"),
    (5001, "AVP unsupported"),
    (5002, "unknown session"),
    (5003, "authorisation rejected"),
    (5004, "invalid AVP value"),
    (5005, "missing AVP"),
    (5012, "unable to comply"),
    (5030, "user unknown"),
];

const EXPERIMENTAL_RESULTS: Names = &[
    (2001, "first registration"),
    (2002, "subsequent registration"),
    (2003, "unregistered service"),
    (5001, "user unknown"),
    (5002, "identities do not match"),
    (5003, "identity not registered"),
    (5004, "roaming not allowed"),
    (5006, "authentication scheme not supported"),
    (5061, "invalid service information"),
    (5063, "requested service not authorised"),
    (5065, "no data connection"),
];

macro_rules! avps {
    ($($vendor:ident $code:literal => $name:ident = $kind:ident($($arg:expr),*) $(.$option:ident($($value:expr)?))*;)*) => {
        fields! { "RFC 6733 4.5, TS 29.229, TS 29.214, TS 29.212", shallow; $($name = $kind($($arg),*)$(.$option($($value)?))*;)* }

        pub(super) fn find(vendor: u64, code: u64) -> Option<&'static Field> {
            match (vendor, code) {
                $(($vendor, $code) => Some(&$name),)*
                _ => None,
            }
        }
    };
}

avps! {
    IETF 1 => USER_NAME = text("diameter.User-Name", "User-Name").identity();
    IETF 8 => FRAMED_IP_ADDRESS = ipv4("diameter.Framed-IP-Address.IPv4", "Framed-IP-Address");
    IETF 30 => CALLED_STATION_ID = text("diameter.Called-Station-Id", "Called-Station-Id").identity();
    IETF 258 => AUTH_APPLICATION_ID = u32("diameter.Auth-Application-Id", "Auth-Application-Id").harmless();
    IETF 260 => VENDOR_SPECIFIC_APPLICATION_ID = group("diameter.Vendor-Specific-Application-Id", "Vendor-Specific-Application-Id");
    IETF 263 => SESSION_ID = text("diameter.Session-Id", "Session-Id").identity();
    IETF 264 => ORIGIN_HOST = text("diameter.Origin-Host", "Origin-Host").address();
    IETF 266 => VENDOR_ID = u32("diameter.Vendor-Id", "Vendor-Id").harmless();
    IETF 268 => RESULT = u32("diameter.Result-Code", "Result-Code").names(RESULTS);
    IETF 279 => FAILED_AVP = group("diameter.Failed-AVP", "Failed-AVP");
    IETF 281 => ERROR_MESSAGE = text("diameter.Error-Message", "Error-Message").content();
    IETF 283 => DESTINATION_REALM = text("diameter.Destination-Realm", "Destination-Realm").address();
    IETF 293 => DESTINATION_HOST = text("diameter.Destination-Host", "Destination-Host").address();
    IETF 296 => ORIGIN_REALM = text("diameter.Origin-Realm", "Origin-Realm").address();
    IETF 297 => EXPERIMENTAL_GROUP = group("diameter.Experimental-Result", "Experimental-Result");
    IETF 298 => EXPERIMENTAL_RESULT = u32("diameter.Experimental-Result-Code", "Experimental-Result-Code").names(EXPERIMENTAL_RESULTS);
    IETF 416 => CC_REQUEST_TYPE = u32("diameter.CC-Request-Type", "CC-Request-Type").names(&[(1, "initial"), (2, "update"), (3, "termination")]);
    IETF 443 => SUBSCRIPTION_ID = group("diameter.Subscription-Id", "Subscription-Id");
    IETF 444 => SUBSCRIBER = text("diameter.Subscription-Id-Data", "Subscription-Id-Data").identity();
    THREE_GPP 507 => FLOW_DESCRIPTION = text("diameter.Flow-Description", "Flow-Description").mixed();
    THREE_GPP 517 => MEDIA_COMPONENT_DESCRIPTION = group("diameter.Media-Component-Description", "Media-Component-Description");
    THREE_GPP 519 => MEDIA_SUB_COMPONENT = group("diameter.Media-Sub-Component", "Media-Sub-Component");
    THREE_GPP 520 => MEDIA_TYPE = u32("diameter.Media-Type", "Media-Type").names(&[(0, "audio"), (1, "video"), (2, "data"), (3, "application"), (4, "control")]);
    THREE_GPP 524 => CODEC_DATA = text("diameter.Codec-Data", "Codec-Data").content();
    THREE_GPP 547 => MCPTT_IDENTIFIER = bytes("diameter.MCPTT-Identifier", "MCPTT-Identifier").identity();
    THREE_GPP 562 => MCVIDEO_IDENTIFIER = bytes("diameter.MCVideo-Identifier", "MCVideo-Identifier").identity();
    THREE_GPP 601 => PUBLIC_IDENTITY = text("diameter.Public-Identity", "Public-Identity").identity();
    THREE_GPP 602 => SERVER_NAME = text("diameter.Server-Name", "Server-Name").identity();
    THREE_GPP 608 => SCHEME = text("diameter.3GPP-SIP-Authentication-Scheme", "SIP-Authentication-Scheme").harmless();
    THREE_GPP 612 => VECTOR = group("diameter.3GPP-SIP-Auth-Data-Item", "SIP-Auth-Data-Item");
    THREE_GPP 614 => SERVER_ASSIGNMENT_TYPE = u32("diameter.Server-Assignment-Type", "Server-Assignment-Type").harmless();
    THREE_GPP 625 => CIPHER_KEY = bytes("diameter.Confidentiality-Key", "Confidentiality-Key").secret();
    THREE_GPP 626 => INTEGRITY_KEY = bytes("diameter.Integrity-Key", "Integrity-Key").secret();
    THREE_GPP 1001 => CHARGING_RULE_INSTALL = group("diameter.Charging-Rule-Install", "Charging-Rule-Install");
    THREE_GPP 1002 => CHARGING_RULE_REMOVE = group("diameter.Charging-Rule-Remove", "Charging-Rule-Remove");
    THREE_GPP 1003 => CHARGING_RULE_DEFINITION = group("diameter.Charging-Rule-Definition", "Charging-Rule-Definition");
    THREE_GPP 1016 => QOS_INFORMATION = group("diameter.QoS-Information", "QoS-Information");
    THREE_GPP 1028 => QOS_CLASS_IDENTIFIER = u32("diameter.QoS-Class-Identifier", "QoS-Class-Identifier").harmless();
    THREE_GPP 1049 => DEFAULT_EPS_BEARER_QOS = group("diameter.Default-EPS-Bearer-QoS", "Default-EPS-Bearer-QoS");
    THREE_GPP 1058 => FLOW_INFORMATION = group("diameter.Flow-Information", "Flow-Information");
}
