//! The shape of the tables that map elements and attributes to fields.

use std::fmt;

use crate::model::{Field, Service, Value, brief, fields};
use crate::parse::xml::Element;
use crate::pass::{Context, Listed, Tables};
use crate::protocols::shared::body::{Aside, Part};

fields! {
    "XML 1.0", deep;
    XML = protocol("xml", "XML").broad().mixed().unfolded();
}

/// Text in which `{}` stands for the name of a service.
#[derive(Clone, Copy)]
pub(crate) struct Template(pub &'static str);

impl Template {
    pub const UNKNOWN: Self = Self("");

    /// Whether `text` is known to be wrong.
    pub fn rules_out(self, text: &[u8], service: &str) -> bool {
        !self.0.is_empty() && !self.matches(text, service)
    }

    /// Compares without regard to case. With no `service`, any of the three will do.
    fn matches(self, text: &[u8], service: &str) -> bool {
        let Some((before, after)) = split_at_byte(self.0, b'{').map(|(before, rest)| (before, &rest[1..]))
        else {
            return text.eq_ignore_ascii_case(self.0.as_bytes());
        };
        let middle = text.get(before.len()..text.len().saturating_sub(after.len())).unwrap_or_default();
        let is_service = |name: &&str| {
            (service.is_empty() || service == *name) && middle.eq_ignore_ascii_case(name.as_bytes())
        };
        Service::NAMES.iter().any(is_service)
            && text[..before.len()].eq_ignore_ascii_case(before.as_bytes())
            && text[before.len() + middle.len()..].eq_ignore_ascii_case(after.as_bytes())
    }

    pub fn with(self, service: &str) -> impl fmt::Display + use<> {
        self.0.replace("{}", if service.is_empty() { "<service>" } else { service })
    }
}

/// One kind of document.
pub(crate) struct Schema {
    pub protocol: &'static Field,
    pub roots: &'static [Template],
    /// Both are [`Template::UNKNOWN`] where no source is sure of them.
    pub namespace: Template,
    pub media_type: Template,
    /// Parts of the names of other namespaces whose elements the mappings also apply to.
    pub extensions: &'static [&'static str],
    pub mappings: &'static [Mapping],
    /// The field that says which service the document is for.
    pub service: Option<&'static Field>,
    /// Adds to the Info column, and makes any checks that span the document.
    pub conclude: for<'a> fn(&mut Context<'a>, &Facts<'a, '_>) -> Aside<'a>,
}

impl Listed for Schema {}

impl Schema {
    /// The schema of a document, by its root element: media types are too often wrong.
    pub fn of(tables: &Tables, root: &Element<'_>) -> Option<(&'static Self, Option<Service>)> {
        let named = |schema: &&'static Self| {
            Some((*schema, schema.roots.iter().find(|name| name.matches(root.local.as_bytes(), ""))?))
        };
        let (schema, name) = tables.list::<Self>().iter().find_map(named)?;
        // A root of the same name in an unrelated namespace is another kind of document.
        let namespace = root.namespace;
        let is_related = namespace.is_empty()
            || namespace.contains("3gpp")
            || ["urn:ietf", "urn:oma"].iter().any(|start| namespace.starts_with(start));
        let service =
            [root.local, namespace].into_iter().find_map(|text| Service::sole_mention([text.as_bytes()]));
        (is_related || name.0.contains("{}")).then_some((schema, service))
    }
}

/// How the text of an element or attribute becomes a value.
#[derive(Clone, Copy)]
pub(crate) enum Reading {
    /// As the field's type says.
    Plain,
    /// A number that stands for a measurement.
    Coded(fn(u64) -> f64),
    /// A URI whose headers may hold a whole request.
    RequestUri,
    /// A MIKEY message in hex.
    Mikey,
    /// Text with parts of its own. The function is given the text and its source.
    Composite(for<'a> fn(&mut Context<'a>, &'a [u8], &'a [u8])),
    /// An access token for the document's service.
    Token,
}

/// Gives a field to an element or to one of its attributes.
pub(crate) struct Mapping {
    /// The local name of the element's parent; empty for any.
    pub parent: &'static str,
    /// The element's local name; one that starts with `-` follows the name of any service.
    pub element: &'static str,
    /// The attribute's local name; empty for the element's own content.
    pub attribute: &'static str,
    pub field: &'static Field,
    pub reading: Reading,
}

