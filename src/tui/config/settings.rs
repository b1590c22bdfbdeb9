//! The optional settings file.

use std::collections::BTreeMap;
use std::env;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use mcxscope_dissectors::Field;
use serde::Deserialize;

use super::keymap::{Action, Key, Keymap};
use super::theme::{Theme, Written};
use crate::filter::{Filter, find_field};
use crate::report::names::Aliases;
use crate::report::time::TimeFormat;
use crate::small_file::{ensure_format, parse_toml, read_text};

#[derive(Clone, Copy, PartialEq, Deserialize)]
#[serde(try_from = "String")]
pub enum Column {
    Number,
    Time,
    Source,
    Destination,
    Protocol,
    Length,
    Info,
    Field(&'static Field),
}

impl Column {
    pub const STANDARD: [Self; 7] =
        [Self::Number, Self::Time, Self::Source, Self::Destination, Self::Protocol, Self::Length, Self::Info];

    pub fn title(self) -> &'static str {
        match self {
            Self::Number => "No.",
            Self::Time => "Time",
            Self::Source => "Source",
            Self::Destination => "Destination",
            Self::Protocol => "Protocol",
            Self::Length => "Length",
            Self::Info => "Info",
            Self::Field(field) => field.name(),
        }
    }
}

impl TryFrom<String> for Column {
    type Error = String;

    fn try_from(name: String) -> Result<Self, String> {
        let standard = Self::STANDARD
            .into_iter()
            .find(|column| column.title().trim_end_matches('.').eq_ignore_ascii_case(&name));
        standard.map_or_else(|| find_field(&name).map(Self::Field), Ok)
    }
}

#[derive(Deserialize)]
#[serde(try_from = "String")]
pub struct Condition(pub Filter);

impl TryFrom<String> for Condition {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        Filter::compile(&text).map(Self).map_err(|error| error.message)
    }
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ColourRule {
    pub filter: Condition,
    pub style: Written,
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct File {
    format: Option<u32>,
    theme: Option<toml::Spanned<String>>,
    ascii: Option<bool>,
    mouse: Option<bool>,
    time: Option<TimeFormat>,
    columns: Vec<Column>,
    keys: BTreeMap<Action, Vec<Key>>,
    hosts: Aliases,
    colour: Vec<ColourRule>,
}

pub struct Settings {
    /// The one in use comes first.
    pub themes: Vec<Theme>,
    pub is_ascii: bool,
    pub has_mouse: bool,
    pub time: TimeFormat,
    /// Empty for those that suit the width.
    pub columns: Vec<Column>,
    pub keymap: Keymap,
    pub hosts: Aliases,
    pub colours: Vec<ColourRule>,
}

fn variable(name: &str) -> Option<String> {
    env::var(name).ok().filter(|value| !value.is_empty())
}

fn folder() -> Option<PathBuf> {
    let home = || env::home_dir().map(|home| home.join(".config"));
    variable("XDG_CONFIG_HOME").map(PathBuf::from).or_else(home).map(|folder| folder.join("mcxscope"))
}

impl Settings {
    /// The arguments win over NO_COLOR, and that over the file.
    pub fn load(theme: Option<&str>, time: Option<TimeFormat>) -> Result<Self> {
        let folder = folder().unwrap_or_default();
        let path = folder.join("settings.toml");
        let text = if folder.is_absolute() && path.exists() { read_text(&path)? } else { String::new() };
        let mut settings = Self::parse(&text, &folder)
            .with_context(|| format!("cannot use the settings in {}", path.display()))?;
        if let Some(name) = theme.or(variable("NO_COLOR").map(|_| "monochrome")) {
            settings.prefer(Theme::find(name, Path::new(""))?);
        }
        settings.time = time.unwrap_or(settings.time);
        Ok(settings)
    }

    pub(in crate::tui) fn parse(text: &str, folder: &Path) -> Result<Self> {
        let file: File = parse_toml(text)?;
        ensure_format(file.format, super::FORMAT)?;
        let locale = ["LC_ALL", "LC_CTYPE", "LANG"].into_iter().find_map(variable).unwrap_or_default();
        let mut settings = Self {
            themes: Theme::built_in(),
            is_ascii: file.ascii.unwrap_or(!locale.to_lowercase().contains("utf")),
            has_mouse: file.mouse.unwrap_or(true),
            time: file.time.unwrap_or_default(),
            columns: file.columns,
            keymap: Keymap::new(&file.keys),
            hosts: file.hosts,
            colours: file.colour,
        };
        if let Some(name) = file.theme {
            let line = crate::small_file::line_of(text, name.span().start);
            settings.prefer(Theme::find(name.get_ref(), folder).with_context(|| format!("line {line}"))?);
        }
        Ok(settings)
    }

    fn prefer(&mut self, theme: Theme) {
        self.themes.retain(|known| known.name != theme.name);
        self.themes.insert(0, theme);
    }

    pub fn theme(&self) -> &Theme {
        &self.themes[0]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_kind_of_mistake_is_reported_with_its_line() {
        for (text, expected) in [
            (
                "\ncolumns = ['no', 'sip.Metod']",
                "line 2: `sip.Metod` is not a field; did you mean `sip.Method`?",
            ),
            ("[keys]\nquit = ['hyper-q']", "line 2: `hyper-q` is no key"),
            ("[keys]\nexplode = ['x']", "line 2: unknown variant `explode`"),
            ("[hosts]\n'192.0.2' = 'ue'", "line 2: `192.0.2` is no address"),
            ("[[colour]]\nstyle = 'red'\nfilter = 'sip =='", "line 3: "),
            ("\n\ntheme = 'sepia'", "line 3: there is no theme `sepia`"),
            ("format = 2", "it has format 2"),
        ] {
            let error = format!("{:#}", Settings::parse(text, Path::new("")).err().unwrap());
            assert!(error.starts_with(expected), "{error}");
        }
    }
}
