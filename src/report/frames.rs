//! A frame as text, in the chosen style.

use std::fmt::Write as _;
use std::sync::LazyLock;

use mcxscope_dissectors::{Dissection, Field, Frame, Interest, Item, Severity, Summary, Value};

use super::time::TimeFormat;
use super::{Layout, hex, json};

/// The fields whose values depend on what is printed, and how.
static DISPLAYED: LazyLock<[&Field; 2]> = LazyLock::new(|| {
    ["frame.time_delta_displayed", "_ws.col.Time"].map(|name| Field::named(name).expect("a declared field"))
});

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

/// How each frame is written.
pub struct Form {
    pub style: Style,
    pub time: TimeFormat,
    pub has_hex: bool,
    /// The line after each tree or dump.
    pub separator: String,
}

/// What has been printed before a frame.
#[derive(Clone, Copy, Default)]
pub struct Past {
    has_frames: bool,
    /// When the latest was captured, since the first frame.
    elapsed: Option<i64>,
}

impl Past {
    /// Moves on past a frame that is printed, and returns what was before it.
    pub fn advance(&mut self, frame: &Frame<'_>, summary: &Summary<'_>) -> Self {
        let elapsed = frame.time.map(|_| summary.elapsed).or(self.elapsed);
        std::mem::replace(self, Self { has_frames: true, elapsed })
    }

    fn until(self, summary: &Summary<'_>) -> i64 {
        self.elapsed.map_or(0, |previous| summary.elapsed.saturating_sub(previous))
    }
}

impl Form {
    /// The fields that it prints; `None` for all.
    pub fn fields(&self) -> Option<&[&'static Field]> {
        match &self.style {
            Style::Nothing | Style::List => Some(&[]),
            Style::Fields(fields, _) | Style::Json { fields, .. } if !fields.is_empty() => Some(fields),
            _ => None,
        }
    }

    pub fn interest(&self) -> Interest {
        if let Style::Tree { .. } = self.style {
            return Interest::everything();
        }
        let interest = Interest::nothing().with_fields(self.fields().unwrap_or(Field::all()).iter().copied());
        if self.has_hex || matches!(self.style, Style::List) { interest.with_summary() } else { interest }
    }

    /// What comes before the first frame.
    pub fn opening(&self) -> String {
        let mut text = String::new();
        match &self.style {
            Style::Fields(fields, layout) => layout.write_header(&mut text, fields),
            Style::Json { is_one_array: true, .. } => text.push('['),
            _ => {}
        }
        text
    }

    pub fn closing(&self) -> &'static str {
        if matches!(self.style, Style::Json { is_one_array: true, .. }) { "\n]\n" } else { "" }
    }

    /// Gives a frame the times that depend on `-t` and on what was printed before, for a filter to see too.
    pub fn restate_times(&self, past: Past, frame: &Frame<'_>, dissection: &mut Dissection<'_>) {
        let ([delta, column], summary) = (*DISPLAYED, *dissection.summary());
        dissection.restate(delta, Value::Duration(past.until(&summary)));
        if dissection.values(column).next().is_some() {
            let mut text = String::new();
            self.time.write(&mut text, frame.time, &self.displayed(past, summary), 6);
            dissection.restate(column, dissection.keep_text(&text));
        }
    }

    /// The summary with the delta that the chosen format means.
    fn displayed<'a>(&self, past: Past, mut summary: Summary<'a>) -> Summary<'a> {
        if self.time == TimeFormat::DeltaDisplayed {
            summary.delta = past.until(&summary);
        }
        summary
    }

    pub fn write(&self, out: &mut String, past: Past, frame: &Frame<'_>, dissection: &Dissection<'_>) {
        match &self.style {
            Style::Nothing => {}
            Style::List => {
                write_line(out, self.time, frame, &self.displayed(past, *dissection.summary()), dissection);
            }
            Style::Tree { expanded } => {
                write_tree(out, dissection.items(), expanded);
                if !self.has_hex && !self.separator.is_empty() {
                    out.push_str(&self.separator);
                }
                out.push('\n');
            }
            Style::Fields(fields, layout) => layout.write_row(out, fields, dissection),
            Style::Json { fields, is_one_array } => {
                if *is_one_array {
                    out.push_str(if past.has_frames { ",\n" } else { "\n" });
                }
                json::write_frame(out, fields, dissection);
                out.extend((!is_one_array).then_some('\n'));
            }
        }
        if self.has_hex {
            hex::write_buffers(out, dissection.buffers());
            out.extend([&self.separator, "\n"]);
        }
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
    left_aligned(out, 15, |out| _ = write!(out, "{}", summary.source));
    left_aligned(out, 15, |out| _ = write!(out, "{}", summary.destination));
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
            (top..item.depth).for_each(|_| out.push_str("    "));
            let _ = writeln!(out, "{item}");
        }
    }
}
