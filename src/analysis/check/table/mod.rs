//! The message tables of TS 36.579: rows as data, and the one evaluator for default and specific tables.

mod doubt;
mod element;
mod evaluate;
mod evidence;
mod examiner;
mod facts;
mod fault;
mod file;
mod row;
mod syntax;

use std::sync::LazyLock;

use mcxscope_dissectors::{Field, Service};

pub use self::doubt::Doubt;
pub(super) use self::evidence::Occasion;
pub(super) use self::examiner::{Assessment, Examiner};
pub use self::fault::Fault;
pub(super) use self::file::{Compiler, RowText, TableText, Tables};
pub(super) use self::row::{Conditions, Row};

/// The default table for one method or status code in one service.
pub(super) struct DefaultTable {
    pub message: &'static str,
    pub service: Service,
    pub rows: Vec<Row>,
}

pub(super) fn defaults_compiler(service: Service) -> Compiler<'static> {
    Compiler { text: "", own: &file::DEFAULTS, service }
}

pub(super) static DEFAULT_TABLES: LazyLock<Vec<DefaultTable>> = LazyLock::new(|| {
    let compile = |table: &'static TableText, service| DefaultTable {
        message: table.message.as_deref().unwrap_or_default(),
        service,
        rows: defaults_compiler(service).own_rows(table).expect("a test keeps the default tables valid"),
    };
    file::DEFAULTS
        .table
        .iter()
        .flat_map(|table| Service::ALL.map(|service| compile(table, service)))
        .collect()
});

/// The fields that it takes to decide `rows`.
pub(super) fn fields(rows: &[Row]) -> impl Iterator<Item = &'static Field> {
    rows.iter().flat_map(Row::fields).chain(facts::fields())
}
