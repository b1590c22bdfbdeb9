//! Setting the display filter: typed, from a field, or from a dialog.

use std::sync::Arc;

use anyhow::{Context, anyhow, ensure};
use mcxscope_dissectors::{Interest, Value};

use super::shown::Shown;
use super::{App, Outcome};
use crate::analysis::call::Plane;
use crate::filter::{self, Filter, find_field};

const NOT_MEDIA: &str = "not (rtp or rtcp and not rtcp.app.name)";

impl App {
    pub(super) fn refilter(&mut self) {
        let media = self.hides_media.then(|| Filter::compile(NOT_MEDIA).ok()).flatten().map(Arc::new);
        self.list.shown =
            Shown::new(&self.session, self.filter.iter().cloned().chain(media).collect(), &self.sender);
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
        (self.filter, self.hides_media) = (None, false);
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

    /// The call's dialogs and the ports of its control messages and media; or else the Call-ID.
    pub(super) fn follow_dialog(&mut self, frame: u64) -> Outcome {
        const SAMPLED_EVENTS: usize = 200;
        let call_id = find_field("sip.Call-ID").map_err(anyhow::Error::msg)?;
        let by_id = |id: &[u8]| filter::for_value(call_id, Value::Text(id));
        let mut parts = self.with_selected(|dissection| {
            dissection.values(call_id).filter_map(Value::as_bytes).map(by_id).collect::<Vec<_>>()
        })?;
        let analysis = self.session.analysis.read();
        let mut others = Vec::new();
        if let Some((call, _)) = super::calls::event_at(&analysis, frame) {
            parts.extend(call.call_ids.iter().map(|id| by_id(id.as_bytes())));
            others.extend(
                call.events
                    .iter()
                    .filter(|event| event.look.plane != Plane::Signalling)
                    .take(SAMPLED_EVENTS)
                    .map(|event| (event.frame, event.look.sender)),
            );
        }
        drop(analysis);
        let interest = Interest::nothing().with_findings();
        for (frame, sender) in others {
            let Some(flow) =
                self.reader.dissect(frame, &interest)?.1.messages().first().map(|message| message.flow)
            else {
                continue;
            };
            let client = [flow.source, flow.destination][sender as usize];
            parts.push(format!(
                "{}.addr == {} and udp.port == {}",
                if client.is_ipv4() { "ip" } else { "ipv6" },
                client.ip(),
                client.port()
            ));
        }
        parts.sort_by(|a, b| b.cmp(a));
        parts.dedup();
        ensure!(!parts.is_empty(), "This frame belongs to no dialog");
        self.set_filter(&parts.join(" or "))
    }
}
