//! Builds the tree of whatever can be read, and notes the first thing that is not well-formed.

use std::borrow::Cow;

use bumpalo::Bump;
use bumpalo::collections::{String as BumpString, Vec as BumpVec};
use quick_xml::Reader;
use quick_xml::escape::{EscapeError, unescape};
use quick_xml::events::{BytesStart, Event};

use super::grammar;
use super::tree::{Attribute, Binding, Element, Scope, resolve, same, split_name};
use crate::model::{brief, limits, offset_in};

/// More namespace declarations in scope than any real document has. Lookups walk them all.
const MOST_BINDINGS: usize = 256;

/// The first thing that was wrong with a document.
pub(crate) struct Fault<'a> {
    pub message: String,
    pub at: &'a str,
    pub unparsed: &'a str,
    pub is_limit: bool,
}

pub(crate) struct Document<'a> {
    /// The root, and whatever stands beside it.
    pub elements: &'a [Element<'a>],
    pub fault: Option<Fault<'a>>,
}

/// An element whose end tag has not come yet.
struct Open<'a> {
    element: Element<'a>,
    start: usize,
    children: BumpVec<'a, Element<'a>>,
    /// The character data, once it has come in more than one piece.
    joined: Option<BumpString<'a>>,
}

struct Parser<'a> {
    arena: &'a Bump,
    source: &'a str,
    /// The first entry stands for the document itself.
    open: BumpVec<'a, Open<'a>>,
    nodes: usize,
    /// A document type may declare entities. They are left as they stand.
    may_have_entities: bool,
    fault: Option<Fault<'a>>,
}

/// Parses as much of `source` as it can. `scope` is for a fragment of another document.
pub(crate) fn parse<'a>(arena: &'a Bump, source: &'a str, scope: Scope<'a>) -> Document<'a> {
    let mut parser = Parser {
        arena,
        source,
        open: BumpVec::with_capacity_in(8, arena),
        nodes: 0,
        may_have_entities: false,
        fault: None,
    };
    parser.push(Element { scope, ..Element::default() }, 0);
    if let Some((at, character)) = grammar::forbidden_character(source) {
        parser.refuse_character(&source[at..at + character.len_utf8()], character);
    }
    parser.run();
    if let Some(unclosed) = parser.open[1..].last().map(|open| (open.element.name, open.element.start_tag)) {
        parser.complain(unclosed.1, format!("expected </{}>, found the end of the document", unclosed.0));
    }
    while parser.open.len() > 1 {
        parser.close(source.len());
    }
    let (elements, stray) = parser
        .open
        .pop()
        .map(|all| (all.children.into_bump_slice(), all.element.text_source))
        .unwrap_or_default();
    match elements {
        [] => parser.complain(source, "expected a root element, found none".to_owned()),
        [_, second, ..] => parser
            .complain(second.start_tag, format!("expected one root element, found also <{}>", second.name)),
        _ if !stray.is_empty() => {
            parser.complain(stray, "expected nothing outside the root element, found text".to_owned());
        }
        _ => {}
    }
    Document { elements, fault: parser.fault }
}

impl<'a> Parser<'a> {
    fn run(&mut self) {
        let mut reader = Reader::from_str(self.source);
        let config = reader.config_mut();
        (config.check_end_names, config.allow_unmatched_ends, config.allow_dangling_amp) =
            (false, true, true);
        // The reader's positions leave out a byte order mark.
        let skipped = if self.source.starts_with('\u{feff}') { '\u{feff}'.len_utf8() } else { 0 };
        let mut start = skipped;
        loop {
            let event = reader.read_event();
            let end = skipped + reader.buffer_position() as usize;
            let raw = self.source.get(start..end).unwrap_or_default();
            match event {
                Ok(Event::Start(tag)) => self.start(&tag, raw, start),
                Ok(Event::Empty(tag)) => {
                    self.start(&tag, raw, start);
                    self.close(end);
                }
                Ok(Event::End(tag)) => self.end(tag.name().0, raw, end),
                // References come as events of their own, so only a stray ampersand starts a text.
                Ok(Event::Text(_)) if !raw.starts_with('&') => {
                    let has_bracket = raw.as_bytes().contains(&b']');
                    self.expect(!(has_bracket && raw.contains("]]>")), raw, "]]> only at the end of CDATA");
                    self.text(raw, raw);
                }
                Ok(Event::Text(_) | Event::GeneralRef(_)) => {
                    let text = self.unescape(raw);
                    self.text(text, raw);
                }
                Ok(Event::CData(data)) => self.text(self.borrow(&data), raw),
                Ok(Event::Eof) => return,
                Ok(Event::Comment(text)) => {
                    self.expect(grammar::is_comment(&text), raw, "no -- inside a comment");
                }
                Ok(Event::Decl(_)) => {
                    self.expect(start == skipped, raw, "the XML declaration only at the very start");
                    self.expect(
                        grammar::is_declaration(raw),
                        raw,
                        "a declaration such as <?xml version=\"1.0\"?>",
                    );
                }
                Ok(Event::PI(instruction)) => {
                    let target = instruction.split_ascii_whitespace().next().unwrap_or_default();
                    let is_named = grammar::is_qualified_name(target) && !target.eq_ignore_ascii_case("xml");
                    self.expect(is_named, raw, "a processing instruction with a name other than xml");
                }
                Ok(Event::DocType(_)) => {
                    self.expect(self.nodes == 0, raw, "the document type before the root element");
                    self.may_have_entities =
                        ["<!ENTITY", "SYSTEM", "PUBLIC"].iter().any(|word| raw.contains(word));
                }
                Err(error) => {
                    return self.stop(start, format!("expected well-formed XML, found: {error}"), false);
                }
            }
            if self.open.len() > limits::XML_DEPTH {
                return self.stop(
                    end,
                    format!("the XML nesting depth exceeds the limit of {}", limits::XML_DEPTH),
                    true,
                );
            }
            if self.nodes > limits::XML_NODES {
                return self.stop(
                    end,
                    format!("the XML exceeds the limit of {} elements and attributes", limits::XML_NODES),
                    true,
                );
            }
            start = end;
        }
    }

