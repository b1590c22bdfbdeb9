//! SIP methods.

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Method {
    Invite,
    Ack,
    Bye,
    Cancel,
    Prack,
    Update,
    Info,
    Register,
    Subscribe,
    Notify,
    Refer,
    Publish,
    Message,
    Options,
    Other,
}

impl Method {
    pub fn named(name: &[u8]) -> Self {
        match name {
            b"INVITE" => Self::Invite,
            b"ACK" => Self::Ack,
            b"BYE" => Self::Bye,
            b"CANCEL" => Self::Cancel,
            b"PRACK" => Self::Prack,
            b"UPDATE" => Self::Update,
            b"INFO" => Self::Info,
            b"REGISTER" => Self::Register,
            b"SUBSCRIBE" => Self::Subscribe,
            b"NOTIFY" => Self::Notify,
            b"REFER" => Self::Refer,
            b"PUBLISH" => Self::Publish,
            b"MESSAGE" => Self::Message,
            b"OPTIONS" => Self::Options,
            _ => Self::Other,
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Invite => "INVITE",
            Self::Ack => "ACK",
            Self::Bye => "BYE",
            Self::Cancel => "CANCEL",
            Self::Prack => "PRACK",
            Self::Update => "UPDATE",
            Self::Info => "INFO",
            Self::Register => "REGISTER",
            Self::Subscribe => "SUBSCRIBE",
            Self::Notify => "NOTIFY",
            Self::Refer => "REFER",
            Self::Publish => "PUBLISH",
            Self::Message => "MESSAGE",
            Self::Options => "OPTIONS",
            Self::Other => "request",
        }
    }

    /// Whether it has a meaning only in a session that an INVITE sets up (RFC 5057 5.3).
    pub fn is_of_session(self) -> bool {
        matches!(
            self,
            Self::Invite | Self::Ack | Self::Bye | Self::Cancel | Self::Prack | Self::Update | Self::Info
        )
    }

    pub fn makes_dialog(self) -> bool {
        matches!(self, Self::Invite | Self::Subscribe | Self::Refer)
    }

    pub fn refreshes_target(self) -> bool {
        self.makes_dialog() || matches!(self, Self::Update | Self::Notify)
    }

    /// Whether it takes the CSeq of an INVITE instead of a number of its own.
    pub fn follows_invite(self) -> bool {
        matches!(self, Self::Ack | Self::Cancel)
    }
}
