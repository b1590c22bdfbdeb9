//! XML bodies. A document is parsed into a tree, and its root element picks the schema that gives
//! its parts their fields.

mod charset;
mod encrypted;
mod findings;
mod schema;
pub(crate) mod schemas;
mod walk;

use std::sync::LazyLock;

use memchr::memmem::Finder;

use self::findings::{MEDIA_TYPE_SLIP, XML_NAMESPACE, XML_SYNTAX};
use self::schema::{Schema, XML};
use crate::model::{Format, Service, brief, fields};
use crate::parse::text;
use crate::parse::xml::{self, Element, Fault};
use crate::pass::faults::LIMIT;
use crate::pass::{Context, Later, Protocol};
use crate::protocols::shared::body::{Aside, BodyType, Content};
use crate::protocols::shared::hand_off::Standalone;

pub(crate) static DECLARATION: Protocol = Protocol {
    fields: &[FIELDS, schema::FIELDS, walk::FIELDS, encrypted::FIELDS],
    rules: &[findings::RULES],
    entries: &[
        &BodyType { fits: may_be_xml, ..BodyType::new(&[RESOURCE_LISTS], dissect_body) },
        &Standalone {
            format: Format::Xml,
            fits: charset::starts_document,
            dissect: |cx, data| dissect(cx, Content::new(None, data)).tell(cx, 0, None),
        },
    ],
};

fields! {
    "XML 1.0", deep;
    ROOT = text("xml.root", "Root element").harmless().hidden();
    UNPARSED = text("xml.unknown", "Not parsed").content();
}

/// Some senders leave off the `+xml`.
const RESOURCE_LISTS: &str = "application/resource-lists";

fn may_be_xml(media_type: &[u8], data: &[u8]) -> bool {
    matches!(media_type, [_, .., b'x' | b'X', b'm' | b'M', b'l' | b'L'])
        || data.trim_ascii_start().starts_with(b"<?xml")
}

fn dissect_body<'a>(cx: &mut Context<'a>, content: Content<'a>) -> Later<'a, Aside<'a>> {
    if may_teach(content) {
        Later::Done(cx.at_once(|cx| dissect(cx, content)))
    } else if cx.is_deep() {
        cx.in_turn(move |cx| dissect(cx, content))
    } else {
        Later::default()
    }
}

/// Resource lists can hold whole requests, with SDP that later frames need, as they need the keys from a KMS.
fn may_teach(content: Content<'_>) -> bool {
    static ROOTS: LazyLock<[Finder<'_>; 2]> =
        LazyLock::new(|| ["resource-lists", "KmsResponse"].map(Finder::new));
    const ENOUGH_FOR_THE_ROOT: usize = 1024;
    let start = &content.data[..content.data.len().min(ENOUGH_FOR_THE_ROOT)];
    text::starts_with_ignoring_case(content.bare_type(), RESOURCE_LISTS)
        || ROOTS.iter().any(|root| root.find(start).is_some())
}

fn dissect<'a>(cx: &mut Context<'a>, content: Content<'a>) -> Aside<'a> {
    let source = charset::to_utf8(cx, content);
    let document = xml::parse(cx.arena, source, None);
    let schema = document.elements.first().and_then(|root| Schema::of(cx.tables, root));
    cx.text_layer(schema.map_or(&XML, |(schema, _)| schema.protocol), source.as_bytes(), |cx| {
        let aside = document.elements.first().map(|root| {
            cx.add(&ROOT, root.name.as_bytes(), root.local.into());
            if let Some((schema, service)) = schema {
                check_labels(cx, schema, service, root, content);
            }
            walk::document(cx, schema, document.elements, content.siblings)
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
    if schema.namespace.rules_out(root.namespace.as_bytes(), service) {
        let (expected, found) =
            (schema.namespace.with(service), if root.namespace.is_empty() { "none" } else { root.namespace });
        cx.finding(
            &XML_NAMESPACE,
            root.name.as_bytes(),
            format_args!("expected the namespace {expected}, found {}", brief(found.as_bytes())),
        );
    }
    let declared = text::with_parameters(content.media_type.unwrap_or_default()).0;
    if !declared.is_empty() && schema.media_type.rules_out(declared, service) {
        let (expected, found) = (schema.media_type.with(service), brief(declared));
        cx.service = Service::named(service.as_bytes());
        cx.finding(
            &MEDIA_TYPE_SLIP,
            declared,
            format_args!("expected the media type {expected} for <{}>, found {found}", root.local),
        );
    }
}
