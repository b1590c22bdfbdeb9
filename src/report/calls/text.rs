//! Calls as text: a table for each kind of exchange, and ladders or stories.

use std::io::{self, Write};

use super::columns::Column;
use super::{Listing, story};
use crate::analysis::call::{Call, Kind};
use crate::analysis::rules::ledger::Tally;
use crate::report::findings;
use crate::report::ladder::{self, LadderFormat};
use crate::report::names::Namer;
use crate::report::start::{self, Story};
use crate::report::strip::Charset;
use crate::report::table::Table;
use crate::report::time::TimeFormat;
use crate::report::words;

/// What is printed about each call.
#[derive(Clone, Copy)]
pub struct Detail {
    /// Its story, in place of its row.
    pub has_story: bool,
    pub ladder: Option<LadderFormat>,
}

pub struct TextListing<W> {
    out: W,
    detail: Detail,
    charset: Charset,
    /// The one table of an endless pipe, once it has begun, and how many of each kind it has had.
    running: Option<Table>,
    counts: [usize; Kind::ALL.len()],
}

fn cells(call: &Call) -> [String; Column::ALL.len()] {
    Column::ALL.map(|column| column.cell(call, TimeFormat::Absolute))
}

impl<W: Write> TextListing<W> {
    pub fn new(out: W, detail: Detail, charset: Charset) -> Self {
        Self { out, detail, charset, running: None, counts: [0; Kind::ALL.len()] }
    }

    fn has_table(&self) -> bool {
        !self.detail.has_story && self.detail.ladder != Some(LadderFormat::Mermaid)
    }

    fn write_tables(&mut self, calls: &[&Call]) -> io::Result<()> {
        for kind in Kind::ALL {
            let rows: Vec<_> =
                calls.iter().filter(|call| call.kind == kind).map(|call| cells(call)).collect();
            if kind == Kind::Call || !rows.is_empty() {
                writeln!(self.out, "{}: {}", words::plural(kind).to_uppercase(), rows.len())?;
                let lines = if rows.is_empty() {
                    Vec::new()
                } else {
                    Table::lines(Column::ALL.map(Column::heading), &rows)
                };
                lines.iter().try_for_each(|line| writeln!(self.out, "{}", self.charset.spell(line)))?;
                writeln!(self.out)?;
            }
        }
        Ok(())
    }

    /// With all kinds in one table, the service says which it is.
    fn write_rows(&mut self, calls: &[&Call]) -> io::Result<()> {
        let row = |call: &&Call| {
            let mut cells = cells(call);
            cells[Column::Service as usize] = words::title(call);
            cells
        };
        let (rows, is_first): (Vec<_>, _) = (calls.iter().map(row).collect(), self.running.is_none());
        let table = self.running.get_or_insert_with(|| Table::new(Column::ALL.map(Column::heading)));
        rows.iter().for_each(|row| table.make_room(row));
        calls.iter().for_each(|call| self.counts[call.kind as usize] += 1);
        let mut lines =
            is_first.then(|| table.titles()).into_iter().chain(rows.iter().map(|row| table.line(row)));
        lines.try_for_each(|line| writeln!(self.out, "{}", self.charset.spell(&line)))
    }

    fn write_starts(&mut self, starts: &[Story<'_>]) -> io::Result<()> {
        for story in starts {
            let rows: Vec<_> = story.rows().into_iter().map(|(cells, _)| cells).collect();
            let title = format!("START of {}: {}", story.who(), story.outcome().0);
            let mut lines =
                [title].into_iter().chain(Table::lines(start::HEADINGS, &rows)).chain([String::new()]);
            lines.try_for_each(|line| writeln!(self.out, "{}", self.charset.spell(&line)))?;
        }
        Ok(())
    }

    fn write_details(&mut self, namer: Namer<'_>, calls: &[&Call]) -> io::Result<()> {
        for call in calls {
            if self.detail.has_story && self.detail.ladder != Some(LadderFormat::Mermaid) {
                story::lines(namer, call, true)
                    .iter()
                    .try_for_each(|line| writeln!(self.out, "{}", self.charset.spell(&line.text)))?;
            }
            if let Some(format) = self.detail.ladder {
                let gap = if self.detail.has_story && format == LadderFormat::Text { "\n" } else { "" };
                writeln!(self.out, "{gap}{}", ladder::printed(namer, &[call], format, self.charset))?;
            }
        }
        Ok(())
    }
}

impl<W: Write> Listing for TextListing<W> {
    fn add(&mut self, namer: Namer<'_>, calls: &[&Call]) -> io::Result<()> {
        if self.has_table() && !calls.is_empty() {
            self.write_rows(calls)?;
        }
        self.write_details(namer, calls)?;
        self.out.flush()
    }

    fn finish(
        &mut self,
        namer: Namer<'_>,
        calls: &[&Call],
        starts: &[Story<'_>],
        tallies: &[Tally],
    ) -> io::Result<()> {
        if self.running.is_some() {
            self.add(namer, calls)?;
            let totals = Kind::ALL.map(|kind| {
                format!("{}: {}", words::plural(kind).to_uppercase(), self.counts[kind as usize])
            });
            writeln!(self.out, "\n{}", totals.join(", "))?;
        } else {
            if self.has_table() {
                self.write_tables(calls)?;
            }
            self.write_details(namer, calls)?;
        }
        if self.has_table() {
            self.write_starts(starts)?;
            findings::write_grave(&mut self.out, tallies)?;
        }
        self.out.flush()
    }
}
