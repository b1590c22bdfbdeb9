//! Shows what came of trying to open protected content.

use std::fmt;

use crate::crypto::keyring::Outcome;
use crate::model::{fields, rules};
use crate::pass::Context;

rules! {
    KEY_MISSING = note("security.key_missing", "TS 33.180", "Content is encrypted and its key was not given");
    KEY_WRONG = warning("security.wrong_key", "TS 33.180", "The key for some content does not open it");
    KEY_PERIOD = warning("security.key_period", "TS 33.180 F.2.1", "A MIKEY message uses a key of the KMS outside its period");
    BAD_DIGEST = warning("security.digest", "TS 33.180 9.3", "A signed part is absent or does not match its digest");
    BAD_SIGNATURE = warning("security.signature", "TS 33.180", "A signature does not verify");
}

fields! {
    "TS 33.180", shallow;
    DECRYPTED = text("decrypted", "Opened with").harmless();
}

type Ask = for<'a> fn(&mut Context<'a>, &'a [u8], fmt::Arguments<'_>);

/// Shows an outcome, and returns the clear bytes as a buffer called `name`.
pub(crate) fn report<'a>(
    cx: &mut Context<'a>,
    outcome: Outcome<'a>,
    name: &'static str,
    sealed: &'a [u8],
) -> Option<&'a [u8]> {
    show(cx, outcome, name, sealed, ask_once_in_frame)
}

/// Like [`report`], where one key protects every packet of the flow.
pub(crate) fn report_for_flow<'a>(
    cx: &mut Context<'a>,
    outcome: Outcome<'a>,
    name: &'static str,
    sealed: &'a [u8],
) -> Option<&'a [u8]> {
    show(cx, outcome, name, sealed, |cx, sealed, message| cx.finding_once(&KEY_MISSING, sealed, message))
}

fn show<'a>(
    cx: &mut Context<'a>,
    outcome: Outcome<'a>,
    name: &'static str,
    sealed: &'a [u8],
    ask_for_key: Ask,
) -> Option<&'a [u8]> {
    match outcome {
        Outcome::Opened { clear, how } => {
            cx.add(&DECRYPTED, clear, how.into());
            return Some(cx.add_decoded(name, sealed, clear));
        }
        Outcome::Missing(Some(id)) => {
            ask_for_key(cx, sealed, format_args!("protected with {id}; give that key with --keys"));
        }
        Outcome::Missing(None) => ask_for_key(
            cx,
            sealed,
            format_args!("protected with a key that is not known; give it with --keys"),
        ),
        Outcome::Lacks(id, what) => {
            ask_for_key(cx, sealed, format_args!("{id} is known, but opening this also needs {what}"));
        }
        Outcome::Wrong(id) => {
            let message = format_args!(
                "expected {id} to open this, found that authentication fails: the key is wrong or the data was changed"
            );
            cx.finding_unless_cut(&KEY_WRONG, sealed, message);
        }
    }
    None
}

/// One key often protects many elements of a message, and is asked for once.
fn ask_once_in_frame<'a>(cx: &mut Context<'a>, sealed: &'a [u8], message: fmt::Arguments<'_>) {
    let message = cx.format(message);
    cx.in_turn(move |cx| {
        if cx.findings.iter().all(|earlier| earlier.message != message) {
            cx.finding(&KEY_MISSING, sealed, format_args!("{message}"));
        }
    });
}
