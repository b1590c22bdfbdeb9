//! XML bodies. A document is parsed into a tree, and its root element picks the schema that gives
//! its parts their fields.

pub(crate) mod canonical;
mod charset;
pub(crate) mod document;
pub(crate) mod encrypted;
mod schema;
pub(crate) mod schemas;
pub(crate) mod walk;

use self::document::{Element, Fault};
use self::schema::Schema;
use crate::body::{Aside, Content};
use crate::context::Context;
use crate::model::catalog::{LIMIT, MEDIA_TYPE_SLIP, XML_NAMESPACE, XML_SYNTAX};
use crate::model::field::fields;
use crate::model::printable::brief;
use crate::service::Service;
use crate::text;

pub(crate) use self::charset::starts_document;

fields! {
    "XML 1.0", deep;
    XML = protocol("xml", "XML").unfolded().covering(&schemas::PROTOCOLS);
    ROOT = text("xml.root", "Root element").hidden();
    UNPARSED = text("xml.unknown", "Not parsed");
}

pub(crate) fn dissect<'a>(cx: &mut Context<'a>, content: Content<'a>) -> Aside<'a> {
    let source = charset::to_utf8(cx, content);
    let document = document::parse(cx.arena, source, None);
    let schema = document.elements.first().and_then(schemas::choose);
    cx.text_layer(schema.map_or(&XML, |(schema, _)| schema.protocol), source.as_bytes(), |cx| {
        let aside = document.elements.first().map(|root| {
            cx.add(&ROOT, root.name.as_bytes(), root.local.into());
            if let Some((schema, service)) = schema {
                check_labels(cx, schema, service, root, content);
            }
            walk::document(cx, schema, document.elements)
        });
        if let Some(fault) = document.fault {
            report(cx, &fault);
        }
        aside.unwrap_or_default()
    })
}

fn report<'a>(cx: &mut Context<'a>, fault: &Fault<'a>) {
    cx.put_unless_empty(&UNPARSED, fault.unparsed.as_bytes());
    let (at, message) = (fault.at.as_bytes(), format_args!("{}", fault.message));
    if fault.is_limit {
        cx.finding(&LIMIT, at, message);
    } else {
        cx.finding_unless_cut(&XML_SYNTAX, at, message);
    }
}

/// Reports a namespace or media type that does not go with the root element.
fn check_labels<'a>(
    cx: &mut Context<'a>,
    schema: &Schema,
    service: Option<Service>,
    root: &Element<'a>,
    content: Content<'a>,
) {
    let service = service.map_or("", Service::name);
    if !schema.namespace.matches(root.namespace.as_bytes(), service) {
        let (expected, found) =
            (schema.namespace.with(service), if root.namespace.is_empty() { "none" } else { root.namespace });
        cx.finding(
            &XML_NAMESPACE,
            root.name.as_bytes(),
            format_args!("expected the namespace {expected}, found {}", brief(found.as_bytes())),
        );
    }
    let declared = text::with_parameters(content.media_type.unwrap_or_default()).0;
    if !declared.is_empty() && !schema.media_type.matches(declared, service) {
        let (expected, found) = (schema.media_type.with(service), brief(declared));
        cx.finding(
            &MEDIA_TYPE_SLIP,
            declared,
            format_args!("expected the media type {expected} for <{}>, found {found}", root.local),
        );
    }
}
