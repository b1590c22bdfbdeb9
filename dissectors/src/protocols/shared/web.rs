//! The tables through which the users of HTTP are reached: by a request's path, or by named values.

use super::token::{self, Demand};
use crate::model::limits;
use crate::parse::text::{self, Parameter};
use crate::pass::{Context, Listed};

/// Recognises a path of its own, and says what a token must allow to get there. It is given the
/// segments, decoded, and the bytes that they came from; a response has none.
pub(crate) struct Resource(pub DissectPath);

type DissectPath = for<'a> fn(&mut Context<'a>, &[&'a [u8]], &'a [u8]) -> Option<Demand<'a>>;

impl Listed for Resource {}

/// A name and its value, both decoded.
#[derive(Clone, Copy)]
pub(crate) struct Pair<'a> {
    pub name: &'a [u8],
    pub value: &'a [u8],
    pub source: &'a [u8],
}

/// Looks for names of its own in a query, a form, a challenge or a JSON object.
pub(crate) struct NamedValues(pub for<'a> fn(&mut Context<'a>, &[Pair<'a>], &'a [u8]));

impl Listed for NamedValues {}

pub(crate) fn dissect_path<'a>(cx: &mut Context<'a>, path: &'a [u8], source: &'a [u8]) -> Option<Demand<'a>> {
    const MOST_SEGMENTS: usize = 64;
    if !cx.is_deep() {
        return None;
    }
    let segments = path.splitn(MOST_SEGMENTS, |byte| *byte == b'/').filter(|segment| !segment.is_empty());
    let segments: Vec<_> = segments.map(|segment| cx.percent_decode(segment)).collect();
    cx.tables.list().iter().find_map(|Resource(dissect)| dissect(cx, &segments, source))
}

/// The pairs of `name=value&name=value`.
pub(crate) fn form_pairs<'a>(cx: &Context<'a>, form: &'a [u8]) -> Vec<Pair<'a>> {
    let decode = |text: &'a [u8]| {
        let spaced = text.iter().map(|byte| if *byte == b'+' { b' ' } else { *byte });
        cx.percent_decode(if text.contains(&b'+') { cx.arena.alloc_slice_fill_iter(spaced) } else { text })
    };
    let pair = |source: &'a [u8]| {
        let (name, value) = text::split_or_all(source, b'=');
        Pair { name: decode(name), value: decode(value), source }
    };
    form.splitn(limits::FORM_PAIRS, |byte| *byte == b'&')
        .filter(|piece| !piece.is_empty())
        .map(pair)
        .collect()
}

pub(crate) fn dissect_query<'a>(cx: &mut Context<'a>, query: &'a [u8]) {
    if cx.is_deep() {
        dissect_pairs(cx, &form_pairs(cx, query), query);
    }
}

/// Dissects what follows the scheme of a WWW-Authenticate header.
pub(crate) fn dissect_challenge<'a>(cx: &mut Context<'a>, parameters: &'a [u8]) {
    let pair = |found: Parameter<'a>| Pair {
        name: found.name,
        value: text::unquote(found.value),
        source: found.whole,
    };
    let pairs: Vec<_> = text::split_unquoted(parameters, b',')
        .take(limits::FORM_PAIRS)
        .map(Parameter::new)
        .map(pair)
        .collect();
    dissect_pairs(cx, &pairs, parameters);
}

/// Offers `pairs` to those who know their names, and shows the tokens among their values.
pub(crate) fn dissect_pairs<'a>(cx: &mut Context<'a>, pairs: &[Pair<'a>], source: &'a [u8]) {
    if !pairs.is_empty() {
        cx.tables.list().iter().for_each(|NamedValues(dissect)| dissect(cx, pairs, source));
    }
    for pair in pairs {
        token::show(cx, pair.value, pair.source, pair.name);
    }
}
