//! Works out which message an acknowledgement is for.

use super::findings::CONTROL_VARIANT;
use super::messages;
use super::spec::{Profile, Site};
use crate::model::{Flow, Service, Value, limits, number_at};
use crate::parse::{Parsed, Reader};
use crate::pass::{Context, Recent, State};

const SOURCE: u8 = 10;
const MESSAGE_NAME: u8 = 16;
/// The server procedures acknowledge an End Request, subtype 0 of MCV2, with this type.
const END_REQUEST_BY_PROCEDURE: u8 = 4;

/// An APP name and a subtype.
type MessageId = ([u8; 4], u8);

/// The latest message that an acknowledgement with a given flow and Message Type would answer.
#[derive(Default)]
struct AwaitedAcks(Recent<(Flow, u8), MessageId, { limits::TRANSACTION_AGE }>);

impl State for AwaitedAcks {}

pub(super) fn expect(cx: &mut Context<'_>, profile: &Profile, subtype: u8) {
    let (back, name) = (cx.flow.reversed(), profile.name.as_bytes().try_into().unwrap_or_default());
    cx.learn(|memory, now| {
        memory.of::<AwaitedAcks>().0.insert((back, subtype), now, (name, subtype));
        if (profile.name, subtype) == ("MCV2", 0) {
            memory.of::<AwaitedAcks>().0.insert((back, END_REQUEST_BY_PROCEDURE), now, (name, subtype));
        }
    });
}

/// The Message Type field.
pub(super) fn detail<'a>(
    cx: &mut Context<'a>,
    site: &mut Site<'a, '_>,
    reader: &mut Reader<'a>,
) -> Parsed<'a> {
    let byte = reader.take(1, "the message type")?;
    let subtype = byte[0] & 0x0f;
    cx.set_value(site.node, byte, Value::Uint(subtype.into()));
    if byte[0] != subtype {
        let text = format_args!(
            "expected Message Type {subtype}, found {:#04x}: the acknowledgement bit was copied too",
            byte[0]
        );
        cx.finding(&CONTROL_VARIANT, byte, text);
    }
    let names: Vec<&str> = candidates(cx, site, subtype)
        .into_iter()
        .filter_map(|(name, subtype)| messages::of(&name).iter().find(|message| message.subtype == subtype))
        .map(|message| message.name)
        .collect();
    if !names.is_empty() {
        let names = cx.format(format_args!("{}", names.join(" or ")));
        cx.add(&site.profile.words.acknowledged, byte, names.into());
        cx.remark_on(site.node, format_args!("{names}"));
        cx.tell(format_args!("for {names}"));
    }
    Ok(())
}

fn candidates(cx: &mut Context<'_>, site: &Site<'_, '_>, subtype: u8) -> Vec<MessageId> {
    if site.profile.words.service != Service::Video {
        return vec![(*b"MCPT", subtype)];
    }
    let in_either_way = (*b"MCV2", if subtype == END_REQUEST_BY_PROCEDURE { 0 } else { subtype });
    match site.scan.value_of(&[MESSAGE_NAME]).and_then(<[u8]>::first_chunk) {
        Some(b"MCV2") => return vec![in_either_way],
        Some(name) => return vec![(*name, subtype)],
        None => {}
    }
    let key = (cx.flow, subtype);
    if let Some(awaited) = cx.recall(|memory, _| memory.of::<AwaitedAcks>().0.get(&key).copied()) {
        return vec![awaited];
    }
    let is_from_participant =
        site.scan.value_of(&[SOURCE]).and_then(|source| number_at(source, 0, 2)) == Some(0);
    vec![(if is_from_participant { *b"MCV1" } else { *b"MCV0" }, subtype), in_either_way]
}
