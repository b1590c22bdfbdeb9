//! Digest challenges and credentials (RFC 7616).

use super::fields::FIELDS;
use super::sip::Sip;
use super::text::{Text, Token, kept, unquoted};

const MOST_PER_MESSAGE: usize = 8;

/// One challenge, or one set of credentials.
#[derive(Clone, Default)]
pub struct Authentication {
    /// Whether it is between a client and a proxy (407), and not a user agent or registrar (401).
    pub is_for_proxy: bool,
    pub realm: Text,
    pub nonce: Token,
    /// Of a challenge: only the nonce was too old.
    pub is_stale: bool,
    /// An IMS client's first REGISTER has the header with an empty response, and an AKA
    /// resynchronisation asks for a new challenge. Neither proves a secret.
    proves_secret: bool,
}

impl Authentication {
    pub fn challenges(sip: &Sip<'_>) -> Vec<Self> {
        Self::all(sip, [FIELDS.authenticate, FIELDS.proxy_authenticate])
    }

    pub fn credentials(sip: &Sip<'_>) -> Vec<Self> {
        let mut all = Self::all(sip, [FIELDS.authorization, FIELDS.proxy_authorization]);
        all.retain(|credentials| credentials.proves_secret && !sip.view.has(FIELDS.resynchronisation));
        all
    }

    pub fn is_same_space(&self, other: &Self) -> bool {
        (self.is_for_proxy, &self.realm) == (other.is_for_proxy, &other.realm)
    }

    fn all(sip: &Sip<'_>, headers @ [_, proxy_header]: [&mcxscope_dissectors::Field; 2]) -> Vec<Self> {
        if !headers.iter().any(|header| sip.view.has(header)) {
            return Vec::new();
        }
        let starts = sip.view.items.iter().enumerate().filter(|(_, item)| headers.contains(&item.field));
        let read = |(start, header): (usize, &mcxscope_dissectors::Item<'_>)| {
            let parts = || sip.view.items[start + 1..].iter().take_while(|item| item.depth > header.depth);
            let part = |field| {
                parts().find(|item| item.field == field).and_then(|item| item.value.as_bytes()).map(unquoted)
            };
            Self {
                is_for_proxy: header.field == proxy_header,
                realm: part(FIELDS.realm).map(kept).unwrap_or_default(),
                nonce: Token::of(part(FIELDS.nonce)),
                is_stale: says_stale(header.value.as_bytes().unwrap_or_default()),
                proves_secret: part(FIELDS.digest).is_some_and(|digest| !digest.is_empty()),
            }
        };
        starts.take(MOST_PER_MESSAGE).map(read).collect()
    }
}

fn says_stale(header: &[u8]) -> bool {
    let bare: Vec<_> =
        header.iter().filter(|byte| !b" \t\r\n\"".contains(byte)).map(u8::to_ascii_lowercase).collect();
    memchr::memmem::find(&bare, b"stale=true").is_some()
}
