//! Dissects any frame of a session again. Each thread has its own reader.

use std::ops::Range;
use std::sync::Arc;

use anyhow::Result;
use mcxscope_dissectors::{Dissection, Frame, Interest, Scratch};

use super::session::Session;
use crate::analysis::check::case::Case;
use crate::analysis::check::verdict::Run;
use crate::analysis::check::{Frames, Plan, Rounds, Settings};
use crate::analysis::message::Nanos;
use crate::capture::record::Record;
use crate::capture::store::Slot;
use crate::filter::Filter;

const MOST_AHEAD: u64 = 128;

pub struct Reader {
    pub session: Arc<Session>,
    slot: Slot,
    scratch: Scratch,
}

impl Reader {
    pub fn new(session: &Arc<Session>) -> Self {
        Self { session: Arc::clone(session), slot: Slot::default(), scratch: Scratch::default() }
    }

    /// One who goes from frame to frame gets those ahead read too.
    fn fetch(&mut self, number: u64) -> Result<()> {
        let held = self.slot.frames();
        if held.contains(&number) {
            return Ok(());
        }
        let count = if number == held.end { (2 * (held.end - held.start)).clamp(1, MOST_AHEAD) } else { 1 };
        self.session.store.read().read(number..number + count, &mut self.slot)
    }

    pub fn record(&mut self, number: u64) -> Result<Record<'_>> {
        self.fetch(number)?;
        Ok(self.slot.record(number)?.0)
    }

    /// The frame and what its own bytes say.
    fn dissect_alone<'r>(
        &'r mut self,
        number: u64,
        interest: &'r Interest,
    ) -> Result<(Frame<'r>, Dissection<'r>, &'r Session)> {
        self.fetch(number)?;
        let (Record { frame, .. }, memo) = self.slot.record(number)?;
        Ok((frame, self.session.revisitor.dissect(&frame, memo, interest, &mut self.scratch), &self.session))
    }

    /// The frame and its dissection, with the findings and links that hindsight adds.
    pub fn dissect<'r>(
        &'r mut self,
        number: u64,
        interest: &'r Interest,
    ) -> Result<(Frame<'r>, Dissection<'r>)> {
        let (frame, mut dissection, session) = self.dissect_alone(number, interest)?;
        session.analysis().annotate(number, &mut dissection);
        Ok((frame, dissection))
    }

    /// `interest` must have the filter's fields.
    pub fn matches(&mut self, number: u64, filter: &Filter, interest: &Interest) -> Result<bool> {
        Ok(filter.matches(self.dissect(number, interest)?.1.items()))
    }

    pub fn check(&self, cases: &[Case], settings: Settings) -> Result<Vec<Run>> {
        let plan = Plan::new(&self.session.analysis(), cases, settings);
        plan.run(self)
    }

    /// Judges what has finished in an endless capture, and forgets it. No frame has come for `silence`.
    pub fn check_finished(&self, rounds: &mut Rounds<'_>, silence: Nanos) -> Result<Vec<Run>> {
        let (session, deadline) = (Arc::clone(&self.session), self.session.half_retired());
        let mut analysis = session.analysis.write();
        analysis.close_finished(silence);
        let round = rounds.next(&analysis, self, analysis.clock().saturating_add(silence), deadline)?;
        analysis.forget(&round.done);
        Ok(round.runs)
    }
}

impl Frames for Reader {
    fn numbers(&self) -> Range<u64> {
        self.session.frames()
    }

    fn another(&self) -> Box<dyn Frames + Send> {
        Box::new(Self::new(&self.session))
    }

    fn revisit<'f>(&'f mut self, number: u64, interest: &'f Interest) -> Result<(Frame<'f>, Dissection<'f>)> {
        self.dissect_alone(number, interest).map(|(frame, dissection, _)| (frame, dissection))
    }
}
