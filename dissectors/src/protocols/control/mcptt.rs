//! MCPTT floor control: TS 24.380 clause 8.2, Release 13 to 19.

use super::layout::{PERMISSIONS, QUEUE_POSITIONS, SOURCES, indicator, queue_info, reject_cause, track_info};
use super::spec::{FieldSpec, Profile, Site, field_table};
use super::vocabulary::PUSH_TO_TALK;
use super::{ack, location};
use crate::model::{Field, Names, brief, fields};
use crate::parse::{Parsed, Reader};
use crate::pass::Context;

pub(super) static MCPT: Profile =
    Profile { implied_length, ..Profile::new("MCPT", "MCPTT Floor Control", &PUSH_TO_TALK, TABLE) };

field_table! {
    "TS 24.380";
    0 => PRIORITY = u8("mcptt.priority", "Floor Priority"), "8.2.3" { formerly(102), length(2), told("priority ", "") };
    1 => DURATION = u16("mcptt.duration", "Duration"), "8.2.3" { formerly(103), length(2), told("", " s") };
    2 => CAUSE = u16("mcptt.reject_cause", "Reject Cause"), "8.2.3" { formerly(104), detail(reject_cause) };
    3 => QUEUE = u8("mcptt.queue_position", "Queue Info").names(QUEUE_POSITIONS), "8.2.3"
        { formerly(105), length(2), detail(queue_info), told("position ", "") };
    4 => GRANTED_PARTY = text("mcptt.granted_party", "Granted Party's Identity").identity(), "8.2.3" { formerly(106), told("", "") };
    5 => PERMISSION = u16("mcptt.permission", "Permission to Request").names(PERMISSIONS), "8.2.3" { formerly(108), length(2) };
    6 => USER = text("mcptt.user_id", "User ID").identity(), "8.2.3" { formerly(109), told("", "") };
    7 => QUEUE_SIZE = u16("mcptt.queue_size", "Queue Size"), "8.2.3" { formerly(110), length(2) };
    8 => SEQUENCE = u16("mcptt.seq", "Message Sequence Number"), "8.2.3" { formerly(111), length(2) };
    9 => QUEUED_USER = text("mcptt.queued_user", "Queued User ID").identity(), "8.2.3" { formerly(112) };
    10 => SOURCE = u16("mcptt.source", "Source").names(SOURCES), "8.2.3" { formerly(113), length(2) };
    11 => TRACK = group("mcptt.track", "Track Info"), "8.2.3" { formerly(114), detail(track_info) };
    12 => MESSAGE_TYPE = u8("mcptt.message_type", "Message Type"), "8.2.3" { formerly(115), length(2), detail(ack::detail) };
    13 => INDICATOR = u16("mcptt.indicator", "Floor Indicator").hex().unfolded(), "8.2.3.15"
        { formerly(116), length(2), detail(indicator) };
    14 => SSRC = u32("mcptt.ssrc", "SSRC of the Granted Participant").harmless().hex(), "8.2.3" { length(6) };
    15 => GRANTED_USERS = group("mcptt.granted_users", "List of Granted Users").unfolded(), "8.2.3" { detail(granted_users) };
    16 => SSRCS = group("mcptt.ssrcs", "List of SSRCs").unfolded(), "8.2.3" { detail(ssrcs) };
    17 => ALIAS = text("mcptt.functional_alias", "Functional Alias").identity(), "8.2.3";
    18 => ALIASES = group("mcptt.functional_aliases", "List of Functional Aliases").unfolded(), "8.2.3" { detail(aliases) };
    19 => LOCATION = group("mcptt.location", "Location"), "8.2.3.21" { detail(location::single) };
    20 => LOCATIONS = group("mcptt.locations", "List of Locations").unfolded(), "8.2.3" { detail(locations) };
    21 => PURPOSE = u16("mcptt.queue_purpose", "Queued Floor Requests Purpose").names(PURPOSES), "8.2.3" { length(2), told("", "") };
    22 => QUEUED_USERS = group("mcptt.queued_users", "List of Queued Users").unfolded(), "8.2.3" { detail(queued_users) };
    23 => RESPONSE = u16("mcptt.response_state", "Response State").names(RESPONSE_STATES), "8.2.3" { length(2), told("", "") };
    24 => FLOW = flag("mcptt.media_flow", "Media Flow Control", 2, 0x8000).names(FLOWS), "8.2.3" { length(2), told("", "") };
    25 => REVOKED_USER = text("mcptt.revoke_user", "Floor Revoke Request User ID").identity(), "8.2.3" { told("", "") };
}

