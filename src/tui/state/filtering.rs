//! Setting the display filter: typed, from a field, or from a dialog.

use std::sync::Arc;

use anyhow::{Context, anyhow};
use mcxscope_dissectors::Value;

use super::shown::Shown;
use super::{App, Outcome};
use crate::analysis::call::{Call, Kind};
use crate::analysis::message::fields::FIELDS;
use crate::filter::{self, Filter};
use crate::tui::layout::Tab;

const NOT_MEDIA: &str = "not (rtp or rtcp and not rtcp.app.name)";

impl App {
    pub(super) fn refilter(&mut self) {
        let hiding = [(self.hides_media, NOT_MEDIA), (self.shows_only_calls, "call")]
            .into_iter()
            .filter(|(is_on, _)| *is_on);
        let hiding = hiding.filter_map(|(_, text)| Filter::compile(text).ok()).collect();
        self.list.shown = Shown::new(&self.session, self.filter.clone(), hiding, &self.sender);
        self.calls.table.listing.restart();
    }

    pub(super) fn set_filter(&mut self, text: &str) -> Outcome {
        let compile = || Filter::compile(text).map(Arc::new).map_err(|error| anyhow!(error.message));
        self.filter = (!text.trim().is_empty()).then(compile).transpose()?;
        self.history.retain(|old| old != text);
        self.history.extend(self.filter.is_some().then(|| text.to_owned()));
        self.refilter();
        Ok(None)
    }

    pub(super) fn clear_filter(&mut self) -> Option<String> {
        let was_filtered = self.list.shown.is_filtered();
        self.list.wanted = self.details.frame.unwrap_or(self.list.wanted);
        (self.filter, self.hides_media, self.shows_only_calls) = (None, false, false);
        self.refilter();
        was_filtered.then(|| "Filter cleared; it stays in the filter bar's history".into())
    }

    pub(super) fn filter_by_field(&mut self) -> Outcome {
        let item = self.details.selected().context("No field is selected")?.item;
        let text = self.with_selected(|dissection| {
            dissection.items().get(item).map(|item| filter::for_value(item.field, item.value))
        })?;
        self.set_filter(&text.unwrap_or_default())
    }

    pub(super) fn show_frames_of_finding(&mut self) -> Outcome {
        let id = self.findings.selected().context("No finding is selected")?.0.tally.rule.id;
        self.set_filter(&format!("finding.id == \"{id}\""))?;
        self.frame_in_tab().into_iter().for_each(|frame| self.list.select(frame));
        self.show_tab(Tab::Packets);
        Ok(None)
    }

    pub(super) fn follow_dialog(&mut self, frame: u64) -> Outcome {
        let text = self.session.analysis().calls_of(frame).next().map(filter_for);
        self.set_filter(&text.context("This frame belongs to no call or dialog")?)
    }
}

/// Only a call's frames have its number, so another exchange goes by its Call-ID.
pub(super) fn filter_for(call: &Call) -> String {
    match call.call_ids.first().filter(|_| call.kind != Kind::Call) {
        Some(id) => filter::for_value(FIELDS.call_id, Value::Text(id.as_bytes())),
        None => format!("call.number == {}", call.number),
    }
}
