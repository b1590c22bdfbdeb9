//! The ranges between square brackets, which choose bytes of a value or occurrences of a field.

use super::literal;

/// Negative offsets count from the end.
#[derive(Clone, Copy, Debug)]
pub(super) enum Cut {
    Length(isize, usize),
    /// Up to and including the second offset.
    Through(isize, isize),
}

pub(super) fn read_all(text: &str) -> Option<Vec<Cut>> {
    text.split(',').map(read).collect()
}

fn read(text: &str) -> Option<Cut> {
    let text = text.trim();
    let offset =
        |text: &str| i32::try_from(literal::integer(text.trim())?).ok().map(|offset| offset as isize);
    let dash = text.char_indices().skip(1).find(|(_, c)| *c == '-').map(|(at, _)| at);
    match (text.split_once(':'), dash) {
        (Some((start, "")), _) => Some(Cut::Through(offset(start)?, -1)),
        (Some((start, length)), _) => {
            let length = usize::try_from(offset(length)?).ok().filter(|length| *length > 0)?;
            Some(Cut::Length(if start.is_empty() { 0 } else { offset(start)? }, length))
        }
        (None, Some(at)) => Some(Cut::Through(offset(&text[..at])?, offset(&text[at + 1..])?)),
        (None, None) => Some(Cut::Length(offset(text)?, 1)),
    }
}

impl Cut {
    /// The offsets that it chooses, where `end` is the one after the last.
    pub fn range(self, end: usize) -> Option<std::ops::Range<usize>> {
        let index = |offset: isize| {
            if offset < 0 { end.checked_add_signed(offset) } else { Some(offset.unsigned_abs()) }
        };
        Some(match self {
            Self::Length(start, length) => index(start)?..index(start)? + length,
            Self::Through(start, last) => index(start)?..index(last)? + 1,
        })
    }
}

pub(super) fn slice(bytes: &[u8], cuts: &[Cut]) -> Option<Vec<u8>> {
    Some(cuts.iter().map(|cut| bytes.get(cut.range(bytes.len())?)).collect::<Option<Vec<_>>>()?.concat())
}
