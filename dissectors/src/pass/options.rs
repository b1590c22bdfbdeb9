//! Choices that a user can make about decoding.

use std::fmt;
use std::ops::RangeInclusive;

use super::tables::{Listed, Tables};
use crate::crypto::keys::Keys;

/// How to decode. The default needs no help for ordinary captures.
#[derive(Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// Ports and payload types whose protocol is given rather than detected. Later entries win.
    pub decode_as: Vec<DecodeAs>,
    /// Keys for protected traffic.
    pub keys: Keys,
}

/// A table that `-d` can overrule, such as `udp.port`.
pub(crate) struct Selector {
    pub name: &'static str,
    /// The names of the protocols that can be chosen.
    pub choices: fn(&Tables) -> Vec<&'static str>,
}

impl Listed for Selector {}

/// One rule in the syntax of tshark's `-d`: `udp.port==5000,rtcp`, `udp.port==5000-5010,rtp`,
/// `udp.port==5000:4,rtp` (four ports) or `rtp.pt==96,h264`.
#[derive(Clone, Debug)]
pub struct DecodeAs {
    selector: &'static str,
    range: RangeInclusive<u16>,
    protocol: &'static str,
}

/// Why a [`DecodeAs`] rule could not be read.
#[derive(Debug)]
pub struct DecodeAsError(String);

impl fmt::Display for DecodeAsError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for DecodeAsError {}

impl DecodeAs {
    pub(crate) fn parse(rule: &str, tables: &Tables) -> Result<Self, DecodeAsError> {
        let expected = |what: &str, found: &str| DecodeAsError(format!("expected {what}, found `{found}`"));
        let parts = rule.split_once("==").and_then(|(name, rest)| Some((name.trim(), rest.split_once(',')?)));
        let (name, (numbers, protocol)) =
            parts.ok_or_else(|| expected("a rule like udp.port==5000,rtcp", rule))?;
        let one_of = |mut names: Vec<&str>, found| {
            names.sort_unstable();
            expected(&format!("one of {}", names.join(", ")), found)
        };
        let selectors = tables.list::<Selector>();
        let selector = selectors.iter().find(|selector| selector.name == name);
        let selector =
            selector.ok_or_else(|| one_of(selectors.iter().map(|selector| selector.name).collect(), name))?;
        let range =
            parse_range(numbers).ok_or_else(|| expected("a number up to 65535, or a range", numbers))?;
        let choices = (selector.choices)(tables);
        let choice = choices.iter().copied().find(|known| known.eq_ignore_ascii_case(protocol.trim()));
        Ok(Self {
            selector: selector.name,
            range,
            protocol: choice.ok_or_else(|| one_of(choices, protocol))?,
        })
    }
}

fn parse_range(text: &str) -> Option<RangeInclusive<u16>> {
    let number = |text: &str| text.trim().parse::<u16>().ok();
    let (first, last) = match (text.split_once('-'), text.split_once(':')) {
        (Some((first, last)), _) => (number(first)?, number(last)?),
        (_, Some((first, count))) => {
            (number(first)?, number(first)?.checked_add(number(count)?.checked_sub(1)?)?)
        }
        _ => (number(text)?, number(text)?),
    };
    (first <= last).then_some(first..=last)
}

impl Options {
    /// The name of the protocol that the user chose for any of `numbers`.
    #[inline]
    pub(crate) fn forced(&self, selector: &Selector, numbers: &[u16]) -> Option<&'static str> {
        let applies = |rule: &&DecodeAs| {
            rule.selector == selector.name && numbers.iter().any(|number| rule.range.contains(number))
        };
        self.decode_as.iter().rfind(applies).map(|rule| rule.protocol)
    }
}
