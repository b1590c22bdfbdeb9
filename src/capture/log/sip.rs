//! Rebuilds one SIP message from its lines in a log.

use super::body::{self, Clues};
use super::line::{Line, Margin, lines};
use super::opening::is_header;
use super::pattern::{parsed, pattern};
use super::repair::{Repair, Repairs};

const MOST_LINES: usize = 500_000;

/// What is known of the log around a message.
#[derive(Clone, Copy)]
pub(super) struct Setting {
    /// The input is this message and nothing else, so whatever follows its headers is its body.
    pub is_alone: bool,
    /// The log has lines that end in a bare LF, so no editor has put in the CRs that it has.
    pub has_bare_line_feeds: bool,
}

/// `text` runs from the start line to the next message. Returns the message, and how much of `text` it took.
pub(super) fn rebuild(
    text: &[u8],
    margin: Margin<'_>,
    setting: Setting,
    repairs: &mut Repairs,
) -> (Vec<u8>, usize) {
    let mut all: Vec<_> = lines(text).take(MOST_LINES).collect();
    for line in &mut all[1..] {
        *line = margin.apply(*line);
    }
    repairs
        .note_if(all.get(1).is_some_and(|line| line.text.len() + 2 < line.end - line.start), Repair::Margin);
    repairs.note_if(undo_padding(&mut all), Repair::Padding);
    let has_dots = undo_dots(&mut all);
    repairs.note_if(has_dots || !all[0].has_return, Repair::LineEnds);
    repairs.note_if(undo_double_spacing(&mut all), Repair::DoubleSpacing);

    let Head { own, below, lacks_empty_line } = Head::read(&all, setting.is_alone, repairs);
    let mut message: Vec<u8> = own.iter().flat_map(|line| [line.text, b"\r\n"]).flatten().copied().collect();
    let clues = Clues {
        length: pattern!(r"(?im)^(?:content-length|l)[ \t]*:\s*(?<length>\d+)\s*$")
            .captures(&message)
            .and_then(|found| parsed(&found, "length")),
        media_type: pattern!(r"(?im)^(?:content-type|c)[ \t]*:.*(?:\n[ \t].*)*")
            .find(&message)
            .map(|found| found.as_bytes()),
        is_alone: setting.is_alone,
        has_true_line_ends: all[0].has_return && setting.has_bare_line_feeds,
        lacks_empty_lines: lacks_empty_line,
    };
    let (mut body, end) = body::rebuild(below, &clues, repairs);
    // The length ends within a line end that was restored, so that was something else.
    if let Some(last) =
        body.last_mut().filter(|last| **last == b'\r' && (has_dots || !clues.has_true_line_ends))
    {
        *last = if has_dots { b'.' } else { b'\n' };
    }
    repairs.note_if(lacks_empty_line, Repair::EmptyLines);
    message.extend(b"\r\n");
    message.append(&mut body);
    (message, end.or(own.last().map(|line| line.end)).unwrap_or(text.len()))
}

/// A copy from a terminal may fill each line with spaces.
fn undo_padding(all: &mut [Line<'_>]) -> bool {
    let is_padded = all.len() > 2 && all[..3].iter().all(|line| line.text.ends_with(b" "));
    for line in all.iter_mut().filter(|_| is_padded) {
        line.text = line.text.trim_ascii_end();
    }
    is_padded
}

/// ngrep shows each CR as a full stop.
fn undo_dots(all: &mut [Line<'_>]) -> bool {
    let has_dots = all.len() > 2 && all[..3].iter().all(|line| line.text.ends_with(b"."));
    for line in all.iter_mut().filter(|_| has_dots) {
        let bare = line.text.strip_suffix(b".");
        (line.text, line.has_return) = (bare.unwrap_or(line.text), bare.is_some());
    }
    has_dots
}

/// Where CR and LF have each become a line end, an empty line follows every line.
fn undo_double_spacing(all: &mut Vec<Line<'_>>) -> bool {
    let is_double =
        matches!(&all[..], [_, a, header, b, ..] if a.is_blank() && b.is_blank() && is_header(header.text));
    if is_double {
        let mut follows_a_kept_line = false;
        all.retain(|line| {
            follows_a_kept_line = !(follows_a_kept_line && line.is_blank());
            follows_a_kept_line
        });
    }
    is_double
}

struct Head<'l, 't> {
    /// The start line and the headers.
    own: Vec<Line<'t>>,
    below: &'l [Line<'t>],
    lacks_empty_line: bool,
}

impl<'l, 't> Head<'l, 't> {
    /// A line that is no header is kept if more of the message follows, so that it gets its finding.
    fn read(all: &'l [Line<'t>], is_alone: bool, repairs: &mut Repairs) -> Self {
        let (mut own, mut confirmed) = (vec![all[0]], 1);
        let (mut has_length, mut has_skipped) = (false, false);
        for (index, line) in all.iter().enumerate().skip(1) {
            let is_folded = line.text.starts_with(b" ") || line.text.starts_with(b"\t");
            if line.is_foreign {
                has_skipped = true;
            } else if line.is_blank() {
                own.truncate(if is_alone { own.len() } else { confirmed });
                return Self { own, below: &all[index + 1..], lacks_empty_line: false };
            } else if is_header(line.text) && !(has_length && is_chatter(line.text))
                || is_folded && own.len() == confirmed
            {
                has_length |= pattern!(r"(?i)^(content-length|l)[ \t]*:").is_match(line.text);
                repairs.note_if(has_skipped, Repair::ForeignLines);
                own.push(*line);
                confirmed = own.len();
            } else if body::could_start(line.text) || has_length && !is_alone {
                own.truncate(confirmed);
                return Self { own, below: &all[index..], lacks_empty_line: true };
            } else {
                own.push(*line);
            }
        }
        own.truncate(if is_alone { own.len() } else { confirmed });
        Self { own, below: &[], lacks_empty_line: true }
    }
}

/// `some_function: …` or `Sent:`, which have the form of a header.
fn is_chatter(text: &[u8]) -> bool {
    pattern!(
        r"^[a-z]\w*[_.A-Z][\w.]*:|^(?i:sent|send|recv|received|debug|info|notice|warning|error):(\s*$|\D*$)"
    )
    .is_match(text)
}
