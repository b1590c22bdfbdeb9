//! Going to another frame: by number, by link, by finding or by search.

use anyhow::{Context, ensure};

use super::search::{Query, Search};
use super::{App, Outcome};
use crate::engine::reader::Reader;
use crate::filter::find_field;
use crate::tui::layout::Tab;

impl App {
    /// Selects `frame`, dropping a filter that hides it.
    pub(super) fn jump(&mut self, frame: u64) -> Outcome {
        let frames = self.session.frames();
        ensure!(
            frames.contains(&frame),
            "There is no frame {frame}; the frames are {} to {}",
            frames.start,
            frames.end - 1
        );
        let news = if self.list.shown.contains(frame) { None } else { self.clear_filter() };
        self.list.select(frame);
        self.show_tab(Tab::Packets);
        self.refresh();
        Ok(news)
    }

    pub(super) fn go_to_counterpart(&mut self) -> Outcome {
        let links = ["sip.response-request", "sip.response_in", "frame.reassembled_in"]
            .into_iter()
            .filter_map(|name| find_field(name).ok());
        let target = self.with_selected(|dissection| {
            links.flat_map(|field| dissection.values(field)).find_map(|value| value.as_uint())
        })?;
        self.jump(target.context("This frame has no request or response in the capture")?)
    }

    pub(super) fn go_to_finding(&mut self, from: u64, is_forward: bool) -> Outcome {
        let analysis = self.session.analysis();
        let frames = || {
            analysis
                .ledger()
                .entries()
                .map(|((frame, _), _)| *frame)
                .filter(|frame| self.list.shown.contains(*frame))
        };
        let target = if is_forward {
            frames().find(|frame| *frame > from).or_else(|| frames().next())
        } else {
            frames().rfind(|frame| *frame < from).or_else(|| frames().next_back())
        };
        let target = target.context("No shown frame has a finding")?;
        let news = analysis
            .ledger()
            .in_frame(target)
            .max_by_key(|entry| entry.rule.severity)
            .map(|entry| entry.message.to_string());
        drop(analysis);
        self.jump(target)?;
        self.reveal_finding();
        Ok(news)
    }

    /// Selects the field at fault, or else the finding itself.
    pub(super) fn reveal_finding(&mut self) -> bool {
        let worst = self.details.nodes.iter().filter_map(|node| node.severity).max();
        worst.is_some() && self.details.reveal_first(|node| node.severity == worst)
    }

    /// Keys arrive in bursts over ssh, so a search waits for the one under way and starts where that ends.
    pub(super) fn start_search(&mut self, query: Query, is_forward: bool) {
        if let Some(running) = &mut self.search {
            return running.queued.push_back((query, is_forward));
        }
        let (reader, from) = (Reader::new(&self.session), self.details.frame.unwrap_or(0));
        self.search = Some(Search::start(
            query,
            reader,
            self.list.shown.clone(),
            from,
            is_forward,
            self.sender.clone(),
        ));
    }

    pub(super) fn finish_search(&mut self, found: Option<u64>) {
        let Some(mut search) = self.search.take() else { return };
        let outcome = found.context("Not found in the shown frames").and_then(|frame| self.jump(frame));
        if outcome.is_ok() {
            search.query.point(&mut self.details);
            for (query, is_forward) in search.queued.drain(..) {
                self.start_search(query, is_forward);
            }
        }
        self.report(outcome);
    }
}
