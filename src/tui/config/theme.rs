//! Themes: a style for each role that text can have.

use std::collections::BTreeMap;
use std::path::Path;

use anyhow::{Context, Result, anyhow, ensure};
use mcxscope_dissectors::{Printable, Severity, Urgency};
use ratatui::style::{Color, Modifier, Style};
use ratatui::text::{Line, Span};
use serde::Deserialize;

use crate::analysis::check::verdict::Verdict;
use crate::report::strip::{Ink, Piece};
use crate::small_file::{ensure_format, parse_toml, read_text};

const BUILT_IN: [(&str, &str); 4] = [
    ("dark", include_str!("../../../themes/dark.toml")),
    ("light", include_str!("../../../themes/light.toml")),
    ("high-contrast", include_str!("../../../themes/high-contrast.toml")),
    ("monochrome", include_str!("../../../themes/monochrome.toml")),
];

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Role {
    Text,
    Bar,
    Tab,
    Heading,
    Border,
    Focus,
    Faint,
    Selected,
    SelectedUnfocused,
    Marked,
    Signalling,
    Control,
    Media,
    Emergency,
    ImminentPeril,
    Note,
    Warning,
    Error,
    Good,
    Lit,
}

impl Role {
    pub fn of_urgency(urgency: Urgency) -> Option<Self> {
        [None, Some(Self::ImminentPeril), Some(Self::Emergency)][urgency as usize]
    }
}

impl From<Severity> for Role {
    fn from(severity: Severity) -> Self {
        [Self::Note, Self::Warning, Self::Error][severity as usize]
    }
}

impl From<Ink> for Role {
    fn from(ink: Ink) -> Self {
        match ink {
            Ink::Plain => Self::Text,
            Ink::Faint => Self::Faint,
            Ink::Heading => Self::Heading,
            Ink::Good => Self::Good,
            Ink::Signalling => Self::Signalling,
            Ink::Control => Self::Control,
            Ink::Media => Self::Media,
            Ink::Urgency(urgency) => Self::of_urgency(urgency).unwrap_or(Self::Text),
            Ink::Severity(severity) => severity.into(),
            Ink::Chosen => Self::Selected,
        }
    }
}

impl From<Verdict> for Role {
    fn from(verdict: Verdict) -> Self {
        match verdict {
            Verdict::Skipped | Verdict::Unobservable => Self::Faint,
            Verdict::Pass => Self::Good,
            Verdict::Inconclusive => Self::Warning,
            Verdict::Fail => Self::Error,
        }
    }
}

/// A style as it is written: `bold white on red`.
#[derive(Clone, Copy, Deserialize)]
#[serde(try_from = "String")]
pub struct Written(pub Style);

impl TryFrom<String> for Written {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        let colour = |word: &str| {
            word.parse::<Color>().map_err(|_| format!("`{word}` is no colour (a name, 0 to 255 or #rrggbb) and not bold, dim, italic, underlined or reversed"))
        };
        let (mut style, mut words) = (Style::new(), text.split_whitespace());
        while let Some(word) = words.next() {
            style = match Modifier::from_name(&word.to_uppercase()) {
                Some(modifier) => style.add_modifier(modifier),
                None if word == "on" => style.bg(colour(words.next().ok_or("a colour must follow `on`")?)?),
                None => style.fg(colour(word)?),
            };
        }
        Ok(Self(style))
    }
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct File {
    format: Option<u32>,
    /// The built-in theme that supplies the roles left out.
    base: Option<String>,
    #[serde(default)]
    styles: BTreeMap<Role, Written>,
}

#[derive(Clone)]
pub struct Theme {
    pub name: String,
    styles: BTreeMap<Role, Written>,
}

impl Theme {
    pub fn built_in() -> Vec<Self> {
        let styles = |text| parse_toml::<File>(text).expect("a test keeps the built-in themes valid").styles;
        BUILT_IN.iter().map(|(name, text)| Self { name: (*name).to_owned(), styles: styles(text) }).collect()
    }

    fn named(name: &str) -> Result<Self> {
        let names = BUILT_IN.map(|(name, _)| name).join(", ");
        let found = Self::built_in().into_iter().find(|theme| theme.name == name);
        found.ok_or_else(|| {
            anyhow!("there is no theme `{}`; name a file, or one of {names}", Printable(name.as_bytes()))
        })
    }

    /// A built-in theme, or else a file, whose path may be relative to `folder`.
    pub fn find(name: &str, folder: &Path) -> Result<Self> {
        let (built_in, path) = (Self::named(name), folder.join(name));
        if built_in.is_ok() || !path.exists() {
            return built_in;
        }
        Self::parse(name, &read_text(&path)?)
            .with_context(|| format!("cannot use the theme {}", path.display()))
    }

    fn parse(name: &str, text: &str) -> Result<Self> {
        let file: File = parse_toml(text)?;
        ensure_format(file.format, super::FORMAT)?;
        ensure!(!file.styles.is_empty() || file.base.is_some(), "it has no [styles]");
        let mut styles = Self::named(file.base.as_deref().unwrap_or("dark"))?.styles;
        styles.extend(file.styles);
        Ok(Self { name: Printable(name.as_bytes()).to_string(), styles })
    }

    pub fn line<'l>(&self, pieces: impl IntoIterator<Item = Piece>) -> Line<'l> {
        pieces.into_iter().map(|(text, ink)| Span::styled(text, self.style(ink))).collect()
    }

    pub fn style(&self, role: impl Into<Role>) -> Style {
        self.styles.get(&role.into()).map(|written| written.0).unwrap_or_default()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn built_in_themes_style_every_role() {
        for theme in Theme::built_in() {
            assert_eq!(theme.styles.len(), Role::Lit as usize + 1, "{}", theme.name);
        }
    }

    #[test]
    fn a_file_changes_only_the_roles_that_it_names() {
        let theme =
            Theme::parse("mine", "base = 'monochrome'\n[styles]\nlit = 'bold #102030 on 17'").unwrap();
        assert_eq!(
            theme.style(Role::Lit),
            Style::new().bold().fg(Color::Rgb(16, 32, 48)).bg(Color::Indexed(17))
        );
        assert_eq!(theme.style(Role::Bar), Style::new().reversed());
    }

    #[test]
    fn a_mistake_is_reported_with_its_line() {
        let error = Theme::parse("mine", "[styles]\n\nlit = 'mauve'").err().unwrap().to_string();
        assert!(error.starts_with("line 3: `mauve` is no colour"), "{error}");
    }
}
