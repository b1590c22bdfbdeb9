//! The two configurations of a device: the initial one with the servers, and the one for each service.

use crate::pass::Context;
use crate::protocols::shared::body::Aside;
use crate::protocols::xml::schema::{Facts, Mapping, Schema, Template, XML, mappings};

static SCHEMA: Schema = Schema {
    protocol: &PROTOCOL,
    roots: &[Template("{}-UE-initial-configuration"), Template("{}-UE-configuration")],
    namespace: Template::UNKNOWN,
    media_type: Template::UNKNOWN,
    extensions: &[],
    mappings: MAPPINGS,
    service: None,
    conclude,
};

mappings! {
    "TS 24.484 7.2, 8.2";
    => PROTOCOL = protocol("ue_config", "UE Configuration").kind_of(&XML).unfolded();
    "idms-auth-endpoint" => AUTHORISATION = text("ue_config.auth_endpoint", "Authorisation endpoint").mixed();
    "idms-token-endpoint" => TOKENS = text("ue_config.token_endpoint", "Token endpoint").mixed();
    "http-proxy" => PROXY = text("ue_config.http_proxy", "HTTP proxy").mixed();
    "kms" => KMS = text("ue_config.kms", "Key management server").mixed();
    "cms" => CMS = text("ue_config.cms", "Configuration management server").mixed();
    "gms" => GMS = text("ue_config.gms", "Group management server").mixed();
    "GMS-URI" => GMS_URI = text("ue_config.gms_uri", "Group management URI").identity();
    "CMS-XCAP-root-URI" | "GMS-XCAP-root-URI" => XCAP_ROOT = text("ue_config.xcap_root", "XCAP root").mixed();
    "Server-URI" => SERVER = text("ue_config.server_uri", "Participating function").identity();
    "integrity-protection-enabled" => INTEGRITY = boolean("ue_config.integrity_protection", "XML is signed");
    "confidentiality-protection-enabled" => CONFIDENTIALITY = boolean("ue_config.confidentiality_protection", "XML is encrypted");
    "Max-Simul-Call-N4" => GROUP_CALLS = number("ue_config.max_group_calls", "Most group calls at once").harmless();
    "Max-Simul-Trans-N5" => TRANSMISSIONS = number("ue_config.max_transmissions", "Most transmissions at once").harmless();
    "Max-Simul-Call-N10" => PRIVATE_CALLS = number("ue_config.max_private_calls", "Most private calls at once").harmless();
}

fn conclude<'a>(cx: &mut Context<'a>, facts: &Facts<'a, '_>) -> Aside<'a> {
    let kind = if facts.root.local.contains("initial") { "initial" } else { "UE" };
    cx.tell(format_args!("{kind} configuration"));
    Aside::default()
}
