//! MCVideo transmission control: TS 24.581 clause 9.2, Release 14 to 19, with Release 18's clauses.

use super::layout::{PERMISSIONS, QUEUE_POSITIONS, SOURCES, queue_info, reject_cause, track_info};
use super::spec::{FieldSpec, MessageSpec, Profile, Site, field_table, message};
use super::vocabulary::VIDEO;
use super::{ack, indicator};
use crate::Value;
use crate::context::Context;
use crate::model::catalog::CONTROL_VARIANT;
use crate::model::field::Names;
use crate::model::reader::{Parsed, Reader};

const TITLE: &str = "MCVideo Transmission Control";

pub(super) static MCV0: Profile = Profile::new("MCV0", TITLE, &VIDEO, TO_SERVER, TABLE);
pub(super) static MCV1: Profile = Profile::new("MCV1", TITLE, &VIDEO, TO_PARTICIPANT, TABLE);
pub(super) static MCV2: Profile = Profile::new("MCV2", TITLE, &VIDEO, EITHER_WAY, TABLE);

const VOID: &str = "is in Release 14 and void from Release 18";

pub(super) const TO_SERVER: &[MessageSpec] = &[
    message(0, "Transmission Request", "TS 24.581 9.2.4", &[]),
    message(2, "Transmission Release", "TS 24.581 9.2.7", &[]),
    message(3, "Queue Position Request", "TS 24.581 9.2.11", &[]),
    message(4, "Receive Media Request", "TS 24.581 9.2.14", &[4, 14, 23]),
    message(5, "Transmission Cancel Request", "TS 24.581 9.2.2.1", &[]).caveat(VOID),
    message(6, "Transmit media end request", "TS 24.581 9.2.2.1", &[]).caveat("is in early Release 14 only"),
    message(7, "Remote Transmission Request", "TS 24.581 9.2.22", &[]),
    message(8, "Remote Transmission Cancel Request", "TS 24.581 9.2.24", &[]),
];

pub(super) const TO_PARTICIPANT: &[MessageSpec] = &[
    message(0, "Transmission Granted", "TS 24.581 9.2.5", &[0, 14, 23]),
    message(1, "Transmission Rejected", "TS 24.581 9.2.6", &[2]).causes(REJECTED),
    message(2, "Transmission Arbitration Taken", "TS 24.581 9.2.8", &[]),
    message(3, "Transmission Arbitration Release", "TS 24.581 9.2.9", &[]),
    message(4, "Transmission Revoked", "TS 24.581 9.2.10", &[2]).causes(REVOKED),
    message(5, "Queue Position Info", "TS 24.581 9.2.12", &[3]),
    message(6, "Media Transmission Notification", "TS 24.581 9.2.13", &[14, 22, 23]),
    message(7, "Receive Media Response", "TS 24.581 9.2.15", &[15]).causes(NOT_RECEIVED),
    message(8, "Media Reception Notification", "TS 24.581 9.2.16", &[]),
    message(9, "Transmission Cancel Response", "TS 24.581 9.2.2.1", &[]).caveat(VOID),
    message(10, "Transmission Cancel Request Notify", "TS 24.581 9.2.19", &[]),
    message(11, "Remote Transmission Response", "TS 24.581 9.2.23", &[]),
    message(12, "Remote Transmission Cancel Response", "TS 24.581 9.2.25", &[]),
    message(13, "Media Reception Override Notification", "TS 24.581 9.2.28", &[]),
    message(14, "Transmission End Notify", "TS 24.581 9.2.29", &[]),
    message(15, "Transmission Idle", "TS 24.581 9.2.30", &[8]),
];

pub(super) const EITHER_WAY: &[MessageSpec] = &[
    message(0, "Transmission End Request", "TS 24.581 9.2.20", &[]).causes(REVOKED),
    message(1, "Transmission End Response", "TS 24.581 9.2.21", &[]),
    message(2, "Media Reception End Request", "TS 24.581 9.2.26", &[14]),
    message(3, "Media Reception End Response", "TS 24.581 9.2.27", &[]),
    message(4, "Transmission Control Ack", "TS 24.581 9.2.31", &[10, 12]).never_acked(),
];

