//! Prints frames one after another, in the chosen style.

use std::fmt::Write as _;
use std::io::{self, Write};
use std::sync::LazyLock;

use mcxscope_dissectors::{Dissection, Field, Frame, Interest, Item, Severity, Summary, Value};

use super::time::TimeFormat;
use super::{Layout, hex, json};

/// The fields whose values depend on what is printed, and how.
static DISPLAYED: LazyLock<[&Field; 2]> = LazyLock::new(|| {
    ["frame.time_delta_displayed", "_ws.col.Time"].map(|name| Field::named(name).expect("a declared field"))
});

const BATCH_BYTES: usize = 64 * 1024;

pub enum Style {
    Nothing,
    List,
    /// Layers that are not `expanded` get one line; an empty list expands all.
    Tree {
        expanded: Vec<&'static Field>,
    },
    Fields(Vec<&'static Field>, Layout),
    Json {
        fields: Vec<&'static Field>,
        is_one_array: bool,
    },
}

pub struct Printer {
    pub style: Style,
    pub time: TimeFormat,
    pub has_hex: bool,
    /// Whether each frame goes out at once.
    pub is_unbuffered: bool,
    /// The line after each tree or dump.
    pub separator: String,
    pending: String,
    /// When the frame last printed was captured, since the first.
    previous: Option<i64>,
    printed: u64,
}

impl Printer {
    pub fn new(style: Style, time: TimeFormat) -> Self {
        let mut pending = String::new();
        match &style {
            Style::Fields(fields, layout) => layout.write_header(&mut pending, fields),
            Style::Json { is_one_array: true, .. } => pending.push('['),
            _ => {}
        }
        Self {
            style,
            time,
            has_hex: false,
            is_unbuffered: false,
            separator: String::new(),
            pending,
            previous: None,
            printed: 0,
        }
    }

    /// The fields that it prints; `None` for all.
    pub fn fields(&self) -> Option<&[&'static Field]> {
        match &self.style {
            Style::Nothing | Style::List => Some(&[]),
            Style::Fields(fields, _) | Style::Json { fields, .. } if !fields.is_empty() => Some(fields),
            _ => None,
        }
    }

    pub fn interest(&self) -> Interest {
        let Some(fields) = self.fields() else { return Interest::everything() };
        let interest = Interest::nothing().with_fields(fields.iter().copied());
        if self.has_hex || matches!(self.style, Style::List) { interest.with_summary() } else { interest }
    }

    /// Gives a frame the times that depend on `-t` and on what was printed before, for a filter to see too.
    pub fn restate_times(&self, frame: &Frame<'_>, dissection: &mut Dissection<'_>) {
        let ([delta, column], summary) = (*DISPLAYED, *dissection.summary());
        dissection.restate(delta, Value::Duration(self.since_printed(&summary)));
        if dissection.values(column).next().is_some() {
            let mut text = String::new();
            self.time.write(&mut text, frame.time, &self.displayed(summary), 6);
            dissection.restate(column, dissection.keep_text(&text));
        }
    }

    fn since_printed(&self, summary: &Summary<'_>) -> i64 {
        self.previous.map_or(0, |previous| summary.elapsed.saturating_sub(previous))
    }

