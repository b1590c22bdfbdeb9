//! Printed output: frames as text, fields or JSON; calls; verdicts; the registry.

pub mod calls;
mod fields;
pub mod findings;
pub mod frames;
pub mod hex;
pub mod html;
mod json;
pub mod junit;
pub mod ladder;
pub mod names;
pub mod pixit;
pub mod progress;
pub mod registry;
pub mod start;
pub mod statistics;
pub mod streams;
pub mod strip;
pub mod summary;
pub mod table;
pub mod time;
pub mod timeline;
pub mod verdicts;
pub mod width;
pub mod words;

pub use self::fields::Layout;

/// Such as `1 frame` and `2 frames`.
pub fn counted(count: u64, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
