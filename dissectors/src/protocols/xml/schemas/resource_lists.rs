//! Resource lists: whom a request is for. On a pre-established session an entry holds a whole request.

use crate::model::brief;
use crate::parse::text;
use crate::pass::Context;
use crate::protocols::shared::body::Aside;
use crate::protocols::xml::schema::{Facts, Mapping, Reading, Schema, Template, XML, mappings};

static SCHEMA: Schema = Schema {
    protocol: &PROTOCOL,
    roots: &[Template("resource-lists")],
    namespace: Template("urn:ietf:params:xml:ns:resource-lists"),
    media_type: Template("application/resource-lists+xml"),
    extensions: &["copycontrol"],
    mappings: MAPPINGS,
    service: None,
    conclude,
};

mappings! {
    "RFC 4826 3";
    => PROTOCOL = protocol("reslist", "Resource Lists").kind_of(&XML).unfolded();
    "list@name" => LIST = text("reslist.name", "List").identity();
    "entry@uri" => URI = text("reslist.uri", "URI").mixed(), Reading::RequestUri;
    "entry@copyControl" => COPY = text("reslist.copy_control", "Copy control").harmless().words(&["to", "cc", "bcc"]).see("RFC 5364 4");
    "entry-ref@ref" => REFERENCE = text("reslist.ref", "Reference").mixed();
    "external@anchor" => EXTERNAL = text("reslist.external", "External list").mixed();
    "display-name" => DISPLAY_NAME = text("reslist.display_name", "Display name").identity();
}

fn conclude<'a>(cx: &mut Context<'a>, facts: &Facts<'a, '_>) -> Aside<'a> {
    match facts.text(&URI).and_then(|uri| text::split_once(uri, b'?')) {
        Some((target, _)) => cx.tell(format_args!("to {}", brief(target))),
        None => facts.tell_some(cx, "to ", &URI),
    }
    Aside::default()
}
