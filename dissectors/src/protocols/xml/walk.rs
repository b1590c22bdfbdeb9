//! Turns a document into items: typed ones where the schema has a mapping, plain ones elsewhere.

use bumpalo::collections::Vec as BumpVec;

use super::encrypted::{self, Sealed};
use super::findings::XML_VALUE;
use super::schema::{Facts, Mapping, Reading, Schema};
use crate::model::{Field, Kind, Service, Value, brief, fields};
use crate::parse::xml::{self, Attribute, Element, same, split_name};
use crate::parse::{encoding, text};
use crate::pass::Context;
use crate::protocols::shared::body;
use crate::protocols::shared::body::{Aside, Part, UriHeaders};
use crate::protocols::shared::token::{self, Access, Demand};

fields! {
    "XML 1.0 3.1", deep;
    ELEMENT = group("xml.element", "Element").unfolded();
    TAG = text("xml.tag", "Start tag").mixed().hidden();
    ATTRIBUTE = text("xml.attribute", "Attribute").mixed();
    TEXT = text("xml.cdata", "Text").content();
    REQUEST = group("xml.embedded_request", "Request in the URI").unfolded().see("RFC 3261 19.1.5");
}

struct Walk<'a> {
    schema: Option<&'static Schema>,
    service: Option<Service>,
    namespace: &'a str,
    values: BumpVec<'a, (&'static Field, Value<'a>)>,
    aside: Aside<'a>,
}

/// Some text, and the source that it was read from.
#[derive(Clone, Copy)]
struct Text<'a> {
    value: &'a str,
    source: &'a str,
}

/// Walks the root, whose item is the enclosing layer, and any elements beside it.
pub(super) fn document<'a>(
    cx: &mut Context<'a>,
    schema: Option<(&'static Schema, Option<Service>)>,
    elements: &'a [Element<'a>],
    siblings: &'a [Part<'a>],
) -> Aside<'a> {
    let root = &elements[0];
    let values = BumpVec::new_in(cx.arena);
    let mut walk = Walk {
        schema: schema.map(|(schema, _)| schema),
        service: schema.and_then(|(_, service)| service),
        namespace: root.namespace,
        values,
        aside: Aside::default(),
    };
    let Some((schema, service)) = schema else {
        elements.iter().for_each(|element| walk.element(cx, element, "", true));
        return walk.aside;
    };
    if let Some((field, service)) = schema.service.zip(service) {
        cx.add(field, root.name.as_bytes(), service.name().into());
    }
    walk.contents(cx, root, true);
    elements[1..].iter().for_each(|element| walk.element(cx, element, "", false));
    (schema.conclude)(cx, &Facts { root, siblings, values: &walk.values }).merge(walk.aside)
}

