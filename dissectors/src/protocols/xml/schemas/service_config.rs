//! The service configuration: what holds for every user of a service.

use crate::pass::Context;
use crate::protocols::shared::body::Aside;
use crate::protocols::xml::schema::{Facts, Mapping, Schema, Template, XML, mappings};

static SCHEMA: Schema = Schema {
    protocol: &PROTOCOL,
    roots: &[Template("service-configuration-info")],
    namespace: Template::UNKNOWN,
    media_type: Template::UNKNOWN,
    extensions: &[],
    mappings: MAPPINGS,
    service: None,
    conclude,
};

mappings! {
    "TS 24.484 8.4";
    => PROTOCOL = protocol("service_config", "Service Configuration").kind_of(&XML).unfolded();
    "resource-priority-namespace" => NAMESPACE = text("service_config.priority_namespace", "Resource-Priority namespace").harmless();
    "emergency-resource-priority/resource-priority-priority" => EMERGENCY = text("service_config.emergency_priority", "Priority of an emergency").harmless();
    "imminent-peril-resource-priority/resource-priority-priority" => PERIL = text("service_config.imminent_peril_priority", "Priority of imminent peril").harmless();
    "normal-resource-priority/resource-priority-priority" => NORMAL = text("service_config.normal_priority", "Normal priority").harmless();
    "transmit-time/time-limit" => TIME_LIMIT = text("service_config.transmit_time", "Longest turn").harmless();
    "floor-control-queue/depth" => QUEUE = number("service_config.queue_depth", "Places in the queue").harmless();
    "signalling-protection/confidentiality-protection" => CONFIDENTIALITY = boolean("service_config.confidentiality_protection", "XML is encrypted");
    "signalling-protection/integrity-protection" => INTEGRITY = boolean("service_config.integrity_protection", "XML is signed");
}

fn conclude<'a>(cx: &mut Context<'a>, _: &Facts<'a, '_>) -> Aside<'a> {
    cx.tell(format_args!("service configuration"));
    Aside::default()
}
