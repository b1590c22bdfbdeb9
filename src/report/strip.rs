//! A line of text with colours, as both the inspector and printed output draw it.

use std::ops::Range;

use mcxscope_dissectors::{Severity, Urgency};
use unicode_width::UnicodeWidthChar;

/// What a piece of text is, which decides its colour.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Ink {
    Plain,
    Faint,
    Heading,
    Good,
    Signalling,
    Control,
    Media,
    Urgency(Urgency),
    Severity(Severity),
    /// The part of a line that the cursor is on.
    Chosen,
}

pub type Piece = (String, Ink);

/// The columns of one line that are in view. What is put outside them is dropped.
pub struct Strip {
    window: Range<usize>,
    /// The second column of a wide character has none.
    cells: Vec<(Option<char>, Ink)>,
}

impl Strip {
    pub fn new(window: Range<usize>) -> Self {
        Self { window, cells: Vec::new() }
    }

    pub fn put(&mut self, mut column: usize, text: &str, ink: Ink) {
        for (character, width) in text
            .chars()
            .filter_map(|character| Some((character, character.width().filter(|width| *width > 0)?)))
        {
            if column >= self.window.start && column + width <= self.window.end {
                let at = column - self.window.start;
                self.cells.resize(self.cells.len().max(at + width), (Some(' '), Ink::Plain));
                self.cells[at..at + width].fill((None, ink));
                self.cells[at].0 = Some(character);
            }
            column += width;
        }
    }

    pub fn fill(&mut self, columns: Range<usize>, character: char, ink: Ink) {
        let start = columns.start.max(self.window.start);
        self.put(
            start,
            &character.to_string().repeat(columns.end.min(self.window.end).saturating_sub(start)),
            ink,
        );
    }

    pub fn pieces(&self) -> Vec<Piece> {
        let piece = |run: &[(Option<char>, Ink)]| {
            (run.iter().filter_map(|(character, _)| *character).collect(), run[0].1)
        };
        self.cells.chunk_by(|a, b| a.1 == b.1).map(piece).collect()
    }
}

/// The text alone.
pub fn plain(pieces: &[Piece]) -> String {
    pieces.iter().map(|(text, _)| text.as_str()).collect::<String>().trim_end().to_owned()
}

/// What stands for one of our own signs where there is no Unicode.
pub fn in_ascii(sign: char) -> Option<char> {
    Some(match sign {
        '─' | '▾' => '-',
        '━' | '═' => '=',
        '│' => '|',
        '▸' => '+',
        '▴' => '^',
        '▶' | '→' => '>',
        '◀' => '<',
        '…' => '~',
        '×' => 'x',
        '·' | '▁' => '.',
        '▂' | '▃' => ':',
        '▄' | '▅' => 'o',
        '▆' | '▇' => 'O',
        '█' | '┃' => '#',
        '▓' => 'E',
        '▒' => 'P',
        _ => return None,
    })
}

/// Whether printed drawings may have more than ASCII.
#[derive(Clone, Copy, PartialEq)]
pub enum Charset {
    Ascii,
    Unicode,
}

impl Charset {
    pub fn spell(self, text: &str) -> String {
        text.chars().map(|sign| in_ascii(sign).filter(|_| self == Self::Ascii).unwrap_or(sign)).collect()
    }
}