impl<'a> Walk<'a> {
    /// The mapping of an element's content (no `attribute`) or of one of its attributes.
    fn mapping(&self, element: &Element<'_>, parent: &str, attribute: &str) -> Option<&'static Mapping> {
        let schema = self.schema?;
        let unprefixed = Service::strip_from(element.local).map_or(element.local, |(_, rest)| rest);
        let fits = |mapping: &&Mapping| {
            same(mapping.attribute, attribute)
                && (mapping.element == element.local || mapping.element == unprefixed)
                && (mapping.parent.is_empty() || mapping.parent == parent)
        };
        schema.mappings.iter().find(fits).filter(|_| self.is_ours(element.namespace))
    }

    /// Whether names in `namespace` are the schema's, and not a vendor's that look the same.
    fn is_ours(&self, namespace: &str) -> bool {
        let is_extension = |schema: &Schema| schema.extensions.iter().any(|part| namespace.contains(part));
        namespace.is_empty() || namespace == self.namespace || self.schema.is_some_and(is_extension)
    }

    /// `is_mapped` is false inside a wrapper, whose own item already has the value.
    fn element(&mut self, cx: &mut Context<'a>, element: &'a Element<'a>, parent: &str, is_mapped: bool) {
        if let Some(sealed) = Sealed::in_element(cx, element) {
            let clear = clear_elements(cx, &sealed, element);
            self.show_sealed(cx, &sealed, None);
            return cx.nested(element.source.as_bytes(), |cx| {
                clear.iter().for_each(|inner| self.element(cx, inner, parent, is_mapped));
            });
        }
        if let Some(mapping) = self.mapping(element, parent, "").filter(|_| is_mapped)
            && self.typed_element(cx, element, mapping)
        {
            return;
        }
        let is_leaf = element.children.is_empty() && !element.text.is_empty();
        if is_leaf {
            cx.add(&TEXT, element.text_source.as_bytes(), element.text.into());
        } else {
            cx.put(&ELEMENT, element.source.as_bytes());
        }
        cx.rename(format_args!("<{}>", element.name));
        let node = cx.descend();
        self.contents(cx, element, is_mapped);
        cx.close(node);
    }

    fn contents(&mut self, cx: &mut Context<'a>, element: &'a Element<'a>, is_mapped: bool) {
        self.start_tag(cx, element, is_mapped);
        if !element.children.is_empty() && !element.text.is_empty() {
            cx.add(&TEXT, element.text_source.as_bytes(), element.text.into());
        }
        element.children.iter().for_each(|child| self.element(cx, child, element.local, is_mapped));
    }

    fn start_tag(&mut self, cx: &mut Context<'a>, element: &'a Element<'a>, is_mapped: bool) {
        cx.put(&TAG, element.start_tag.as_bytes());
        for attribute in element.attributes {
            let (prefix, local) = split_name(attribute.name);
            let is_ours = prefix.is_empty() || self.is_ours(xml::resolve(element.scope, prefix));
            let is_mapped = is_mapped && is_ours && attribute.declared_prefix().is_none();
            let mapping = is_mapped.then(|| self.mapping(element, "", local)).flatten();
            self.attribute(cx, attribute, mapping);
        }
    }

    fn attribute(
        &mut self,
        cx: &mut Context<'a>,
        attribute: &'a Attribute<'a>,
        mapping: Option<&'static Mapping>,
    ) {
        let sealed = Sealed::in_uri(cx, attribute);
        let text = match &sealed {
            Some(sealed) => {
                sealed.clear_text().map(|clear| Text { value: clear.trim_ascii(), source: clear })
            }
            None => Some(Text { value: attribute.value.trim_ascii(), source: attribute.value_source }),
        };
        let typed = mapping.zip(text).filter(|(mapping, text)| self.put_value(cx, mapping, *text));
        if typed.is_none() {
            cx.put(&ATTRIBUTE, attribute.source.as_bytes());
        }
        let node = cx.descend();
        if let Some(sealed) = &sealed {
            self.show_sealed(cx, sealed, mapping);
            if let Some(clear) = text.filter(|_| typed.is_none()) {
                cx.add(&TEXT, clear.source.as_bytes(), clear.value.into());
            }
        }
        cx.close(node);
        if let Some((mapping, text)) = typed {
            self.look_inside(cx, mapping, text);
        }
    }

    /// Gives an element its field, whether its value is bare, wrapped or encrypted. Returns false
    /// if it has no value that the field can take.
    fn typed_element(
        &mut self,
        cx: &mut Context<'a>,
        element: &'a Element<'a>,
        mapping: &'static Mapping,
    ) -> bool {
        // Some senders keep the wrapper and encrypt what is inside it.
        let mut below = element.children.iter().chain(wrapper(element).map_or(&[][..], |only| only.children));
        let sealed = below.find_map(|child| Sealed::in_element(cx, child));
        let clear = sealed.as_ref().map_or(&[][..], |sealed| clear_elements(cx, sealed, element));
        let text = match (&sealed, clear) {
            (Some(_), [inner, ..]) => unwrap(inner),
            (Some(sealed), []) => sealed.clear_text().map(|clear| character_data(cx, clear)),
            (None, _) => unwrap(element),
        };
        let text = text.filter(|text| self.put_value(cx, mapping, *text));
        if text.is_none() {
            let Some(sealed) = &sealed else { return false };
            cx.put(&encrypted::CONCEALED, element.source.as_bytes());
            cx.rename(format_args!("{}", mapping.field.label()));
            cx.remark(format_args!("{sealed}"));
        }
        let node = cx.descend();
        self.start_tag(cx, element, true);
        match &sealed {
            Some(sealed) => {
                self.show_sealed(cx, sealed, Some(mapping));
                cx.nested(element.source.as_bytes(), |cx| {
                    clear.iter().for_each(|inner| self.element(cx, inner, element.local, false));
                });
            }
            None => element.children.iter().for_each(|child| self.element(cx, child, element.local, false)),
        }
        cx.close(node);
        if let Some(text) = text {
            self.look_inside(cx, mapping, text);
        }
        true
    }

    fn show_sealed(&mut self, cx: &mut Context<'a>, sealed: &Sealed<'a>, mapping: Option<&Mapping>) {
        self.aside.is_encrypted |= sealed.clear_text().is_none();
        sealed.show(cx, mapping.map(|mapping| mapping.field));
    }

    /// Adds the typed item, if `text` holds a value of its type.
    fn put_value(&mut self, cx: &mut Context<'a>, mapping: &'static Mapping, text: Text<'a>) -> bool {
        let number = || text::decimal(text.value.trim_start_matches('+').as_bytes());
        let (value, expected) = match (mapping.reading, mapping.field.kind()) {
            (Reading::Coded(convert), _) => (number().map(|coded| Value::Float(convert(coded))), "a number"),
            (_, Kind::Uint) => (number().map(Value::Uint), "a number"),
            (_, Kind::Bool) => (boolean(text.value).map(Value::Bool), "true or false"),
            _ => (Some(text.value.into()), "text"),
        };
        let Some(value) = value else {
            let message = format_args!(
                "expected {expected} for {}, found \"{}\"",
                mapping.field.label(),
                brief(text.value.as_bytes())
            );
            cx.finding_unless_cut(&XML_VALUE, text.source.as_bytes(), message);
            return false;
        };
        cx.add(mapping.field, text.source.as_bytes(), value);
        if let Reading::Coded(_) = mapping.reading {
            cx.remark(format_args!("coded as {}", text.value));
        }
        self.values.push((mapping.field, value));
        true
    }

    fn look_inside(&mut self, cx: &mut Context<'a>, mapping: &Mapping, text: Text<'a>) {
        let (value, source) = (text.value.as_bytes(), text.source.as_bytes());
        match mapping.reading {
            Reading::Mikey => {
                let data =
                    encoding::hex(value).map_or(Some(value), |data| cx.keep("Decoded hex", source, &data));
                if let Some(data) = data {
                    body::dissect_embedded(cx, "application/mikey", data);
                }
            }
            Reading::RequestUri => {
                if let Some((_, headers)) = text::split_once(value, b'?') {
                    let node = cx.open(&REQUEST, source);
                    for UriHeaders(dissect) in cx.tables.list() {
                        self.aside = self.aside.merge(dissect(cx, headers, source));
                    }
                    cx.close(node);
                }
            }
            Reading::Composite(dissect) => dissect(cx, value, source),
            Reading::Token => {
                let demand = Demand { access: self.service.map(Access::Service), user: None };
                token::present(cx, token::of_bearer(value).unwrap_or(value), source, &demand);
            }
            Reading::Plain | Reading::Coded(_) => {}
        }
    }
}

/// The one child that wraps an element's value. Extensions beside it do not count.
fn wrapper<'a>(element: &'a Element<'a>) -> Option<&'a Element<'a>> {
    let is_extension = |child: &Element<'_>| {
        child.local == "anyExt"
            || !(child.namespace == element.namespace
                || child.namespace.is_empty()
                || child.namespace.contains("3gpp"))
    };
    let mut candidates = element.children.iter().filter(|child| !is_extension(child));
    candidates.next().filter(|_| candidates.next().is_none())
}

