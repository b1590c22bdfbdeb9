//! SDP attributes, with the format parameters of MCVideo and MCPTT.

use crate::model::{Field, Kind, Value, brief, fields, rules};
use crate::parse::text;
use crate::parse::text::Parameter;
use crate::pass::Context;
use crate::protocols::shared::announcement::Announcement;
use crate::protocols::shared::body;
use crate::protocols::shared::codec::{CodecId, Packing};

const MC: &str = "TS 24.581 12.1.2, TS 24.380 12.1.2";
const ICE: &str = "RFC 8839 5.1";

rules! {
    SDP_LINE = warning("sdp.syntax", "RFC 8866 9", "An SDP line breaks the grammar").of_sender();
}

fields! {
    "RFC 8866 5.13", shallow;
    SESSION_ATTRIBUTE = text("sdp.session_attr", "Attribute (a)").mixed();
    SESSION_NAME = text("sdp.session_attr.field", "Name").harmless();
    SESSION_VALUE = text("sdp.session_attr.value", "Value").mixed();
    MEDIA_ATTRIBUTE = text("sdp.media_attr", "Attribute (a)").mixed();
    MEDIA_NAME = text("sdp.media_attribute.field", "Name").harmless();
    MEDIA_VALUE = text("sdp.media_attribute.value", "Value").mixed();
    FORMAT = text("sdp.media.format", "Format").harmless().see("RFC 8866 5.14");
    ENCODING = text("sdp.mime.type", "Encoding").harmless().see("RFC 8866 6.6");
    CLOCK_RATE = text("sdp.sample_rate", "Clock rate").harmless().see("RFC 8866 6.6");
    FORMAT_PARAMETER = text("sdp.fmtp.parameter", "Parameter").mixed().see("RFC 8866 6.15");
    QUEUEING = boolean("sdp.fmtp.mc_queueing", "Queueing is supported").see(MC);
    PRIORITY = number("sdp.fmtp.mc_priority", "Highest priority").harmless().see(MC);
    RECEPTION_PRIORITY = number("sdp.fmtp.mc_reception_priority", "Highest reception priority").harmless().see(MC);
    GRANTED = boolean("sdp.fmtp.mc_granted", "Grant in the answer").see(MC);
    IMPLICIT_REQUEST = boolean("sdp.fmtp.mc_implicit_request", "Implicit request").see(MC);
    AUDIO_SSRC = u32("sdp.fmtp.mc_audio_ssrc", "Audio SSRC to send with").harmless().hex().see(MC);
    VIDEO_SSRC = u32("sdp.fmtp.mc_video_ssrc", "Video SSRC to send with").harmless().hex().see(MC);
    TALK_SSRC = u32("sdp.fmtp.mc_ssrc", "SSRC to talk with").harmless().hex().see(MC);
    TRANSMISSION_SSRC = u32("sdp.fmtp.mc_transmission_ssrc", "SSRC wanted in transmission control").harmless().hex().see(MC);
    FLOOR_SSRC = u32("sdp.fmtp.mc_floor_ssrc", "SSRC wanted in floor control").harmless().hex().see(MC);
    NO_FLOOR_CONTROL = boolean("sdp.fmtp.mc_no_floor_ctrl", "No floor control").see(MC);
    PACKETIZATION = number("sdp.fmtp.h264_packetization_mode", "Packetization mode").harmless().see("RFC 6184 8.1");
    FIRST_SET = text("sdp.nal_unit_1_string", "First parameter set").harmless().see("RFC 6184 8.1");
    FURTHER_SETS = text("sdp.nal_unit_2_string", "Further parameter sets").harmless().see("RFC 6184 8.1");
    FOUNDATION = text("sdp.ice_candidate.foundation", "Foundation").harmless().see(ICE);
    COMPONENT = text("sdp.ice_candidate.componentid", "Component").harmless().see(ICE);
    CANDIDATE_TRANSPORT = text("sdp.ice_candidate.transport", "Transport").harmless().see(ICE);
    CANDIDATE_PRIORITY = text("sdp.ice_candidate.priority", "Priority").harmless().see(ICE);
    CANDIDATE_ADDRESS = text("sdp.ice_candidate.address", "Address").address().see(ICE);
    CANDIDATE_PORT = text("sdp.ice_candidate.port", "Port").harmless().see(ICE);
    CANDIDATE_TYPE = text("sdp.ice_candidate.type", "Type").harmless().words(&["host", "srflx", "prflx", "relay"]).see(ICE);
    ICE_PASSWORD = text("sdp.ice_pwd", "ICE password").secret().see("RFC 8839 5.4");
    KEY_PROTOCOL = text("sdp.key_mgmt.kmpid", "Key management protocol").harmless().see("RFC 4567 3.1");
    KEY_DATA = bytes("sdp.key_mgmt.data", "Key management data").secret().see("RFC 4567 3.1");
    CRYPTO_TAG = number("sdp.crypto.tag", "Tag").harmless().see("RFC 4568 4");
    CRYPTO_SUITE = text("sdp.crypto.crypto_suite", "Suite").harmless().see("RFC 4568 4");
    CRYPTO_KEY = text("sdp.crypto.key_params", "Key parameters").secret().see("RFC 4568 4");
}