impl Mapping {
    /// Reads `element`, `parent/element` or `element@attribute`.
    pub const fn new(path: &'static str, field: &'static Field, reading: Reading) -> Self {
        let (path, attribute) = match split_at_byte(path, b'@') {
            Some(parts) => parts,
            None => (path, ""),
        };
        let (parent, element) = match split_at_byte(path, b'/') {
            Some(parts) => parts,
            None => ("", path),
        };
        Self { parent, element, attribute, field, reading }
    }
}

const fn split_at_byte(text: &'static str, separator: u8) -> Option<(&'static str, &'static str)> {
    let mut index = 0;
    while index < text.len() {
        if text.as_bytes()[index] == separator {
            return Some((text.split_at(index).0, text.split_at(index + 1).1));
        }
        index += 1;
    }
    None
}

/// The typed values that a walk met, in document order.
pub(crate) struct Facts<'a, 'w> {
    pub root: &'a Element<'a>,
    /// The parts of the multipart body that the document is one of.
    pub siblings: &'a [Part<'a>],
    pub values: &'w [(&'static Field, Value<'a>)],
}

impl<'a> Facts<'a, '_> {
    pub fn all(&self, field: &'static Field) -> impl Iterator<Item = Value<'a>> {
        self.values.iter().filter(move |(found, _)| *found == field).map(|(_, value)| *value)
    }

    pub fn first(&self, field: &'static Field) -> Option<Value<'a>> {
        self.all(field).next()
    }

    pub fn text(&self, field: &'static Field) -> Option<&'a [u8]> {
        self.first(field)?.as_bytes()
    }

    /// Tells the first few values of `field`, after `lead`.
    pub fn tell_some(&self, cx: &mut Context<'_>, lead: &str, field: &'static Field) {
        const MOST_TOLD: usize = 3;
        let count = self.all(field).count();
        for (index, value) in self.all(field).take(MOST_TOLD).enumerate() {
            let (lead, comma) =
                (if index == 0 { lead } else { "" }, if index + 1 < count.min(MOST_TOLD) { "," } else { "" });
            match value {
                Value::Text(text) => {
                    cx.tell(format_args!("{lead}{}{comma}", brief(text)));
                }
                other => cx.tell(format_args!("{lead}{other}{comma}")),
            }
        }
        if count > MOST_TOLD {
            cx.tell(format_args!("and {} more", count - MOST_TOLD));
        }
    }
}

/// Declares a schema's fields, maps paths to them in `MAPPINGS`, and puts them and `SCHEMA` in a `DECLARATION`.
///
/// A row is `"path" | "another path" => NAME = declaration;`, with `, Reading` before the `;` for
/// a value that is not plain. A row without a path only declares.
macro_rules! mappings {
    ($clause:expr;
     $($($path:literal)|* => $name:ident = $kind:ident($($arg:expr),*) $(.$option:ident($($value:expr),*))* $(, $reading:expr)?;)*) => {
        $crate::model::fields! { $clause, deep; $($name = $kind($($arg),*)$(.$option($($value),*))*;)* }
        pub(crate) static DECLARATION: $crate::pass::Protocol =
            $crate::pass::Protocol { fields: &[FIELDS], rules: &[], entries: &[&SCHEMA] };
        static MAPPINGS: &[Mapping] = &mappings!(@rows [] $([$($path)*] $name [$($reading)?])*);
    };
    (@rows [$($done:expr,)*]) => { [$($done),*] };
    (@rows [$($done:expr,)*] [$($path:literal)*] $name:ident [] $($rest:tt)*) => {
        mappings!(@rows [$($done,)* $(Mapping::new($path, &$name, $crate::protocols::xml::schema::Reading::Plain),)*] $($rest)*)
    };
    (@rows [$($done:expr,)*] [$($path:literal)*] $name:ident [$reading:expr] $($rest:tt)*) => {
        mappings!(@rows [$($done,)* $(Mapping::new($path, &$name, $reading),)*] $($rest)*)
    };
}
pub(super) use mappings;
