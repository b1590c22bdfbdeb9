//! The messages, and the elements that each must have (TS 24.379 15.1, TS 24.281 17.1).

use super::element::Element::{self, *};

pub(super) const MCDATA_CARRIER: u8 = 0x15;
pub(super) const MCVIDEO_CARRIER: u8 = 0x16;

pub(super) struct Layout {
    /// MCPTT's lie below 0x80, and MCVideo's above.
    codes: &'static [u8],
    pub name: &'static str,
    pub elements: &'static [Element],
}

const fn layout(codes: &'static [u8], name: &'static str, elements: &'static [Element]) -> Layout {
    Layout { codes, name, elements }
}

static LAYOUTS: [Layout; 26] = [
    layout(&[0x01, 0x81], "GROUP CALL PROBE", &[Group]),
    layout(
        &[0x02, 0x82],
        "GROUP CALL ANNOUNCEMENT",
        &[Call, Type, Refresh, Started, Changed, Group, Sdp, Originator, Changer],
    ),
    layout(&[0x03, 0x83], "GROUP CALL ACCEPT", &[Call, Type, Group, Sender]),
    layout(&[0x04, 0x84], "GROUP CALL EMERGENCY END", &[Call, Changed, Changer, Group, Originator]),
    layout(&[0x05, 0x85], "GROUP CALL IMMINENT PERIL END", &[Call, Changed, Changer, Group, Originator]),
    layout(&[0x06, 0x86], "GROUP CALL BROADCAST", &[Call, Type, Originator, Group, Sdp]),
    layout(&[0x07, 0x87], "GROUP CALL BROADCAST END", &[Call, Group, Originator]),
    layout(&[0x08, 0x88], "PRIVATE CALL SETUP REQUEST", &[Call, Mode, Type, Caller, Callee, Sdp]),
    layout(&[0x09, 0x89], "PRIVATE CALL RINGING", &[Call, Caller, Callee]),
    layout(&[0x0a, 0x8a], "PRIVATE CALL ACCEPT", &[Call, Caller, Callee, Sdp]),
    layout(&[0x0b, 0x8b], "PRIVATE CALL REJECT", &[Call, Reason, Caller, Callee]),
    layout(&[0x0c, 0x8c], "PRIVATE CALL RELEASE", &[Call, Caller, Callee]),
    layout(&[0x0d, 0x8d], "PRIVATE CALL RELEASE ACK", &[Call, Caller, Callee]),
    layout(&[0x0e, 0x8e], "PRIVATE CALL ACCEPT ACK", &[Call, Caller, Callee]),
    layout(&[0x0f], "PRIVATE EMERGENCY CALL CANCEL", &[Call, Caller, Callee]),
    layout(&[0x10], "PRIVATE EMERGENCY CALL CANCEL ACK", &[Call, Caller, Callee]),
    layout(&[0x11, 0x8f], "GROUP EMERGENCY ALERT", &[Group, Originator, Organisation]),
    layout(&[0x12, 0x90], "GROUP EMERGENCY ALERT ACK", &[Group, Originator, Sender]),
    layout(&[0x13, 0x91], "GROUP EMERGENCY ALERT CANCEL", &[Group, Originator, Sender]),
    layout(&[0x14, 0x92], "GROUP EMERGENCY ALERT CANCEL ACK", &[Group, Originator, Sender]),
    layout(&[MCDATA_CARRIER], "MCDATA MESSAGE CARRIER", &[]),
    layout(&[MCVIDEO_CARRIER], "MCVIDEO MESSAGE CARRIER", &[]),
    layout(&[0x93], "PRIVATE REMOTE VIDEO PUSH REQUEST", &[Call, Requester, Pusher, Recipient]),
    layout(&[0x94], "GROUP REMOTE VIDEO PUSH REQUEST", &[Call, Requester, Pusher, Group]),
    layout(&[0x95], "VIDEO PUSH TRYING RESPONSE", &[Call]),
    layout(&[0x96], "NOTIFY VIDEO PUSH", &[Call, Outcome, Sender, Recipient]),
];

/// What only the MCData carrier holds. Its alerts have the names of MCPTT's.
const SHORT_DATA: [&str; 2] = ["SDS OFF-NETWORK MESSAGE", "SDS OFF-NETWORK NOTIFICATION"];

pub(super) static NAMES: [&str; LAYOUTS.len() + SHORT_DATA.len()] = {
    let (mut names, mut index) = ([""; _], 0);
    while index < names.len() {
        names[index] =
            if index < LAYOUTS.len() { LAYOUTS[index].name } else { SHORT_DATA[index - LAYOUTS.len()] };
        index += 1;
    }
    names
};

impl Layout {
    pub fn of(code: u8) -> Option<&'static Self> {
        LAYOUTS.iter().find(|layout| layout.codes.contains(&code))
    }
}

/// The name of the MCData message that starts with `first`, whose top two bits are flags.
pub(super) fn name_in_mcdata(first: u8) -> Option<&'static str> {
    match first & 0x3f {
        code @ (7 | 8) => Some(SHORT_DATA[usize::from(code - 7)]),
        code @ 0x11..=0x14 => Layout::of(code).map(|layout| layout.name),
        _ => None,
    }
}
