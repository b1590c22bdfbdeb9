//! The simple-filter body, which narrows a subscription.

use crate::model::brief;
use crate::pass::Context;
use crate::protocols::shared::body::Aside;
use crate::protocols::xml::schema::{Facts, Mapping, Schema, Template, XML, mappings};

static SCHEMA: Schema = Schema {
    protocol: &PROTOCOL,
    roots: &[Template("filter-set")],
    namespace: Template("urn:ietf:params:xml:ns:simple-filter"),
    media_type: Template("application/simple-filter+xml"),
    extensions: &[],
    mappings: MAPPINGS,
    service: None,
    conclude,
};

mappings! {
    "RFC 4661 3";
    => PROTOCOL = protocol("simple_filter", "Subscription Filter").kind_of(&XML).unfolded();
    "filter-set@package" => PACKAGE = text("simple_filter.package", "Package").harmless();
    "ns-binding@prefix" => PREFIX = text("simple_filter.prefix", "Prefix").harmless();
    "ns-binding@urn" => NAMESPACE = text("simple_filter.urn", "Namespace").harmless();
    "filter@id" => ID = text("simple_filter.id", "Filter").harmless();
    "filter@uri" => URI = text("simple_filter.uri", "Resource").identity();
    "include" => INCLUDE = text("simple_filter.include", "Include").mixed();
    "exclude" => EXCLUDE = text("simple_filter.exclude", "Exclude").mixed();
}

fn conclude<'a>(cx: &mut Context<'a>, facts: &Facts<'a, '_>) -> Aside<'a> {
    if let Some(expression) = facts.text(&INCLUDE) {
        // MC clients select one tuple by its ID, which is the part worth reading.
        let quoted = expression.split(|byte| matches!(byte, b'"' | b'\'')).nth(1);
        cx.tell(format_args!("filter {}", brief(quoted.unwrap_or(expression))));
    }
    Aside::default()
}
