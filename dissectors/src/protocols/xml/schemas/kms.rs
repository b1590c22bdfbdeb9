//! The requests and responses of a KMS. The keys in a response open the MIKEY messages that follow.

use crate::pass::Context;
use crate::protocols::shared::body::Aside;
use crate::protocols::shared::protection::KEY_MISSING;
use crate::protocols::xml::schema::{Facts, Mapping, Schema, Template, XML, mappings};

static SCHEMA: Schema = Schema {
    protocol: &PROTOCOL,
    roots: &[
        Template("KmsResponse"),
        Template("KmsRequest"),
        Template("SignedKmsResponse"),
        Template("SignedKmsRequest"),
    ],
    namespace: Template::UNKNOWN,
    media_type: Template::UNKNOWN,
    extensions: &["KMS"],
    mappings: MAPPINGS,
    service: None,
    conclude,
};

mappings! {
    "TS 33.180 D.3";
    => PROTOCOL = protocol("kms_message", "KMS Message").kind_of(&XML).unfolded();
    "UserUri" => USER = text("kms.user", "User").identity();
    "KmsUri" => URI = text("kms.uri", "KMS").identity();
    "Time" => TIME = text("kms.time", "Time").harmless();
    "ClientReqUrl" => ASKED = text("kms.request_url", "Request").mixed();
    "ErrorCode" => ERROR_CODE = text("kms.error_code", "Error code").harmless();
    "ErrorMsg" => ERROR = text("kms.error", "Error").content();
    "KmsCertificate@Role" => ROLE = text("kms.role", "Role").harmless().words(&["Root", "External"]);
    "ValidFrom" => VALID_FROM = text("kms.valid_from", "Valid from").harmless();
    "ValidTo" => VALID_TO = text("kms.valid_to", "Valid until").harmless();
    "Revoked" => REVOKED = boolean("kms.revoked", "Revoked");
    "UserKeyPeriod" => PERIOD = number("kms.key_period", "Length of a key period, in seconds").harmless();
    "UserKeyOffset" => OFFSET = number("kms.key_offset", "Offset of the key periods, in seconds").harmless();
    "KeyPeriodNo" => PERIOD_NUMBER = number("kms.key_period_number", "Key period").harmless();
    "UserID" => UID = text("kms.uid", "UID").identity();
}

fn conclude<'a>(cx: &mut Context<'a>, facts: &Facts<'a, '_>) -> Aside<'a> {
    let has = |name| facts.root.descendant(name).is_some();
    if facts.root.local.ends_with("Request") {
        cx.tell(format_args!("KMS request"));
    } else if has("KmsError") {
        cx.tell(format_args!("KMS error"));
        [&ERROR_CODE, &ERROR].into_iter().for_each(|field| facts.tell_some(cx, "", field));
    } else if has("KmsKeySet") {
        facts.tell_some(cx, "keys for period ", &PERIOD_NUMBER);
    } else if has("KmsCertificate") {
        cx.tell(format_args!("KMS certificate"));
    }
    if let Some(wrapped) = facts.root.descendant("UserDecryptKey").filter(|key| !key.children.is_empty()) {
        let message = format_args!(
            "the user's keys are wrapped under a transport key; give the unwrapped key set with --keys"
        );
        cx.finding(&KEY_MISSING, wrapped.start_tag.as_bytes(), message);
    }
    if facts.root.local.ends_with("KmsResponse") {
        let keys = &cx.options.keys;
        cx.learn(|_, now| keys.learn_from_kms(facts.root, now.frame));
    }
    Aside::default()
}
