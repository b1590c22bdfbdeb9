//! Why a row cannot be decided.

use std::fmt;
use std::sync::Arc;

use serde::{Serialize, Serializer};

use super::row::Relation;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Doubt {
    NeedsPixit(String),
    NotCaptured(Relation),
    /// The related message has no such value, or a wrong one.
    NothingToRepeat(Relation),
    Condition(String),
    Encrypted,
    MayBeUnprotected,
    NoAddress,
    NeedsServiceConfiguration,
    NeedsSecret,
    OtherTable(Arc<str>),
    NoTable,
    Cut,
}

impl fmt::Display for Doubt {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::NeedsPixit(name) => write!(f, "it takes {name}; see --pixit"),
            Self::NotCaptured(relation) => write!(f, "the capture does not have {relation}"),
            Self::NothingToRepeat(relation) => write!(f, "the value is missing or wrong in {relation}"),
            Self::Condition(name) => {
                write!(f, "the capture does not show whether the condition {name} holds")
            }
            Self::Encrypted => f.write_str("it is encrypted, and no given key opens it; see --keys"),
            Self::MayBeUnprotected => f.write_str(
                "nothing in the run is encrypted, so the service configuration may have turned that off",
            ),
            Self::NoAddress => f.write_str("the capture does not show the address behind the name"),
            Self::NeedsServiceConfiguration => {
                f.write_str("it has the right form, but its value is in the service configuration")
            }
            Self::NeedsSecret => f.write_str("it has the right form, but its value takes the USIM's secret"),
            Self::OtherTable(table) => {
                write!(f, "its further contents are in the tables of clause {table}, which are not built in")
            }
            Self::NoTable => f.write_str("there is no default table for this message from a client"),
            Self::Cut => f.write_str("the capture holds only part of the message"),
        }
    }
}

impl Serialize for Doubt {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

impl fmt::Display for Relation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Itself => "the same message",
            Self::Request => "the request",
            Self::First | Self::Establishing => "the start of the dialog",
            Self::Target => "the server's Contact",
            Self::Previous => "the client's previous request",
            Self::Reliable => "the reliable response before it",
            Self::Register | Self::Challenge | Self::Acceptance => "the registration",
            Self::Session | Self::SessionAnswer => "the start of the call",
        })
    }
}
