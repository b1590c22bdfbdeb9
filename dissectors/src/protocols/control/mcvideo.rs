//! MCVideo transmission control: TS 24.581 clause 9.2, Release 14 to 19, with Release 18's clauses.

use super::ack;
use super::findings::CONTROL_VARIANT;
use super::layout::{PERMISSIONS, QUEUE_POSITIONS, SOURCES, indicator, queue_info, reject_cause, track_info};
use super::spec::{FieldSpec, Profile, Site, field_table};
use super::vocabulary::VIDEO;
use crate::model::{Names, Value};
use crate::parse::{Parsed, Reader};
use crate::pass::Context;

const TITLE: &str = "MCVideo Transmission Control";

pub(super) static MCV0: Profile = Profile::new("MCV0", TITLE, &VIDEO, TABLE);
pub(super) static MCV1: Profile = Profile::new("MCV1", TITLE, &VIDEO, TABLE);
pub(super) static MCV2: Profile = Profile::new("MCV2", TITLE, &VIDEO, TABLE);

field_table! {
    "TS 24.581";
    0 => PRIORITY = u8("mcvideo.priority", "Transmission Priority"), "9.2.3.2" { length(2), told("priority ", "") };
    1 => DURATION = u16("mcvideo.duration", "Duration"), "9.2.3.3" { length(2), told("", " s") };
    2 => CAUSE = u16("mcvideo.reject_cause", "Reject Cause"), "9.2.3.4" { detail(reject_cause) };
    3 => QUEUE = u8("mcvideo.queue_position", "Queue Info").names(QUEUE_POSITIONS), "9.2.3.5"
        { length(2), detail(queue_info), told("position ", "") };
    4 => TRANSMITTER = text("mcvideo.transmitting_user", "Transmitting User").identity(), "9.2.3.6" { told("", "") };
    5 => PERMISSION = u16("mcvideo.permission", "Permission to Request").names(PERMISSIONS), "9.2.3.7" { length(2) };
    6 => USER = text("mcvideo.user_id", "User ID").identity(), "9.2.3.8" { told("", "") };
    7 => QUEUE_SIZE = u16("mcvideo.queue_size", "Queue Size"), "9.2.3.15" { length(2) };
    8 => SEQUENCE = u16("mcvideo.seq", "Message Sequence Number"), "9.2.3.9" { length(2) };
    9 => QUEUED_USER = text("mcvideo.queued_user", "Queued User ID").identity(), "9.2.3.14";
    10 => SOURCE = u16("mcvideo.source", "Source").names(SOURCES), "9.2.3.12" { length(2) };
    11 => TRACK = group("mcvideo.track", "Track Info"), "9.2.3.13" { detail(track_info) };
    12 => MESSAGE_TYPE = u8("mcvideo.message_type", "Message Type"), "9.2.3.10" { length(2), detail(ack::detail) };
    13 => INDICATOR = u16("mcvideo.indicator", "Transmission Indicator").hex().unfolded(), "9.2.3.11"
        { length(2), detail(indicator) };
    14 => AUDIO_SSRC = u32("mcvideo.audio_ssrc", "Audio SSRC").harmless().hex(), "9.2.3.16" { length(6), detail(audio_ssrc) };
    15 => RESULT = u8("mcvideo.result", "Result").names(RESULTS), "9.2.3.17" { length(2), detail(result) };
    16 => MESSAGE_NAME = text("mcvideo.message_name", "Message Name").harmless(), "9.2.3.18" { length(6), detail(message_name) };
    17 => OVERRIDING = text("mcvideo.overriding_id", "Overriding ID").identity(), "9.2.3.8" { told("", " overrides") };
    18 => OVERRIDDEN = text("mcvideo.overridden_id", "Overridden ID").identity(), "9.2.3.8" { told("", "") };
    19 => RECEPTION_PRIORITY = u8("mcvideo.reception_priority", "Reception Priority"), "9.2.3.19" { length(2) };
    20 => GROUP = text("mcvideo.group_identity", "MCVideo Group Identity").identity(), "9.2.3.20";
    21 => ALIAS = text("mcvideo.functional_alias", "Functional Alias").identity(), "9.2.3.21" { unless(is_mode, &MODE_OF_RELEASE_16) };
    22 => MODE = u16("mcvideo.reception_mode", "Reception Mode").names(MODES), "9.2.3.22" { length(2) };
    23 => VIDEO_SSRC = u32("mcvideo.video_ssrc", "Video SSRC").harmless().hex(), "9.2.3.23" { or_id(24), length(6), detail(video_ssrc) };
}

static MODE_OF_RELEASE_16: FieldSpec = FieldSpec::new(21, &MODE).detail(probable_mode);

const RESULTS: Names = &[(0, "rejected"), (1, "granted")];
const MODES: Names = &[(0, "automatic"), (1, "manual")];

/// Up to Release 16 this is the only SSRC, and may be that of either stream.
fn audio_ssrc<'a>(cx: &mut Context<'a>, site: &mut Site<'a, '_>, reader: &mut Reader<'a>) -> Parsed<'a> {
    if site.scan.value_of(&[23, 24]).is_none() {
        cx.rename_on(site.node, format_args!("SSRC"));
    }
    reader.take(4, AUDIO_SSRC.label()).map(drop)
}

/// The specification's table prints 24 in decimal beside 23 in binary, and both are in use.
fn video_ssrc<'a>(cx: &mut Context<'a>, site: &mut Site<'a, '_>, reader: &mut Reader<'a>) -> Parsed<'a> {
    cx.remark_on(site.node, format_args!("field ID {}", site.raw.id));
    reader.take(4, VIDEO_SSRC.label()).map(drop)
}

/// Implementations put the 1 in either byte.
fn result<'a>(cx: &mut Context<'a>, site: &mut Site<'a, '_>, reader: &mut Reader<'a>) -> Parsed<'a> {
    let bytes = reader.take_up_to(2);
    let is_granted = bytes.iter().any(|byte| *byte != 0);
    cx.set_value(site.node, bytes, Value::Uint(is_granted.into()));
    cx.tell(format_args!("{}", RESULTS[usize::from(is_granted)].1));
    Ok(())
}

fn message_name<'a>(cx: &mut Context<'a>, site: &mut Site<'a, '_>, reader: &mut Reader<'a>) -> Parsed<'a> {
    let name = reader.take_up_to(4);
    cx.set_value(site.node, name, Value::Text(name));
    Ok(())
}

fn is_mode(value: &[u8]) -> bool {
    matches!(value, [0, 0 | 1])
}

fn probable_mode<'a>(cx: &mut Context<'a>, site: &mut Site<'a, '_>, reader: &mut Reader<'a>) -> Parsed<'a> {
    cx.remark_on(site.node, format_args!("probable"));
    let text = format_args!(
        "expected a Functional Alias in field 21, found a number: probably Release 16's Reception Mode"
    );
    cx.finding(&CONTROL_VARIANT, reader.take_rest(), text);
    Ok(())
}