    /// The summary with the delta that the chosen format means.
    fn displayed<'a>(&self, mut summary: Summary<'a>) -> Summary<'a> {
        if self.time == TimeFormat::DeltaDisplayed {
            summary.delta = self.since_printed(&summary);
        }
        summary
    }

    pub fn print(&mut self, frame: &Frame<'_>, dissection: &Dissection<'_>) -> io::Result<()> {
        let summary = self.displayed(*dissection.summary());
        self.previous = frame.time.map(|_| summary.elapsed).or(self.previous);
        let out = &mut self.pending;
        match &self.style {
            Style::Nothing => {}
            Style::List => write_line(out, self.time, frame, &summary, dissection),
            Style::Tree { expanded } => {
                write_tree(out, dissection.items(), expanded);
                out.extend([if self.has_hex { "" } else { &self.separator }, "\n"]);
            }
            Style::Fields(fields, layout) => layout.write_row(out, fields, dissection),
            Style::Json { fields, is_one_array } => {
                if *is_one_array {
                    out.push_str(if self.printed == 0 { "\n" } else { ",\n" });
                }
                json::write_frame(out, fields, dissection);
                out.push_str(if *is_one_array { "" } else { "\n" });
            }
        }
        if self.has_hex {
            hex::write_buffers(out, dissection.buffers());
            out.extend([&self.separator, "\n"]);
        }
        self.printed += 1;
        if self.is_unbuffered || out.len() >= BATCH_BYTES { self.flush() } else { Ok(()) }
    }

    pub fn flush(&mut self) -> io::Result<()> {
        let mut stdout = io::stdout().lock();
        let written = stdout.write_all(self.pending.as_bytes());
        self.pending.clear();
        written.and_then(|()| stdout.flush())
    }

    /// `tables` follow the frames.
    pub fn finish(mut self, tables: &str) -> io::Result<()> {
        if matches!(self.style, Style::Json { is_one_array: true, .. }) {
            self.pending.push_str("\n]\n");
        }
        self.pending.push_str(tables);
        self.flush()
    }
}

fn write_line(
    out: &mut String,
    time: TimeFormat,
    frame: &Frame<'_>,
    summary: &Summary<'_>,
    dissection: &Dissection<'_>,
) {
    right_aligned(out, 5, |out| out.push_str(itoa::Buffer::new().format(frame.number)));
    right_aligned(out, 11, |out| time.write(out, frame.time, summary, 6));
    left_aligned(out, 15, |out| write_address(out, summary.source));
    left_aligned(out, 15, |out| write_address(out, summary.destination));
    left_aligned(out, 8, |out| out.push_str(summary.protocol));
    right_aligned(out, 5, |out| out.push_str(itoa::Buffer::new().format(frame.original_length)));
    out.push_str(summary.info);
    if let Some(worst) = dissection
        .findings()
        .iter()
        .rev()
        .max_by_key(|finding| finding.rule.severity)
        .filter(|worst| worst.rule.severity > Severity::Note)
    {
        let _ = write!(out, " [{}: {}]", worst.rule.severity, worst.rule.id);
    }
    out.push('\n');
}

fn write_address(out: &mut String, address: mcxscope_dissectors::Value<'_>) {
    // The standard formatter takes a tenth of the time of a whole list.
    if let mcxscope_dissectors::Value::Ip(std::net::IpAddr::V4(address)) = address {
        for octet in address.octets() {
            out.push_str(itoa::Buffer::new().format(octet));
            out.push('.');
        }
        out.pop();
    } else {
        let _ = write!(out, "{address}");
    }
}

const SPACES: &str = "                ";

fn left_aligned(out: &mut String, width: usize, write: impl FnOnce(&mut String)) {
    let end = out.len() + width;
    write(out);
    out.push_str(&SPACES[..=end.saturating_sub(out.len())]);
}

fn right_aligned(out: &mut String, width: usize, write: impl FnOnce(&mut String)) {
    let start = out.len();
    write(out);
    out.insert_str(start, &SPACES[..(start + width).saturating_sub(out.len())]);
    out.push(' ');
}

pub fn write_tree(out: &mut String, items: &[Item<'_>], expanded: &[&Field]) {
    let (top, mut is_open) = (items.first().map_or(0, |item| item.depth), true);
    for (index, item) in items.iter().enumerate() {
        if item.depth <= top {
            let mut layer =
                std::iter::once(item).chain(items[index + 1..].iter().take_while(|inner| inner.depth > top));
            is_open = expanded.is_empty()
                || layer.any(|inner| expanded.iter().any(|field| field.covers(inner.field)));
        }
        if !item.field.is_hidden() && (is_open || item.depth <= top) {
            let _ = writeln!(
                out,
                "{:indent$}{item}",
                "",
                indent = usize::from(item.depth.saturating_sub(top)) * 4
            );
        }
    }
}
