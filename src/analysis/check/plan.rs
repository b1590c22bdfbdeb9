//! Decides which exchanges are runs of which cases, and has each judged.
//!
//! [`Plan::new`] copies what it needs from the analysis, so that the slow part, which reads every
//! message again, holds no lock on a capture that is still growing.

use std::net::IpAddr;
use std::rc::Rc;

use anyhow::Result;
use foldhash::{HashMap, HashSet};
use mcxscope_dissectors::Interest;

use super::case::{Case, Scope};
use super::clients::Clients;
use super::contents::{self, Frames, on_all_cores};
use super::exchange::{self, Exchange};
use super::seen::{self, Seen};
use super::settings::Settings;
use super::table::Examiner;
use super::transcript::{self, Outline, Position, Senders, Transcript};
use super::verdict::Run;
use super::{every_message, judge};
use crate::analysis::Analysis;
use crate::analysis::call::{Call, Plane};
use crate::filter::Filter;

pub(super) type Transcripts = HashMap<IpAddr, Transcript>;

/// Whether the thread that starts in a frame is to be judged now.
pub(super) type IsRipe<'r> = &'r (dyn Fn(u64) -> bool + Sync);

pub struct Plan<'c> {
    cases: &'c [Case],
    /// For each case, the exchanges that could be a run of it.
    candidates: Vec<Vec<Exchange>>,
    /// Those whose every message is checked, if a case asks for that.
    clients: Option<HashSet<IpAddr>>,
    senders: Senders,
    sip_frames: Vec<u64>,
    interest: Interest,
    settings: Settings,
}

