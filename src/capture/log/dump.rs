//! Bytes that are written as hex: dumps with offsets, arrays, and bare digits.

use std::ops::Range;

use super::line::{Line, Margin, contains, lines};
use super::pattern::pattern;

/// What all the `*` rows of one text may stand for.
const MOST_REPEATED_BYTES: usize = 16 << 20;
const USUAL_ROW: usize = 16;

pub(super) struct Dump {
    pub bytes: Vec<u8>,
    /// Its lines in the text.
    pub place: Range<usize>,
}

impl Dump {
    fn on(line: Line<'_>, hex: &[u8]) -> Option<Self> {
        let mut bytes = whole(hex)?;
        // The start of a column of text may have looked like more hex.
        let is_shown = |count: &usize| has_text_column(line.text, &bytes[..*count]);
        if let Some(count) = (1..=bytes.len()).rev().take(USUAL_ROW).find(is_shown) {
            bytes.truncate(count);
        }
        Some(Self { bytes, place: line.start..line.end })
    }
}

fn has_text_column(row: &[u8], bytes: &[u8]) -> bool {
    let shown = bytes.iter().map(|byte| if matches!(byte, b' '..=b'~') { *byte } else { b'.' });
    let column: Vec<_> = b"   ".iter().copied().chain(shown).collect();
    let last = hex::encode(bytes.last().copied().as_slice());
    let before = row.trim_ascii_end().strip_suffix(column.trim_ascii_end());
    let follows_last = |hex: &[u8]| hex.trim_ascii_end().to_ascii_lowercase().ends_with(last.as_bytes());
    !column.trim_ascii().is_empty() && before.is_some_and(follows_last)
}

/// The bytes that `text` spells in hex, whatever they are: those of each dump, or of all of it.
pub fn from_hex(text: &[u8]) -> Vec<Vec<u8>> {
    let dumps: Vec<_> = with_offsets(text).map(|dump| dump.bytes).collect();
    if !dumps.is_empty() {
        return dumps;
    }
    let join = |rows: Vec<Dump>| rows.into_iter().flat_map(|row| row.bytes).collect();
    whole(text).map_or_else(|| without_offsets(text).map(join).collect(), |bytes| vec![bytes])
}

/// The bytes of a text that is hex and nothing else.
fn whole(text: &[u8]) -> Option<Vec<u8>> {
    let words = text.split(|byte| byte.is_ascii_whitespace() || b",:-\\{}\"".contains(byte));
    let digits = words.flat_map(|word| word.strip_prefix(b"0x").or(word.strip_prefix(b"x")).unwrap_or(word));
    hex::decode(digits.copied().collect::<Vec<_>>()).ok()
}

/// Each dump whose rows begin with their offsets, behind any margin.
pub(super) fn with_offsets(text: &[u8]) -> impl Iterator<Item = Dump> {
    let first_row =
        pattern!(r"(?:^|[\s\[|>])((?:0x)?0{4,16}[:h|\]]?[ \t]+(?:[-|:] )?(?:[[:xdigit:]]{2}){1,8}(?:\s|$))");
    let (mut done, mut spare) = (0, MOST_REPEATED_BYTES);
    lines(text).filter_map(move |line| {
        let column = (line.start >= done).then(|| first_row.captures(line.text))??.get(1)?.start();
        let margin = Margin::like(&line.text[..column])?;
        let rows = || {
            lines(&text[line.start..]).filter(|row| !row.is_blank()).map_while(|row| Row::read(row, margin))
        };
        // od counts in octal, and a few programs in decimal. The right radix carries furthest.
        let readings = [8, 10, 16].map(|radix| assemble(rows(), radix, &mut spare));
        let (bytes, length) = readings.into_iter().max_by_key(|(_, length)| *length).unwrap_or_default();
        done = line.start + length;
        (!bytes.is_empty()).then_some(Dump { bytes, place: line.start..done })
    })
}

struct Row<'t> {
    /// `None` for the `*` that stands for repeats of the row above.
    offset: Option<&'t str>,
    columns: &'t [u8],
    /// hexdump and `od -x` show 16-bit words, which little-endian machines turn round.
    may_be_swapped: bool,
    end: usize,
}

