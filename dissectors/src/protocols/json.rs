//! JSON bodies.

use crate::model::{Field, Value, brief, fields, limits, rules};
use crate::parse::json::Json;
use crate::pass::faults::LIMIT;
use crate::pass::{Context, Later, Protocol};
use crate::protocols::shared::body::{self, Aside, BodyType, Content};
use crate::protocols::shared::token;
use crate::protocols::shared::web::{self, Pair};

pub(crate) static DECLARATION: Protocol = Protocol {
    fields: &[FIELDS],
    rules: &[RULES],
    entries: &[&BodyType { fits, ..BodyType::new(&["application/json"], dissect) }],
};

rules! {
    SYNTAX = malformed("json.syntax", "RFC 8259 2", "A JSON body is not well-formed");
}

fields! {
    "RFC 8259", deep;
    JSON = protocol("json", "JSON").mixed().unfolded();
    OBJECT = group("json.object", "Object").unfolded();
    ARRAY = group("json.array", "Array");
    KEY = text("json.key", "Name").harmless().hidden();
    STRING = text("json.value.string", "String").content();
    NUMBER = text("json.value.number", "Number").content();
    LITERAL = text("json.value.literal", "Literal").one_of(&["true", "false", "null"]);
}

fn is_declared(media_type: &[u8]) -> bool {
    media_type.ends_with(b"json")
}

/// Servers that are written in a hurry send it under any type.
fn fits(media_type: &[u8], data: &[u8]) -> bool {
    is_declared(media_type) || data.starts_with(b"{\"") && data.trim_ascii_end().ends_with(b"}")
}

fn dissect<'a>(cx: &mut Context<'a>, content: Content<'a>) -> Later<'a, Aside<'a>> {
    if !cx.is_deep() {
        return Later::default();
    }
    let data = content.data;
    match Json::values(data).take_while(|_| data.len() <= limits::JSON_BYTES).collect::<Result<Vec<_>, _>>() {
        Ok(values) if !values.is_empty() => values.into_iter().for_each(|value| dissect_document(cx, value)),
        outcome => {
            body::dissect_other(cx, content);
            if let Some(error) = outcome.err().filter(|_| is_declared(content.bare_type())) {
                cx.finding_unless_cut(&SYNTAX, data, format_args!("expected JSON, found an error: {error}"));
            } else if data.len() > limits::JSON_BYTES {
                cx.tell(format_args!("[JSON beyond the limit of {} MiB]", limits::JSON_BYTES >> 20));
            }
        }
    }
    Later::default()
}

fn dissect_document<'a>(cx: &mut Context<'a>, document: Json<'a>) {
    let mut inner = Vec::new();
    cx.text_layer(&JSON, document.source(), |cx| put_value(cx, None, document, 0, &mut inner));
    let pair = |(name, value): (Json<'a>, Json<'a>)| Pair {
        name: name.text(cx.arena),
        value: value.text(cx.arena),
        source: value.source(),
    };
    let pairs: Vec<_> = document.members().into_iter().take(limits::FORM_PAIRS).map(pair).collect();
    web::dissect_pairs(cx, &pairs, document.source());
    inner.iter().for_each(|pair| token::show(cx, pair.value, pair.source, pair.name));
}

/// Gathers in `inner` the strings below the top object that may be tokens.
fn put_value<'a>(
    cx: &mut Context<'a>,
    name: Option<Json<'a>>,
    value: Json<'a>,
    depth: usize,
    inner: &mut Vec<Pair<'a>>,
) {
    let (source, text) = (value.source(), value.text(cx.arena));
    let label = name.map(|name| name.text(cx.arena));
    name.zip(label).into_iter().for_each(|(name, label)| cx.add(&KEY, name.source(), Value::Text(label)));
    let field = field_of(value);
    let is_container = field == &OBJECT || field == &ARRAY;
    cx.add(field, source, if is_container { Value::None } else { Value::Text(text) });
    label.into_iter().for_each(|label| cx.rename(format_args!("{}", brief(label))));
    if field == &STRING && (depth > 1 || name.is_none()) && text.starts_with(b"ey") {
        inner.push(Pair { name: label.unwrap_or_default(), value: text, source });
    }
    if !is_container {
        return;
    }
    if depth >= limits::JSON_DEPTH {
        return cx.finding(
            &LIMIT,
            source,
            format_args!("the depth of JSON exceeds the limit of {}", limits::JSON_DEPTH),
        );
    }
    let node = cx.descend();
    value.members().into_iter().for_each(|(name, value)| put_value(cx, Some(name), value, depth + 1, inner));
    value.elements().into_iter().for_each(|value| put_value(cx, None, value, depth + 1, inner));
    cx.close(node);
}

fn field_of(value: Json<'_>) -> &'static Field {
    match value.source().first() {
        Some(b'{') => &OBJECT,
        Some(b'[') => &ARRAY,
        Some(b'"') => &STRING,
        Some(b't' | b'f' | b'n') => &LITERAL,
        _ => &NUMBER,
    }
}
