//! Subchannel control and notifications on MBMS and 5G MBS: TS 24.380 clauses 8.4 to 8.6 and
//! TS 24.581 clauses 9.3 to 9.5.

use super::layout::plmn;
use super::spec::{FieldSpec, Profile, Site, field_table};
use super::vocabulary::{PUSH_TO_TALK, VIDEO, Vocabulary};
use crate::model::{Field, Service, ip_address};
use crate::parse::{Parsed, Reader};
use crate::pass::Context;

pub(super) static MCV3: Profile = profile("MCV3", "MCVideo MBMS Subchannel Control", &VIDEO, &VIDEO_TABLE);
pub(super) static MCV5: Profile = profile("MCV5", "MCVideo MBS Subchannel Control", &VIDEO, &VIDEO_TABLE);
pub(super) static MCMC: Profile =
    profile("MCMC", "MCPTT MBMS Subchannel Control", &PUSH_TO_TALK, &TALK_TABLE);
/// The name of `MCMC` in early Release 13.
pub(super) static MCCP: Profile =
    profile("MCCP", "MCPTT MBMS Subchannel Control", &PUSH_TO_TALK, &TALK_TABLE);
pub(super) static MCSC: Profile = profile("MCSC", "MCPTT MBS Subchannel Control", &PUSH_TO_TALK, &TALK_TABLE);
pub(super) static MCNC: Profile = profile("MCNC", "MBMS Notification", &PUSH_TO_TALK, TABLE);
/// No source uses this name, so its messages and fields are all shown raw.
pub(super) static MCV4: Profile = profile("MCV4", "MCVideo control", &VIDEO, &[]);

const fn profile(
    name: &'static str,
    title: &'static str,
    words: &'static Vocabulary,
    fields: &'static [FieldSpec],
) -> Profile {
    Profile { has_ack_bit: false, ..Profile::new(name, title, words, fields) }
}

static VIDEO_TABLE: [FieldSpec; 4] = subchannel_table(&VIDEO, &VIDEO_TABLE[2]);
static TALK_TABLE: [FieldSpec; 4] = subchannel_table(&PUSH_TO_TALK, &TALK_TABLE[2]);

const fn subchannel_table(words: &'static Vocabulary, group: &'static FieldSpec) -> [FieldSpec; 4] {
    [
        FieldSpec::new(0, &words.subchannel).detail(subchannel),
        FieldSpec::new(1, &words.tmgi).detail(tmgi),
        FieldSpec::new(2, &words.group_id).told("", ""),
        // Up to V13.2.0 this ID was the group's.
        FieldSpec::new(3, &words.monitoring).told("monitoring ", "").unless(|value| value.len() > 2, group),
    ]
}

// The fields of MCNC.
field_table! {
    "TS 24.380";
    0 => STATUS = u16("mcptt.group_status", "Status").names(&[(0, "emergency"), (1, "in peril")]), "8.5" { length(2), told("", "") };
    1 => CHANGED_BY = text("mcptt.status_changing_user", "Status Changing User").identity(), "8.5" { told("by ", "") };
    2 => ONGOING = flag("mcptt.call_ongoing", "Group Call Ongoing", 1, 0), "8.5";
    3 => BROADCAST_ALIAS = text("mcptt.broadcast_alias", "Group Broadcast Alias").identity(), "8.5";
    4 => REGROUP_ALIAS = text("mcptt.regroup_alias", "Group Regroup Alias").identity(), "8.5";
    5 => GROUP = text("mcptt.notified_group", "Group ID").identity(), "8.5" { told("in ", "") };
}

fn tmgi<'a>(cx: &mut Context<'a>, site: &mut Site<'a, '_>, reader: &mut Reader<'a>) -> Parsed<'a> {
    let words = site.profile.words;
    if is_mbs(site) {
        cx.rename_on(site.node, format_args!("MBS Session ID"));
    }
    cx.read(reader, &words.service_id)?;
    if reader.is_empty() { Ok(()) } else { plmn(cx, words, reader) }
}

fn is_mbs(site: &Site<'_, '_>) -> bool {
    matches!(site.profile.name, "MCV5" | "MCSC")
}

fn subchannel<'a>(cx: &mut Context<'a>, site: &mut Site<'a, '_>, reader: &mut Reader<'a>) -> Parsed<'a> {
    let words = site.profile.words;
    let is_video = words.service == Service::Video;
    let mut lines = |high: &'static Field, low: &'static Field| {
        let byte = reader.take(1, high.label())?;
        Ok((cx.put_bits(high, byte, 0xf0) != 0, cx.put_bits(low, byte, 0x0f) != 0))
    };
    let (has_audio, has_control, has_fec) = if is_video {
        let (_, has_audio) = lines(&words.video_line, &words.audio_line)?;
        let (has_control, has_fec) = lines(&words.control_line, &words.fec_line)?;
        (has_audio, has_control, has_fec)
    } else {
        (true, lines(&words.audio_line, &words.control_line)?.1, false)
    };
    let address = if cx.read(reader, &words.ip_version)? == 0 { &words.ipv4 } else { &words.ipv6 };
    if is_video {
        cx.read_span(reader, &words.spare, 3)?;
    }
    let present = [
        (&words.control_port, has_control),
        (&words.control_ssrc, is_mbs(site)),
        (&words.video_port, is_video),
        (&words.audio_port, has_audio),
        (&words.fec_port, has_fec),
    ];
    for (field, _) in present.into_iter().filter(|(_, is_present)| *is_present) {
        cx.read(reader, field)?;
    }
    if let Some(address) = ip_address(cx.read_span(reader, address, address.width())?) {
        cx.remark_on(site.node, format_args!("{address}"));
        cx.tell(format_args!("on {address}"));
    }
    Ok(())
}
