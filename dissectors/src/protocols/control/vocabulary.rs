//! The fields that MCVideo and MCPTT both have, each under its own prefix.

use super::messages::{
    EITHER_WAY, FLOOR, MBMS_MESSAGES, MBS_MESSAGES, MessageSpec, NOTIFICATIONS, PREESTABLISHED,
    TO_PARTICIPANT, TO_SERVER,
};
use crate::model::{Field, Service};

/// Declares [`Vocabulary`], and `vocabulary_of!`, which fills one in for a prefix.
macro_rules! vocabulary {
    ($($member:ident = $kind:ident($suffix:literal $(, $arg:expr)*) $(.$option:ident($($value:expr),*))*;)*) => {
        pub(crate) struct Vocabulary {
            pub service: Service,
            pub protocol: Field,
            pub message: Field,
            $(pub $member: Field,)*
        }

        impl Vocabulary {
            pub const fn fields(&'static self) -> [&'static Field; 2 + [$($suffix),*].len()] {
                [&self.protocol, &self.message, $(&self.$member),*]
            }
        }

        macro_rules! vocabulary_of {
            ($service:expr, $prefix:literal, $label:literal, $clause:literal, $names:expr) => {
                Vocabulary {
                    service: $service,
                    protocol: Field::protocol($prefix, $label).unfolded().signalling().see($clause).shallow(),
                    message: Field::text(concat!($prefix, ".message"), "Message").one_of($names).hidden().see($clause).shallow(),
                    $($member: Field::$kind(concat!($prefix, $suffix) $(, $arg)*)$(.$option($($value),*))*.see($clause).shallow(),)*
                }
            };
        }
    };
}

vocabulary! {
    ack_required = flag(".ack_required", "Acknowledgement", 1, 0x10).names(&[(0, "not required"), (1, "required")]);
    subtype = u8(".subtype", "Message");
    clause = text(".clause", "Clause that defines the message").harmless().hidden();
    field_id = u8(".field_id", "Field ID");
    field_length = number(".field_length", "Length").harmless();
    spare = bytes(".spare", "Spare").content();
    padding = bytes(".padding", "Padding").content();
    unknown = bytes(".unknown", "Undecoded").content();
    reject_reason = text(".reject_reason", "Meaning").harmless();
    reject_phrase = text(".reject_phrase", "Phrase").content();
    queue_priority = u8(".queue_priority", "Priority");
    can_queue = u8(".track.queueing", "Queueing capability").names(&[(0, "no"), (1, "yes")]);
    type_length = u8(".track.type_length", "Participant type length");
    participant_type = text(".track.type", "Participant type").harmless();
    reference = u32(".track.reference", "Participant reference").identity();
    acknowledged = text(".acknowledged", "Acknowledged message").harmless();
    mcc = text(".mcc", "Mobile country code").location();
    mnc = text(".mnc", "Mobile network code").location();
    group_id = text(".group_id", "Group ID").identity();
    tmgi = bytes(".tmgi", "TMGI").identity();
    service_id = u24(".tmgi.service_id", "Service ID").identity().hex();
    monitoring = u8(".monitoring_state", "Monitoring State").names(&[(0, "inactive"), (1, "active")]);
    subchannel = group(".subchannel", "Subchannel").unfolded();
    video_line = u8(".subchannel.video_line", "Video m-line");
    audio_line = u8(".subchannel.audio_line", "Audio m-line");
    control_line = u8(".subchannel.control_line", "Control m-line");
    fec_line = u8(".subchannel.fec_line", "FEC m-line");
    ip_version = u8(".subchannel.ip_version", "IP version").mask(0xf0).names(&[(0, "IPv4"), (1, "IPv6")]);
    control_port = u32(".subchannel.control_port", "Control port").harmless();
    control_ssrc = u32(".subchannel.control_ssrc", "Control SSRC").harmless().hex();
    video_port = u32(".subchannel.video_port", "Video port").harmless();
    audio_port = u32(".subchannel.audio_port", "Audio port").harmless();
    fec_port = u32(".subchannel.fec_port", "FEC port").harmless();
    ipv4 = ipv4(".subchannel.ipv4", "Address");
    ipv6 = ipv6(".subchannel.ipv6", "Address");
}

/// The names in some message tables, gathered at compile time for completion in filters.
macro_rules! message_names {
    ($($table:expr),*) => {{
        const NAMES: [&str; 0 $(+ $table.len())*] = names_in(&[$($table),*]);
        &NAMES
    }};
}

const fn names_in<const COUNT: usize>(mut tables: &[&[MessageSpec]]) -> [&'static str; COUNT] {
    let (mut names, mut count) = ([""; COUNT], 0);
    while let [table, later_tables @ ..] = tables {
        let mut messages = *table;
        while let [message, later @ ..] = messages {
            names[count] = message.name;
            (messages, count) = (later, count + 1);
        }
        tables = later_tables;
    }
    names
}

pub(crate) static VIDEO: Vocabulary = vocabulary_of!(
    Service::Video,
    "mcvideo",
    "MCVideo control",
    "TS 24.581 9",
    message_names!(TO_SERVER, TO_PARTICIPANT, EITHER_WAY, MBMS_MESSAGES, MBS_MESSAGES)
);

pub(crate) static PUSH_TO_TALK: Vocabulary = vocabulary_of!(
    Service::PushToTalk,
    "mcptt",
    "MCPTT control",
    "TS 24.380 8",
    message_names!(FLOOR, PREESTABLISHED, MBMS_MESSAGES, MBS_MESSAGES, NOTIFICATIONS)
);
