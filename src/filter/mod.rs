//! Display filters, in Wireshark 4's syntax and with its meaning.
//!
//! Text is cut into tokens, parsed, checked against the field registry, and then evaluated over the
//! items of a frame or of one message.

mod arithmetic;
mod check;
pub mod complete;
mod cut;
mod datum;
mod evaluate;
mod lexer;
mod literal;
mod parser;
mod pcre;
#[cfg(test)]
mod tests;

use std::fmt;
use std::ops::Range;

use mcxscope_dissectors::{Field, Kind, Value};

use self::check::Test;
pub use self::datum::Datum;
pub use self::evaluate::{Occurrence, Variables};

/// A filter that is known to be valid.
#[derive(Debug)]
pub struct Filter {
    text: String,
    test: Test,
    fields: Vec<&'static Field>,
    variables: Vec<String>,
}

impl Filter {
    pub fn compile(text: &str) -> Result<Self, FilterError> {
        Self::with_variables(text, &[])
    }

    /// Compiles a filter that may use `$name` for each of `names`.
    pub fn with_variables(text: &str, names: &[&str]) -> Result<Self, FilterError> {
        let mut checker = check::Checker { allowed: names, fields: Vec::new(), variables: Vec::new() };
        let test = checker.test(&parser::parse(text)?)?;
        Ok(Self { text: text.to_owned(), test, fields: checker.fields, variables: checker.variables })
    }

    pub fn text(&self) -> &str {
        &self.text
    }

    /// The fields that a dissection must hold for this filter.
    pub fn fields(&self) -> impl Iterator<Item = &'static Field> {
        self.fields.iter().copied()
    }

    pub fn variables(&self) -> &[String] {
        &self.variables
    }

    pub fn matches(&self, items: &[impl Occurrence]) -> bool {
        self.matches_with(items, &Variables::default())
    }

    pub fn matches_with(&self, items: &[impl Occurrence], variables: &Variables) -> bool {
        evaluate::Scope { items, variables }.holds(&self.test)
    }
}

/// The filter that selects frames in which `field` has `value`.
pub fn for_value(field: &'static Field, value: Value<'_>) -> String {
    let name = field.name();
    match value {
        _ if matches!(field.kind(), Kind::Protocol | Kind::Group) => name.to_owned(),
        Value::Text(text) => format!("{name} == {}", quote(text)),
        Value::Bytes([]) => name.to_owned(),
        Value::Bytes(bytes) => format!("{name} == {}", datum::with_colons(bytes)),
        Value::Time(_) => format!("{name} == \"{value}\""),
        _ => format!("{name} == {}", value.plain(field)),
    }
}

/// Writes `text` as a string literal.
pub fn quote(text: &[u8]) -> String {
    let escaped = |byte: &u8| match byte {
        b'"' | b'\\' => format!("\\{}", char::from(*byte)),
        b' '..=b'~' => char::from(*byte).to_string(),
        _ => format!("\\x{byte:02x}"),
    };
    format!("\"{}\"", text.iter().map(escaped).collect::<String>())
}

/// The cause in one line, without the crate's own drawing of the pattern.
pub fn explain_regex(error: &regex::Error) -> String {
    let text = error.to_string();
    format!(
        "bad regular expression: {}",
        text.lines().last().unwrap_or_default().trim_start_matches("error: ")
    )
}

/// The field called `name`, or a message that suggests the nearest one.
pub fn find_field(name: &str) -> Result<&'static Field, String> {
    Field::named(name).ok_or_else(|| {
        let lower = name.to_lowercase();
        let distance = |field: &&'static Field| {
            let known = field.name().to_lowercase();
            // An unfinished name is a near miss too, and so is the right ending without its protocol.
            let is_part = known.starts_with(&lower) || known.ends_with(&format!(".{lower}"));
            let edits = strsim::damerau_levenshtein(&lower, &known);
            let in_ending = strsim::damerau_levenshtein(&lower, known.rsplit('.').next().unwrap_or_default());
            (edits.min(if is_part { 1 } else { in_ending + 1 }), edits)
        };
        match Field::all()
            .iter()
            .copied()
            .min_by_key(distance)
            .filter(|field| distance(field).0 <= 2.max(name.len() / 3))
        {
            Some(nearest) => format!("`{name}` is not a field; did you mean `{}`?", nearest.name()),
            None => format!("`{name}` is not a field; `mcxscope -G fields` lists them"),
        }
    })
}

#[derive(Debug, PartialEq)]
pub struct FilterError {
    pub message: String,
    /// The bytes of the filter that are at fault.
    pub span: Range<usize>,
}

impl FilterError {
    fn new(span: &Range<usize>, message: impl Into<String>) -> Self {
        Self { message: message.into(), span: span.clone() }
    }

    /// The message, the filter, and a line that points at the place.
    pub fn pointing_at(&self, filter: &str) -> impl fmt::Display + use<> {
        let width = |range: Range<usize>| filter.get(range).map_or(0, unicode_width::UnicodeWidthStr::width);
        let (indent, marks) =
            (" ".repeat(width(0..self.span.start)), "^".repeat(width(self.span.clone()).max(1)));
        format!("{}\n    {}\n    {indent}{marks}", self.message, filter.replace(char::is_control, " "))
    }
}
