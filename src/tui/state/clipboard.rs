//! What the copy keys take from each pane.

use anyhow::Context;

use super::calls::MOST_IN_ONE_LADDER;
use super::{App, Outcome, Request};
use crate::report::counted;
use crate::report::ladder::{self, LadderFormat};
use crate::report::names::Namer;
use crate::report::strip::{Charset, plain};
use crate::tui::layout::Pane;

impl App {
    pub(super) fn copy(&mut self, is_whole: bool) -> Outcome {
        let text = self
            .text_to_copy(is_whole)
            .filter(|text| !text.is_empty())
            .context("There is nothing to copy here")?;
        let news =
            format!("Sent {} to the terminal's clipboard", counted(text.chars().count() as u64, "character"));
        self.request = Some(Request::Copy(text));
        Ok(Some(news))
    }

    fn text_to_copy(&mut self, is_whole: bool) -> Option<String> {
        let lines = |nodes: &[super::details::Node]| {
            nodes
                .iter()
                .map(|node| {
                    format!(
                        "{}{}\n",
                        "    ".repeat(node.depth.saturating_sub(nodes[0].depth).into()),
                        node.text
                    )
                })
                .collect()
        };
        Some(match (self.focus, is_whole) {
            _ if let Some(pager) = &self.pager => pager.whole_text(),
            (Pane::List, false) => self
                .list
                .rows
                .get(self.list.cursor.index.checked_sub(self.list.cursor.top)?)?
                .cells
                .join("  "),
            (Pane::List, true) => lines(&self.details.nodes),
            (Pane::Tree, false) => {
                let item = self.details.selected()?.item;
                self.with_selected(|dissection| {
                    dissection.items().get(item).map(|item| item.value.plain(item.field).to_string())
                })
                .ok()??
            }
            (Pane::Tree, true) => lines(self.details.subtree()),
            (Pane::Bytes, false) => hex::encode(&self.details.data()[self.details.lit()]),
            (Pane::Bytes, true) => hex::encode(self.details.data()),
            (Pane::Calls | Pane::Ladder, _) => {
                let (analysis, format) = (
                    &*self.session.analysis(),
                    if is_whole { LadderFormat::Mermaid } else { LadderFormat::Text },
                );
                let calls = Some(self.calls.chosen(analysis))
                    .filter(|calls| (1..=MOST_IN_ONE_LADDER).contains(&calls.len()))?;
                ladder::printed(
                    Namer { analysis, aliases: &self.settings.hosts },
                    &calls,
                    format,
                    Charset::Ascii,
                )
            }
            (Pane::Message, _) => self.calls.message.text(),
            (Pane::Story, _) => self.calls.story.text(),
            (Pane::Talk, _) => Charset::Ascii
                .spell(&self.calls.talk.timeline.printed(self.areas.body.width.into()).join("\n")),
            (Pane::Overview, _) => self
                .overview
                .lines
                .iter()
                .map(|line| Charset::Ascii.spell(&plain(&line.pieces)) + "\n")
                .collect(),
            (Pane::Streams, _) => format!("{:#010x}", self.streams.selected()?.ssrc),
            (Pane::Findings, _) => {
                self.session.analysis().ledger().get(&self.findings.key()?)?.message.to_string()
            }
            (Pane::Steps, _) => {
                self.verdicts.fault().map_or(self.verdicts.step()?.reason.clone(), ToString::to_string)
            }
        })
    }
}
