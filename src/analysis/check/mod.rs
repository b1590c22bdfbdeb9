//! Verdicts: finds the runs of test cases in a capture, and judges each step.
//!
//! [`Plan::new`] copies what it needs from the analysis, so that the slow part, which reads every
//! message again, holds no lock on a capture that is still growing.

mod align;
pub mod case;
pub mod case_file;
pub mod catalogue;
mod contents;
mod every_message;
mod exchange;
mod judge;
pub mod pixit;
mod remark;
mod seen;
mod table;
mod transcript;
pub mod verdict;

use std::net::IpAddr;
use std::sync::Arc;

use anyhow::Result;
use foldhash::{HashMap, HashSet};
use mcxscope_dissectors::Interest;

use self::case::{Case, Scope};
pub use self::contents::Frames;
use self::exchange::Exchange;
use self::pixit::Pixit;
use self::seen::Seen;
use self::table::Examiner;
use self::transcript::{Senders, Transcript};
use self::verdict::Run;
use super::Analysis;
use super::call::Plane;
use crate::filter::Filter;

#[derive(Clone, Default)]
pub struct Settings {
    pub is_strict: bool,
    /// Whether the user named the cases, which makes a faint resemblance count as a run.
    pub is_chosen: bool,
    pub pixit: Arc<Pixit>,
}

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

impl<'c> Plan<'c> {
    pub fn new(analysis: &Analysis, cases: &'c [Case], settings: Settings) -> Self {
        let candidates =
            |case: &Case| if case.scope == Scope::Steps { Exchange::all(analysis, case) } else { Vec::new() };
        let clients =
            cases.iter().any(|case| case.scope == Scope::EveryMessage).then(|| exchange::clients(analysis));
        let of_defaults = clients.iter().flat_map(|_| every_message::fields());
        let fields = cases.iter().flat_map(Case::fields).chain(of_defaults).chain(contents::FIELDS.all());
        Self {
            cases,
            candidates: cases.iter().map(candidates).collect(),
            interest: Interest::nothing().with_fields(fields).with_findings(),
            clients,
            senders: exchange::senders_within_a_host(analysis),
            settings,
        }
    }

    pub fn run(mut self, frames: &mut dyn Frames) -> Result<Vec<Run>> {
        let transcripts = self.transcribe(frames)?;
        let mut runs = self.runs_of_scenarios(frames, &transcripts)?;
        for case in self.cases.iter().filter(|case| case.scope == Scope::EveryMessage) {
            for client in self.clients.iter().flatten() {
                let examiner =
                    Examiner::new(frames, &self.interest, &transcripts[client], &self.settings.pixit);
                runs.extend(every_message::run(case, *client, &transcripts[client], examiner)?);
            }
        }
        runs.sort_by_key(|run| run.first_frame);
        Ok(runs)
    }

    fn transcribe(&mut self, frames: &mut dyn Frames) -> Result<HashMap<IpAddr, Transcript>> {
        let of_exchanges = self.candidates.iter().flatten().map(|exchange| exchange.client);
        let mut clients: HashSet<_> = of_exchanges.chain(self.clients.iter().flatten().copied()).collect();
        if clients.is_empty() && self.clients.is_none() {
            return Ok(HashMap::default());
        }
        let outlines =
            transcript::outlines(frames, |host| self.clients.is_some() || clients.contains(&host))?;
        if let Some(known) = &mut self.clients {
            // The analysis never hears of a client whose only request lacks what it is filed by.
            let unfiled = outlines.iter().filter(|outline| outline.is_request() && outline.call_id.is_none());
            let strangers = unfiled.filter(|request| !clients.contains(&request.flow.destination.ip()));
            known.extend(strangers.map(|request| request.flow.source.ip()));
            clients.extend(known.iter());
        }
        Ok(Transcript::all(outlines, &clients, &self.senders))
    }

    fn runs_of_scenarios(
        &self,
        frames: &mut dyn Frames,
        transcripts: &HashMap<IpAddr, Transcript>,
    ) -> Result<Vec<Run>> {
        let (mut clear, mut faint) = (Vec::new(), Vec::new());
        for (case, exchanges) in self.cases.iter().zip(&self.candidates) {
            // A thread is part of one run of a case: the first whose exchange has it. A message with a wrong
            // Call-ID starts a later one, which may even take the server for the client.
            let mut taken = HashSet::default();
            let mut claim = |exchange: &Exchange, mut threads: Vec<_>| {
                let start = |thread: usize| &transcripts[&exchange.client][thread].outline;
                threads.retain(|thread| taken.insert((start(*thread).frame, start(*thread).index)));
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
        // A faulty run shows fewer signs, and must not hide behind a good one. But one sign is too
        // little beside a clear run, and an exchange that is clearly one case is not faintly another.
        let taken: HashSet<_> = clear.iter().map(|run| run.first_frame).collect();
        faint.retain(|(count, run)| (*count >= 2 || taken.is_empty()) && !taken.contains(&run.first_frame));
        Ok(clear.into_iter().chain(faint.into_iter().map(|(_, run)| run)).collect())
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
