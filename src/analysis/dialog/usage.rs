//! What a leg is for.

use crate::analysis::message::{Method, Sip};

/// It decides the requests that belong to it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Usage {
    Session,
    Registration,
    Subscription,
    /// Requests of this method, each complete in itself.
    Single(Method),
}

impl Usage {
    pub fn of(method: Method) -> Self {
        match method {
            _ if method.is_of_session() => Self::Session,
            Method::Register => Self::Registration,
            Method::Subscribe | Method::Notify => Self::Subscription,
            other => Self::Single(other),
        }
    }

    /// A REFER within a dialog that the capture has not shown is within a call.
    pub fn of_message(sip: &Sip<'_>) -> Self {
        if sip.is_request(Method::Refer) && sip.to_tag.is_some() {
            Self::Session
        } else {
            Self::of(sip.method)
        }
    }

    /// Some failures end the whole dialog, and others only the usage that their request belongs to
    /// (RFC 5057 5.1, RFC 6665 4.1.2.2).
    pub(super) fn is_ended_by(self, method: Method, code: u16) -> bool {
        let is_own = Self::of(method) == self;
        match code {
            404 | 410 | 416 | 482..=485 | 502 | 604 => is_own && method != Method::Info,
            408 => is_own && matches!(method, Method::Invite | Method::Update | Method::Notify),
            481 => is_own && method != Method::Prack,
            405 | 480 | 489 | 501 => is_own && self == Self::Subscription,
            _ => false,
        }
    }

    pub(super) fn is_opened_by(self, method: Method) -> bool {
        match self {
            Self::Session => method == Method::Invite,
            Self::Registration => method == Method::Register,
            // An unsolicited NOTIFY stands for itself.
            Self::Subscription => matches!(method, Method::Subscribe | Method::Notify),
            Self::Single(own) => method == own,
        }
    }
}
