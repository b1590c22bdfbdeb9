//! Finds where a body ends in a log, and which line ends it had.
//!
//! A body's own syntax says where it ends. Content-Length then only chooses among the ways in which those
//! lines could have been sent, so a length that fits none of them still gets its finding.

use super::line::{Line, contains};
use super::opening::is_header;
use super::pattern::pattern;
use super::repair::{Repair, Repairs};

/// So many parts of a multipart body may each have line ends of their own.
const MOST_FREE_PARTS: usize = 4;
/// So many lines that are no SDP may stand between two that are.
const LONGEST_GAP_IN_SDP: usize = 3;

pub(super) struct Clues<'h> {
    pub length: Option<usize>,
    /// The Content-Type header.
    pub media_type: Option<&'h [u8]>,
    pub is_alone: bool,
    pub has_true_line_ends: bool,
    pub lacks_empty_lines: bool,
}

pub(super) fn could_start(text: &[u8]) -> bool {
    pattern!(r"^(v=0|--[^\s-]\S*$|<[?A-Za-z])").is_match(text)
}

/// The body, and where its last line ends.
pub(super) fn rebuild(
    below: &[Line<'_>],
    clues: &Clues<'_>,
    repairs: &mut Repairs,
) -> (Vec<u8>, Option<usize>) {
    if clues.media_type.is_none() && clues.length.unwrap_or(0) == 0 && !clues.is_alone {
        return (Vec::new(), None);
    }
    let reader = Reader { clues, delimiter: clues.media_type.and_then(delimiter) };
    let mut own: Vec<_> = below.iter().filter(|line| !line.is_foreign).copied().collect();
    if clues.lacks_empty_lines {
        own = reader.with_empty_lines(&own);
    }
    let fitting = clues.length.and_then(|length| {
        let is_well_formed = |line: &&Line<'_>| !is_sdp(&own) || line.is_blank() || is_sdp_line(line);
        let tidy: Vec<_> = own.iter().filter(is_well_formed).copied().collect();
        (reader.fit(&own, length, !clues.is_alone, repairs))
            .or_else(|| reader.fit(below, length, false, repairs))
            .or_else(|| reader.fit(&tidy, length, false, repairs))
    });
    let (body, taken) = fitting.unwrap_or_else(|| {
        let taken = match reader.by_syntax(&own) {
            _ if clues.is_alone => below.to_vec(),
            Some(whole) => whole,
            None => reader.by_layout(&own).to_vec(),
        };
        (
            spell(&taken, |index| taken[index].has_return || !(clues.has_true_line_ends || clues.is_alone)),
            taken,
        )
    });
    let end = taken.iter().rfind(|line| !line.is_blank()).map(|line| line.end);
    let has_skipped = |end| below.iter().take_while(|line| line.end <= end).count() > taken.len();
    repairs.note_if(end.is_some_and(has_skipped), Repair::ForeignLines);
    (body, end)
}

fn delimiter(media_type: &[u8]) -> Option<Vec<u8>> {
    let found =
        pattern!(r#"(?i)boundary\s*=\s*(?:"([^"\n]{1,200})"|([^\s;"]{1,200}))"#).captures(media_type)?;
    Some([b"--", found.get(1).or(found.get(2))?.as_bytes()].concat())
}

struct Reader<'c> {
    clues: &'c Clues<'c>,
    delimiter: Option<Vec<u8>>,
}

impl Reader<'_> {
    fn is_delimiter(&self, line: &Line<'_>) -> bool {
        self.delimiter.as_ref().is_some_and(|delimiter| line.text.starts_with(delimiter))
    }

    /// A body of `length` bytes and its lines. If it `may_cut`, one of unknown syntax can end at any line.
    fn fit<'t>(
        &self,
        lines: &[Line<'t>],
        length: usize,
        may_cut: bool,
        repairs: &mut Repairs,
    ) -> Option<(Vec<u8>, Vec<Line<'t>>)> {
        let (mut taken, may_cut) = match self.by_syntax(lines) {
            Some(whole) => (whole, false),
            None if self.clues.is_alone => (lines.to_vec(), false),
            None => (self.before_a_rule(lines).to_vec(), may_cut),
        };
        if may_cut {
            taken.truncate(length + 1);
        }
        let logged = lines[taken.len()..].iter().take_while(|line| line.is_blank()).take(2);
        let mut padding: Vec<_> = logged.map(Line::blank_before).collect();
        if let Some(last) = taken.last().filter(|_| self.clues.lacks_empty_lines) {
            padding =
                vec![last.blank_before(); 1 + taken.iter().filter(|line| self.is_delimiter(line)).count()];
        }
        taken.append(&mut padding);
        let ends_there = |body: &[u8]| {
            let Some((kept, rest)) = body.split_at_checked(length) else { return false };
            let is_at_line_end =
                matches!(kept, [] | [.., b'\n']) || pattern!(r#"^[\]>"')}]*\r?\n"#).is_match(rest);
            rest.trim_ascii().is_empty() || may_cut && is_at_line_end
        };
        let fitting = || self.spellings(&taken).filter(|(body, _)| ends_there(body));
        let (mut body, repair) =
            fitting().find(|(body, _)| !body[..length].ends_with(b"\r")).or_else(|| fitting().next())?;
        if let Some(repair) = repair.filter(|_| length > 0) {
            repairs.note(repair);
        }
        body.truncate(length);
        taken.truncate(body.split_inclusive(|byte| *byte == b'\n').count());
        Some((body, taken))
    }

    /// What `lines` could have been on the wire, the likeliest first.
    fn spellings(&self, lines: &[Line<'_>]) -> impl Iterator<Item = (Vec<u8>, Option<Repair>)> {
        let as_logged = spell(lines, |index| lines[index].has_return);
        let parts = self.free_parts(lines);
        let choices = 1 << parts.iter().flatten().max().map_or(0, |last| last + 1);
        let is_all_crlf = lines.iter().all(|line| line.has_return);
        let restored = (0..choices).map(move |bare: usize| {
            let body = spell(lines, |index| parts[index].is_none_or(|part| bare >> part & 1 == 0));
            (body, (bare != 0 || !is_all_crlf).then_some(Repair::LineEnds))
        });
        let trusted = self.clues.has_true_line_ends.then(|| (as_logged.clone(), None));
        trusted.into_iter().chain(restored).chain([(as_logged, None)]).flat_map(|(body, repair)| {
            let converted = str::from_utf8(&body).is_err().then(|| {
                let text = encoding_rs::WINDOWS_1252.decode_without_bom_handling(&body).0;
                (text.into_owned().into_bytes(), Some(Repair::Latin1))
            });
            [(body, repair)].into_iter().chain(converted)
        })
    }

    /// For each line that may have ended in a bare LF, the number of its part. MIME and SDP demand CRLF.
    fn free_parts(&self, lines: &[Line<'_>]) -> Vec<Option<usize>> {
        if self.delimiter.is_none() {
            return vec![(!is_sdp(lines)).then_some(0); lines.len()];
        }
        let mut numbers = 0..MOST_FREE_PARTS;
        let mut free = Vec::with_capacity(lines.len());
        for part in lines.chunk_by(|_, next| !self.is_delimiter(next)) {
            let headers = part.iter().position(Line::is_blank).map_or(part.len(), |blank| blank + 1);
            // The last line end belongs to the next delimiter.
            let content = part.get(headers..part.len() - 1).unwrap_or_default();
            let number = (!content.is_empty() && !is_sdp(content)).then(|| numbers.next()).flatten();
            free.extend(
                (0..part.len()).map(|index| number.filter(|_| (headers..part.len() - 1).contains(&index))),
            );
        }
        free
    }

    /// Puts back the empty line after the headers of each part.
    fn with_empty_lines<'t>(&self, lines: &[Line<'t>]) -> Vec<Line<'t>> {
        let (mut restored, mut is_in_headers) = (Vec::new(), false);
        for line in lines {
            if is_in_headers && !is_header(line.text) {
                restored.extend((!line.is_blank()).then(|| line.blank_before()));
                is_in_headers = false;
            }
            is_in_headers |= self.is_delimiter(line);
            restored.push(*line);
        }
        restored
    }

    /// The lines of a multipart body, an XML document or an SDP, without what a log put after the last.
    fn by_syntax<'t>(&self, lines: &[Line<'t>]) -> Option<Vec<Line<'t>>> {
        if self.delimiter.is_none() && is_sdp(lines) {
            return Some(lines[..sdp_extent(lines)].to_vec());
        }
        let closing = match &self.delimiter {
            Some(delimiter) => [delimiter, &b"--"[..]].concat(),
            None => [b"</", xml_root(lines)?, b">"].concat(),
        };
        let last = lines.iter().position(|line| contains(line.text, &closing))?;
        let mut whole = lines[..=last].to_vec();
        let end = memchr::memmem::rfind(lines[last].text, &closing)? + closing.len();
        if !lines[last].text[end..].trim_ascii().is_empty() {
            whole[last].text = &lines[last].text[..end];
        }
        Some(whole)
    }

    /// Logs draw a rule, or something like one, after a message.
    fn before_a_rule<'l, 't>(&self, lines: &'l [Line<'t>]) -> &'l [Line<'t>] {
        let rule = pattern!(r"^\s*(<?-{3}|={5}|~{5}|\|{5}|--end|\]\]>)");
        &lines[..lines.iter().take_while(|line| self.is_delimiter(line) || !rule.is_match(line.text)).count()]
    }

    /// The last resort: up to a rule, or to the first empty line near or beyond the declared length.
    fn by_layout<'l, 't>(&self, lines: &'l [Line<'t>]) -> &'l [Line<'t>] {
        let (lines, mut size) = (self.before_a_rule(lines), 0);
        let is_within = |line: &&Line<'_>| {
            size += line.text.len() + 2;
            !line.is_blank() || self.delimiter.is_some() && size < self.clues.length.unwrap_or(usize::MAX)
        };
        &lines[..lines.iter().take_while(is_within).count()]
    }
}

