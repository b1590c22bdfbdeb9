//! What a log writes above a message, which may give its time and its addresses.

use super::pattern::pattern;

const MOST_BYTES: usize = 2048;
/// Lines further up are about something else.
const MOST_LINES: usize = 4;

/// The end of `before`, the nearest line first. Lines that each give one value count as one, and rules as none.
pub(super) fn above(before: &[u8]) -> Vec<Vec<u8>> {
    let value = pattern!(r#"^\s*"?[A-Za-z]\w*"?\s*[:=]\s*("[^"]*"|\S+( \S+)?|\w{3} \w{3} .*),?\s*$"#);
    let near = &before[before.len().saturating_sub(MOST_BYTES)..];
    let lines: Vec<_> =
        near.split(|byte| *byte == b'\n').filter(|line| line.iter().any(u8::is_ascii_alphanumeric)).collect();
    let groups = lines.chunk_by(|a, b| value.is_match(a) && value.is_match(b));
    groups.rev().take(MOST_LINES).map(|group| group.join(&b' ')).collect()
}
