//! The body of an HTML form: `name=value&name=value`.

use crate::model::{Value, brief, fields};
use crate::pass::{Context, Later, Protocol};
use crate::protocols::shared::body::{Aside, BodyType, Content};
use crate::protocols::shared::web;

pub(crate) static DECLARATION: Protocol = Protocol {
    fields: &[FIELDS],
    entries: &[&BodyType::new(&["application/x-www-form-urlencoded"], dissect)],
    ..Protocol::NONE
};

fields! {
    "RFC 6749 appendix B", deep;
    FORM = protocol("urlencoded-form", "Form").mixed().unfolded();
    KEY = text("urlencoded-form.key", "Name").mixed().hidden();
    VALUE = text("urlencoded-form.value", "Value").content();
}

fn dissect<'a>(cx: &mut Context<'a>, Content { data, .. }: Content<'a>) -> Later<'a, Aside<'a>> {
    if cx.is_deep() {
        let pairs = web::form_pairs(cx, data.trim_ascii_end());
        cx.text_layer(&FORM, data, |cx| {
            for pair in &pairs {
                cx.add(&KEY, pair.source, Value::Text(pair.name));
                cx.add(&VALUE, pair.source, Value::Text(pair.value));
                cx.rename(format_args!("{}", brief(pair.name)));
            }
        });
        web::dissect_pairs(cx, &pairs, data);
    }
    Later::default()
}
