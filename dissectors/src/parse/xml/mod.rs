//! A lenient XML tree in which every part keeps its place in the source.

mod grammar;
mod parser;
mod tree;

pub(crate) use self::parser::{Fault, parse};
pub(crate) use self::tree::{Attribute, Element, bindings, resolve, same, split_name};
