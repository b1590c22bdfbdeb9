//! The secrets of a key log, as `SSLKEYLOGFILE` asks for one (RFC 9850).

use foldhash::HashMap;

use crate::model::limits;

/// A log may repeat a label, but not without end.
const MOST_SECRETS_OF_A_CONNECTION: usize = 16;

pub(crate) type Secret = Vec<u8>;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Role {
    Client,
    Server,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Label {
    /// The one secret of TLS 1.2.
    Master,
    Early(Role),
    Handshake(Role),
    Traffic(Role),
}

const LABELS: [(&str, Label); 6] = [
    ("CLIENT_RANDOM", Label::Master),
    ("CLIENT_EARLY_TRAFFIC_SECRET", Label::Early(Role::Client)),
    ("CLIENT_HANDSHAKE_TRAFFIC_SECRET", Label::Handshake(Role::Client)),
    ("SERVER_HANDSHAKE_TRAFFIC_SECRET", Label::Handshake(Role::Server)),
    ("CLIENT_TRAFFIC_SECRET_0", Label::Traffic(Role::Client)),
    ("SERVER_TRAFFIC_SECRET_0", Label::Traffic(Role::Server)),
];

/// By the client's random, or by the session ID.
#[derive(Default)]
pub(crate) struct KeyLog(HashMap<Vec<u8>, Vec<(Label, Secret)>>);

impl KeyLog {
    /// Whether `line` has a label, the client's random and a secret, even if they are of no use.
    pub fn is_entry(line: &str) -> bool {
        let is_label = |word: &str| word.bytes().all(|byte| matches!(byte, b'A'..=b'Z' | b'0'..=b'9' | b'_'));
        let is_hex = |word: &str| word.bytes().all(|byte| byte.is_ascii_hexdigit());
        let words: Vec<_> = line.split_whitespace().take(4).collect();
        line.starts_with("RSA Session-ID:")
            || matches!(words[..], [label, random, secret] if is_label(label) && is_hex(random) && is_hex(secret))
    }

    /// A line that is cut short or unknown is passed over: programs write a log while it is read.
    pub fn extend(&mut self, text: &str) {
        for (identity, label, secret) in text.lines().filter_map(parse_line) {
            if self.0.len() >= limits::LOGGED_CONNECTIONS {
                self.0.clear();
            }
            let (secrets, entry) = (self.0.entry(identity).or_default(), (label, secret));
            if secrets.len() < MOST_SECRETS_OF_A_CONNECTION && !secrets.contains(&entry) {
                secrets.push(entry);
            }
        }
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn knows(&self, identity: &[u8]) -> bool {
        self.0.contains_key(identity)
    }

    pub fn secrets<'l>(
        &'l self,
        identity: &[u8],
        label: Label,
    ) -> impl Iterator<Item = &'l Secret> + use<'l> {
        let entries = self.0.get(identity).into_iter().flatten();
        entries.filter(move |(known, _)| *known == label).map(|(_, secret)| secret)
    }
}

fn parse_line(line: &str) -> Option<(Vec<u8>, Label, Secret)> {
    let mut words = line.split_whitespace();
    let (label, identity, secret) = match (words.next()?, words.next()?, words.next()?) {
        ("RSA", id, key) => {
            (Label::Master, id.strip_prefix("Session-ID:")?, key.strip_prefix("Master-Key:")?)
        }
        (name, random, secret) => (LABELS.iter().find(|(known, _)| *known == name)?.1, random, secret),
    };
    let (identity, secret) = (hex::decode(identity).ok()?, hex::decode(secret).ok()?);
    let is_whole = secret.len() == 48 || secret.len() == 32 && label != Label::Master;
    (is_whole && (1..=32).contains(&identity.len())).then_some((identity, label, secret))
}
