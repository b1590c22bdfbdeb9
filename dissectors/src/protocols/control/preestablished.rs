//! MCPC, call control on a pre-established session: TS 24.380 clause 8.3.

use super::spec::{FieldSpec, Profile, Site, field_table};
use super::vocabulary::PUSH_TO_TALK;
use crate::model::{Names, Value, fields, name_of};
use crate::parse::{Parsed, Reader};
use crate::pass::Context;
use crate::protocols::shared::body;

pub(super) static MCPC: Profile =
    Profile::new("MCPC", "MCPTT Pre-established Session Control", &PUSH_TO_TALK, TABLE);

field_table! {
    "TS 24.380";
    0 => STREAMS = group("mcptt.media_streams", "Media Streams"), "8.3" { length(2), detail(media_streams) };
    1 => SESSION = text("mcptt.session_identity", "MCPTT Session Identity").identity(), "8.3" { detail(session_identity) };
    2 => WARNING = text("mcptt.warning_text", "Warning Text").content(), "8.3" { told("\"", "\"") };
    3 => GROUP = text("mcptt.group_identity", "MCPTT Group Identity").identity(), "8.3" { told("", "") };
    4 => ANSWER = u16("mcptt.answer_state", "Answer State").names(&[(0, "unconfirmed"), (1, "confirmed")]), "8.3" { length(2) };
    5 => INVITING = text("mcptt.inviting_user", "Inviting MCPTT User Identity").identity(), "8.3" { told("from ", "") };
    6 => CODE = u16("mcptt.reason_code", "Reason Code").names(REASON_CODES), "8.3" { length(2), told("", "") };
    7 => CAUSE = u16("mcptt.reason_cause", "Reason Cause").names(REASON_CAUSES), "8.3" { length(2), told("", "") };
    8 => INVITED = text("mcptt.invited_user", "Invited MCPTT User Identity").identity(), "8.3" { told("to ", "") };
    192 => KEY = bytes("mcptt.pck_message", "PCK I_MESSAGE").secret().unfolded(), "8.3" { detail(key_message) };
}

const SESSION_TYPES: Names = &[(0, "none"), (1, "private"), (3, "prearranged"), (4, "chat")];

fields! {
    "TS 24.380 8.3", shallow;
    AUDIO_LINE = u8("mcptt.media_streams.audio", "Audio m-line");
    CONTROL_LINE = u8("mcptt.media_streams.control", "Control m-line");
    SESSION_TYPE = u8("mcptt.session_type", "Session type").names(SESSION_TYPES);
}

const REASON_CODES: Names = &[
    (0, "accepted"),
    (1, "busy"),
    (2, "not accepted"),
    (3, "MIKEY-SAKKE I_MESSAGE authentication failed"),
    (4, "integrity check failed"),
    (5, "XML decryption failed"),
];

const REASON_CAUSES: Names = &[
    (0, "busy"),
    (1, "I_MESSAGE authentication failed"),
    (2, "integrity check failed"),
    (3, "decryption failed"),
    (4, "inactivity timer expired"),
    (5, "one or no participants"),
    (6, "minimum of affiliated members not present"),
    (7, "group call timer expired"),
    (8, "private call maximum duration"),
    (9, "bearer failed and the call ends"),
    (10, "bearer failed and the call goes on"),
];

fn media_streams<'a>(cx: &mut Context<'a>, site: &mut Site<'a, '_>, reader: &mut Reader<'a>) -> Parsed<'a> {
    let (audio, control) = (cx.read(reader, &AUDIO_LINE)?, cx.read(reader, &CONTROL_LINE)?);
    cx.remark_on(site.node, format_args!("audio m-line {audio}, control m-line {control}"));
    Ok(())
}

fn session_identity<'a>(
    cx: &mut Context<'a>,
    site: &mut Site<'a, '_>,
    reader: &mut Reader<'a>,
) -> Parsed<'a> {
    let kind = cx.read(reader, &SESSION_TYPE)?;
    let uri = reader.take_rest();
    cx.set_value(site.node, uri, Value::Text(uri));
    if let Some(name) = name_of(SESSION_TYPES, kind).filter(|_| kind != 0) {
        cx.remark_on(site.node, format_args!("{name}"));
        cx.tell(format_args!("{name}"));
    }
    Ok(())
}

fn key_message<'a>(cx: &mut Context<'a>, _: &mut Site<'a, '_>, reader: &mut Reader<'a>) -> Parsed<'a> {
    body::dissect_embedded(cx, "application/mikey", reader.take_rest());
    Ok(())
}
