//! What the grammars of headers have in common: numbers, lists and parameters.

use crate::model::{Field, Kind, Service, brief, fields};
use crate::parse::text;
use crate::parse::text::Parameter;
use crate::pass::Context;
use crate::protocols::sip::findings::{SIP_HEADER, SIP_NUMBER};

fields! {
    "RFC 3261 7.3", deep;
    PARAMETER = text("sip.header.param", "Parameter").mixed();
}

/// Takes a header's value apart. It is told the MC service that the message names, where that matters.
pub(crate) type Grammar = for<'a> fn(&mut Context<'a>, &'a [u8], Option<Service>);

/// Reports `digits` unless they are a number up to `most`.
pub(super) fn check_number<'a>(cx: &mut Context<'a>, what: &str, digits: &'a [u8], most: u64) {
    if text::decimal(digits).is_none_or(|number| number > most) {
        let message =
            format_args!("expected a number from 0 to {most} in {what}, found \"{}\"", brief(digits));
        cx.finding_unless_cut(&SIP_NUMBER, digits, message);
    }
}

/// Calls `each` for every element of a comma-separated header, and reports empty ones.
pub(super) fn for_each_element<'a>(
    cx: &mut Context<'a>,
    name: &str,
    value: &'a [u8],
    mut each: impl FnMut(&mut Context<'a>, &'a [u8]),
) {
    for element in text::split_unquoted(value, b',') {
        if element.is_empty() {
            cx.finding_unless_cut(
                &SIP_HEADER,
                value,
                format_args!("expected a value in {name}, found an empty one"),
            );
        } else {
            each(cx, element);
        }
    }
}

/// Parameters that have fields of their own.
pub(super) type ParameterFields = &'static [(&'static str, &'static Field)];

/// Adds each parameter as its field in `known`, or else as a plain parameter.
pub(super) fn put_parameters<'a>(
    cx: &mut Context<'a>,
    parameters: impl Iterator<Item = Parameter<'a>>,
    known: ParameterFields,
) {
    for parameter in parameters {
        match known.iter().find(|(name, _)| parameter.is(name)) {
            Some((_, field)) if field.kind() == Kind::Uint => {
                cx.put_decimal(field, parameter.value);
                check_number(cx, field.label(), parameter.value, u32::MAX.into());
            }
            // As in Wireshark, a bare name stands for its own value.
            Some((_, field)) if parameter.whole == parameter.name => cx.put_text(field, parameter.name),
            Some((_, field)) if parameter.is("text") => cx.put_text(field, text::unquote(parameter.value)),
            Some((_, field)) => cx.put_text(field, parameter.value),
            None => put_plain_parameter(cx, &PARAMETER, parameter),
        }
    }
}

pub(super) fn put_plain_parameter<'a>(cx: &mut Context<'a>, field: &'static Field, parameter: Parameter<'a>) {
    if parameter.whole.is_empty() {
        let message = format_args!("expected a parameter after the separator, found an empty one");
        cx.finding_unless_cut(&SIP_HEADER, parameter.whole, message);
    } else {
        cx.put_text(field, parameter.whole);
    }
}