/// The last part of each field's name is its parameter.
static MC_PARAMETERS: [&Field; 11] = [
    &QUEUEING,
    &PRIORITY,
    &RECEPTION_PRIORITY,
    &GRANTED,
    &IMPLICIT_REQUEST,
    &AUDIO_SSRC,
    &VIDEO_SSRC,
    &TALK_SSRC,
    &TRANSMISSION_SSRC,
    &FLOOR_SSRC,
    &NO_FLOOR_CONTROL,
];

pub(super) fn dissect<'a>(
    cx: &mut Context<'a>,
    attribute: &'a [u8],
    in_media: bool,
    announcement: &mut Announcement,
) {
    let Some((name, value)) = text::split_once(attribute, b':') else { return };
    let (name_field, value_field) =
        if in_media { (&MEDIA_NAME, &MEDIA_VALUE) } else { (&SESSION_NAME, &SESSION_VALUE) };
    let value = value.trim_ascii();
    let (first_word, rest) = text::split_or_all(value, b' ');
    let rest = rest.trim_ascii();
    cx.put(name_field, name);
    match name {
        b"rtpmap" => {
            let (encoding, after) = text::split_or_all(rest, b'/');
            let rate = text::split_or_all(after, b'/').0;
            cx.put(&FORMAT, first_word);
            cx.put_if_any(&ENCODING, encoding);
            cx.put_if_any(&CLOCK_RATE, rate);
            announcement.map_payload(
                text::decimal(first_word),
                CodecId::of(cx.tables, encoding),
                text::decimal(rate),
            );
        }
        b"fmtp" => {
            cx.put(&FORMAT, first_word);
            dissect_format_parameters(cx, first_word, rest, announcement);
        }
        b"key-mgmt" => {
            cx.put(&KEY_PROTOCOL, first_word);
            announcement.is_protected = true;
            if let Some(data) = cx.decode_base64(rest) {
                cx.add(&KEY_DATA, rest, Value::Bytes(data));
                if first_word.eq_ignore_ascii_case(b"mikey") {
                    announcement.has_mc_keys = true;
                    body::dissect_embedded(cx, "application/mikey", data);
                }
            }
        }
        b"crypto" => {
            let mut words = text::words(rest);
            let [suite, key] = std::array::from_fn(|_| words.next().unwrap_or_default());
            cx.put_decimal(&CRYPTO_TAG, first_word);
            cx.put_if_any(&CRYPTO_SUITE, suite);
            cx.put_if_any(&CRYPTO_KEY, key);
            announcement.offer_key(suite, key);
        }
        b"candidate" => {
            cx.put(value_field, value);
            dissect_candidate(cx, value);
        }
        b"ice-pwd" => {
            cx.put(value_field, value);
            cx.put(&ICE_PASSWORD, value);
        }
        b"rtcp" => {
            cx.put(value_field, value);
            announcement.rtcp_port = text::decimal(first_word).and_then(|port| port.try_into().ok());
        }
        _ => cx.put(value_field, value),
    }
}

fn dissect_candidate<'a>(cx: &mut Context<'a>, value: &'a [u8]) {
    let fields = [
        &FOUNDATION,
        &COMPONENT,
        &CANDIDATE_TRANSPORT,
        &CANDIDATE_PRIORITY,
        &CANDIDATE_ADDRESS,
        &CANDIDATE_PORT,
    ];
    cx.put_words(fields, value);
    cx.put_if_any(
        &CANDIDATE_TYPE,
        text::words(value).skip_while(|word| *word != b"typ").nth(1).unwrap_or_default(),
    );
}

fn dissect_format_parameters<'a>(
    cx: &mut Context<'a>,
    format: &[u8],
    list: &'a [u8],
    announcement: &mut Announcement,
) {
    // The MC specifications' examples separate with a semicolon and their ABNF with a colon.
    let is_mc = text::starts_with_ignoring_case(format, "mc");
    let pieces = list.split(|byte| *byte == b';' || is_mc && *byte == b':').map(<[u8]>::trim_ascii);
    for parameter in pieces.filter(|piece| !piece.is_empty()).map(Parameter::new) {
        let node = cx.open(&FORMAT_PARAMETER, parameter.whole);
        announcement.pack(format, Packing::asked_by(&parameter));
        if parameter.is("packetization-mode") {
            cx.put_decimal(&PACKETIZATION, parameter.value);
        } else if parameter.is("sprop-parameter-sets") {
            let (first, further) = text::split_or_all(parameter.value, b',');
            cx.put_if_any(&FIRST_SET, first);
            cx.put_if_any(&FURTHER_SETS, further);
        }
        let field =
            MC_PARAMETERS.iter().find(|field| is_mc && parameter.is(&field.name()["sdp.fmtp.".len()..]));
        match field {
            Some(field) if field.kind() == Kind::Bool => cx.add(field, parameter.whole, Value::Bool(true)),
            Some(field) if cx.put_decimal(field, parameter.value).is_none() => {
                let message = format_args!(
                    "expected a number in {}, found \"{}\"",
                    brief(parameter.name),
                    brief(parameter.value)
                );
                cx.finding_unless_cut(&SDP_LINE, parameter.whole, message);
            }
            _ => {}
        }
        cx.close(node);
    }
}
