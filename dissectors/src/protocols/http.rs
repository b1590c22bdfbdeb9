//! The header section of an HTTP message, which may upgrade its connection.

use crate::model::{Value, brief, fields};
use crate::parse::text;
use crate::pass::stream::{Framer, head_length};
use crate::pass::{Context, Protocol, Tables};
use crate::protocols::shared::opening;

pub(crate) static DECLARATION: Protocol =
    Protocol { fields: &[FIELDS], entries: &[&HEAD, &BODY], ..Protocol::NONE };

static HEAD: Framer = Framer {
    name: "http",
    unit: "HTTP",
    starts: |_, data| starts_http(data),
    measure: Some(head_length),
    dissect: Some(dissect),
    successor,
    ..Framer::OPAQUE
};

/// What follows a header section that upgrades to nothing.
static BODY: Framer = Framer { unit: "HTTP", ..Framer::OPAQUE };

fields! {
    "RFC 9112 2.1", shallow;
    HTTP = protocol("http", "HTTP");
    HTTP_LINE = text("http.line", "Line");
}

fn starts_http(data: &[u8]) -> bool {
    const STARTS: [&[u8]; 7] =
        [b"HTTP/1.", b"GET /", b"POST /", b"PUT /", b"HEAD /", b"DELETE /", b"GET http"];
    STARTS.iter().any(|start| data.starts_with(start))
}

fn successor(tables: &Tables, head: &[u8]) -> Option<&'static Framer> {
    text::header_value(head, &["upgrade"])
        .and_then(|protocol| Framer::named(tables, protocol))
        .or(Some(&BODY))
}

/// Shows the header section of an HTTP message.
fn dissect<'a>(cx: &mut Context<'a>, head: &'a [u8]) {
    let lines = || text::lines(head).take_while(|line| !line.is_empty());
    cx.text_layer(&HTTP, head, |cx| lines().for_each(|line| cx.add(&HTTP_LINE, line, Value::Text(line))));
    if text::header_value(head, &["upgrade"]).is_some() {
        opening::extend(cx);
    }
    let first = brief(lines().next().unwrap_or_default());
    cx.remark(format_args!("{first}"));
    cx.headline("HTTP", format_args!("{first}"));
}
