//! Who is in a call, and what kind of call it is.

use super::record::{Call, Kind};
use super::session::PRE_ESTABLISHED;
use crate::analysis::message::{Side, Text};
use crate::analysis::topology::End;

pub(super) const OFF_NETWORK: &str = "off-network";
pub(super) const OFF_NETWORK_BROADCAST: &str = "off-network broadcast";
pub(super) const OFF_NETWORK_PRIVATE: &str = "off-network private";

impl Call {
    /// The client's URI.
    pub fn user(&self) -> Option<&Text> {
        self.uri_of(self.client_end)
    }

    /// As From or To has it.
    pub fn uri_of(&self, end: End) -> Option<&Text> {
        self.parties.headers[end].as_ref()
    }

    /// The name that other users know the client by, as far as its own call shows it.
    pub fn mc_user(&self) -> Option<&Text> {
        self.talk.own_name().or(self.parties.invited.as_ref()).or(self.user())
    }

    /// The other party of a call or message.
    pub fn peer(&self) -> Option<&Text> {
        let behind_server =
            self.parties.calling.as_ref().or(self.parties.called.as_ref()).filter(|_| self.is_to_one_user());
        let peer = if self.service.is_some() { behind_server } else { self.server_uri() };
        peer.filter(|_| matches!(self.kind, Kind::Call | Kind::Message))
    }

    pub fn caller(&self) -> Option<&Text> {
        match self.side(self.caller_end?) {
            Side::Client => self.user(),
            Side::Server => self.parties.calling.as_ref().or(self.server_uri()),
        }
    }

    pub fn callee(&self) -> Option<&Text> {
        match self.side(self.caller_end?) {
            Side::Client => self.parties.called.as_ref().or(self.group.as_ref()).or(self.server_uri()),
            Side::Server => self.parties.invited.as_ref().or(self.user()),
        }
    }

    /// Whether it was the caller who ended it, if the capture shows that.
    pub fn is_ended_by_caller(&self) -> Option<bool> {
        Some(self.ending.as_ref()?.by? == self.caller_end?)
    }

    /// Whether it is a session on which no call has been made yet.
    pub fn is_pre_established(&self) -> bool {
        self.session_type.as_deref() == Some(PRE_ESTABLISHED)
    }

    fn server_uri(&self) -> Option<&Text> {
        self.uri_of(self.client_end.other())
    }

    pub(super) fn is_to_one_user(&self) -> bool {
        self.session_type.as_deref().is_some_and(|kind| {
            matches!(kind, "private" | "first-to-answer" | OFF_NETWORK_PRIVATE)
                || kind.starts_with("one-to-one")
        })
    }
}
