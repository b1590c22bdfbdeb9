//! What the copy keys take from each pane.

use anyhow::Context;

use super::{App, Outcome, Request};
use crate::report::counted;
use crate::report::ladder::{self, LadderFormat};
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
            (Pane::Calls | Pane::Ladder | Pane::State, _) => {
                let mut text = Vec::new();
                ladder::write(
                    &mut text,
                    self.calls.call(&self.session.analysis.read())?,
                    if is_whole { LadderFormat::Mermaid } else { LadderFormat::Text },
                )
                .ok()?;
                String::from_utf8(text).ok()?
            }
            (Pane::Findings, _) => self
                .session
                .analysis
                .read()
                .ledger
                .get(self.findings.get(self.finding_cursor.index)?)?
                .message
                .to_string(),
            (Pane::Steps, _) => self.verdicts.step()?.reason.clone(),
        })
    }
}
