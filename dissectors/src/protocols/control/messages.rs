//! The messages of each control protocol, and what their causes mean.

use crate::model::{Field, Names, fields};

fields! {
    "TS 24.380 8", shallow;
    DENY_CAUSE = u16("rtcp.app_data.mcptt.rej_cause.floor_deny", "Reject Cause of Floor Deny").hidden();
    REVOKE_CAUSE = u16("rtcp.app_data.mcptt.rej_cause.floor_revoke", "Reject Cause of Floor Revoke").hidden();
}

pub(crate) struct MessageSpec {
    pub subtype: u8,
    pub name: &'static str,
    pub clause: &'static str,
    /// The IDs of the fields that the procedures include.
    pub expected: &'static [u8],
    pub causes: Names,
    /// Wireshark names the Reject Cause after the message that holds it.
    pub cause_alias: Option<&'static Field>,
    pub may_ask_for_ack: bool,
    /// Why the message is unusual, if it is.
    pub caveat: &'static str,
}

const fn message(
    subtype: u8,
    name: &'static str,
    clause: &'static str,
    expected: &'static [u8],
) -> MessageSpec {
    MessageSpec {
        subtype,
        name,
        clause,
        expected,
        causes: &[],
        cause_alias: None,
        may_ask_for_ack: true,
        caveat: "",
    }
}

impl MessageSpec {
    const fn causes(self, causes: Names) -> Self {
        Self { causes, ..self }
    }

    const fn cause_alias(self, field: &'static Field) -> Self {
        Self { cause_alias: Some(field), ..self }
    }

    const fn never_acked(self) -> Self {
        Self { may_ask_for_ack: false, ..self }
    }

    const fn caveat(self, caveat: &'static str) -> Self {
        Self { caveat, ..self }
    }
}

/// The messages of the protocol with this APP name.
pub(super) const fn of(name: &[u8]) -> &'static [MessageSpec] {
    match name {
        b"MCV0" => TO_SERVER,
        b"MCV1" => TO_PARTICIPANT,
        b"MCV2" => EITHER_WAY,
        b"MCPT" => FLOOR,
        b"MCPC" => PREESTABLISHED,
        b"MCV3" | b"MCMC" | b"MCCP" => MBMS_MESSAGES,
        b"MCV5" | b"MCSC" => MBS_MESSAGES,
        b"MCNC" => NOTIFICATIONS,
        _ => &[],
    }
}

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

const FLOOR_CLAUSE: &str = "TS 24.380 8.2.2";

pub(super) const FLOOR: &[MessageSpec] = &[
    message(0, "Floor Request", FLOOR_CLAUSE, &[]).never_acked(),
    message(1, "Floor Granted", FLOOR_CLAUSE, &[0, 1]),
    message(2, "Floor Taken", FLOOR_CLAUSE, &[8]),
    message(3, "Floor Deny", "TS 24.380 8.2.6", &[2]).causes(DENIED).cause_alias(&DENY_CAUSE),
    message(4, "Floor Release", FLOOR_CLAUSE, &[]),
    message(5, "Floor Idle", FLOOR_CLAUSE, &[8]),
    message(6, "Floor Revoke", "TS 24.380 8.2.10", &[2])
        .causes(FLOOR_REVOKED)
        .cause_alias(&REVOKE_CAUSE)
        .never_acked(),
    message(7, "Floor Revoke Request", FLOOR_CLAUSE, &[]).never_acked(),
    message(8, "Floor Queue Position Request", FLOOR_CLAUSE, &[]).never_acked(),
    message(9, "Floor Queue Position Info", FLOOR_CLAUSE, &[3]),
    message(10, "Floor Ack", FLOOR_CLAUSE, &[10, 12]).never_acked(),
    message(11, "Unicast Media Flow Control", FLOOR_CLAUSE, &[]),
    message(14, "Queued Floor Requests", FLOOR_CLAUSE, &[]),
    message(15, "Floor Release Multi Talker", FLOOR_CLAUSE, &[]).never_acked(),
];

const DENIED: Names = &[
    (1, "Another MCPTT client has permission"),
    (2, "Internal floor control server error"),
    (3, "Only one participant"),
    (4, "Retry-after timer has not expired"),
    (5, "Receive only"),
    (6, "No resources available"),
    (7, "Queue full"),
    (255, "Other reason"),
];

const FLOOR_REVOKED: Names = &[
    (1, "Only one MCPTT client"),
    (2, "Media burst too long"),
    (3, "No permission to send a Media Burst"),
    (4, "Media Burst pre-empted"),
    (6, "No resources available"),
    (7, "Revoked by another MCPTT client"),
    (255, "Other reason"),
];

pub(super) const PREESTABLISHED: &[MessageSpec] = &[
    message(0, "Connect", "TS 24.380 8.3", &[1]),
    message(1, "Disconnect", "TS 24.380 8.3", &[1]),
    message(2, "Acknowledge", "TS 24.380 8.3", &[6]).never_acked(),
];

const MBMS: &str = "TS 24.380 8.4, TS 24.581 9.3";
const MBS: &str = "TS 24.380 8.6, TS 24.581 9.5";

pub(super) const MBMS_MESSAGES: &[MessageSpec] = &[
    message(0, "Map Group To Bearer", MBMS, &[0, 1, 2]),
    message(1, "Unmap Group To Bearer", MBMS, &[2]),
    message(2, "Application Paging", MBMS, &[2]),
    message(3, "Bearer Announcement", MBMS, &[1]),
];

pub(super) const MBS_MESSAGES: &[MessageSpec] = &[
    message(0, "MapGroupToSessionStream", MBS, &[0, 1, 2]),
    message(1, "UnMapGroupFromSessionStream", MBS, &[2]),
    message(2, "MBS Application Paging", MBS, &[2]),
    message(3, "Session Announcement", MBS, &[1]),
];

pub(super) const NOTIFICATIONS: &[MessageSpec] =
    &[message(0, "Group Dynamic Data Notify", "TS 24.380 8.5", &[])];
