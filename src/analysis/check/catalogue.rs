//! Finds a test case: among those that are built in, or in a file.

use std::path::Path;

use anyhow::{Context, Result, bail};
use foldhash::HashSet;
use mcxscope_dissectors::Service;

use super::case::{Case, Scope};
use super::case_file::parse;
use super::table::{DEFAULT_TABLES, Row};
use crate::analysis::call::Kind;

const BUILT_IN: [&str; 4] = [
    include_str!("../../../cases/mcvideo-chat-upgrade.toml"),
    include_str!("../../../cases/mcvideo-conference.toml"),
    include_str!("../../../cases/mcptt-conference.toml"),
    include_str!("../../../cases/mcvideo-settings.toml"),
];

/// The scenarios, which run unless the user names a case.
pub fn built_in() -> Vec<Case> {
    BUILT_IN.iter().map(|text| parse(text).expect("a test keeps the built-in cases valid")).collect()
}

/// The scenarios, and the case of the default tables.
pub fn all() -> Vec<Case> {
    let defaults = Case {
        id: "36.579-1/5.5.2".to_owned(),
        title: "Each message of a client against its default table".to_owned(),
        scope: Scope::EveryMessage,
        service: None,
        exchange: Kind::Other,
        joins: None,
        signs: Vec::new(),
        purposes: Vec::new(),
        steps: Vec::new(),
    };
    built_in().into_iter().chain([defaults]).collect()
}

/// A row of a built-in table, as `-G tables` lists it.
pub struct Listing {
    pub table: String,
    pub service: &'static str,
    /// The method or status code that the table is the default for, or the case and step that use it.
    pub used_by: String,
    pub row: String,
    /// The value that the table gives, if it is a fixed one.
    pub value: String,
    pub conditions: String,
}

pub fn rows() -> Vec<Listing> {
    let listing = |row: &Row, service: Service, used_by: String| Listing {
        table: row.table.to_string(),
        service: service.name(),
        used_by,
        row: row.name.to_string(),
        value: row.fixed_value().unwrap_or_default(),
        conditions: row.conditions(),
    };
    let mut listings = Vec::new();
    for table in DEFAULT_TABLES.iter() {
        listings.extend(table.rows.iter().map(|row| listing(row, table.service, table.message.to_owned())));
    }
    let defaults: HashSet<_> = listings.iter().map(|listing| listing.table.clone()).collect();
    for case in built_in() {
        for (step, service) in case.steps.iter().filter_map(|step| Some((step, case.service?))) {
            let own = step
                .message
                .iter()
                .flat_map(|message| message.rows.iter())
                .filter(|row| !defaults.contains(&*row.table));
            listings.extend(own.map(|row| listing(row, service, format!("{} {}", case.id, step.id))));
        }
    }
    listings
}

/// The built-in case with this ID, or else the case in this file.
pub fn find(id_or_path: &str) -> Result<Case> {
    let mut cases = all();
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
