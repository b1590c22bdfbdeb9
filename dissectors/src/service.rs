//! The three Mission Critical services.

use memchr::memmem;
use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Service {
    Video,
    PushToTalk,
    Data,
}

impl Service {
    pub const ALL: [Self; 3] = [Self::Video, Self::PushToTalk, Self::Data];
    pub const NAMES: &[&str] = &["mcvideo", "mcptt", "mcdata"];

    /// The name as it stands in media types, element names and ICSIs.
    pub fn name(self) -> &'static str {
        Self::NAMES[self as usize]
    }

    pub fn title(self) -> &'static str {
        ["MCVideo", "MCPTT", "MCData"][self as usize]
    }

    /// Splits `mcvideo-request-uri` into the service and `-request-uri`.
    pub fn strip_from(name: &str) -> Option<(Self, &str)> {
        Self::ALL.into_iter().find_map(|service| Some((service, name.strip_prefix(service.name())?)))
    }

    /// The service that `texts` mention, if they mention exactly one.
    pub fn sole_mention<'t>(texts: impl IntoIterator<Item = &'t [u8]>) -> Option<Self> {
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