    /// Gives a piece of an event the lifetime of the source that it points into.
    fn borrow(&self, piece: &str) -> &'a str {
        let offset = offset_in(self.source.as_bytes(), piece.as_bytes());
        offset.and_then(|offset| self.source.get(offset..offset + piece.len())).unwrap_or_default()
    }

    fn unescape(&mut self, raw: &'a str) -> &'a str {
        match unescape(raw) {
            Ok(Cow::Borrowed(text)) => text,
            Ok(Cow::Owned(text)) => {
                if let Some((_, character)) = grammar::forbidden_character(&text) {
                    self.refuse_character(raw, character);
                }
                self.arena.alloc_str(&text)
            }
            Err(EscapeError::UnrecognizedEntity(..)) if self.may_have_entities => raw,
            Err(_) => {
                self.complain(raw, "expected a predefined or numeric entity after &, found none".to_owned());
                raw
            }
        }
    }

    fn start(&mut self, tag: &BytesStart<'_>, raw: &'a str, start: usize) {
        let mut scope = self.open.last().and_then(|parent| parent.element.scope);
        let mut attributes = BumpVec::new_in(self.arena);
        for parsed in tag.attributes().with_checks(false).take(limits::XML_NODES) {
            let Ok(parsed) = parsed else {
                self.complain(
                    raw,
                    "expected attributes of the form name=\"value\", found something else".to_owned(),
                );
                break;
            };
            let (name, value_source) = (self.borrow(parsed.key.0), self.borrow(&parsed.value));
            let source = self.stretch(name, value_source, 1);
            let attribute = Attribute { name, value: self.unescape(value_source), value_source, source };
            let count = scope.map_or(0, |outer| outer.count) + 1;
            if let Some(prefix) = attribute.declared_prefix().filter(|_| count <= MOST_BINDINGS) {
                scope = Some(self.arena.alloc(Binding {
                    prefix: self.borrow(prefix),
                    namespace: attribute.value.trim(),
                    outer: scope,
                    count,
                }));
            }
            attributes.push(attribute);
        }
        self.nodes += 1 + attributes.len();
        let name = self.borrow(tag.name().0);
        let (prefix, local) = split_name(name);
        let (namespace, attributes) = (resolve(scope, prefix), attributes.into_bump_slice());
        let element =
            Element { name, local, namespace, scope, attributes, start_tag: raw, ..Element::default() };
        self.check_name(name, scope);
        self.check_attributes(&element);
        self.push(element, start);
    }

    fn check_name(&mut self, name: &'a str, scope: Scope<'a>) {
        let (prefix, _) = split_name(name);
        let is_declared = matches!(prefix, "" | "xml" | "xmlns")
            || !resolve(scope, prefix).is_empty()
            || scope.is_some_and(|innermost| innermost.count == MOST_BINDINGS);
        self.expect(grammar::is_qualified_name(name), name, "an XML name");
        self.expect(is_declared, name, "a prefix that an xmlns attribute declares");
    }

    fn check_attributes(&mut self, element: &Element<'a>) {
        for attribute in element.attributes {
            let Attribute { name, value_source, source, .. } = *attribute;
            let before =
                offset_in(self.source.as_bytes(), name.as_bytes()).and_then(|at| self.source.get(..at));
            let is_spaced = before.is_some_and(|before| before.ends_with([' ', '\t', '\r', '\n']));
            let is_unbound = value_source.is_empty() && name.starts_with("xmlns:");
            self.check_name(name, element.scope);
            self.expect(is_spaced, source, "white space before an attribute");
            self.expect(!value_source.contains('<'), source, "&lt; for < in an attribute's value");
            self.expect(!is_unbound, source, "a namespace for the prefix");
        }
        if let Some(repeated) = self.repeated_attribute(element) {
            self.expect(false, repeated, "each attribute only once");
        }
    }

    /// Two prefixes for one namespace do not make two names.
    fn repeated_attribute(&self, element: &Element<'a>) -> Option<&'a str> {
        element.attributes.get(1)?;
        let expanded = |attribute: &Attribute<'a>| match split_name(attribute.name) {
            ("" | "xml" | "xmlns", _) => (attribute.name, "", attribute.source),
            (prefix, local) => match resolve(element.scope, prefix) {
                "" => (attribute.name, "", attribute.source),
                namespace => (local, namespace, attribute.source),
            },
        };
        let mut names = BumpVec::from_iter_in(element.attributes.iter().map(expanded), self.arena);
        names.sort_unstable();
        names
            .windows(2)
            .find(|pair| pair[0].0 == pair[1].0 && same(pair[0].1, pair[1].1))
            .map(|pair| pair[1].2)
    }

    fn push(&mut self, element: Element<'a>, start: usize) {
        self.open.push(Open { element, start, children: BumpVec::new_in(self.arena), joined: None });
    }

    /// The source from the start of `first` to `extra` bytes past the end of `last`.
    fn stretch(&self, first: &'a str, last: &str, extra: usize) -> &'a str {
        let offset = |piece: &str| offset_in(self.source.as_bytes(), piece.as_bytes());
        offset(first)
            .zip(offset(last))
            .and_then(|(start, end)| self.source.get(start..end + last.len() + extra))
            .unwrap_or(first)
    }

    fn text(&mut self, text: &'a str, raw: &'a str) {
        let Some(so_far) = self.open.last().map(|open| open.element.text_source) else { return };
        let source = if so_far.is_empty() { raw } else { self.stretch(so_far, raw, 0) };
        let Some(open) = self.open.last_mut() else { return };
        if text.trim_ascii().is_empty() && (so_far.is_empty() || !open.children.is_empty()) {
            return;
        }
        if so_far.is_empty() {
            open.element.text = text;
        } else {
            open.joined
                .get_or_insert_with(|| BumpString::from_str_in(open.element.text, self.arena))
                .push_str(text);
        }
        open.element.text_source = source;
    }

    fn end(&mut self, name: &str, raw: &'a str, end: usize) {
        let matching =
            self.open[1..].iter().rposition(|open| open.element.name == name).map(|index| index + 1);
        if matching != Some(self.open.len() - 1) {
            let expected = self.open[1..]
                .last()
                .map_or("no end tag".to_owned(), |open| format!("</{}>", open.element.name));
            self.complain(raw, format!("expected {expected}, found </{name}>"));
        }
        // A misspelt end tag most likely means the innermost element.
        let depth = matching.unwrap_or(self.open.len() - 1).max(1);
        while self.open.len() > depth {
            self.close(end);
        }
    }

    fn close(&mut self, end: usize) {
        let Some(Open { element, start, children, joined }) = self.open.pop() else { return };
        let element = Element {
            children: children.into_bump_slice(),
            text: joined.map_or(element.text, BumpString::into_bump_str).trim_ascii(),
            text_source: element.text_source.trim_ascii(),
            source: self.source.get(start..end).unwrap_or_default(),
            ..element
        };
        if let Some(parent) = self.open.last_mut() {
            parent.children.push(element);
        }
    }

    #[inline]
    fn expect(&mut self, holds: bool, found: &'a str, expected: &str) {
        if !holds && self.fault.is_none() {
            self.complain(found, format!("expected {expected}, found \"{}\"", brief(found.as_bytes())));
        }
    }

    fn refuse_character(&mut self, at: &'a str, character: char) {
        self.complain(
            at,
            format!("expected a character that XML allows, found U+{:04X}", u32::from(character)),
        );
    }

    fn complain(&mut self, at: &'a str, message: String) {
        self.fault.get_or_insert(Fault { message, at, unparsed: "", is_limit: false });
    }

    fn stop(&mut self, offset: usize, message: String, is_limit: bool) {
        let unparsed = self.source.get(offset..).unwrap_or_default();
        let earlier = self.fault.take().filter(|_| !is_limit);
        self.fault = Some(Fault {
            unparsed,
            ..earlier.unwrap_or(Fault { message, at: unparsed, unparsed, is_limit })
        });
    }
}