field_table! {
    "TS 24.581";
    0 => PRIORITY = u8("mcvideo.priority", "Transmission Priority"), "9.2.3.2" { length(2), told("priority ", "") };
    1 => DURATION = u16("mcvideo.duration", "Duration"), "9.2.3.3" { length(2), told("", " s") };
    2 => CAUSE = u16("mcvideo.reject_cause", "Reject Cause"), "9.2.3.4" { detail(reject_cause) };
    3 => QUEUE = u8("mcvideo.queue_position", "Queue Info").names(QUEUE_POSITIONS), "9.2.3.5"
        { length(2), detail(queue_info), told("position ", "") };
    4 => TRANSMITTER = text("mcvideo.transmitting_user", "Transmitting User"), "9.2.3.6" { told("", "") };
    5 => PERMISSION = u16("mcvideo.permission", "Permission to Request").names(PERMISSIONS), "9.2.3.7" { length(2) };
    6 => USER = text("mcvideo.user_id", "User ID"), "9.2.3.8" { told("", "") };
    7 => QUEUE_SIZE = u16("mcvideo.queue_size", "Queue Size"), "9.2.3.15" { length(2) };
    8 => SEQUENCE = u16("mcvideo.seq", "Message Sequence Number"), "9.2.3.9" { length(2) };
    9 => QUEUED_USER = text("mcvideo.queued_user", "Queued User ID"), "9.2.3.14";
    10 => SOURCE = u16("mcvideo.source", "Source").names(SOURCES), "9.2.3.12" { length(2) };
    11 => TRACK = group("mcvideo.track", "Track Info"), "9.2.3.13" { detail(track_info) };
    12 => MESSAGE_TYPE = u8("mcvideo.message_type", "Message Type"), "9.2.3.10" { length(2), detail(ack::detail) };
    13 => INDICATOR = u16("mcvideo.indicator", "Transmission Indicator").hex().unfolded(), "9.2.3.11"
        { length(2), detail(indicator::detail) };
    14 => AUDIO_SSRC = u32("mcvideo.audio_ssrc", "Audio SSRC").hex(), "9.2.3.16" { length(6), detail(audio_ssrc) };
    15 => RESULT = u8("mcvideo.result", "Result").names(RESULTS), "9.2.3.17" { length(2), detail(result) };
    16 => MESSAGE_NAME = text("mcvideo.message_name", "Message Name"), "9.2.3.18" { length(6), detail(message_name) };
    17 => OVERRIDING = text("mcvideo.overriding_id", "Overriding ID"), "9.2.3.8" { told("", " overrides") };
    18 => OVERRIDDEN = text("mcvideo.overridden_id", "Overridden ID"), "9.2.3.8" { told("", "") };
    19 => RECEPTION_PRIORITY = u8("mcvideo.reception_priority", "Reception Priority"), "9.2.3.19" { length(2) };
    20 => GROUP = text("mcvideo.group_identity", "MCVideo Group Identity"), "9.2.3.20";
    21 => ALIAS = text("mcvideo.functional_alias", "Functional Alias"), "9.2.3.21" { unless(is_mode, &MODE_OF_RELEASE_16) };
    22 => MODE = u16("mcvideo.reception_mode", "Reception Mode").names(MODES), "9.2.3.22" { length(2) };
    23 => VIDEO_SSRC = u32("mcvideo.video_ssrc", "Video SSRC").hex(), "9.2.3.23" { or_id(24), length(6), detail(video_ssrc) };
}

static MODE_OF_RELEASE_16: FieldSpec = FieldSpec::new(21, &MODE).detail(probable_mode);

const RESULTS: Names = &[(0, "rejected"), (1, "granted")];
const MODES: Names = &[(0, "automatic"), (1, "manual")];

const REJECTED: Names = &[
    (1, "Transmission limit reached"),
    (2, "Internal transmission control server error"),
    (3, "Only one participant"),
    (4, "Retry-after timer has not expired"),
    (5, "Receive only"),
    (6, "No resources available"),
    (255, "Other reason"),
];

const REVOKED: Names = &[
    (1, "Only one MCVideo client"),
    (2, "Media burst too long"),
    (3, "No permission to send a Media Burst"),
    (4, "Media Burst pre-empted"),
    (5, "Terminate the RTP stream"),
    (6, "No resources available"),
    (7, "Queue the transmission"),
    (8, "No receiving participant"),
    (255, "Other reason"),
];

const NOT_RECEIVED: Names = &[
    (0, "Insufficient downlink bandwidth"),
    (1, "No permission to receive"),
    (2, "Internal transmission control server error"),
    (4, "Retry-after timer has not expired"),
    (5, "Send only"),
    (6, "No resources available"),
    (7, "Maximum number of simultaneous streams to receive reached"),
    (255, "Other reason"),
];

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
