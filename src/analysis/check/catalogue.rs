//! Finds a test case: among those that are built in, or in a file.

use std::path::Path;

use anyhow::{Context, Result, bail};

use super::case::Case;
use super::case_file::parse;

const BUILT_IN: [&str; 4] = [
    include_str!("../../../cases/mcvideo-chat-upgrade.toml"),
    include_str!("../../../cases/mcvideo-conference.toml"),
    include_str!("../../../cases/mcptt-conference.toml"),
    include_str!("../../../cases/mcvideo-settings.toml"),
];

pub fn built_in() -> Vec<Case> {
    BUILT_IN.iter().map(|text| parse(text).expect("a test keeps the built-in cases valid")).collect()
}

/// The built-in case with this ID, or else the case in this file.
pub fn find(id_or_path: &str) -> Result<Case> {
    let mut cases = built_in();
    if let Some(index) = cases.iter().position(|case| case.id == id_or_path) {
        return Ok(cases.swap_remove(index));
    }
    if !Path::new(id_or_path).exists() {
        let ids: Vec<_> = cases.iter().map(|case| case.id.as_str()).collect();
        bail!("`{id_or_path}` is neither a file nor a built-in case; those are {}", ids.join(", "));
    }
    let text = crate::small_file::read_text(Path::new(id_or_path))?;
    parse(&text).with_context(|| format!("cannot use the test case {id_or_path}"))
}
