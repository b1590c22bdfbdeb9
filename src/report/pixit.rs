//! `mcxscope check --pixit-template`: a PIXIT file, filled with what the capture suggests.

use std::collections::BTreeMap;
use std::io::{self, Write};

use mcxscope_dissectors::Service;

use crate::analysis::check::pixit::{USED, full_name};
use crate::analysis::check::verdict::Run;

pub fn write_template(out: &mut impl Write, runs: &[Run]) -> io::Result<()> {
    let mut seen = BTreeMap::<&str, Vec<(String, usize)>>::new();
    for (name, value) in runs.iter().flat_map(|run| &run.suggestions) {
        let (values, value) = (seen.entry(name).or_default(), in_full(name, value));
        match values.iter().position(|(known, _)| *known == value) {
            Some(index) => values[index].1 += 1,
            None if values.len() < MOST_VALUES => values.push((value, 1)),
            None => {}
        }
    }
    writeln!(
        out,
        "# For `mcxscope check --pixit`. The values are what the client sent, which is what is under test:"
    )?;
    writeln!(out, "# compare each with the lab's configuration.\nformat = 1")?;
    let is_seen = |service: &Service| {
        seen.is_empty() || USED.iter().any(|(name, _)| seen.contains_key(&*full_name(*service, name)))
    };
    for service in Service::ALL.into_iter().filter(is_seen) {
        for (name, meaning) in USED {
            let name = full_name(service, name);
            let mut values = seen.get(&*name).cloned().unwrap_or_default();
            values.sort_by_key(|(_, count)| std::cmp::Reverse(*count));
            writeln!(out, "\n# {meaning}")?;
            if values.is_empty() {
                writeln!(out, "# {name} = \"\"")?;
            }
            for (index, (value, _)) in values.iter().enumerate() {
                // A string of JSON is one of TOML.
                writeln!(
                    out,
                    "{}{name} = {}",
                    if index == 0 { "" } else { "# " },
                    serde_json::to_string(value)?
                )?;
            }
        }
    }
    Ok(())
}

/// The commonest value is set, and these many are offered in all.
const MOST_VALUES: usize = 8;

/// A row may name only the user and host of a URI.
fn in_full(name: &str, value: &str) -> String {
    let bare = value.strip_prefix("sip:").unwrap_or(value).replace(char::is_whitespace, "");
    let has_other_scheme = ["sips:", "tel:", "urn:"].iter().any(|scheme| bare.starts_with(scheme));
    if has_other_scheme || name.ends_with("Organization") { bare } else { format!("sip:{bare}") }
}
