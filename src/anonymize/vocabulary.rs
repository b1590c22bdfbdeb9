//! The only words that pass unchanged.

use std::sync::LazyLock;

use foldhash::HashSet;
use mcxscope_dissectors::Field;

/// What follows one of these and a colon names somebody.
const SCHEMES: &[&str] =
    &["sip", "sips", "tel", "pres", "im", "mailto", "cid", "http", "https", "msrp", "msrps", "uuid", "imei"];

/// These name nobody, even within a name.
const NEUTRAL: &[&str] = &[
    "urn",
    "gsma",
    "anonymous",
    "invalid",
    "localhost",
    "com",
    "net",
    "org",
    "www",
    "w3",
    "openmobilealliance",
    "3gpp",
    "3gppnetwork",
    "ims",
    "cscf",
    "pcscf",
    "scscf",
    "icscf",
    "mcptt",
    "mcvideo",
    "mcdata",
    "tcp",
    "udp",
    "tls",
    "arpa",
];

/// The cookie of RFC 3261 8.1.1.7, and the roles that host names begin with.
const PREFIXES: &[&str] = &["z9hG4bK", "pcscf", "scscf", "icscf"];

static KEYWORDS: LazyLock<HashSet<Vec<u8>>> = LazyLock::new(|| {
    let listed = include_str!("vocabulary.txt").lines().filter(|line| !line.starts_with('#'));
    let values =
        Field::all().iter().flat_map(|field| field.usual_values()).filter(|value| !value.contains(' '));
    let words =
        listed.chain(values.copied()).flat_map(|text| text.split(|c: char| !c.is_ascii_alphanumeric()));
    words.map(|word| word.to_ascii_lowercase().into_bytes()).collect()
});

pub fn is_among(words: &[&str], word: &[u8]) -> bool {
    words.iter().any(|listed| listed.as_bytes().eq_ignore_ascii_case(word))
}

pub fn is_scheme(word: &[u8]) -> bool {
    is_among(SCHEMES, word)
}

pub fn is_neutral(word: &[u8]) -> bool {
    is_scheme(word) || is_among(NEUTRAL, word)
}

/// Whether the protocols use `word`. It may still be somebody's name where a name stands.
pub fn is_keyword(word: &[u8]) -> bool {
    is_neutral(word) || KEYWORDS.contains(&word.to_ascii_lowercase())
}

/// The length of the start of `word` that says what kind of thing it is.
pub fn telling_prefix(word: &[u8]) -> usize {
    let starts = |prefix: &&&str| word.get(..prefix.len()).is_some_and(|start| is_among(&[prefix], start));
    PREFIXES.iter().find(starts).map_or(0, |prefix| prefix.len())
}
