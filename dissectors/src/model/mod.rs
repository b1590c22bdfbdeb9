//! What dissection produces: fields, their values, findings and the tree that holds them.

pub(crate) mod catalog;
pub(crate) mod dissection;
pub(crate) mod field;
pub(crate) mod finding;
pub(crate) mod interest;
pub(crate) mod item;
pub(crate) mod printable;
pub(crate) mod reader;
pub(crate) mod sink;
pub(crate) mod summary;
pub(crate) mod value;
