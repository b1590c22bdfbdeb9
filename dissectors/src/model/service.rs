//! The three Mission Critical services.

use memchr::memmem;
use serde::{Deserialize, Serialize};

/// A Mission Critical service.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Service {
    /// MCVideo.
    #[serde(rename = "mcvideo")]
    Video,
    /// MCPTT.
    #[serde(rename = "mcptt")]
    PushToTalk,
    /// MCData.
    #[serde(rename = "mcdata")]
    Data,
}

impl Service {
    /// The three services.
    pub const ALL: [Self; 3] = [Self::Video, Self::PushToTalk, Self::Data];
    pub(crate) const NAMES: &[&str] = &["mcvideo", "mcptt", "mcdata"];

    /// The name as it stands in media types, element names and ICSIs, such as `mcvideo`.
    pub fn name(self) -> &'static str {
        Self::NAMES[self as usize]
    }

    /// The name for people, such as `MCVideo`.
    pub fn title(self) -> &'static str {
        ["MCVideo", "MCPTT", "MCData"][self as usize]
    }

    /// The service with this [name](Self::name), in any case.
    pub fn named(name: &[u8]) -> Option<Self> {
        Self::ALL.into_iter().find(|service| name.eq_ignore_ascii_case(service.name().as_bytes()))
    }

    /// The service to which the specification that `citation` starts with belongs.
    pub(crate) fn specified_by(citation: &str) -> Option<Self> {
        match citation.get(..9)? {
            "TS 24.281" | "TS 24.581" => Some(Self::Video),
            "TS 24.379" | "TS 24.380" => Some(Self::PushToTalk),
            "TS 24.282" | "TS 24.582" => Some(Self::Data),
            _ => None,
        }
    }

    /// Splits `mcvideo-request-uri` into the service and `-request-uri`.
    pub(crate) fn strip_from(name: &str) -> Option<(Self, &str)> {
        Self::ALL.into_iter().find_map(|service| Some((service, name.strip_prefix(service.name())?)))
    }

    /// The service that `texts` mention, if they mention exactly one.
    pub(crate) fn sole_mention<'t>(texts: impl IntoIterator<Item = &'t [u8]>) -> Option<Self> {
        let mut mentioned = [false; 3];
        for text in texts {
            for service in Self::ALL {
                mentioned[service as usize] |= memmem::find(text, service.name().as_bytes()).is_some();
            }
        }
        let mut services = Self::ALL.into_iter().filter(|service| mentioned[*service as usize]);
        services.next().filter(|_| services.next().is_none())
    }
}
