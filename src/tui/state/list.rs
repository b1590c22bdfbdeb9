//! The packet list: its selection, marks and columns, and the rows in view.

use std::collections::BTreeSet;
use std::fmt::Write;

use mcxscope_dissectors::{Dissection, Frame, Interest, MessageKind, Severity, Urgency, Value};
use ratatui::layout::Rect;
use ratatui::style::Style;
use unicode_width::UnicodeWidthStr;

use super::cursor::{Cursor, Motion};
use super::shown::Shown;
use crate::engine::reader::Reader;
use crate::report::time::TimeFormat;
use crate::tui::config::settings::{Column, Settings};
use crate::tui::config::theme::Role;

const WIDEST_COLUMN: usize = 39;

/// On a narrow screen, long addresses give way to the Info column.
fn widest(column: Column, screen: u16) -> usize {
    match (column, screen) {
        (Column::Source | Column::Destination, ..120) => "255.255.255.255".len(),
        (Column::Source | Column::Destination, ..170) => 24,
        (Column::Protocol, ..120) => 11,
        _ => WIDEST_COLUMN,
    }
}

#[derive(Default)]
pub struct Row {
    pub cells: Vec<String>,
    pub style: Style,
    pub urgency: Urgency,
    pub severity: Option<Severity>,
    pub is_marked: bool,
}

pub struct List {
    pub shown: Shown,
    /// The frame to select. While a filter hides it, the next shown one stands in.
    pub wanted: u64,
    pub is_following: bool,
    pub cursor: Cursor,
    pub marks: BTreeSet<u64>,
    /// The frame that time counts from, and its own time since the first.
    pub reference: Option<(u64, i64)>,
    pub added: Vec<Column>,
    /// The columns of Info that are scrolled out to the left.
    pub shift: usize,
    /// Each with its width, which only grows, so that scrolling does not make the list jump.
    pub columns: Vec<(Column, usize)>,
    pub rows: Vec<Row>,
}

impl List {
    pub fn new(shown: Shown, is_following: bool) -> Self {
        Self {
            shown,
            wanted: 1,
            is_following,
            cursor: Cursor::default(),
            marks: BTreeSet::new(),
            reference: None,
            added: Vec::new(),
            shift: 0,
            columns: Vec::new(),
            rows: Vec::new(),
        }
    }

    fn index(&self) -> usize {
        Motion(0).from(
            self.shown.position(if self.is_following { u64::MAX } else { self.wanted }),
            self.shown.len(),
        )
    }

    pub fn selected(&self) -> Option<u64> {
        self.shown.get(self.index())
    }

    pub fn select(&mut self, frame: u64) {
        (self.wanted, self.is_following) = (frame, false);
    }

    pub fn go(&mut self, motion: Motion) {
        self.select(self.shown.get(motion.from(self.index(), self.shown.len())).unwrap_or(self.wanted));
    }

    pub fn toggle_mark(&mut self, frame: u64) {
        if !self.marks.remove(&frame) {
            self.marks.insert(frame);
        }
    }

    /// Stops following, at the frame that is selected now.
    pub fn hold(&mut self) {
        if self.is_following {
            self.go(Motion(0));
        }
    }

    fn columns_for(&self, settings: &Settings, width: u16) -> Vec<Column> {
        let suits = |column: &Column| match column {
            Column::Destination => width >= 100,
            Column::Length => width >= 140,
            _ => true,
        };
        let mut columns = if settings.columns.is_empty() {
            Column::STANDARD.into_iter().filter(suits).collect()
        } else {
            settings.columns.clone()
        };
        let before_info = columns.iter().position(|column| *column == Column::Info).unwrap_or(columns.len());
        columns.splice(before_info..before_info, self.added.iter().copied());
        columns
    }

