//! Finds where SIP messages start, and which margin their lines have.

use mcxscope_dissectors::Format;

use super::line::{Line, Margin, contains, lines};
use super::pattern::pattern;

/// How far below a start line a header that every message has is looked for.
const MOST_LINES_TO_A_KNOWN_HEADER: usize = 64;
/// Via, CSeq and Call-ID.
const KNOWN_HEADERS: usize = 3;
const MOST_LINES_OF_AN_ANNOUNCEMENT: usize = 32;

#[derive(Clone, Copy, Debug)]
pub(super) struct Opening<'t> {
    /// Where the start line begins, and where the log's line that holds it does.
    pub start: usize,
    pub line_start: usize,
    pub margin: Margin<'t>,
}

/// A message that is the body of another has no opening of its own.
pub(super) fn find_all(text: &[u8]) -> impl Iterator<Item = Opening<'_>> {
    let mut candidates = lines(text).filter_map(|line| Some((line, start_in(line.text)?))).peekable();
    let mut latest: Option<Opening<'_>> = None;
    std::iter::from_fn(move || {
        loop {
            let (line, column) = candidates.next()?;
            let below = &text[line.end..candidates.peek().map_or(text.len(), |(next, _)| next.start)];
            let column = start_of_method(line.text, column, below);
            let prefix = &line.text[..column];
            let is_enclosed = |outer: Opening<'_>| {
                outer.margin.strip(prefix).is_some_and(<[u8]>::is_empty)
                    && announces_a_message(&text[outer.start..line.start], outer.margin)
            };
            if let Some(margin) = margin_of(prefix, below).filter(|_| !latest.is_some_and(is_enclosed)) {
                latest = Some(Opening { start: line.start + column, line_start: line.start, margin });
                return latest;
            }
        }
    })
}

pub(super) fn is_header(text: &[u8]) -> bool {
    pattern!(r"^[A-Za-z][\w.!%*+`'~-]*[ \t]*:").is_match(text)
}

/// Wireshark's tree quotes the start line, but rewords the body and cuts long headers short.
pub(super) fn is_of_a_tree(text: &[u8]) -> bool {
    pattern!(r"(?m)^[ \t>]*(Request|Status)-Line: ").is_match(text)
}

/// The column at which `line` has something like a start line.
fn start_in(line: &[u8]) -> Option<usize> {
    let is_of_a_dump = || pattern!(r"(?:\b[[:xdigit:]]{2} +){15}").is_match(line);
    if !contains(line, b"SIP/") && !contains(line, b"sip/") || is_of_a_tree(line) || is_of_a_dump() {
        return None;
    }
    let start_line = pattern!(
        r"(?:[A-Z][A-Z_-]*|\b[a-z]+)[ \t]+<?[A-Za-z][\w+.-]*:\S*[ \t]+SIP/\d\.\d[ \t.]*$"
        r#"|SIP/\d\.\d[ \t]+\d{3}(?:[ .][^"]*)?$"#
    );
    let indentation = line.len() - line.trim_ascii_start().len();
    let is_odd_start_line = || Format::detect(&[line, b"\n"].concat()) == Some(Format::Sip);
    start_line.find(line).map(|found| found.start()).or_else(|| is_odd_start_line().then_some(indentation))
}

/// Bytes of the lower layers, shown as text, may run into the method. CSeq repeats it.
fn start_of_method(line: &[u8], column: usize, below: &[u8]) -> usize {
    let is_own_word = line[..column].last().is_none_or(u8::is_ascii_whitespace);
    let end = column + line[column..].iter().take_while(|byte| !byte.is_ascii_whitespace()).count();
    let repeated = || pattern!(r"(?i)cseq *: *\d+ +(\S*[^\s.])").captures(below)?.get(1);
    let method = (!is_own_word).then(repeated).flatten();
    method.and_then(|method| line[..end].strip_suffix(method.as_bytes())).map_or(column, <[u8]>::len)
}

/// A start line often has more before it than its headers have, so they decide.
///
/// `None` if no headers follow, so that the log only mentions a message.
fn margin_of<'t>(prefix: &'t [u8], below: &'t [u8]) -> Option<Margin<'t>> {
    let known = pattern!(r"(?i)(?:^|[^\w-])((?:via|v) *: *SIP */ *2|cseq *: *\d|call-id *:)");
    let near = || lines(below).take(MOST_LINES_TO_A_KNOWN_HEADER);
    let has_headers = |margin: &Margin<'_>| {
        let own = near().map(|line| margin.apply(line)).filter(|line| !line.is_foreign && !line.is_blank());
        let headers: Vec<_> = own.take(4).map(|line| is_header(line.text)).collect();
        matches!(headers[..], [true, ref others @ ..] if others.contains(&true))
    };
    let before_known = |line: Line<'t>| Some(&line.text[..known.captures(line.text)?.get(1)?.start()]);
    let mut examples = near().filter_map(before_known).take(KNOWN_HEADERS);
    let of_headers = examples.next().and_then(|first| Margin::like_all(first, examples)).filter(has_headers);
    of_headers
        .or_else(|| Margin::like(prefix).filter(|margin| margin.is_indentation() || has_headers(margin)))
}

/// Whether `text` ends with the headers of a `message/sip` or `message/sipfrag` body.
pub(super) fn announces_a_message(text: &[u8], margin: Margin<'_>) -> bool {
    let backwards = text.rsplit(|byte| *byte == b'\n').take(MOST_LINES_OF_AN_ANNOUNCEMENT);
    let stripped = backwards.filter_map(|line| margin.strip(line)).map(<[u8]>::trim_ascii);
    let headers: Vec<_> =
        stripped.skip_while(|line| matches!(*line, b"" | b".")).take_while(|line| is_header(line)).collect();
    headers.iter().any(|line| pattern!(r"(?i)^(content-type|c) *: *message/sip").is_match(line))
        && !headers.iter().any(|line| pattern!(r"(?i)^(content-length|l) *: *0\.?$").is_match(line))
}
