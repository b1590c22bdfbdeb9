//! Regular expressions over bytes, since a log need not be valid UTF-8.

/// The expression, compiled at its first use. Its classes are those of ASCII.
macro_rules! pattern {
    ($($part:literal)+) => {{
        static COMPILED: std::sync::LazyLock<regex::bytes::Regex> = std::sync::LazyLock::new(|| {
            regex::bytes::Regex::new(concat!("(?-u)", $($part),+)).expect("a valid pattern")
        });
        &*COMPILED
    }};
}
pub(super) use pattern;

/// The group called `name`, parsed.
pub(super) fn parsed<T: std::str::FromStr>(found: &regex::bytes::Captures<'_>, name: &str) -> Option<T> {
    str::from_utf8(found.name(name)?.as_bytes()).ok()?.parse().ok()
}
