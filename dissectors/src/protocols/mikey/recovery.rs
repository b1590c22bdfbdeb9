//! Shows the key that a MIKEY-SAKKE message delivers, and whether its signature holds.

use crate::crypto::delivery::Facts;
use crate::crypto::keys::{StaleKey, Unwrapped};
use crate::model::{Value, fields};
use crate::pass::Context;
use crate::protocols::shared::protection::{BAD_SIGNATURE, KEY_MISSING, KEY_PERIOD, KEY_WRONG};

fields! {
    "RFC 6508 6.2.2", deep;
    KEY = bytes("mikey.sakke.key", "Recovered key").secret();
    IS_CHECKED = boolean("mikey.sakke.checked", "The key was checked").hidden();
    IS_SIGNED = boolean("mikey.sign.verified", "The signature verifies").see("RFC 6507 5.2.2");
}

pub(super) fn show<'a>(cx: &mut Context<'a>, facts: &Facts<'a>) {
    let (Some(id), Some(&capsule)) = (facts.id, facts.capsules.first()) else { return };
    match facts.recovery.key {
        Unwrapped::Checked(key, how) => put_key(cx, capsule, &key, Some(how)),
        Unwrapped::Unchecked(key) => put_key(cx, capsule, &key, None),
        Unwrapped::Wrong => {
            let message = format_args!(
                "expected the receiver key to recover {id}, found that the result fails its check: the key is wrong, or another user's"
            );
            cx.finding(&KEY_WRONG, capsule, message);
        }
        Unwrapped::NoReceiverKey if cx.options.keys.was_given(id) => {}
        Unwrapped::NoReceiverKey => {
            cx.finding(
                &KEY_MISSING,
                capsule,
                format_args!("this delivers {id}; to recover it, give the receiver's SAKKE key with --keys"),
            );
        }
    }
    facts.recovery.stale_key.into_iter().for_each(|stale| report_period(cx, stale, capsule));
    if let Some((is_signed, (_, signature))) = facts.recovery.is_signed.zip(facts.signature) {
        cx.add(&IS_SIGNED, signature, Value::Bool(is_signed));
        if !is_signed {
            let message = format_args!(
                "expected the initiator's ECCSI signature, found one that the KMS's KPAK does not verify"
            );
            cx.finding(&BAD_SIGNATURE, signature, message);
        }
    }
}

fn report_period<'a>(cx: &mut Context<'a>, StaleKey { is_senders, times }: StaleKey, capsule: &'a [u8]) {
    let [from, until, made] = times.map(|seconds| jiff::Timestamp::from_second(seconds).unwrap_or_default());
    let whose = if is_senders { "sender" } else { "receiver" };
    let message = format_args!(
        "expected the {whose}'s key for {made}, the message's time, found the one for {from} to {until}"
    );
    cx.finding(&KEY_PERIOD, capsule, message);
}

fn put_key<'a>(cx: &mut Context<'a>, capsule: &'a [u8], key: &[u8], check: Option<&str>) {
    let key = cx.arena.alloc_slice_copy(key);
    cx.add(&KEY, capsule, Value::Bytes(key));
    cx.remark(format_args!("{}", check.unwrap_or("not checked: add z and uid to the key file")));
    cx.add(&IS_CHECKED, capsule, Value::Bool(check.is_some()));
}
