//! Value layouts that MCVideo and MCPTT share.

use super::indicator::Indicator;
use super::spec::Site;
use super::vocabulary::Vocabulary;
use crate::model::{Names, Value, big_endian, brief, name_of};
use crate::parse::{Parsed, Reader, text};
use crate::pass::Context;

pub(super) const QUEUE_POSITIONS: Names = &[(254, "not queued"), (255, "unknown or withheld")];
pub(super) const PERMISSIONS: Names = &[(0, "not permitted"), (1, "permitted")];
pub(super) const SOURCES: Names = &[
    (0, "participant"),
    (1, "participating function"),
    (2, "controlling function"),
    (3, "non-controlling function"),
];

/// A cause, whose meaning depends on the message, and an optional phrase.
pub(super) fn reject_cause<'a>(
    cx: &mut Context<'a>,
    site: &mut Site<'a, '_>,
    reader: &mut Reader<'a>,
) -> Parsed<'a> {
    let words = site.profile.words;
    let bytes = reader.take(2, "the cause")?;
    let cause = big_endian(bytes);
    cx.tell(format_args!("cause {cause}"));
    if let Some(meaning) = site.message.and_then(|message| name_of(message.causes, cause)) {
        cx.add(&words.reject_reason, bytes, meaning.into());
        cx.remark_on(site.node, format_args!("{meaning}"));
        cx.tell(format_args!("({meaning})"));
    }
    if let Some(alias) = site.message.and_then(|message| message.cause_alias) {
        cx.put(alias, bytes);
    }
    let phrase = cx.read_rest(reader, &words.reject_phrase);
    if !phrase.is_empty() {
        cx.tell(format_args!("\"{}\"", brief(phrase)));
    }
    Ok(())
}

pub(super) fn indicator<'a>(
    cx: &mut Context<'a>,
    site: &mut Site<'a, '_>,
    reader: &mut Reader<'a>,
) -> Parsed<'a> {
    site.indicator = Indicator::show(cx, site.profile.words.service, reader.take(2, "the indicator")?);
    cx.remark_on(site.node, format_args!("{}", site.indicator));
    Ok(())
}

pub(super) fn queue_info<'a>(
    cx: &mut Context<'a>,
    site: &mut Site<'a, '_>,
    reader: &mut Reader<'a>,
) -> Parsed<'a> {
    reader.take(1, "the position")?;
    let priority = cx.read(reader, &site.profile.words.queue_priority)?;
    cx.remark_on(site.node, format_args!("position; priority {priority}"));
    Ok(())
}

pub(super) fn track_info<'a>(
    cx: &mut Context<'a>,
    site: &mut Site<'a, '_>,
    reader: &mut Reader<'a>,
) -> Parsed<'a> {
    let words = site.profile.words;
    cx.read(reader, &words.can_queue)?;
    let participant = cx.read_counted(reader, &words.type_length, &words.participant_type)?;
    cx.put_unless_empty(&words.padding, reader.take_padding(participant.len()));
    cx.remark_on(site.node, format_args!("{}", brief(participant)));
    while !reader.is_empty() {
        cx.read(reader, &words.reference)?;
    }
    Ok(())
}

/// A PLMN identity in BCD; a two-digit MNC has 0xf for its third.
pub(super) fn plmn<'a>(
    cx: &mut Context<'a>,
    words: &'static Vocabulary,
    reader: &mut Reader<'a>,
) -> Parsed<'a> {
    let bytes = reader.take(3, "a PLMN")?;
    let digits = |nibbles: [u8; 3]| {
        let text: Vec<u8> = nibbles
            .into_iter()
            .filter(|nibble| *nibble != 0xf)
            .map(|nibble| b"0123456789abcdef"[usize::from(nibble)])
            .collect();
        Value::Text(cx.arena.alloc_slice_copy(&text))
    };
    let mcc = digits([bytes[0] & 0xf, bytes[0] >> 4, bytes[1] & 0xf]);
    let mnc = digits([bytes[2] & 0xf, bytes[2] >> 4, bytes[1] >> 4]);
    cx.add(&words.mcc, &bytes[..2], mcc);
    cx.add(&words.mnc, &bytes[1..], mnc);
    Ok(())
}

/// `bob` of `sip:bob@example.org`.
pub(super) fn user_part(uri: &[u8]) -> &[u8] {
    uri.strip_prefix(b"sip:").map_or(uri, |rest| text::split_or_all(rest, b'@').0)
}