fn spell(lines: &[Line<'_>], has_return: impl Fn(usize) -> bool) -> Vec<u8> {
    let mut body = Vec::new();
    for (index, line) in lines.iter().enumerate() {
        body.extend(line.text);
        body.extend(if has_return(index) { &b"\r\n"[..] } else { b"\n" });
    }
    body
}

fn first_text<'t>(lines: &[Line<'t>]) -> &'t [u8] {
    lines.iter().take(3).find(|line| !line.is_blank()).map_or(&[], |line| line.text.trim_ascii_start())
}

fn is_sdp(lines: &[Line<'_>]) -> bool {
    first_text(lines).starts_with(b"v=")
}

fn is_sdp_line(line: &Line<'_>) -> bool {
    matches!(line.text.trim_ascii_start(), [b'a'..=b'z', b'=', ..])
}

/// A second `v=` is the log's own copy of the description.
fn sdp_extent(lines: &[Line<'_>]) -> usize {
    let mut extent = 0;
    for (index, line) in lines.iter().enumerate().filter(|(_, line)| is_sdp_line(line)) {
        if extent > 0 && (index - extent > LONGEST_GAP_IN_SDP || is_sdp(&[*line])) {
            break;
        }
        extent = index + 1;
    }
    extent
}

fn xml_root<'t>(lines: &[Line<'t>]) -> Option<&'t [u8]> {
    pattern!(r"^(\xef\xbb\xbf)?<[?!A-Za-z]").is_match(first_text(lines)).then_some(())?;
    let name = |line: &Line<'t>| pattern!(r"<([A-Za-z][\w:.-]{0,200})").captures(line.text)?.get(1);
    Some(lines.iter().find_map(name)?.as_bytes())
}
