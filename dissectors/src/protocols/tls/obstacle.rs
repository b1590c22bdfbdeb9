//! Why a connection stays encrypted, and what would open it.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::crypto::tls::SUITES;
use crate::model::{Names, name_of, rules};
use crate::pass::Context;
use crate::protocols::shared::protection::KEY_WRONG;

rules! {
    TLS_HIDES = note("tls.encrypted", "RFC 9850", "TLS hides whatever it carries");
}

pub(super) const VERSIONS: Names = &[
    (0x0300, "SSL 3.0"),
    (0x0301, "TLS 1.0"),
    (0x0302, "TLS 1.1"),
    (0x0303, "TLS 1.2"),
    (0x0304, "TLS 1.3"),
];

#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) enum Obstacle {
    NoHandshake,
    NoKeyLog,
    NotInKeyLog,
    /// The log has the connection, but not each of its secrets.
    SecretMissing,
    Version(u16),
    Suite(u16),
    RecordsLost,
    WrongSecret,
}

impl Obstacle {
    pub fn report<'a>(self, cx: &mut Context<'a>, bytes: &'a [u8]) {
        match self {
            Self::WrongSecret => cx.finding(&KEY_WRONG, bytes, format_args!("{self}")),
            _ => cx.finding(&TLS_HIDES, bytes, format_args!("TLS hides any SIP or HTTP here: {self}")),
        }
    }
}

impl fmt::Display for Obstacle {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let named = |names, number: u16| {
            name_of(names, number.into()).map_or(format!("{number:#06x}"), str::to_owned)
        };
        match *self {
            Self::NoHandshake => f.write_str(
                "the handshake is missing; start the capture before the client connects, and give its key log with --keys",
            ),
            Self::NoKeyLog => f.write_str(
                "there are no secrets; have either end write a key log (often SSLKEYLOGFILE=FILE), and give it with --keys",
            ),
            Self::NotInKeyLog => f.write_str(
                "the key log has no line for this connection; give the log that one of its ends wrote during this capture",
            ),
            Self::SecretMissing => f.write_str(
                "the key log has only some of this connection's secrets; give the whole log",
            ),
            Self::Version(version) => {
                write!(f, "{} is not decrypted; have the ends agree on TLS 1.2 or 1.3", named(VERSIONS, version))
            }
            Self::Suite(suite) => {
                write!(f, "the suite {} is not decrypted; have the ends agree on AES or ChaCha20", named(SUITES, suite))
            }
            Self::RecordsLost => f.write_str(
                "after a gap in the capture, the key log's secrets do not open the records; capture again without loss",
            ),
            Self::WrongSecret => f.write_str(
                "expected the key log's secret to open this TLS record, found that authentication fails: \
                 the secret is wrong or the data was changed",
            ),
        }
    }
}
