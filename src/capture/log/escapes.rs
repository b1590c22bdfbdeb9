//! Undoes the ways in which a log writes line ends and other special characters out.
//!
//! What follows a start line shows which way a log has, so a body that merely holds `\r\n` is left alone.

use std::borrow::Cow;

use regex::bytes::Captures;

use super::line::{contains, lines};
use super::pattern::pattern;
use super::repair::{Repair, Repairs};
use super::strings;
use crate::small_file::with_line_feeds;

/// Each spelling with its meaning, the longer before its own beginning.
type Notation = &'static [(&'static str, &'static str)];

const NOTATIONS: [Notation; 6] = [
    // rsyslog
    &[("#015#012", "\r\n"), ("#015\n", "\r\n"), ("#015 ", "\r\n"), ("#012", "\n"), ("#011", "\t")],
    // Pagers, editors and `cat -A`
    &[
        ("^M$\n", "\r\n"),
        ("$\n", "\n"),
        ("^M\r\n", "\r\n"),
        ("^M\n", "\r\n"),
        ("^M^J", "\r\n"),
        ("^M ", "\r\n"),
        ("^M", "\r\n"),
        ("^J", "\n"),
        ("^I", "\t"),
    ],
    &[
        ("<CR><LF>\r\n", "\r\n"),
        ("<CR><LF>\n", "\r\n"),
        ("<CR><LF>", "\r\n"),
        ("<CR>\n", "\r\n"),
        ("<LF>", "\n"),
    ],
    // XML and HTML
    &[
        ("&#13;", "\r"),
        ("&#xD;", "\r"),
        ("&#xd;", "\r"),
        ("&#10;", "\n"),
        ("&#xA;", "\n"),
        ("&lt;", "<"),
        ("&gt;", ">"),
        ("&quot;", "\""),
        ("&amp;", "&"),
    ],
    // Windows' text mode, which puts a CR before every LF
    &[("\r\r\n", "\r\n"), ("\r\n", "\n")],
    // A lone CR, perhaps with a space for its LF
    &[("\r\n", "\r\n"), ("\r ", "\r\n"), ("\r", "\r\n")],
];

/// Gives the text without one kind of escape, if it has that kind.
type Layer = fn(&[u8]) -> Option<Vec<u8>>;

const LAYERS: [Layer; 6] =
    [undo_returns, strings::undo, strings::undo_cells, undo_notation, undo_wrapped_dots, undo_dots];
/// JSON within JSON has two layers.
const MOST_LAYERS: usize = 3;

pub(super) fn undo<'t>(text: &'t [u8], repairs: &mut Repairs) -> Cow<'t, [u8]> {
    let colour = pattern!(r"(\x1b|\\+u001[bB]|\\+x1[bB]|\\+033|#033|\^\[)\[[0-9;?]*[A-Za-z]");
    let mut text = colour.replace_all(text, b"");
    repairs.note_if(matches!(text, Cow::Owned(_)), Repair::Colours);
    for _ in 0..MOST_LAYERS {
        let Some(plainer) = LAYERS.iter().find_map(|undo| undo(&text)) else { break };
        repairs.note(Repair::Escapes);
        text = plainer.into();
    }
    text
}

/// Where each LF has become a space instead, that is one of the notations.
fn undo_returns(text: &[u8]) -> Option<Vec<u8>> {
    let plain = pattern!(r"\r([^ ]|$)").is_match(text).then(|| with_line_feeds(text))?;
    (plain != text).then(|| plain.into_owned())
}

fn undo_notation(text: &[u8]) -> Option<Vec<u8>> {
    let after_start_line =
        pattern!(r"(?: SIP/2\.0|SIP/2\.0 \d{3}[\w ./-]*)(#01[25]|\^[MJ]|<CR>|&#(?:13|x[dD]);|\r[^\n])");
    let found = after_start_line.captures(text)?.get(1)?;
    let after = &text[found.start()..];
    let is_used = |notation: &Notation| notation.iter().any(|(word, _)| after.starts_with(word.as_bytes()));
    let notation = NOTATIONS.into_iter().find(is_used)?;
    let (mut plain, mut rest) = (Vec::with_capacity(text.len()), text);
    while !rest.is_empty() {
        let (taken, meaning) = notation
            .iter()
            .find(|(word, _)| rest.starts_with(word.as_bytes()))
            .map_or((1, &rest[..1]), |(word, meaning)| (word.len(), meaning.as_bytes()));
        plain.extend(meaning);
        rest = &rest[taken..];
    }
    Some(plain)
}

/// A packet that is shown on one line, with a dot for each control character.
fn undo_dots(text: &[u8]) -> Option<Vec<u8>> {
    let dotted =
        pattern!(r"(?: SIP/2\.0|SIP/2\.0 \d{3}[\w /-]*)\.\.[\w-]+:.*\.\.(?i:content-length|cseq):.*");
    let plain = dotted.replace_all(text, |found: &Captures<'_>| with_line_ends(found[0].trim_ascii_end()));
    if let Cow::Owned(plain) = plain { Some(plain) } else { None }
}

/// The same, wrapped into indented rows.
fn undo_wrapped_dots(text: &[u8]) -> Option<Vec<u8>> {
    contains(text, b"..").then_some(())?;
    let mut has_any = false;
    let plain = pattern!(r"(?m)(?:^  [^\n]*\n?)+").replace_all(text, |rows: &Captures<'_>| {
        let joined: Vec<u8> = lines(&rows[0]).flat_map(|row| &row.text[2..]).copied().collect();
        let is_message =
            pattern!(r"^(?:\w+ \S+ SIP/2\.0|SIP/2\.0 \d{3}[\w /-]*)\.\.[\w-]+:").is_match(&joined);
        let is_dotted =
            is_message && !lines(&rows[0]).any(|row| pattern!(r"^  CSeq: \d+ \w+$").is_match(row.text));
        has_any |= is_dotted;
        if is_dotted { with_line_ends(&joined) } else { rows[0].to_vec() }
    });
    has_any.then(|| plain.into_owned())
}

/// Four dots end the headers, unless the first two belong to a value, as they may in a Call-ID.
fn with_line_ends(dotted: &[u8]) -> Vec<u8> {
    let last_header =
        pattern!(r"(?i)\.\.(?:content-length|l) *:").find(dotted).map_or(0, |found| found.start());
    let mut plain = pattern!(r"\.{2,}")
        .replace_all(dotted, |dots: &Captures<'_>| {
            let dots = dots.get_match();
            let ends = if dots.start() > last_header { dots.len() / 2 } else { 1 };
            [&dots.as_bytes()[2 * ends..], &b"\r\n".repeat(ends)].concat()
        })
        .into_owned();
    plain.push(b'\n');
    plain
}
