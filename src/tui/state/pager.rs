//! Text that covers the panes for a moment: help, a message, a long value, a comparison.

use mcxscope_dissectors::Printable;
use similar::{Algorithm, DiffOp};

use super::details::Node;
use crate::report::width::wrapped;
use crate::tui::config::keymap::Keymap;
use crate::tui::config::theme::Role;

/// The longest that lining up two messages may take before it settles for a coarser result.
pub(super) const DIFF_TIME: std::time::Duration = std::time::Duration::from_millis(100);

#[derive(Clone)]
pub struct Passage {
    /// One text, or two side by side.
    pub cells: Vec<String>,
    pub role: Role,
}

pub struct Pager {
    pub title: String,
    passages: Vec<Passage>,
    width: u16,
    /// The passages, wrapped to the width.
    pub lines: Vec<Passage>,
    pub top: usize,
}

impl Pager {
    fn new(title: String, passages: Vec<Passage>) -> Self {
        Self { title, passages, width: 0, lines: Vec::new(), top: 0 }
    }

    pub fn help(keymap: &Keymap) -> Self {
        let line = |text: &str, role| Passage { cells: vec![text.to_owned()], role };
        let mut passages = Vec::new();
        for (title, lines) in keymap.help() {
            passages.push(line(title, Role::Heading));
            passages.extend(lines.iter().map(|text| line(text, Role::Text)));
        }
        passages.push(line("Signs", Role::Heading));
        passages.push(line(
            "  E emergency   P imminent peril   X error   ! warning   i note   * marked",
            Role::Text,
        ));
        passages.push(line("  In the ladder: ─── SIP   ═══ control   ~~~ media   ×2 sent twice", Role::Text));
        passages
            .push(line("  The mouse selects and scrolls; hold Shift to select text as usual.", Role::Text));
        Self::new("Keys".into(), passages)
    }

    pub fn text(title: String, text: &[u8]) -> Self {
        let line = |line: &[u8]| {
            let line = line.strip_suffix(b"\r").unwrap_or(line);
            let pieces: Vec<_> =
                line.split(|byte| *byte == b'\t').map(|piece| Printable(piece).to_string()).collect();
            Passage { cells: vec![pieces.join("    ")], role: Role::Text }
        };
        Self::new(title, text.split(|byte| *byte == b'\n').map(line).collect())
    }

    /// Lines the fields up by name, and marks those whose values differ.
    pub fn comparison(frames: [u64; 2], [left, right]: [&[Node]; 2]) -> Self {
        let keys = |nodes: &[Node]| {
            nodes.iter().map(|node| (node.depth, node.field.name(), node.label.clone())).collect::<Vec<_>>()
        };
        let deadline = Some(std::time::Instant::now() + DIFF_TIME);
        let mut pairs = Vec::new();
        for operation in
            similar::capture_diff_slices_deadline(Algorithm::Myers, &keys(left), &keys(right), deadline)
        {
            let (old, new) = (&left[operation.old_range()], &right[operation.new_range()]);
            match operation {
                DiffOp::Equal { .. } => {
                    pairs.extend(old.iter().zip(new).map(|(old, new)| [Some(old), Some(new)]));
                }
                _ => pairs.extend(
                    old.iter().map(|old| [Some(old), None]).chain(new.iter().map(|new| [None, Some(new)])),
                ),
            }
        }
        let passage = |pair: [Option<&Node>; 2]| {
            let is_same = pair[0].map(|node| &node.text) == pair[1].map(|node| &node.text);
            let cell = |node: &Node| {
                format!("{} {}{}", if is_same { ' ' } else { '*' }, " ".repeat(node.depth.into()), node.text)
            };
            Passage {
                cells: pair.map(|node| node.map(cell).unwrap_or_default()).into(),
                role: if is_same { Role::Text } else { Role::Warning },
            }
        };
        let passages: Vec<_> = pairs.into_iter().map(passage).collect();
        let differing = passages.iter().filter(|passage| passage.role != Role::Text).count();
        Self::new(
            format!("Frame {} beside frame {}: * marks what differs ({differing})", frames[0], frames[1]),
            passages,
        )
    }

    pub fn settle(&mut self, width: u16, height: u16) {
        if std::mem::replace(&mut self.width, width) != width {
            let lines_of = |passage: &Passage| {
                let columns: Vec<_> = passage
                    .cells
                    .iter()
                    .map(|cell| wrapped(cell, (usize::from(width) / passage.cells.len()).saturating_sub(1)))
                    .collect();
                let line = |row: usize| Passage {
                    cells: columns
                        .iter()
                        .map(|column| column.get(row).cloned().unwrap_or_default())
                        .collect(),
                    role: passage.role,
                };
                (0..columns.iter().map(Vec::len).max().unwrap_or(0)).map(line).collect::<Vec<_>>()
            };
            self.lines = self.passages.iter().flat_map(lines_of).collect();
        }
        self.top = self.top.min(self.lines.len().saturating_sub(height.into()));
    }

    /// Scrolls to the next or previous stretch that stands out: differences, or a heading. Returns
    /// whether it moved.
    pub fn skip(&mut self, is_forward: bool, height: u16) -> bool {
        let stands_out = |row: usize| self.lines[row].role != Role::Text;
        let starts = |row: &usize| stands_out(*row) && (*row == 0 || !stands_out(row - 1));
        let found = if is_forward {
            (self.top + 1..self.lines.len()).find(starts)
        } else {
            (0..self.top).rfind(starts)
        };
        let top = found.unwrap_or(self.top).min(self.lines.len().saturating_sub(height.into()));
        std::mem::replace(&mut self.top, top) != top
    }

    pub fn whole_text(&self) -> String {
        self.passages.iter().map(|passage| passage.cells.join("\t") + "\n").collect()
    }
}
