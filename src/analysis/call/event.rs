//! What happened in a call, once however many hops show it.

use std::net::SocketAddr;

use mcxscope_dissectors::Urgency;

use crate::analysis::message::{Moment, Purpose, Text};
use crate::analysis::topology::End;

#[derive(Clone, Debug)]
pub struct Event {
    pub at: Moment,
    pub by: End,
    pub kind: EventKind,
}

#[derive(Clone, Debug, PartialEq)]
pub enum EventKind {
    /// With the status code.
    Challenged(u16),
    Forked,
    /// To this server.
    Failover(SocketAddr),
    Ringing,
    Answered,
    /// With the status code and its phrase.
    Rejected(u16, Option<Text>),
    Hold,
    Resume,
    Dtmf(char),
    Transfer(Option<Text>),
    Redirect(Option<Text>),
    /// It takes the place of the dialog that has this Call-ID.
    Replaces(Text),
    Cancel(Option<Text>),
    Bye(Option<Text>),
    /// A response, such as 481, says that the dialog is gone.
    Forgotten(u16),
    Priority(Urgency),
    Queued,
    Denied(Option<Text>),
    Revoked(Option<Text>),
    /// A call on a pre-established session starts, and ends.
    Connected,
    Disconnected,
    Request(Purpose),
}
