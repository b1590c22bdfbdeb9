//! Checks an endless capture in rounds, each of the exchanges that have finished since the last.

use anyhow::Result;
use foldhash::{HashMap, HashSet};

use super::case::Case;
use super::clients::Clients;
use super::contents::Frames;
use super::exchange;
use super::plan::{Plan, Transcripts};
use super::settings::Settings;
use super::transcript::{self, Outline};
use super::verdict::{Run, Verdict};
use crate::analysis::Analysis;
use crate::analysis::call::{Call, CallId};
use crate::analysis::dialog::PATIENCE;
use crate::analysis::message::{Method, Nanos};

/// How many messages of finished registrations are kept, for the rows that refer to them.
const MOST_OF_REGISTRATIONS: usize = 50_000;
const MOST_DOUBTFUL_RUNS: usize = 1000;

pub struct Rounds<'c> {
    cases: &'c [Case],
    settings: Settings,
    clients: Clients,
    /// The messages that a later round may need, and the first frame that has not been read for them.
    outlines: Vec<Outline>,
    unread: u64,
    /// The frames that are kept although they have been judged.
    spent: HashSet<u64>,
    /// The calls whose verdict may change until then, when a missing message becomes overdue.
    waiting: HashMap<CallId, Nanos>,
    /// They count only if no clear run ever comes; `None` once one has.
    doubtful: Option<Vec<Run>>,
}

pub struct Round {
    pub runs: Vec<Run>,
    /// The calls that no later round needs.
    pub done: Vec<CallId>,
}

impl<'c> Rounds<'c> {
    pub fn new(cases: &'c [Case], settings: Settings) -> Self {
        Self {
            cases,
            settings,
            clients: Clients::default(),
            outlines: Vec::new(),
            unread: 1,
            spent: HashSet::default(),
            waiting: HashMap::default(),
            doubtful: Some(Vec::new()),
        }
    }

    /// Judges what has finished by `now`, and whatever starts before the frame `deadline`.
    pub fn next(
        &mut self,
        analysis: &Analysis,
        frames: &dyn Frames,
        now: Nanos,
        deadline: u64,
    ) -> Result<Round> {
        let mut pending = self.pending(analysis, now, deadline);
        if pending.len() == analysis.call_count() && deadline <= self.unread {
            return Ok(Round { runs: Vec::new(), done: Vec::new() });
        }
        self.catch_up(analysis, frames)?;
        let is_chosen = |call: &Call| !pending.contains(&call.id);
        let mut plan =
            Plan::of_some(analysis, self.cases, self.settings.clone(), &mut self.clients, is_chosen);
        plan.end_at(now);
        let transcripts = plan.transcribe(&self.outlines);
        let found = plan.runs_of_scenarios(frames, &transcripts, &|frame| {
            !self.spent.contains(&frame) && analysis.calls_of(frame).all(is_chosen)
        })?;
        for (exchange, run) in found.sure.iter().chain(&found.doubtful) {
            let due = exchange.messages.last().map_or(now, |last| last.time.saturating_add(PATIENCE));
            if run.verdict == Verdict::Inconclusive && now < due && exchange.first_frame >= deadline {
                self.waiting.extend(exchange.calls.iter().map(|id| (*id, due)));
                pending.extend(&exchange.calls);
            }
        }
        let [mut runs, doubtful] = [found.sure, found.doubtful].map(|judged| {
            let is_final = |calls: &[CallId]| !calls.iter().any(|id| pending.contains(id));
            Vec::from_iter(judged.into_iter().filter(|(of, _)| is_final(&of.calls)).map(|(_, run)| run))
        });
        self.doubtful = self.doubtful.take().filter(|_| !found.has_clear_run).map(|mut held| {
            held.extend(doubtful);
            runs.extend(held.drain(..held.len().saturating_sub(MOST_DOUBTFUL_RUNS)));
            held
        });
        let is_pending = |frame| analysis.calls_of(frame).any(|call| pending.contains(&call.id));
        let is_ripe = |frame| !self.spent.contains(&frame) && !is_pending(frame);
        runs.extend(plan.runs_of_every_message(frames, &transcripts, &is_ripe)?);
        plan.sort(&mut runs);
        self.retain(&transcripts, is_pending);
        let done = analysis.calls().map(|call| call.id).filter(|id| !pending.contains(id)).collect();
        Ok(Round { runs, done })
    }

    /// Judges all that is left when the capture has ended.
    pub fn last(mut self, analysis: &Analysis, frames: &dyn Frames) -> Result<Vec<Run>> {
        if self.unread == 1 {
            return Plan::new(analysis, self.cases, self.settings).run(frames);
        }
        let mut runs = self.next(analysis, frames, analysis.clock(), u64::MAX)?.runs;
        runs.extend(self.doubtful.into_iter().flatten());
        Ok(runs)
    }

    /// The calls that are not to be judged yet. Those of one run wait for each other.
    fn pending(&mut self, analysis: &Analysis, now: Nanos, deadline: u64) -> HashSet<CallId> {
        self.waiting.retain(|_, due| now < *due);
        let has_time = |call: &Call| call.first.frame >= deadline;
        let is_unfinished = |call: &Call| analysis.is_open(call.id) || self.waiting.contains_key(&call.id);
        let unfinished = analysis.calls().filter(|call| is_unfinished(call) && has_time(call));
        let mut pending: HashSet<_> = unfinished.map(|call| call.id).collect();
        for calls in self.cases.iter().flat_map(|case| exchange::gather(analysis, case)) {
            if has_time(calls[0]) && calls.iter().any(|call| pending.contains(&call.id)) {
                pending.extend(calls.iter().map(|call| call.id));
            }
        }
        pending
    }

    fn catch_up(&mut self, analysis: &Analysis, frames: &dyn Frames) -> Result<()> {
        let kept = frames.numbers();
        self.outlines.retain(|outline| kept.contains(&outline.frame));
        self.outlines.extend(transcript::outlines(
            frames,
            &analysis.sip_frames_from(self.unread.max(kept.start)),
            |_| true,
        )?);
        self.unread = kept.end;
        Ok(())
    }

    /// Drops the messages that have been judged.
    fn retain(&mut self, transcripts: &Transcripts, is_pending: impl Fn(u64) -> bool) {
        // A message goes with its thread, whichever call the analysis has filed it under.
        let mut of_threads = HashMap::default();
        for (start, outline) in transcripts.values().flat_map(|transcript| transcript.with_starts()) {
            *of_threads.entry(outline.frame).or_default() |= is_pending(start.frame);
        }
        let is_needed = |frame| of_threads.get(&frame).copied().unwrap_or_else(|| is_pending(frame));
        let registering = self.outlines.iter().rev().filter(|outline| outline.method == Method::Register);
        let spent = registering.map(|outline| outline.frame).filter(|frame| !is_needed(*frame));
        self.spent = spent.take(MOST_OF_REGISTRATIONS).collect();
        self.outlines.retain(|outline| is_needed(outline.frame) || self.spent.contains(&outline.frame));
    }
}
