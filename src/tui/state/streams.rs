//! The Streams tab: every RTP stream, those that lose packets first.

use std::path::PathBuf;
use std::sync::Arc;

use anyhow::Context;
use mcxscope_dissectors::Flow;

use super::background::Background;
use super::cursor::Cursor;
use super::{App, Outcome};
use crate::analysis::Analysis;
use crate::analysis::call::{Call, CallId};
use crate::analysis::stream::Stream;
use crate::engine::session::Session;
use crate::tui::event::Sender;
use crate::tui::layout::{Pane, Tab};

/// Finds a stream again in an analysis that has grown.
#[derive(Clone, Copy, PartialEq)]
pub struct StreamKey {
    call: Option<CallId>,
    pub flow: Flow,
    pub ssrc: u32,
}

impl StreamKey {
    pub fn find(self, analysis: &Analysis) -> Option<(&Stream, Option<&Call>)> {
        analysis.stream(self.call, self.flow, self.ssrc)
    }
}

#[derive(Default)]
pub struct Streams {
    pub keys: Vec<StreamKey>,
    pub cursor: Cursor,
    /// The latest export, with its folder.
    pub(super) tried: Option<(StreamKey, PathBuf)>,
    pub(super) job: Background<Vec<StreamKey>>,
}

fn listed(session: &Session) -> Vec<StreamKey> {
    let analysis = session.analysis();
    let mut streams = analysis.streams();
    streams.sort_by_key(|(stream, _)| (!stream.is_lossy(), stream.lost() == 0));
    streams
        .into_iter()
        .map(|(stream, call)| StreamKey {
            call: call.map(|call| call.id),
            flow: stream.flow,
            ssrc: stream.ssrc,
        })
        .collect()
}

impl Streams {
    pub fn refresh(&mut self, session: &Arc<Session>, sender: &Sender) {
        if let Some(keys) = self.job.poll(session, sender, || listed) {
            self.cursor.follow(keys.iter().position(|key| Some(*key) == self.selected()).unwrap_or(0));
            self.keys = keys;
        }
    }

    pub fn selected(&self) -> Option<StreamKey> {
        self.keys.get(self.cursor.index).copied()
    }

    /// Where it first loses packets, or else where it starts.
    pub fn frame(&self, analysis: &Analysis) -> Option<u64> {
        let (stream, _) = self.selected()?.find(analysis)?;
        Some(stream.first_gap.filter(|_| stream.lost() > 0).unwrap_or(stream.first.frame))
    }
}

impl App {
    pub(super) fn show_frames_of_stream(&mut self) -> Outcome {
        let (StreamKey { flow, ssrc, .. }, frame) =
            self.streams.selected().zip(self.frame_in_tab()).context("No stream is selected")?;
        let family = if flow.source.is_ipv4() { "ip" } else { "ipv6" };
        self.set_filter(&format!(
            "rtp.ssrc == {ssrc:#010x} and {family}.src == {} and {family}.dst == {}",
            flow.source.ip(),
            flow.destination.ip()
        ))?;
        self.list.select(frame);
        self.show_tab(Tab::Packets);
        self.came_from = Some(Pane::Streams);
        Ok(None)
    }
}
