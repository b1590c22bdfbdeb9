//! The MC control protocols, which travel as RTCP APP packets. Each is a profile: tables of messages
//! and of fields.

mod ack;
mod findings;
mod indicator;
mod layout;
mod location;
mod mcptt;
mod mcvideo;
mod messages;
mod multicast;
mod preestablished;
mod scan;
mod spec;
mod vocabulary;
mod walk;
mod wireshark_names;

use crate::pass::Protocol;

pub(crate) static DECLARATION: Protocol = Protocol {
    fields: &[
        &vocabulary::VIDEO.fields(),
        &vocabulary::PUSH_TO_TALK.fields(),
        mcvideo::TABLE_FIELDS,
        mcptt::TABLE_FIELDS,
        mcptt::FIELDS,
        indicator::FIELDS,
        location::FIELDS,
        messages::FIELDS,
        preestablished::TABLE_FIELDS,
        preestablished::FIELDS,
        multicast::TABLE_FIELDS,
        wireshark_names::FIELDS,
    ],
    rules: &[findings::RULES],
    entries: &[
        &mcvideo::MCV0,
        &mcvideo::MCV1,
        &mcvideo::MCV2,
        &mcptt::MCPT,
        &preestablished::MCPC,
        &multicast::MCV3,
        &multicast::MCV4,
        &multicast::MCV5,
        &multicast::MCMC,
        &multicast::MCCP,
        &multicast::MCSC,
        &multicast::MCNC,
    ],
};