impl<'t> Row<'t> {
    fn read(line: Line<'t>, margin: Margin<'_>) -> Option<Self> {
        let text = margin.strip(line.text)?.trim_ascii();
        if text == b"*" {
            return Some(Self { offset: None, columns: &[], may_be_swapped: false, end: line.end });
        }
        let found =
            pattern!(r"^(?:0x)?([[:xdigit:]]{4,16})([:h|\]])?(?:[ \t]+(?:[-|:] )?|$)").captures(text)?;
        let offset = str::from_utf8(found.get(1)?.as_bytes()).ok()?;
        let may_be_swapped = matches!(offset.len(), 6 | 7) && found.get(2).is_none();
        Some(Self { offset: Some(offset), columns: &text[found[0].len()..], may_be_swapped, end: line.end })
    }

    /// The bytes, up to the column of text, which may look like hex too. A full row has `width` bytes.
    fn bytes(&self, width: Option<usize>) -> Vec<u8> {
        let (mut bytes, mut rest) = (Vec::new(), self.columns);
        loop {
            let (word, after) = rest.split_at(rest.iter().take_while(|byte| !b" \t-".contains(byte)).count());
            let Some(mut group) = hex::decode(word).ok().filter(|group| !group.is_empty()) else { break };
            if self.may_be_swapped {
                group.reverse();
            }
            bytes.extend(&group);
            rest = after.strip_prefix(b"-").unwrap_or(after).trim_ascii_start();
            let is_half_way = bytes.len() % 4 == 0 && bytes.len() < width.unwrap_or(USUAL_ROW);
            let widest_gap = if is_half_way && group.len() == 1 { 3 } else { 1 };
            if after.len() - rest.len() > widest_gap || Some(bytes.len()) == width {
                break;
            }
        }
        bytes
    }
}

/// The bytes of as many rows as have fitting offsets, and where the last of them ends.
fn assemble<'t>(rows: impl Iterator<Item = Row<'t>>, radix: u32, spare: &mut usize) -> (Vec<u8>, usize) {
    let (mut bytes, mut end) = (Vec::new(), 0);
    let (mut previous, mut width, mut is_repeated) = (None, None, false);
    for row in rows {
        let Some(digits) = row.offset else {
            if std::mem::replace(&mut is_repeated, true) {
                break;
            }
            continue;
        };
        let Ok(offset) = usize::from_str_radix(digits, radix) else { break };
        if let Some(previous) = previous {
            let missing = offset.saturating_sub(bytes.len());
            if std::mem::take(&mut is_repeated) && missing <= *spare {
                *spare -= missing;
                let repeated = bytes.split_off(previous);
                bytes.extend(repeated.iter().cycle().take(repeated.len() + missing));
            }
            if offset <= previous || offset > bytes.len() {
                break;
            }
            bytes.truncate(offset);
            width = width.max(Some(offset - previous));
        }
        bytes.extend(row.bytes(width));
        (previous, end) = (Some(offset), row.end);
    }
    (bytes, end)
}

/// Each run of lines that hold hex without offsets, line by line: an array, a string, or a log's own form.
pub(super) fn without_offsets(text: &[u8]) -> impl Iterator<Item = Vec<Dump>> {
    let long =
        pattern!(r"(?:(?:\\x|\b0x|\b)(?:[[:xdigit:]]{2})+\b[,:]? {0,4}){6,}|\b(?:[[:xdigit:]]{2}){8,}\b");
    let mut lines = lines(text).peekable();
    std::iter::from_fn(move || {
        let (line, hex) =
            lines.find_map(|line| Some((line, long.find_iter(line.text).max_by_key(|hex| hex.len())?)))?;
        let margin = Margin::like(&line.text[..hex.start()]);
        let mut run = Vec::from_iter(Dump::on(line, hex.as_bytes()));
        while let Some(row) = lines.peek().and_then(|line| further_row(*line, margin?)) {
            run.push(row);
            lines.next();
        }
        Some(run)
    })
}

/// A row after the first may be short, and may lack the margin.
fn further_row(line: Line<'_>, margin: Margin<'_>) -> Option<Dump> {
    let any = pattern!(r#"^[\s"]*(?:(?:\\x|0x)?(?:[[:xdigit:]]{2})+\b[,:]? {0,4})+"#);
    [margin.strip(line.text), Some(line.text)].into_iter().flatten().find_map(|text| {
        let hex = any.find(text)?.as_bytes();
        let is_prose = text.get(hex.len()).is_some_and(u8::is_ascii_alphanumeric)
            && !contains(hex.trim_ascii_start(), b"  ");
        Dump::on(line, hex).filter(|_| !is_prose)
    })
}
