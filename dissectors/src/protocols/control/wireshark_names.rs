//! Wireshark's names for the MCPTT fields, so that existing filters and scripts keep working.

use super::vocabulary::{PUSH_TO_TALK as WORDS, Vocabulary};
use super::{location, mcptt};
use crate::model::{Field, fields};
use crate::pass::Context;

fields! {
    "TS 24.380 8", shallow;
    FIELD_ID = number("rtcp.mcptt.fld_id", "Field ID").alias_of(&[&WORDS.field_id]);
    FIELD_LENGTH = number("rtcp.mcptt.fld_len", "Field length").alias_of(&[&WORDS.field_length]);
    FIELD_VALUE = bytes("rtcp.mcptt.fld_val", "Unknown field").alias_of(&[&WORDS.unknown]);
    SPARE = number("rtcp.spare16", "Spare").harmless().hidden();
    PADDING = number("rtcp.app_data.padding", "Padding").harmless().hidden();
    BAD_PADDING = group("rtcp.appl.non_zero_pad", "Padding that is not zero").hidden();
    EXTRA_BYTES = group("rtcp.appl.extra_bytes", "Bytes that form no field").hidden();
    PRIORITY = number("rtcp.app_data.mcptt.priority", "Floor Priority").alias_of(&[&mcptt::PRIORITY]);
    DURATION = number("rtcp.app_data.mcptt.duration", "Duration").alias_of(&[&mcptt::DURATION]);
    CAUSE = number("rtcp.app_data.mcptt.rej_cause", "Reject Cause").alias_of(&[&mcptt::CAUSE]);
    PHRASE = text("rtcp.mcptt.rej_phrase", "Reject phrase").alias_of(&[&WORDS.reject_phrase]);
    POSITION = number("rtcp.app_data.mcptt.queue_pos_inf", "Queue position").alias_of(&[&mcptt::QUEUE]);
    QUEUE_PRIORITY = number("rtcp.app_data.mcptt.queue_pri_lev", "Queue priority").alias_of(&[&WORDS.queue_priority]);
    GRANTED_PARTY = text("rtcp.mcptt.granted_partys_id", "Granted party").alias_of(&[&mcptt::GRANTED_PARTY]);
    PERMISSION = number("rtcp.app_data.mcptt.perm_to_req_floor", "Permission").alias_of(&[&mcptt::PERMISSION]);
    USER = text("rtcp.app_data.mcptt.user_id", "User ID").alias_of(&[&mcptt::USER, &mcptt::GRANTED_USER]);
    QUEUE_SIZE = number("rtcp.app_data.mcptt.queue_size", "Queue Size").alias_of(&[&mcptt::QUEUE_SIZE]);
    SEQUENCE = number("rtcp.app_data.mcptt.msg_seq_num", "Sequence number").alias_of(&[&mcptt::SEQUENCE]);
    QUEUED_USER = text("rtcp.mcptt.queued_user_id", "Queued User ID").alias_of(&[&mcptt::QUEUED_USER]);
    SOURCE = number("rtcp.app_data.mcptt.source", "Source").alias_of(&[&mcptt::SOURCE]);
    CAN_QUEUE = number("rtcp.app_data.mcptt.queueing_cap", "Queueing capability").alias_of(&[&WORDS.can_queue]);
    TYPE_LENGTH = number("rtcp.app_data.mcptt.part_type_len", "Type length").alias_of(&[&WORDS.type_length]);
    TYPE = text("rtcp.mcptt.participant_type", "Participant type").alias_of(&[&WORDS.participant_type]);
    REFERENCE = number("rtcp.app_data.mcptt.floor_participant_ref", "Reference").alias_of(&[&WORDS.reference]);
    MESSAGE_TYPE = number("rtcp.app_data.mcptt.msg_type", "Message Type").alias_of(&[&mcptt::MESSAGE_TYPE]);
    INDICATOR = number("rtcp.app_data.mcptt.floor_ind", "Floor Indicator").alias_of(&[&mcptt::INDICATOR]);
    SSRC = number("rtcp.app_data.mcptt.rtcp", "SSRC").alias_of(&[&mcptt::SSRC]);
    USER_COUNT = number("rtcp.app_data.mcptt.num_users", "Users").alias_of(&[&mcptt::USER_COUNT]);
    USER_LENGTH = number("rtcp.app_data.mcptt.user_id_len", "User ID length").alias_of(&[&mcptt::USER_LENGTH]);
    SSRC_COUNT = number("rtcp.app_data.mcptt.num_ssrc", "SSRCs").alias_of(&[&mcptt::SSRC_COUNT]);
    ALIAS = text("rtcp.mcptt.func_alias", "Functional Alias").alias_of(&[&mcptt::ALIAS]);
    ALIAS_COUNT = number("rtcp.app_data.mcptt.num_fa", "Aliases").alias_of(&[&mcptt::ALIAS_COUNT]);
    ALIAS_LENGTH = number("rtcp.app_data.mcptt.fa_len", "Alias length").alias_of(&[&mcptt::ALIAS_LENGTH]);
    LOCATION_COUNT = number("rtcp.app_data.mcptt.num_loc", "Locations").alias_of(&[&location::COUNT]);
    LOCATION_TYPE = number("rtcp.app_data.mcptt.loc_type", "Location type").alias_of(&[&location::TYPE]);
    CELL_IDENTITY = number("rtcp.app_data.mcptt.ecgi_eci", "Cell identity").alias_of(&[&location::CELL_IDENTITY]);
    BASE_STATION = number("rtcp.app_data.mcptt.enodebid", "eNodeB").alias_of(&[&location::BASE_STATION]);
    CELL = number("rtcp.app_data.mcptt.cellid", "Cell").alias_of(&[&location::CELL]);
    TRACKING_AREA = number("rtcp.app_data.mcptt.tac", "Tracking area code").alias_of(&[&location::TRACKING_AREA]);
    SERVICE_AREA = number("rtcp.app_data.mcptt.mbms_serv_area", "MBMS area").alias_of(&[&location::SERVICE_AREA]);
    MBSFN_AREA = number("rtcp.app_data.mcptt.mbsfn_area_id", "MBSFN area").alias_of(&[&location::MBSFN_AREA]);
    GROUP = text("rtcp.app_data.mccp.mcptt_grp_id", "Group ID").alias_of(&[&WORDS.group_id]);
    TMGI = bytes("rtcp.app_data.mccp.tmgi", "TMGI").alias_of(&[&WORDS.tmgi]);
    AUDIO_LINE = number("rtcp.app_data.mccp.audio_m_line_no", "Audio m-line").alias_of(&[&WORDS.audio_line]);
    FLOOR_LINE = number("rtcp.app_data.mccp.floor_m_line_no", "Floor m-line").alias_of(&[&WORDS.control_line]);
    IP_VERSION = number("rtcp.app_data.mccp.ip_version", "IP version").alias_of(&[&WORDS.ip_version]);
    FLOOR_PORT = number("rtcp.app_data.mccp.floor_port_no", "Floor port").alias_of(&[&WORDS.control_port]);
    MEDIA_PORT = number("rtcp.app_data.mccp.media_port_no", "Media port").alias_of(&[&WORDS.audio_port]);
    IPV4 = ipv4("rtcp.app_data.mccp.ipv4", "Address").alias_of(&[&WORDS.ipv4]);
    IPV6 = ipv6("rtcp.app_data.mccp.ipv6", "Address").alias_of(&[&WORDS.ipv6]);
}

/// Adds one of the fields that are no aliases. Wireshark has them for MCPTT only.
pub(super) fn put<'a>(cx: &mut Context<'a>, words: &Vocabulary, field: &'static Field, bytes: &'a [u8]) {
    if words.service == WORDS.service {
        cx.put_unless_empty(field, bytes);
    }
}

/// Wireshark shows the spare bytes of only two fields.
pub(super) fn put_spare<'a>(cx: &mut Context<'a>, after: &Field, spare: &'a [u8]) {
    if [&mcptt::MESSAGE_TYPE, &mcptt::SSRC].contains(&after) {
        cx.put_unless_empty(&SPARE, spare);
    }
}
