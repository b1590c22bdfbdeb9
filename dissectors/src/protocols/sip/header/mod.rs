//! SIP headers, each taken apart by its grammar.

pub(super) mod address;
pub(super) mod basic;
pub(super) mod correlation;
mod essentials;
pub(super) mod grammar;
pub(super) mod service;
pub(super) mod table;
pub(super) mod via;
pub(super) mod warning;

pub(super) use self::essentials::Essentials;
use self::grammar::check_number;
pub(super) use self::table::identify;
use self::table::{Identified, Known};
use super::findings::{SIP_HEADER, SIP_REPEATED};
use crate::model::{Field, Kind, Service, Value, brief, fields};
use crate::parse::text;
use crate::parse::text::Header;
use crate::pass::Context;

fields! {
    "RFC 3261 7.3", deep;
    OTHER = text("sip.other_header", "Other header").content();
    UNRECOGNISED = group("sip.unrecognized_header", "A header with no field of its own").hidden();
    CALL = text("sip.call_id_generated", "Call-ID").alias_of(&[&table::CALL_ID]).shallow();
}

pub(crate) fn dissect_all<'a>(cx: &mut Context<'a>, headers: &[Identified<'a>], service: Option<Service>) {
    let mut seen = [false; table::SINGLE.len()];
    for &Identified { header, known } in headers {
        let Some(&Known { field, grammar, .. }) = known else {
            dissect_unknown(cx, header);
            cx.put(&UNRECOGNISED, header.line);
            continue;
        };
        if field.kind() == Kind::Uint {
            dissect_number(cx, field, header);
        } else {
            cx.put_text(field, header.value);
        }
        let node = cx.descend();
        if cx.is_deep() {
            if let Some(grammar) = grammar {
                grammar(cx, header.value, service);
            }
            if let Some(index) = table::SINGLE.iter().position(|single| *single == field)
                && std::mem::replace(&mut seen[index], true)
            {
                cx.finding(
                    &SIP_REPEATED,
                    header.line,
                    format_args!("expected one {} header, found several", field.label()),
                );
            }
        }
        cx.close_over(node, header.line);
    }
}

fn dissect_unknown<'a>(cx: &mut Context<'a>, header: Header<'a>) {
    cx.put_text(&OTHER, if header.name.is_empty() { header.line } else { header.value });
    if text::is_token(header.name) {
        cx.rename(format_args!("{}", brief(header.name)));
    } else {
        let message = format_args!("expected a header name and a colon, found {}", brief(header.line));
        cx.finding_unless_cut(&SIP_HEADER, header.line, message);
    }
    let node = cx.descend();
    cx.close_over(node, header.line);
}

fn dissect_number<'a>(cx: &mut Context<'a>, field: &'static Field, header: Header<'a>) {
    // Retry-After may go on with a comment and parameters.
    let is_end = |byte: &u8| field == &table::RETRY_AFTER && matches!(byte, b' ' | b'(' | b';');
    let digits = header.value.split(is_end).next().unwrap_or_default();
    let most = if field == &table::MAX_FORWARDS { 255 } else { u32::MAX.into() };
    match text::decimal(digits) {
        Some(number) => cx.add(field, digits, Value::Uint(number)),
        None => dissect_unknown(cx, header),
    }
    check_number(cx, field.label(), digits, most);
}
