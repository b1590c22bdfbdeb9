//! Reads a capture once, on all cores, and hands each dissected frame to a visitor in order.

use std::path::PathBuf;
use std::sync::Arc;

use anyhow::Result;
use bumpalo::Bump;
use mcxscope_dissectors::{Batch, Dissection, Dissector, Draft, Interest, LateFinding};

use super::controls::Controls;
pub use super::intake::Limits;
use super::intake::{Ending, Intake, Load};
use super::key_logs::KeyLogs;
use crate::capture::record::Record;
use crate::capture::save::Writer;
use crate::capture::{Capture, Progress, Supply};
use crate::relay::{self, Baton};

pub enum Visit<'v, 'a> {
    Frame(&'v Record<'a>, &'v mut Dissection<'a>),
    Late(Vec<LateFinding>),
    /// The moment to flush output and to show progress.
    Breath(Progress),
}

pub trait Visitor: FnMut(Visit<'_, '_>) -> Result<()> + Send {}

impl<V: FnMut(Visit<'_, '_>) -> Result<()> + Send> Visitor for V {}

pub struct FirstPass {
    pub capture: Capture,
    pub dissector: Dissector,
    pub limits: Limits,
    /// Takes every frame, before anything else can go wrong with it.
    pub writer: Option<Writer>,
    pub controls: Arc<Controls>,
    key_logs: KeyLogs,
}

impl FirstPass {
    pub fn new(capture: Capture, options: mcxscope_dissectors::Options, limits: Limits) -> Self {
        let controls = Arc::new(Controls::new(Arc::clone(&capture.provenance.stop_flag)));
        Self {
            capture,
            dissector: Dissector::new(options),
            limits,
            writer: None,
            controls,
            key_logs: KeyLogs::default(),
        }
    }

    /// Has a capture that is still running look in these files for new TLS secrets before each frame.
    pub fn following(mut self, key_files: impl IntoIterator<Item = PathBuf>) -> Self {
        if self.capture.provenance.supply != Supply::File {
            self.key_logs.follow(key_files);
        }
        self
    }

    /// Whether it ends by itself and at once, so that all can be read before anything is printed.
    pub fn is_finite(&self) -> bool {
        self.capture.provenance.supply == Supply::File && self.limits.speed.is_none()
    }

    /// What was read before an error has been visited in full.
    pub fn run(mut self, interest: &Interest, visit: impl Visitor) -> Result<()> {
        let is_all_or_nothing = self.is_finite();
        let outcome = self.visit_all(interest, visit);
        match self.writer {
            Some(writer) if is_all_or_nothing => writer.finish(outcome.and(self.controls.ensure_running())),
            Some(writer) => writer.finish(outcome),
            None => outcome,
        }
    }

    fn visit_all(&mut self, interest: &Interest, mut visit: impl Visitor) -> Result<()> {
        // A replay that is paused must not have read ahead.
        let workers = if self.limits.speed.is_some() { 1 } else { relay::workers() };
        self.dissector.keep_to(interest);
        let key_logs = std::mem::take(&mut self.key_logs);
        let mut intake =
            Intake::new(&mut self.capture, self.writer.as_mut(), &self.controls, key_logs, self.limits);
        let batches: Vec<_> = (0..workers).map(|_| self.dissector.batch()).collect();
        let seats = Baton::ring(&mut intake, workers)
            .map(Baton::drowsy)
            .zip(Baton::ring(&mut self.dissector, workers))
            .zip(Baton::ring(&mut visit, workers))
            .zip(batches);
        let visited = relay::run(seats, |(((reading, dissecting), visiting), batch)| {
            work(reading, dissecting, visiting, batch, interest)
        });
        let outcome = Result::<()>::from_iter(visited).and(intake.ending.take().unwrap_or(Ok(Ending::Early)));
        // What is incomplete where reading stopped may be whole in the rest.
        if !matches!(outcome, Ok(Ending::Early)) {
            self.dissector.finish();
        }
        let late = self.dissector.take_late_findings();
        outcome.and(intake.breathe().and_then(|progress| breathe(&mut visit, late, progress)))
    }
}

/// Carries batches through the stages. Only the parsing between the last two can run beside itself.
fn work(
    reading: Baton<'_, Intake<'_>>,
    dissecting: Baton<'_, Dissector>,
    visiting: Baton<'_, impl Visitor>,
    mut batch: Batch,
    interest: &Interest,
) -> Result<()> {
    let mut packets = Bump::new();
    loop {
        packets.reset();
        batch.clear();
        let Some(load) = reading.turn(|intake| intake.load(&packets)).flatten() else { return Ok(()) };
        let begun = dissecting.turn(|dissector| {
            let fitting = load.records.iter().take_while(|_| !batch.is_full());
            let drafts =
                Vec::from_iter(fitting.map(|record| load.begin(record, dissector, interest, &batch)));
            if drafts.len() < load.records.len() {
                return Begun::Visited(
                    visiting.try_turn(|visit| visit_singly(visit, &load, drafts, dissector, interest)),
                );
            }
            Begun::Drafts(drafts, load.late_findings(dissector))
        });
        let visited = match begun {
            Some(Begun::Drafts(drafts, late)) => {
                let mut dissections: Vec<_> = drafts.into_iter().map(Draft::finish).collect();
                visiting.try_turn(|visit| {
                    let mut frames = load.records.iter().zip(&mut dissections);
                    frames.try_for_each(|(record, dissection)| visit(Visit::Frame(record, dissection)))?;
                    load.breath.map_or(Ok(()), |progress| breathe(visit, late, progress))
                })
            }
            Some(Begun::Visited(outcome)) => outcome,
            None => None,
        };
        let Some(outcome) = visited else { return Ok(()) };
        outcome?;
    }
}

enum Begun<'a> {
    Drafts(Vec<Draft<'a>>, Vec<LateFinding>),
    /// The frames were too large to hold at once, and have gone through the last stage already.
    Visited(Option<Result<()>>),
}

/// Visits the frames of `drafts`, and then the rest of `load` with only one in memory at a time.
fn visit_singly<'a>(
    visit: &mut impl Visitor,
    load: &Load<'a>,
    drafts: Vec<Draft<'a>>,
    dissector: &mut Dissector,
    interest: &Interest,
) -> Result<()> {
    let (begun, rest) = load.records.split_at(drafts.len());
    begun
        .iter()
        .zip(drafts)
        .try_for_each(|(record, draft)| visit(Visit::Frame(record, &mut draft.finish())))?;
    for record in rest {
        let batch = dissector.batch();
        visit(Visit::Frame(record, &mut load.begin(record, dissector, interest, &batch).finish()))?;
    }
    load.breath.map_or(Ok(()), |progress| breathe(visit, load.late_findings(dissector), progress))
}

impl Load<'_> {
    fn begin<'a>(
        &self,
        record: &Record<'a>,
        dissector: &mut Dissector,
        interest: &'a Interest,
        batch: &'a Batch,
    ) -> Draft<'a> {
        let secrets = self.secrets.iter().filter(|(first, _)| *first == record.frame.number);
        secrets.for_each(|(_, lines)| dissector.extend_key_log(lines));
        dissector.begin(&record.frame, interest, batch)
    }

    fn late_findings(&self, dissector: &mut Dissector) -> Vec<LateFinding> {
        self.breath.map(|_| dissector.take_late_findings()).unwrap_or_default()
    }
}

fn breathe(visit: &mut impl Visitor, late: Vec<LateFinding>, progress: Progress) -> Result<()> {
    visit(Visit::Late(late))?;
    visit(Visit::Breath(progress))
}