/// The text of an element, or of the child that wraps it.
fn unwrap<'a>(element: &'a Element<'a>) -> Option<Text<'a>> {
    let own = (!element.text.is_empty()).then_some(Text { value: element.text, source: element.text_source });
    wrapper(element).and_then(unwrap).or(own)
}

/// Decrypted content without elements, which may still hold entities and CDATA.
fn character_data<'a>(cx: &Context<'a>, source: &'a str) -> Text<'a> {
    let wrapped = bumpalo::format!(in cx.arena, "<text>{}</text>", source).into_bump_str();
    let value = xml::parse(cx.arena, wrapped, None).elements.first().map_or(source, |only| only.text);
    Text { value, source }
}

fn boolean(text: &str) -> Option<bool> {
    [("true", true), ("1", true), ("false", false), ("0", false)]
        .into_iter()
        .find(|(word, _)| text.eq_ignore_ascii_case(word))
        .map(|(_, value)| value)
}

/// The elements of decrypted content, which uses the namespace declarations around it.
fn clear_elements<'a>(cx: &Context<'a>, sealed: &Sealed<'a>, around: &Element<'a>) -> &'a [Element<'a>] {
    let Some(clear) = sealed.clear_text() else { return &[] };
    let is_the_envelope = around.local == "EncryptedData";
    let outer =
        xml::bindings(around.scope).find(|binding| !is_the_envelope || !binding.namespace.contains("w3.org"));
    xml::parse(cx.arena, clear, outer).elements
}