/// The runs of scenarios, each with its exchange.
#[derive(Default)]
pub(super) struct Found<'e> {
    pub sure: Vec<(&'e Exchange, Run)>,
    /// Those with a single sign, which count only in a capture without a clear run.
    pub doubtful: Vec<(&'e Exchange, Run)>,
    pub has_clear_run: bool,
}

impl<'c> Plan<'c> {
    pub fn new(analysis: &Analysis, cases: &'c [Case], settings: Settings) -> Self {
        let plan = Self::of_some(analysis, cases, settings, &mut Clients::default(), |_| true);
        Self { sip_frames: analysis.sip_frames_from(1), ..plan }
    }

    /// Leaves out the exchanges of calls that are not `is_chosen`.
    pub(super) fn of_some(
        analysis: &Analysis,
        cases: &'c [Case],
        settings: Settings,
        known: &mut Clients,
        is_chosen: impl Fn(&Call) -> bool,
    ) -> Self {
        let candidates = |case| {
            let chosen = exchange::gather(analysis, case).into_iter().filter(|calls| is_chosen(calls[0]));
            chosen.map(|calls| Exchange::of(analysis, &calls)).collect()
        };
        let clients = cases.iter().any(|case| case.scope == Scope::EveryMessage).then(|| {
            known.learn(analysis);
            known.hosts.clone()
        });
        let of_defaults = clients.iter().flat_map(|_| every_message::fields());
        let fields = cases.iter().flat_map(Case::fields).chain(of_defaults).chain(contents::FIELDS.all());
        Self {
            cases,
            candidates: cases.iter().map(candidates).collect(),
            interest: Interest::nothing().with_fields(fields).with_findings(),
            clients,
            sip_frames: Vec::new(),
            senders: exchange::senders_within_a_host(analysis, &is_chosen),
            settings,
        }
    }

    pub fn run(mut self, frames: &dyn Frames) -> Result<Vec<Run>> {
        let clients = self.hosts();
        let is_wanted = |host| self.clients.is_some() || clients.contains(&host);
        let outlines = match clients.is_empty() && self.clients.is_none() {
            true => Vec::new(),
            false => transcript::outlines(frames, &self.sip_frames, is_wanted)?,
        };
        let transcripts = self.transcribe(&outlines);
        let found = self.runs_of_scenarios(frames, &transcripts, &|_| true)?;
        let doubtful = found.doubtful.into_iter().filter(|_| !found.has_clear_run);
        let mut runs: Vec<_> = found.sure.into_iter().chain(doubtful).map(|(_, run)| run).collect();
        runs.extend(self.runs_of_every_message(frames, &transcripts, &|_| true)?);
        self.sort(&mut runs);
        Ok(runs)
    }

    pub(super) fn sort(&self, runs: &mut [Run]) {
        runs.sort_by_cached_key(|run| {
            (run.first_frame, self.cases.iter().position(|case| case.id == run.case))
        });
    }

    /// Lets the capture go on, in silence, until `time`.
    pub(super) fn end_at(&mut self, time: i64) {
        self.candidates.iter_mut().flatten().for_each(|exchange| exchange.capture_end = time);
    }

    fn hosts(&self) -> HashSet<IpAddr> {
        let of_exchanges = self.candidates.iter().flatten().map(|exchange| exchange.client);
        of_exchanges.chain(self.clients.iter().flatten().copied()).collect()
    }

    pub(super) fn transcribe(&mut self, outlines: &[Outline]) -> Transcripts {
        let mut clients = self.hosts();
        if let Some(known) = &mut self.clients {
            // The analysis never hears of a client whose only request lacks what it is filed by.
            let unfiled = outlines.iter().filter(|outline| outline.is_request() && outline.call_id.is_none());
            let strangers = unfiled.filter(|request| !clients.contains(&request.flow.destination.ip()));
            known.extend(strangers.map(|request| request.flow.source.ip()));
            clients.extend(known.iter());
        }
        Transcript::all(outlines, &clients, &self.senders)
    }

    pub(super) fn runs_of_every_message(
        &self,
        frames: &dyn Frames,
        transcripts: &Transcripts,
        is_ripe: IsRipe<'_>,
    ) -> Result<Vec<Run>> {
        let cases = self.cases.iter().filter(|case| case.scope == Scope::EveryMessage);
        let tasks: Vec<_> =
            cases.flat_map(|case| self.clients.iter().flatten().map(move |client| (case, *client))).collect();
        let runs = on_all_cores(frames, &tasks, |frames, (case, client)| {
            let transcript = &transcripts[client];
            let examiner = Examiner::new(frames, &self.interest, transcript, &self.settings.pixit);
            every_message::run(case, *client, transcript, examiner, is_ripe)
        })?;
        Ok(runs.into_iter().flatten().collect())
    }

    pub(super) fn runs_of_scenarios(
        &self,
        frames: &dyn Frames,
        transcripts: &Transcripts,
        is_ripe: IsRipe<'_>,
    ) -> Result<Found<'_>> {
        let mut attempts = Vec::new();
        for (case, exchanges) in self.cases.iter().zip(&self.candidates) {
            // A thread is part of one run of a case: the first whose exchange has it. A message with a wrong
            // Call-ID starts a later one, which may even take the server for the client.
            let mut taken = HashSet::default();
            let mut claim = |exchange: &Exchange, mut threads: Vec<_>| {
                threads.retain(|thread| {
                    let start = &transcripts[&exchange.client][*thread].outline;
                    is_ripe(start.frame) && taken.insert((start.frame, start.index))
                });
                threads
            };
            let own: Vec<_> = exchanges
                .iter()
                .map(|exchange| claim(exchange, seen::threads_of(exchange, &transcripts[&exchange.client])))
                .collect();
            for (exchange, mut threads) in exchanges.iter().zip(own) {
                let transcript = &transcripts[&exchange.client];
                if threads.is_empty()
                    && exchange.messages.iter().any(|place| place.plane == Plane::Signalling)
                {
                    continue;
                }
                threads
                    .extend(claim(exchange, seen::stray_subscriptions(case, exchange, &threads, transcript)));
                attempts.push(Attempt { case, exchange, threads });
            }
        }
        // The cases of one exchange are tried together, so that its messages are read once.
        attempts.sort_by_key(|attempt| attempt.exchange.calls[0]);
        let tasks: Vec<_> = attempts
            .chunk_by(|a, b| (&a.exchange.calls, &a.threads) == (&b.exchange.calls, &b.threads))
            .collect();
        let judged =
            on_all_cores(frames, &tasks, |frames, attempts| self.judge(frames, transcripts, attempts))?;
        // A faulty run shows fewer signs, and must not hide behind a good one. But an exchange that is
        // clearly one case is not faintly another.
        let clear =
            judged.iter().flatten().filter(|(resemblance, ..)| matches!(resemblance, Resemblance::Clear));
        let taken: HashSet<_> = clear.map(|(.., run)| run.first_frame).collect();
        let mut found = Found { has_clear_run: !taken.is_empty(), ..Found::default() };
        for (resemblance, exchange, run) in judged.into_iter().flatten() {
            match resemblance {
                Resemblance::Faint(_) if taken.contains(&run.first_frame) => {}
                Resemblance::Faint(..2) => found.doubtful.push((exchange, run)),
                _ => found.sure.push((exchange, run)),
            }
        }
        Ok(found)
    }

    /// Thousands of runs may be held until the last is judged.
    fn trimmed(&self, mut run: Run) -> Run {
        if !self.settings.keeps_suggestions {
            run.suggestions = Vec::new();
        }
        run.steps.shrink_to_fit();
        run.unchecked.shrink_to_fit();
        run
    }

    /// The `attempts` have the same messages.
    fn judge<'p>(
        &self,
        frames: &mut dyn Frames,
        transcripts: &Transcripts,
        attempts: &[Attempt<'p>],
    ) -> Result<Vec<(Resemblance, &'p Exchange, Run)>> {
        let Attempt { exchange, ref threads, .. } = attempts[0];
        let transcript = &transcripts[&exchange.client];
        let messages = seen::read(exchange, threads, transcript, frames, &self.interest)?;
        let mut runs = Vec::new();
        for Attempt { case, .. } in attempts.iter().filter(|_| !messages.is_empty()) {
            let resemblance = resemblance(case, &messages);
            if matches!(resemblance, Resemblance::Faint(signs) if signs < 2 - usize::from(self.settings.is_chosen))
            {
                continue;
            }
            let read = messages.iter().filter_map(|seen| Some((seen.position?, Rc::clone(&seen.contents))));
            let examiner =
                Examiner::new(frames, &self.interest, transcript, &self.settings.pixit).knowing(read);
            let run = judge::run(case, exchange, &messages, transcript, examiner, self.settings.is_strict)?;
            runs.push((resemblance, exchange, self.trimmed(run)));
        }
        Ok(runs)
    }
}

/// An exchange that may be a run of a case, and the threads of its client's transcript that belong to it.
struct Attempt<'p> {
    case: &'p Case,
    exchange: &'p Exchange,
    threads: Vec<Position>,
}

enum Resemblance {
    /// The case's first sign shows, and one more if it has another.
    Clear,
    /// Only this many of its signs show.
    Faint(usize),
}

fn resemblance(case: &Case, messages: &[Seen]) -> Resemblance {
    let shows = |sign: &Filter| messages.iter().any(|message| sign.matches(&message.contents.values));
    let count = case.signs.iter().filter(|sign| shows(sign)).count();
    if case.signs.first().is_none_or(shows) && count >= case.signs.len().min(2) {
        Resemblance::Clear
    } else {
        Resemblance::Faint(count)
    }
}
