//! The xcap-diff body: changed configuration documents, and group keys.

use crate::pass::Context;
use crate::protocols::shared::body::Aside;
use crate::protocols::xml::schema::{Facts, Mapping, Reading, Schema, Template, XML, mappings};

static SCHEMA: Schema = Schema {
    protocol: &PROTOCOL,
    roots: &[Template("xcap-diff")],
    namespace: Template("urn:ietf:params:xml:ns:xcap-diff"),
    media_type: Template("application/xcap-diff+xml"),
    extensions: &["GKTP"],
    mappings: MAPPINGS,
    service: None,
    conclude,
};

mappings! {
    "RFC 5874 3";
    => PROTOCOL = protocol("xcap_diff", "XCAP Diff").kind_of(&XML).unfolded();
    "xcap-diff@xcap-root" => ROOT = text("xcap_diff.root", "XCAP root").mixed();
    "document@sel" => DOCUMENT = text("xcap_diff.document", "Document").mixed();
    "document@new-etag" => NEW_TAG = text("xcap_diff.new_etag", "New ETag").mixed();
    "document@previous-etag" => OLD_TAG = text("xcap_diff.previous_etag", "Previous ETag").mixed();
    "element@sel" | "attribute@sel" => SELECTOR = text("xcap_diff.selector", "Selector").mixed();
    "element@exists" | "attribute@exists" => EXISTS = boolean("xcap_diff.exists", "Exists");
    "GKTP" => GROUP_KEY = text("xcap_diff.gktp", "Group key transport payload").secret().see("TS 24.481"), Reading::Mikey;
}

fn conclude<'a>(cx: &mut Context<'a>, facts: &Facts<'a, '_>) -> Aside<'a> {
    facts.tell_some(cx, "changed ", &DOCUMENT);
    Aside { subject: facts.text(&SELECTOR), ..Aside::default() }
}
