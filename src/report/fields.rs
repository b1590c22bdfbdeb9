//! `-T fields`: chosen fields as columns.

use std::fmt::Write;

use anyhow::{Result, bail};
use mcxscope_dissectors::{Dissection, Field, Value};

#[derive(Clone, Copy, PartialEq)]
enum Occurrence {
    First,
    Last,
    All,
}

#[derive(Clone, Copy, PartialEq)]
enum Quoting {
    /// With a separator other than tab, where a cell would otherwise fall apart.
    AsNeeded,
    Always(char),
    /// Values stand as they are, as in tshark.
    Never,
}

/// The `-E` options.
#[derive(Clone)]
pub struct Layout {
    has_header: bool,
    has_byte_order_mark: bool,
    separator: String,
    aggregator: String,
    quoting: Quoting,
    occurrence: Occurrence,
}

impl Layout {
    pub fn new(options: &[String]) -> Result<Self> {
        let mut layout = Self {
            has_header: false,
            has_byte_order_mark: false,
            separator: "\t".into(),
            aggregator: ",".into(),
            quoting: Quoting::AsNeeded,
            occurrence: Occurrence::All,
        };
        let spelled = |value: &str| match value {
            "/t" => "\t".to_owned(),
            "/s" => " ".to_owned(),
            _ => value.to_owned(),
        };
        for option in options {
            match option.split_once('=').unwrap_or_default() {
                ("header", value @ ("y" | "n")) => layout.has_header = value == "y",
                ("bom", value @ ("y" | "n")) => layout.has_byte_order_mark = value == "y",
                ("separator", value) if !value.is_empty() => layout.separator = spelled(value),
                ("aggregator", value) if !value.is_empty() => layout.aggregator = spelled(value),
                ("quote", "d") => layout.quoting = Quoting::Always('"'),
                ("quote", "s") => layout.quoting = Quoting::Always('\''),
                ("quote", "n") => layout.quoting = Quoting::Never,
                ("occurrence", "f") => layout.occurrence = Occurrence::First,
                ("occurrence", "l") => layout.occurrence = Occurrence::Last,
                ("occurrence", "a") => layout.occurrence = Occurrence::All,
                _ => bail!(
                    "`-E {option}` is not one of header=y|n, bom=y|n, separator=/t|/s|CHAR, aggregator=/s|CHAR, quote=d|s|n, occurrence=f|l|a"
                ),
            }
        }
        Ok(layout)
    }

    pub(super) fn write_header(&self, out: &mut String, fields: &[&Field]) {
        if self.has_byte_order_mark {
            out.push('\u{feff}');
        }
        if self.has_header {
            *out +=
                &(fields.iter().map(|field| field.name()).collect::<Vec<_>>().join(&self.separator) + "\n");
        }
    }

    pub(super) fn write_row(&self, out: &mut String, fields: &[&'static Field], dissection: &Dissection<'_>) {
        for (column, field) in fields.iter().enumerate() {
            if column > 0 {
                out.push_str(&self.separator);
            }
            let (start, mut is_text) = (out.len(), false);
            for (index, value) in dissection.values(field).enumerate() {
                match self.occurrence {
                    Occurrence::First if index > 0 => break,
                    Occurrence::Last => out.truncate(start),
                    Occurrence::All if index > 0 => out.push_str(&self.aggregator),
                    _ => {}
                }
                is_text |= matches!(value, Value::Text(_));
                let _ = write!(out, "{}", value.plain(field));
            }
            if out.len() > start && self.is_csv() {
                let cell = out.split_off(start);
                self.write_csv_cell(out, &cell, is_text);
            }
        }
        out.push('\n');
    }

    fn is_csv(&self) -> bool {
        match self.quoting {
            Quoting::AsNeeded => self.separator != "\t",
            Quoting::Always(_) => true,
            Quoting::Never => false,
        }
    }

    fn write_csv_cell(&self, out: &mut String, cell: &str, is_text: bool) {
        // A spreadsheet would run captured text that starts like a formula.
        let is_formula = is_text && cell.trim_start().starts_with(['=', '+', '-', '@']);
        let cell = format!("{}{cell}", if is_formula { "'" } else { "" });
        let needs_quotes = cell.contains(&self.separator) || cell.starts_with('"');
        let quote = match self.quoting {
            Quoting::Always(quote) => quote,
            _ if needs_quotes => '"',
            _ => return out.push_str(&cell),
        };
        *out += &format!("{quote}{}{quote}", cell.replace(quote, &format!("{quote}{quote}")));
    }
}
