//! Analyses a capture for a command that reports on its calls and streams.

use std::sync::Arc;

use anyhow::Result;
use foldhash::HashSet;
use mcxscope_dissectors::{Dissection, Flow, Interest, MessageKind};

use super::first_pass::{FirstPass, Visit};
use super::reader::Reader;
use super::session::{News, Session, learn_names};
use crate::analysis::Analysis;
use crate::analysis::call::{Call, CallId};
use crate::analysis::hindsight::needs_analysis;
use crate::analysis::message::rtp::Header;
use crate::analysis::rules::ledger::Tally;
use crate::analysis::start::Start;
use crate::analysis::stream::Stream;
use crate::capture::Progress;
use crate::filter::Filter;

/// An analysis, and the calls and streams in it that have a frame which matches a filter.
#[derive(Default)]
pub struct Survey {
    pub analysis: Analysis,
    /// The frames, if they were kept.
    pub session: Option<Arc<Session>>,
    /// `None` without a filter.
    matched: Option<Matched>,
}

/// Whether the caller will look at frames again.
#[derive(Clone, Copy, PartialEq)]
pub enum Frames {
    Kept,
    Dropped,
}

#[derive(Default)]
struct Matched {
    calls: HashSet<CallId>,
    sources: HashSet<(Flow, u32)>,
}

impl Matched {
    fn search(&mut self, session: &Arc<Session>, filter: &Filter) -> Result<()> {
        let (mut reader, interest) =
            (Reader::new(session), Interest::nothing().with_findings().with_fields(filter.fields()));
        for frame in session.frames() {
            let (_, dissection) = reader.dissect(frame, &interest)?;
            if filter.matches(dissection.items()) {
                self.add(&session.analysis.read(), frame, &dissection);
            }
        }
        Ok(())
    }

    fn add(&mut self, analysis: &Analysis, frame: u64, dissection: &Dissection<'_>) {
        self.calls.extend(analysis.calls_of(frame).map(|call| call.id));
        let streams = dissection.messages().iter().filter(|message| message.kind == MessageKind::Rtp);
        self.sources
            .extend(streams.filter_map(|message| Some((message.flow, Header::read(message.bytes)?.ssrc))));
    }
}

impl Survey {
    /// What was read before an error is in the survey. `breathe` is called now and then on the way.
    pub fn take(
        pass: FirstPass,
        filter: Option<&Filter>,
        frames: Frames,
        breathe: impl FnMut(&mut Self, Progress) -> Result<()> + Send,
    ) -> (Self, Result<()>) {
        let mut survey = Self {
            analysis: Analysis::default(),
            session: None,
            matched: filter.map(|_| Matched::default()),
        };
        let outcome =
            if frames == Frames::Kept || filter.is_some_and(|filter| filter.fields().any(needs_analysis)) {
                survey.read_twice(pass, filter, breathe)
            } else {
                survey.read_once(pass, filter, breathe)
            };
        (survey, outcome)
    }

    fn read_once(
        &mut self,
        pass: FirstPass,
        filter: Option<&Filter>,
        mut breathe: impl FnMut(&mut Self, Progress) -> Result<()> + Send,
    ) -> Result<()> {
        let (provenance, mut known_blocks) = (pass.capture.provenance.clone(), 0);
        let interest =
            Analysis::widen(Interest::nothing().with_fields(filter.into_iter().flat_map(Filter::fields)));
        let outcome = pass.run(&interest, |visit| {
            match visit {
                Visit::Frame(record, dissection) => {
                    self.analysis.observe(&record.frame, dissection);
                    if let Some(matched) = self
                        .matched
                        .as_mut()
                        .filter(|_| filter.is_some_and(|filter| filter.matches(dissection.items())))
                    {
                        matched.add(&self.analysis, record.frame.number, dissection);
                    }
                }
                Visit::Late(findings) => self.analysis.add_late(findings),
                Visit::Breath(progress) => {
                    learn_names(&mut self.analysis, &provenance, &mut known_blocks);
                    breathe(self, progress)?;
                }
            }
            Ok(())
        });
        self.analysis.finish();
        outcome
    }

    /// How a call ends, and what is wrong with a frame, may show only long after it.
    fn read_twice(
        &mut self,
        mut pass: FirstPass,
        filter: Option<&Filter>,
        mut breathe: impl FnMut(&mut Self, Progress) -> Result<()> + Send,
    ) -> Result<()> {
        let session = Session::new(&mut pass, None)?;
        let outcome = session.load(pass, |news| {
            if let News::Breath(progress) = news { breathe(self, progress) } else { Ok(()) }
        });
        let examined = self
            .matched
            .as_mut()
            .zip(filter)
            .map_or(Ok(()), |(matched, filter)| matched.search(&session, filter));
        self.analysis = std::mem::take(&mut session.analysis.write());
        self.session = Some(session);
        outcome.and(examined)
    }

    /// The frames, if they were kept, together with their analysis.
    pub fn into_session(self) -> Option<Arc<Session>> {
        self.session.inspect(|session| *session.analysis.write() = self.analysis)
    }

    pub fn keeps(&self, call: &Call) -> bool {
        self.matched.as_ref().is_none_or(|matched| matched.calls.contains(&call.id))
    }

    pub fn calls(&self) -> Vec<&Call> {
        self.analysis.calls().filter(|call| self.keeps(call)).collect()
    }

    /// One that has a matching packet, or whose call matches by its other frames.
    pub fn keeps_stream(&self, stream: &Stream, call: Option<&Call>) -> bool {
        let Some(Matched { calls, sources }) = &self.matched else { return true };
        let matches = |stream: &Stream| sources.contains(&(stream.flow, stream.ssrc));
        matches(stream)
            || call.is_some_and(|call| {
                calls.contains(&call.id) && !call.streams.iter().any(|own| matches(&own.stream))
            })
    }

    pub fn streams(&self) -> Vec<(&Stream, Option<&Call>)> {
        self.analysis
            .streams()
            .into_iter()
            .filter(|(stream, call)| self.keeps_stream(stream, *call))
            .collect()
    }

    /// With a filter, those that one of the kept exchanges is part of.
    pub fn starts(&self) -> impl Iterator<Item = &Start> {
        self.analysis.starts().filter(|start| {
            self.matched
                .as_ref()
                .is_none_or(|matched| start.exchanges().any(|id| matched.calls.contains(&id)))
        })
    }

    /// The findings of the whole capture, or of the calls that are kept.
    pub fn findings(&self) -> Vec<Tally> {
        let ledger = self.analysis.ledger();
        if self.matched.is_none() {
            ledger.tallies()
        } else {
            ledger.tallies_where(|frame| self.analysis.calls_of(frame).any(|call| self.keeps(call)))
        }
    }

    /// Frees calls that have been reported.
    pub fn forget(&mut self, calls: &[CallId]) {
        self.matched.iter_mut().for_each(|matched| calls.iter().for_each(|id| _ = matched.calls.remove(id)));
        self.analysis.forget(calls);
    }
}
