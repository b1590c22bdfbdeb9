//! How a message names its service and priority: feature tags, ICSIs and Resource-Priority.

use super::grammar::{for_each_element, put_plain_parameter};
use crate::model::{Field, Service, Value, brief, fields};
use crate::parse::text;
use crate::parse::text::Parameter;
use crate::pass::Context;
use crate::protocols::sip::findings::SIP_HEADER;

const TAGS: &[&str] =
    &["g.3gpp.mcvideo", "g.3gpp.mcptt", "g.3gpp.mcdata", "g.3gpp.mcdata.sds", "g.3gpp.mcdata.fd", "isfocus"];
const ICSIS: &[&str] = &[
    "urn:urn-7:3gpp-service.ims.icsi.mcvideo",
    "urn:urn-7:3gpp-service.ims.icsi.mcptt",
    "urn:urn-7:3gpp-service.ims.icsi.mcdata",
];

fields! {
    "RFC 3840 9", deep;
    CONTACT_FEATURE = text("sip.contact.feature", "Feature tag").harmless().words(TAGS);
    CONTACT_ICSI = text("sip.contact.icsi", "ICSI").harmless().words(ICSIS).see("TS 24.229 7.9.2");
    PREFERENCE = text("sip.Accept-Contact.param", "Parameter").mixed().see("RFC 3841 9.2");
    ACCEPT_FEATURE = text("sip.Accept-Contact.feature", "Feature tag").harmless().words(TAGS);
    ACCEPT_ICSI = text("sip.Accept-Contact.icsi", "ICSI").harmless().words(ICSIS).see("TS 24.229 7.9.2");
    DEMANDED_FEATURE = text("sip.Accept-Contact.demanded_feature", "Feature tag with require and explicit").harmless().words(TAGS).hidden().see("RFC 3841 7.2.4");
    DEMANDED_ICSI = text("sip.Accept-Contact.demanded_icsi", "ICSI with require and explicit").harmless().words(ICSIS).hidden().see("RFC 3841 7.2.4");
    CAPABILITY = text("sip.feature_cap", "Capability").mixed().see("RFC 6809 6");
    SERVICE_ID = text("sip.service_id", "ICSI").harmless().words(ICSIS).see("RFC 6050 4.4");
    ICSI = text("sip.icsi", "An ICSI in any header").alias_of(&[&CONTACT_ICSI, &ACCEPT_ICSI, &SERVICE_ID]).words(ICSIS);
    NAMESPACE = text("sip.Resource-Priority.namespace", "Namespace").harmless().words(&["mcpttp", "mcpttq"]).see("RFC 8101 3");
    LEVEL = text("sip.Resource-Priority.priority", "Priority").harmless().see("RFC 8101 3");
}

/// The fields that one header's feature parameters are reported as.
pub(super) struct FeatureFields {
    tag: &'static Field,
    icsi: &'static Field,
}

pub(super) static IN_CONTACT: FeatureFields = FeatureFields { tag: &CONTACT_FEATURE, icsi: &CONTACT_ICSI };
static IN_ACCEPT_CONTACT: FeatureFields = FeatureFields { tag: &ACCEPT_FEATURE, icsi: &ACCEPT_ICSI };
static DEMANDED: FeatureFields = FeatureFields { tag: &DEMANDED_FEATURE, icsi: &DEMANDED_ICSI };

