//! What a path asks of the key management server (TS 33.180 D.2).

use crate::model::{Value, fields, ntp_time};
use crate::pass::{Context, Protocol};
use crate::protocols::shared::token::{Access, Demand};
use crate::protocols::shared::web::Resource;

pub(crate) static DECLARATION: Protocol =
    Protocol { fields: &[FIELDS], entries: &[&Resource(dissect)], ..Protocol::NONE };

fields! {
    "TS 33.180 D.2", deep;
    KMS = protocol("kms", "KMS Request").unfolded();
    REQUEST = text("kms.request", "Asks for").harmless().words(&["init", "keyprov", "certcache"]);
    USER = text("kms.request.user", "Keys of").identity();
    TIME = time("kms.request.time", "Keys valid at").harmless();
}

fn dissect<'a>(cx: &mut Context<'a>, path: &[&'a [u8]], source: &'a [u8]) -> Option<Demand<'a>> {
    let root = path.windows(2).position(|pair| matches!(pair, [b"keymanagement", b"identity"]))?;
    let [_version, request, details @ ..] = &path[root + 2..] else { return None };
    let details = if *request == b"keyprov" { details } else { &[] };
    let time = details.get(1).and_then(|digits| u64::from_str_radix(str::from_utf8(digits).ok()?, 16).ok());
    cx.text_layer(&KMS, source, |cx| {
        cx.add(&REQUEST, source, Value::Text(request));
        details.first().into_iter().for_each(|user| cx.add(&USER, source, Value::Text(user)));
        time.into_iter().for_each(|time| cx.add(&TIME, source, ntp_time(time)));
    });
    // A user may be given the keys of a group or a function, so the path says nothing of the token's ID.
    Some(Demand { access: Some(Access::Keys), user: None })
}
