//! Lines up cells in columns.

use unicode_width::UnicodeWidthStr;

use super::width::shortened;

#[derive(Clone, Copy)]
pub struct Heading {
    pub title: &'static str,
    pub is_number: bool,
    /// No cell makes the column wider.
    pub widest: usize,
}

impl Heading {
    pub const fn text(title: &'static str, widest: usize) -> Self {
        Self { title, is_number: false, widest }
    }

    pub const fn number(title: &'static str) -> Self {
        Self { title, is_number: true, widest: 24 }
    }

    /// `text` at exactly `width`.
    pub fn fit(self, text: &str, width: usize) -> String {
        let text = shortened(text, width);
        let padding = " ".repeat(width - text.width().min(width));
        if self.is_number { padding + &text } else { text + &padding }
    }
}

/// Columns that only ever grow, so that later rows stay under the same titles as far as they can.
pub struct Table {
    pub columns: Vec<(Heading, usize)>,
}

impl Table {
    pub fn new(headings: impl IntoIterator<Item = Heading>) -> Self {
        Self { columns: headings.into_iter().map(|heading| (heading, heading.title.len())).collect() }
    }

    pub fn make_room(&mut self, cells: &[impl AsRef<str>]) {
        for ((heading, width), cell) in self.columns.iter_mut().zip(cells) {
            *width = cell.as_ref().width().min(heading.widest).max(*width);
        }
    }

    pub fn titles(&self) -> String {
        self.line(&self.columns.iter().map(|(heading, _)| heading.title).collect::<Vec<_>>())
    }

    pub fn line(&self, cells: &[impl AsRef<str>]) -> String {
        let mut line = String::new();
        for ((heading, width), cell) in self.columns.iter().zip(cells) {
            line += "  ";
            line += &heading.fit(cell.as_ref(), *width);
        }
        line.truncate(line.trim_end().len());
        line
    }

    /// The titles and every row.
    pub fn lines<const N: usize>(headings: [Heading; N], rows: &[[String; N]]) -> Vec<String> {
        let mut table = Self::new(headings);
        rows.iter().for_each(|row| table.make_room(row));
        [table.titles()].into_iter().chain(rows.iter().map(|row| table.line(row))).collect()
    }
}
