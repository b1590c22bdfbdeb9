//! The Warning header, whose text starts with a code of its own in MC services.

use std::fmt;

use nom::bytes::complete::take_till1;
use nom::character::complete::{digit1, multispace1};
use nom::combinator::rest;
use nom::sequence::preceded;
use nom::{IResult, Parser};

use super::grammar::for_each_element;
use crate::model::{Service, brief, fields};
use crate::parse::text;
use crate::pass::Context;
use crate::protocols::sip::findings::SIP_HEADER;
use crate::protocols::sip::warning_codes::meanings;

fields! {
    "RFC 3261 20.43", deep;
    CODE = number("sip.Warning.code", "Code").harmless();
    AGENT = text("sip.Warning.agent", "Agent").address();
    TEXT = text("sip.Warning.text", "Text").content();
    MC_CODE = number("sip.Warning.mc_code", "MC warning code").harmless().see("TS 24.281 4.4.2");
    MC_MEANING = text("sip.Warning.mc_meaning", "Meaning").harmless().see("TS 24.281 4.4.2");
}

/// The code, agent and text.
type Warning<'a> = (&'a [u8], &'a [u8], &'a [u8]);

fn warning(input: &[u8]) -> IResult<&[u8], Warning<'_>> {
    let agent = take_till1(|byte: u8| byte.is_ascii_whitespace());
    (digit1, preceded(multispace1, agent), preceded(multispace1, rest.map(text::unquote))).parse(input)
}

/// The digits of the MC code that starts a warning's text, and what the code means.
fn mc_code(text: &[u8], service: Option<Service>) -> Option<(&[u8], impl fmt::Display)> {
    let digits = text::words(text).next().filter(|digits| digits.len() == 3)?;
    Some((digits, meanings(text::decimal(digits)?, service)?))
}

/// The MC code of the first warning in `value` that has one, with its meaning.
pub(crate) fn explain(value: &[u8], service: Option<Service>) -> Option<impl fmt::Display> {
    let explain_one = |element| mc_code(warning(element).ok()?.1.2, service);
    let (digits, meaning) = text::split_unquoted(value, b',').find_map(explain_one)?;
    Some(fmt::from_fn(move |f| write!(f, "warning {}: {meaning}", brief(digits))))
}

pub(super) fn dissect<'a>(cx: &mut Context<'a>, value: &'a [u8], service: Option<Service>) {
    for_each_element(cx, "Warning", value, |cx, element| {
        let Some((_, (code, agent, text))) = warning(element).ok().filter(|(_, (code, ..))| code.len() == 3)
        else {
            let message = format_args!(
                "expected a three-digit code, an agent and a text in Warning, found {}",
                brief(element)
            );
            return cx.finding_unless_cut(&SIP_HEADER, element, message);
        };
        cx.put_decimal(&CODE, code);
        cx.put(&AGENT, agent);
        cx.put_text(&TEXT, text);
        if let Some((digits, meaning)) = mc_code(text, service) {
            cx.put_decimal(&MC_CODE, digits);
            cx.compose(&MC_MEANING, digits, format_args!("{meaning}"));
        }
    });
}
