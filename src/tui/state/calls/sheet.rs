//! Text to read beside the table: the selected message, or the call's story.

use mcxscope_dissectors::{Dissection, Interest, MessageKind, Printable, Severity};
use ratatui::layout::Rect;
use similar::{Algorithm, DiffTag};

use crate::analysis::call::{Call, Kind, Status, urgency_name};
use crate::analysis::message::user_part;
use crate::engine::reader::Reader;
use crate::report::calls::story::{self, Line};
use crate::report::frames::write_tree;
use crate::report::ladder::Hop;
use crate::report::strip::Ink;
use crate::report::width::wrapped;
use crate::tui::state::cursor::Cursor;
use crate::tui::state::pager::DIFF_TIME;

#[derive(Default)]
pub struct Sheet {
    /// Wrapped to the width.
    pub lines: Vec<Line>,
    pub cursor: Cursor,
    /// What the lines are about, how up to date they are, and their width.
    shown: Option<(u64, u64, u16)>,
}

impl Sheet {
    /// `write` is called only for another `subject`, a later `version` or another width.
    pub fn settle(&mut self, subject: u64, version: u64, area: Rect, write: impl FnOnce() -> Vec<Line>) {
        let earlier = self.shown.replace((subject, version, area.width));
        if earlier != self.shown {
            let wrap = |line: Line| {
                wrapped(&line.text, usize::from(area.width).saturating_sub(2))
                    .into_iter()
                    .map(move |text| Line { text, ..line })
            };
            self.lines = write().into_iter().flat_map(wrap).collect();
        }
        if earlier.is_none_or(|(earlier, ..)| earlier != subject) {
            self.cursor = Cursor::default();
        }
        self.cursor.settle(self.lines.len(), area.height);
    }

    pub fn frame(&self) -> Option<u64> {
        self.lines.get(self.cursor.index)?.frame
    }

    pub fn text(&self) -> String {
        self.lines.iter().map(|line| format!("{}\n", line.text)).collect()
    }
}

/// A text message as it was sent, and any other as its tree.
fn text_of(dissection: &Dissection<'_>, index: Option<usize>) -> Vec<String> {
    let Some(message) = dissection.messages().get(index.unwrap_or(0)) else { return Vec::new() };
    if matches!(message.kind, MessageKind::Sip | MessageKind::Msrp) {
        let line = |line: &[u8]| Printable(line.strip_suffix(b"\r").unwrap_or(line)).to_string();
        return message.bytes.trim_ascii_end().split(|byte| *byte == b'\n').map(line).collect();
    }
    let mut tree = String::new();
    let items = &dissection.items()[message.items.clone()];
    // The RTCP header of a control message says nothing.
    let start =
        items.iter().rposition(|item| item.depth == 0).filter(|_| message.kind == MessageKind::Control);
    write_tree(&mut tree, &items[start.unwrap_or(0)..], &[]);
    tree.lines().map(|line| line.replace("    ", " ")).collect()
}

fn changes(before: &[String], after: &[String]) -> Vec<Line> {
    let operations = similar::capture_diff_slices_deadline(
        Algorithm::Myers,
        before,
        after,
        Some(std::time::Instant::now() + DIFF_TIME),
    );
    let signed = |sign: char, ink: Ink| move |text: &String| Line::new(format!("{sign} {text}"), ink);
    let lines =
        operations.iter().filter(|operation| operation.tag() != DiffTag::Equal).flat_map(|operation| {
            let removed =
                before[operation.old_range()].iter().map(signed('-', Ink::Severity(Severity::Error)));
            removed.chain(after[operation.new_range()].iter().map(signed('+', Ink::Good)))
        });
    lines.collect()
}

/// The frame's findings, what the node that sends it on this hop has changed, and the message.
pub fn message(reader: &mut Reader, hop: &Hop, sender: &str) -> Vec<Line> {
    let everything = Interest::everything();
    let (mut lines, text) = match reader.dissect(hop.frame, &everything) {
        Ok((_, dissection)) => {
            let findings =
                dissection.findings().iter().filter(|finding| finding.rule.severity > Severity::Note);
            let lines: Vec<_> = findings
                .map(|finding| {
                    Line::new(
                        format!("{}: {}", finding.rule.id, finding.message),
                        Ink::Severity(finding.rule.severity),
                    )
                })
                .collect();
            (lines, text_of(&dissection, hop.index))
        }
        Err(error) => return vec![Line::new(format!("{error:#}"), Ink::Faint)],
    };
    let earlier = hop.before.and_then(|frame| Some((frame, reader.dissect(frame, &everything).ok()?.1)));
    if let Some((frame, dissection)) = earlier {
        // Of several messages in one segment, it is the one that differs least.
        let changes = (0..dissection.messages().len())
            .map(|index| changes(&text_of(&dissection, Some(index)), &text))
            .min_by_key(Vec::len)
            .unwrap_or_default();
        lines.push(Line::new(
            format!(
                "{sender} got it in frame {frame}, and changed{}",
                if changes.is_empty() { " nothing" } else { ":" }
            ),
            Ink::Heading,
        ));
        lines.extend(changes.into_iter().chain([Line::new("As it was sent on:".to_owned(), Ink::Heading)]));
    }
    lines.extend(text.into_iter().map(|text| Line::new(text, Ink::Plain)));
    lines
}

/// Such as `emergency, has no permission, bob sending`.
pub fn status(call: &Call, status: &Status) -> Vec<String> {
    let is_mc = call.service.is_some() && call.kind == Kind::Call;
    let own = status
        .urgency
        .map(urgency_name)
        .into_iter()
        .chain(status.floor.is_known().then(|| status.floor.name()))
        .filter(|_| is_mc);
    let talker = |(user, is_received): &(Option<_>, bool)| {
        format!(
            "{} sending{}",
            user.as_deref().map_or("someone", user_part),
            if *is_received { "" } else { " (not received)" }
        )
    };
    own.map(str::to_owned).chain(status.talkers.iter().map(talker)).collect()
}

/// What is known of the call after `frame`.
pub fn state(call: &Call, frame: u64) -> Vec<Line> {
    let facts = story::facts_at(call, frame);
    let heading = (!facts.is_empty()).then(|| Line::new(format!("After frame {frame}:"), Ink::Heading));
    heading
        .into_iter()
        .chain(facts.into_iter().map(|(label, text)| Line::new(format!("{label:<9} {text}"), Ink::Plain)))
        .collect()
}
