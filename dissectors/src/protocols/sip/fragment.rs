//! `message/sipfrag`: part of another SIP message, such as the status line that reports on a REFER.
//!
//! It has fields of its own, so that a NOTIFY does not pass for the response that it quotes.

use super::start_line::StartLine;
use crate::model::fields;
use crate::parse::text;
use crate::pass::{Context, Later};
use crate::protocols::shared::body::{Aside, Content};

fields! {
    "RFC 3420 2", shallow;
    FRAGMENT = protocol("sipfrag", "SIP fragment").mixed().unfolded();
    LINE = text("sipfrag.line", "Line").mixed();
    STATUS = number("sipfrag.status", "Status code").harmless();
    METHOD = text("sipfrag.method", "Method").harmless();
}

pub(super) fn dissect<'a>(cx: &mut Context<'a>, content: Content<'a>) -> Later<'a, Aside<'a>> {
    cx.text_layer(&FRAGMENT, content.data, |cx| {
        let mut is_first = true;
        for line in text::lines(content.data) {
            let node = cx.open(&LINE, line);
            if !line.is_empty() && std::mem::take(&mut is_first) {
                dissect_start(cx, line);
            }
            cx.close(node);
        }
    });
    Later::default()
}

/// A fragment need not have a start line.
fn dissect_start<'a>(cx: &mut Context<'a>, line: &'a [u8]) {
    let start = StartLine::of(line);
    match start {
        StartLine::Response { code, .. } => _ = cx.put_decimal(&STATUS, code),
        StartLine::Request { method, .. } => cx.put(&METHOD, method),
        StartLine::Unreadable => return,
    }
    cx.tell(format_args!("enclosing {}", start.name()));
}
