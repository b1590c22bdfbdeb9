//! Captured text as the analysis keeps it.

use std::borrow::Cow;
use std::hash::{BuildHasher, Hash};
use std::sync::Arc;

use mcxscope_dissectors::Printable;

/// Safe to print, and of bounded length.
pub type Text = Arc<str>;

const LONGEST: usize = 512;

pub(super) fn printable(bytes: &[u8]) -> Cow<'_, str> {
    let text = Printable(&bytes[..bytes.len().min(LONGEST)]);
    text.as_plain().map_or_else(|| text.to_string().into(), Cow::Borrowed)
}

pub fn kept(bytes: &[u8]) -> Text {
    printable(bytes).as_ref().into()
}

pub(super) fn unquoted(bytes: &[u8]) -> &[u8] {
    bytes.strip_prefix(b"\"").and_then(|rest| rest.strip_suffix(b"\"")).unwrap_or(bytes)
}

/// Whether two URIs name the same resource, whatever their parameters.
pub fn same_resource(a: &str, b: &str) -> bool {
    let [a, b] = [a, b].map(|uri| &uri[..memchr::memchr(b';', uri.as_bytes()).unwrap_or(uri.len())]);
    a.eq_ignore_ascii_case(b)
}

/// `alice` for `sip:alice@example.org;user=phone`, and the host where there is no user.
pub fn user_part(uri: &str) -> &str {
    let rest = uri.split_once(':').map_or(uri, |(_, rest)| rest);
    // Before an `@`, a colon starts a password.
    let ends: &[char] = if rest.contains('@') { &['@', ';', '?', ':'] } else { &[';', '?'] };
    rest.split(ends).next().filter(|name| !name.is_empty()).unwrap_or(uri)
}

/// Stands for a value that is only ever compared, such as a Via branch.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Token(u64);

impl Token {
    pub fn of(value: impl Hash) -> Self {
        Self(foldhash::quality::FixedState::default().hash_one(value))
    }
}
