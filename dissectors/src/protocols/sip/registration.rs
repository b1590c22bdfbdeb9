//! Passes on what a registration reveals about the IPsec associations that will follow it.

use super::header::basic::split_credentials;
use super::header::table::{Identified, SECURITY_CLIENT, SECURITY_SERVER, SECURITY_VERIFY, WWW_AUTHENTICATE};
use crate::parse::text;
use crate::pass::Context;
use crate::protocols::shared::ipsec::Negotiations;

pub(super) fn teach_ipsec(cx: &mut Context<'_>, headers: &[Identified<'_>]) {
    for (field, value) in headers.iter().filter_map(|found| Some((found.known?.field, found.header.value))) {
        if field == &WWW_AUTHENTICATE {
            cx.learn(|memory, _| memory.of::<Negotiations>().learn_challenge(split_credentials(value).1));
        } else if [&SECURITY_CLIENT, &SECURITY_SERVER, &SECURITY_VERIFY].contains(&field) {
            cx.learn(|memory, now| {
                text::split_unquoted(value, b',')
                    .for_each(|offer| memory.of::<Negotiations>().learn_offer(offer, now));
            });
        }
    }
}
