//! Decides which exchanges are runs of which cases, and has each judged.
//!
//! [`Plan::new`] copies what it needs from the analysis, so that the slow part, which reads every
//! message again, holds no lock on a capture that is still growing.

use std::net::IpAddr;

use anyhow::Result;
use foldhash::{HashMap, HashSet};
use mcxscope_dissectors::Interest;

use super::case::{Case, Scope};
use super::contents::{self, Frames};
use super::exchange::{self, Exchange};
use super::seen::{self, Seen};
use super::settings::Settings;
use super::table::Examiner;
use super::transcript::{self, Outline, Senders, Transcript};
use super::verdict::Run;
use super::{every_message, judge};
use crate::analysis::Analysis;
use crate::analysis::call::{Call, Plane};
use crate::filter::Filter;

pub(super) type Transcripts = HashMap<IpAddr, Transcript>;

/// Whether the thread that starts in a frame is to be judged now.
pub(super) type IsRipe<'r> = &'r dyn Fn(u64) -> bool;

pub struct Plan<'c> {
    cases: &'c [Case],
    /// For each case, the exchanges that could be a run of it.
    candidates: Vec<Vec<Exchange>>,
    /// Those whose every message is checked, if a case asks for that.
    clients: Option<HashSet<IpAddr>>,
    senders: Senders,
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
        Self::of_some(analysis, cases, settings, |_| true)
    }

    /// Leaves out the exchanges of calls that are not `is_chosen`.
    pub(super) fn of_some(
        analysis: &Analysis,
        cases: &'c [Case],
        settings: Settings,
        is_chosen: impl Fn(&Call) -> bool,
    ) -> Self {
        let candidates = |case| {
            let chosen = exchange::gather(analysis, case).into_iter().filter(|calls| is_chosen(calls[0]));
            chosen.map(|calls| Exchange::of(analysis, &calls)).collect()
        };
        let clients =
            cases.iter().any(|case| case.scope == Scope::EveryMessage).then(|| exchange::clients(analysis));
        let of_defaults = clients.iter().flat_map(|_| every_message::fields());
        let fields = cases.iter().flat_map(Case::fields).chain(of_defaults).chain(contents::FIELDS.all());
        Self {
            cases,
            candidates: cases.iter().map(candidates).collect(),
            interest: Interest::nothing().with_fields(fields).with_findings(),
            clients,
            senders: exchange::senders_within_a_host(analysis, &is_chosen),
            settings,
        }
    }

    pub fn run(mut self, frames: &mut dyn Frames) -> Result<Vec<Run>> {
        let (clients, numbers) = (self.hosts(), frames.numbers());
        let is_wanted = |host| self.clients.is_some() || clients.contains(&host);
        let outlines = match clients.is_empty() && self.clients.is_none() {
            true => Vec::new(),
            false => transcript::outlines(frames, numbers, is_wanted)?,
        };
        let transcripts = self.transcribe(&outlines);
        let found = self.runs_of_scenarios(frames, &transcripts, &|_| true)?;
        let doubtful = found.doubtful.into_iter().filter(|_| !found.has_clear_run);
        let mut runs: Vec<_> = found.sure.into_iter().chain(doubtful).map(|(_, run)| run).collect();
        runs.extend(self.runs_of_every_message(frames, &transcripts, &|_| true)?);
        runs.sort_by_key(|run| run.first_frame);
        Ok(runs)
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
        frames: &mut dyn Frames,
        transcripts: &Transcripts,
        is_ripe: IsRipe<'_>,
    ) -> Result<Vec<Run>> {
        let mut runs = Vec::new();
        for case in self.cases.iter().filter(|case| case.scope == Scope::EveryMessage) {
            for client in self.clients.iter().flatten() {
                let transcript = &transcripts[client];
                let examiner = Examiner::new(frames, &self.interest, transcript, &self.settings.pixit);
                runs.extend(every_message::run(case, *client, transcript, examiner, is_ripe)?);
            }
        }
        Ok(runs)
    }

    pub(super) fn runs_of_scenarios(
        &self,
        frames: &mut dyn Frames,
        transcripts: &Transcripts,
        is_ripe: IsRipe<'_>,
    ) -> Result<Found<'_>> {
        let (mut clear, mut faint) = (Vec::new(), Vec::new());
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
                let messages = seen::read(exchange, &threads, transcript, frames, &self.interest)?;
                let mut judge = || {
                    let examiner = Examiner::new(frames, &self.interest, transcript, &self.settings.pixit);
                    judge::run(case, exchange, &messages, transcript, examiner, self.settings.is_strict)
                        .map(|run| (exchange, run))
                };
                match resemblance(case, &messages) {
                    _ if messages.is_empty() => {}
                    Resemblance::Clear => clear.push(judge()?),
                    Resemblance::Faint(signs @ 2..) => faint.push((signs, judge()?)),
                    Resemblance::Faint(1) if self.settings.is_chosen && clear.is_empty() => {
                        faint.push((1, judge()?));
                    }
                    Resemblance::Faint(_) => {}
                }
            }
        }
        // A faulty run shows fewer signs, and must not hide behind a good one. But an exchange that is
        // clearly one case is not faintly another.
        let taken: HashSet<_> = clear.iter().map(|(_, run)| run.first_frame).collect();
        let mut found = Found { has_clear_run: !clear.is_empty(), sure: clear, doubtful: Vec::new() };
        for (signs, judged) in faint.into_iter().filter(|(_, (_, run))| !taken.contains(&run.first_frame)) {
            if signs >= 2 { &mut found.sure } else { &mut found.doubtful }.push(judged);
        }
        Ok(found)
    }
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