fields! {
    "TS 24.380 8.2.3", shallow;
    USER_COUNT = u8("mcptt.user_count", "Users");
    USER_LENGTH = u8("mcptt.user_length", "User ID length");
    GRANTED_USER = text("mcptt.granted_user", "Granted user").identity();
    SSRC_COUNT = u8("mcptt.ssrc_count", "SSRCs");
    ALIAS_COUNT = u8("mcptt.alias_count", "Aliases");
    ALIAS_LENGTH = u8("mcptt.alias_length", "Alias length");
}

const FLOWS: Names = &[(0, "stop"), (1, "resume")];
const PURPOSES: Names = &[(0, "cancel request"), (1, "cancel result"), (2, "cancel notification")];
const RESPONSE_STATES: Names =
    &[(0, "all cancelled"), (2, "queue empty"), (3, "no such queued request"), (5, "some not found")];

/// One reading of the List of SSRCs has the count where the length should be.
///
/// `10 02 00 00` could also be an empty list with a length. It is if a field follows, which few
/// SSRCs look like.
fn implied_length(field: &[u8]) -> Option<usize> {
    let &[16, count, 0, 0, ref ssrcs @ ..] = field else { return None };
    let size = 4 * usize::from(count);
    let field_at = |at: usize| matches!(ssrcs.get(at..), Some([0..=25, 2 | 6, ..]));
    let is_empty_list = count == 2 && field_at(0) || count == 3 && field_at(4);
    (ssrcs.len() >= size && !is_empty_list).then_some(3 + size)
}

fn ssrcs<'a>(cx: &mut Context<'a>, site: &mut Site<'a, '_>, reader: &mut Reader<'a>) -> Parsed<'a> {
    let count = cx.read(reader, &SSRC_COUNT)? as usize;
    // The readings differ in how many spare bytes precede the SSRCs.
    let spare = reader.rest().len().saturating_sub(4 * count).clamp(1, 2);
    cx.read_span(reader, &site.profile.words.spare, spare)?;
    (0..count).try_for_each(|_| cx.read_each(reader, &[&SSRC]))
}

fn locations<'a>(cx: &mut Context<'a>, site: &mut Site<'a, '_>, reader: &mut Reader<'a>) -> Parsed<'a> {
    location::list(cx, site, &LOCATION, reader)
}

fn granted_users<'a>(cx: &mut Context<'a>, _: &mut Site<'a, '_>, reader: &mut Reader<'a>) -> Parsed<'a> {
    list(cx, reader, [&USER_COUNT, &USER_LENGTH, &GRANTED_USER])
}

fn queued_users<'a>(cx: &mut Context<'a>, _: &mut Site<'a, '_>, reader: &mut Reader<'a>) -> Parsed<'a> {
    list(cx, reader, [&USER_COUNT, &USER_LENGTH, &QUEUED_USER])
}

fn aliases<'a>(cx: &mut Context<'a>, _: &mut Site<'a, '_>, reader: &mut Reader<'a>) -> Parsed<'a> {
    list(cx, reader, [&ALIAS_COUNT, &ALIAS_LENGTH, &ALIAS])
}

fn list<'a>(
    cx: &mut Context<'a>,
    reader: &mut Reader<'a>,
    [count, length, entry]: [&'static Field; 3],
) -> Parsed<'a> {
    for _ in 0..cx.read(reader, count)? {
        let uri = cx.read_counted(reader, length, entry)?;
        if entry != &ALIAS {
            cx.tell(format_args!("{}", brief(super::layout::user_part(uri))));
        }
    }
    Ok(())
}