/// Reports a parameter if it is a feature tag. Tags are given in lower case without their `+`,
/// which the test specification itself leaves out at times, and ICSIs unquoted and decoded.
pub(super) fn feature<'a>(cx: &mut Context<'a>, fields: &FeatureFields, parameter: Parameter<'a>) {
    const BASE_TAGS: [&str; 8] =
        ["audio", "video", "text", "data", "application", "control", "isfocus", "automata"];
    let is_tag = |name: &[u8]| {
        text::starts_with_ignoring_case(name, "g.3gpp.") || BASE_TAGS.iter().any(|tag| parameter.is(tag))
    };
    let Some(name) = parameter.name.strip_prefix(b"+").or(Some(parameter.name).filter(|name| is_tag(name)))
    else {
        return;
    };
    let lower_case = if name.iter().any(u8::is_ascii_uppercase) {
        cx.arena.alloc_slice_copy(&name.to_ascii_lowercase())
    } else {
        name
    };
    cx.add(fields.tag, parameter.name, Value::Text(lower_case));
    if lower_case == b"g.3gpp.icsi-ref" && cx.wants(fields.icsi) {
        for encoded in text::unquote(parameter.value).split(|byte| *byte == b',').map(<[u8]>::trim_ascii) {
            let mut icsi = cx.percent_decode(encoded);
            if icsi.iter().any(u8::is_ascii_whitespace) {
                icsi = cx.arena.alloc_slice_copy(&text::words(icsi).collect::<Vec<_>>().concat());
            }
            put_icsi(cx, fields.icsi, encoded, icsi);
        }
    }
}

fn put_icsi<'a>(cx: &mut Context<'a>, field: &'static Field, bytes: &'a [u8], icsi: &'a [u8]) {
    cx.add(field, bytes, Value::Text(icsi));
    if let Some(service) = cx.interest.tree.then(|| Service::sole_mention([icsi])).flatten() {
        cx.remark(format_args!("{}", service.title()));
    }
}

pub(super) fn accept_contact<'a>(cx: &mut Context<'a>, value: &'a [u8], _: Option<Service>) {
    for_each_element(cx, "Accept-Contact", value, |cx, element| {
        let pieces = text::split_unquoted(element, b';').filter(|piece| *piece != b"*");
        let parameters =
            bumpalo::collections::Vec::from_iter_in(pieces.map(Parameter::new), cx.arena).into_bump_slice();
        let is_demand =
            ["require", "explicit"].iter().all(|name| parameters.iter().any(|parameter| parameter.is(name)));
        for &parameter in parameters {
            put_plain_parameter(cx, &PREFERENCE, parameter);
            let node = cx.descend();
            feature(cx, &IN_ACCEPT_CONTACT, parameter);
            if is_demand {
                feature(cx, &DEMANDED, parameter);
            }
            cx.close(node);
        }
    });
}

pub(super) fn feature_capabilities<'a>(cx: &mut Context<'a>, value: &'a [u8], _: Option<Service>) {
    for element in text::split_unquoted(value, b',') {
        text::with_parameters(element).1.for_each(|parameter| cx.put_if_any(&CAPABILITY, parameter.whole));
    }
}

pub(super) fn service_ids<'a>(cx: &mut Context<'a>, value: &'a [u8], _: Option<Service>) {
    for_each_element(cx, "a service header", value, |cx, element| {
        let icsi = cx.percent_decode(text::unquote(element));
        put_icsi(cx, &SERVICE_ID, element, icsi);
    });
}

pub(super) fn resource_priority<'a>(cx: &mut Context<'a>, value: &'a [u8], _: Option<Service>) {
    for_each_element(cx, "Resource-Priority", value, |cx, element| {
        let Some((namespace, level)) = text::split_once(element, b'.') else {
            let message = format_args!(
                "expected namespace.priority in Resource-Priority, found \"{}\"",
                brief(element)
            );
            return cx.finding_unless_cut(&SIP_HEADER, element, message);
        };
        let lower_case = cx.arena.alloc_slice_copy(namespace);
        lower_case.make_ascii_lowercase();
        cx.add(&NAMESPACE, namespace, Value::Text(lower_case));
        match &*lower_case {
            b"mcpttp" => cx.remark(format_args!("MC services, with pre-emption")),
            b"mcpttq" => cx.remark(format_args!("MC services, with queueing")),
            _ => {}
        }
        cx.put(&LEVEL, level);
    });
}