    pub fn settle(&mut self, reader: &mut Reader, settings: &Settings, area: Rect) {
        let columns = self.columns_for(settings, area.width);
        if !columns.iter().eq(self.columns.iter().map(|(column, _)| column)) {
            self.columns = columns.iter().map(|column| (*column, column.title().len())).collect();
        }
        let in_columns = columns
            .iter()
            .filter_map(|column| if let Column::Field(field) = column { Some(*field) } else { None });
        let interest = Interest::nothing()
            .with_summary()
            .with_fields(in_columns.chain(settings.colours.iter().flat_map(|rule| rule.filter.0.fields())));
        self.cursor.index = self.index();
        self.cursor.settle(self.shown.len(), area.height);
        let frames =
            self.cursor.visible(self.shown.len(), area.height).filter_map(|index| self.shown.get(index));
        let row = |number| match reader.dissect(number, &interest) {
            Ok((frame, dissection)) => self.row(&frame, &dissection, settings),
            Err(error) => {
                let cell =
                    |column: &Column| if *column == Column::Info { error.to_string() } else { String::new() };
                Row { cells: columns.iter().map(cell).collect(), ..Row::default() }
            }
        };
        self.rows = frames.map(row).collect();
        for row in &self.rows {
            self.columns.iter_mut().zip(&row.cells).for_each(|((column, width), cell)| {
                *width = cell.width().max(*width).min(widest(*column, area.width));
            });
        }
    }

    fn row(&self, frame: &Frame<'_>, dissection: &Dissection<'_>, settings: &Settings) -> Row {
        let summary = dissection.summary();
        let severity = summary.severity;
        let by_kind = match dissection
            .messages()
            .first()
            .filter(|message| !message.is_repeat)
            .map(|message| message.kind)
        {
            Some(MessageKind::Control) => Role::Control,
            Some(MessageKind::Rtp) => Role::Media,
            Some(_) => Role::Signalling,
            None => Role::Faint,
        };
        let role = severity.filter(|severity| *severity > Severity::Note).map_or(by_kind, Role::from);
        let rule = settings.colours.iter().find(|rule| rule.filter.0.matches(dissection.items()));
        Row {
            cells: self
                .columns
                .iter()
                .map(|(column, _)| self.cell(*column, frame, dissection, settings))
                .collect(),
            style: rule.map_or(settings.theme().style(role), |rule| rule.style.0),
            urgency: summary.urgency,
            severity,
            is_marked: self.marks.contains(&frame.number),
        }
    }

    fn cell(
        &self,
        column: Column,
        frame: &Frame<'_>,
        dissection: &Dissection<'_>,
        settings: &Settings,
    ) -> String {
        let mut summary = *dissection.summary();
        let host = |address: Value<'_>, port| match address {
            Value::Ip(address) if let Some(name) = settings.hosts.of(address, port) => name.clone(),
            other => other.to_string(),
        };
        let mut text = String::new();
        match column {
            Column::Number => text = frame.number.to_string(),
            Column::Time
                if self.reference.is_some_and(|(reference, _)| reference == frame.number)
                    && settings.time == TimeFormat::Relative =>
            {
                text += "*REF*";
            }
            Column::Time => {
                summary.elapsed =
                    summary.elapsed.saturating_sub(self.reference.map_or(0, |(_, elapsed)| elapsed));
                settings.time.write(&mut text, frame.time, &summary, 3);
            }
            Column::Source => text = host(summary.source, summary.flow.map(|flow| flow.source.port())),
            Column::Destination => {
                text = host(summary.destination, summary.flow.map(|flow| flow.destination.port()));
            }
            Column::Protocol => text += summary.protocol,
            Column::Length => text = frame.original_length.to_string(),
            Column::Info => text += summary.info,
            Column::Field(field) => {
                for value in dissection.values(field).take(WIDEST_COLUMN) {
                    let _ = write!(text, "{}{}", if text.is_empty() { "" } else { "," }, value.plain(field));
                }
            }
        }
        text
    }
}
