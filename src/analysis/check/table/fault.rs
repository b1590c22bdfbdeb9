//! A row that does not hold.

use std::fmt;

use mcxscope_dissectors::{Field, Span};
use serde::Serialize;

#[derive(Debug, Serialize)]
pub struct Fault {
    pub table: String,
    pub row: String,
    pub expected: String,
    pub found: String,
    pub frame: u64,
    /// The field that has the row's element.
    pub field: &'static str,
    /// The item at fault or, if that is missing, the one that should hold it.
    #[serde(skip)]
    pub place: Option<(&'static Field, Span)>,
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Table {}, {}: expected {}, found {}", self.table, self.row, self.expected, self.found)
    }
}
