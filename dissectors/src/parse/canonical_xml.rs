//! Canonical XML 1.0, inclusive and exclusive, without comments: what a signature is computed over.

use std::collections::BTreeMap;

use quick_xml::Reader;
use quick_xml::escape::unescape;
use quick_xml::events::Event;

use super::xml::{Element, bindings, resolve, split_name};
use crate::model::offset_in;

type Namespaces<'a> = BTreeMap<&'a str, &'a str>;

pub(crate) fn canonicalise(element: &Element<'_>, is_exclusive: bool) -> String {
    let mut out = String::new();
    write_element(&mut out, element, &Namespaces::new(), is_exclusive);
    out
}

/// `rendered` holds the declarations that enclosing output already has.
fn write_element<'a>(out: &mut String, element: &Element<'a>, rendered: &Namespaces<'a>, is_exclusive: bool) {
    let mut attributes: Vec<_> =
        element.attributes.iter().filter(|attribute| attribute.declared_prefix().is_none()).collect();
    let prefix_of = |name: &'a str| Some(split_name(name).0).filter(|prefix| !prefix.is_empty());
    attributes.sort_by_key(|attribute| {
        (prefix_of(attribute.name).map(|prefix| resolve(element.scope, prefix)), split_name(attribute.name).1)
    });

    let used = attributes
        .iter()
        .filter_map(|attribute| prefix_of(attribute.name))
        .chain([split_name(element.name).0]);
    let prefixes: Vec<&str> = if is_exclusive {
        used.collect()
    } else {
        bindings(element.scope).map(|binding| binding.prefix).collect()
    };
    let wanted: Namespaces<'a> =
        prefixes.into_iter().map(|prefix| (prefix, resolve(element.scope, prefix))).collect();

    out.extend(["<", element.name]);
    let mut in_scope = rendered.clone();
    for (prefix, namespace) in wanted {
        if in_scope.insert(prefix, namespace).unwrap_or("") != namespace {
            write_attribute(
                out,
                &["xmlns", if prefix.is_empty() { "" } else { ":" }, prefix].concat(),
                namespace,
            );
        }
    }
    attributes.iter().for_each(|attribute| write_attribute(out, attribute.name, attribute.value));
    out.push('>');

    // The tree has dropped white space, which counts here; it lies between the children's sources.
    let mut content = element.source.get(element.start_tag.len()..).unwrap_or_default();
    for child in element.children {
        let offset = offset_in(content.as_bytes(), child.source.as_bytes()).unwrap_or(0);
        write_text(out, content.get(..offset).unwrap_or_default());
        write_element(out, child, &in_scope, is_exclusive);
        content = content.get(offset + child.source.len()..).unwrap_or_default();
    }
    write_text(out, content);
    out.extend(["</", element.name, ">"]);
}

fn write_attribute(out: &mut String, name: &str, value: &str) {
    let value = value.replace('&', "&amp;").replace('<', "&lt;").replace('"', "&quot;");
    out.extend([" ", name, "=\"", &value.replace("\r\n", " ").replace(['\t', '\n', '\r'], " "), "\""]);
}

/// Writes the character data of `source`, which may also hold comments and an end tag.
fn write_text(out: &mut String, source: &str) {
    let source = source.replace("\r\n", "\n").replace('\r', "\n");
    let mut reader = Reader::from_str(&source);
    loop {
        let text = match reader.read_event() {
            Ok(Event::Text(text)) => text.to_string(),
            Ok(Event::CData(text)) => text.to_string(),
            Ok(Event::GeneralRef(name)) => {
                unescape(&format!("&{};", &*name)).unwrap_or_default().into_owned()
            }
            Ok(Event::Comment(_) | Event::PI(_)) => continue,
            _ => return,
        };
        out.push_str(
            &text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('\r', "&#xD;"),
        );
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::parse::xml::parse;

    /// The expected forms are those of libxml2 (through lxml's `c14n`).
    #[test]
    fn the_two_methods_differ_in_the_namespaces_that_they_carry() {
        let source = "<r xmlns='urn:r' xmlns:d='urn:d' xmlns:x='urn:x'><d:S b='1' a=\"&lt;\">\r\n <d:M/><!--c-->&#65;></d:S></r>";
        let arena = bumpalo::Bump::new();
        let signed = &parse(&arena, source, None).elements[0].children[0];
        let rest = " a=\"&lt;\" b=\"1\">\n <d:M></d:M>A&gt;</d:S>";
        assert_eq!(canonicalise(signed, true), format!("<d:S xmlns:d=\"urn:d\"{rest}"));
        assert_eq!(
            canonicalise(signed, false),
            format!("<d:S xmlns=\"urn:r\" xmlns:d=\"urn:d\" xmlns:x=\"urn:x\"{rest}")
        );
    }
}
