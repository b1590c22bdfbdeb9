//! Reads a capture once, in order, and hands each dissected frame to a visitor.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use mcxscope_dissectors::{Dissection, Dissector, Interest, LateFinding, Scratch};

use super::controls::Controls;
use super::key_logs::KeyLogs;
use crate::capture::record::Record;
use crate::capture::save::Writer;
use crate::capture::{Capture, Next, Progress, Supply};

/// How often a busy pass stops for breath.
const BREATH: Duration = Duration::from_millis(40);

pub enum Visit<'v, 'a> {
    Frame(&'v Record<'a>, &'v mut Dissection<'a>),
    Late(Vec<LateFinding>),
    /// The moment to flush output and to show progress.
    Breath(Progress),
}

#[derive(Clone, Copy, Default)]
pub struct Limits {
    pub count: Option<u64>,
    pub duration: Option<Duration>,
    /// The multiple of the recorded pace at which to replay.
    pub speed: Option<f64>,
}

enum Ending {
    OfInput,
    /// At a limit, or on request.
    Early,
}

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
    pub fn run(
        mut self,
        interest: &Interest,
        mut visit: impl FnMut(Visit<'_, '_>) -> Result<()>,
    ) -> Result<()> {
        let outcome = self.read_all(interest, &mut visit);
        // What is incomplete where reading stopped may be whole in the rest.
        if !matches!(outcome, Ok(Ending::Early)) {
            self.dissector.finish();
        }
        let outcome = outcome.and(self.breathe(&mut visit));
        let is_all_or_nothing = self.is_finite();
        match self.writer {
            Some(writer) if is_all_or_nothing => writer.finish(outcome.and(self.controls.ensure_running())),
            Some(writer) => writer.finish(outcome),
            None => outcome,
        }
    }

    fn read_all(
        &mut self,
        interest: &Interest,
        visit: &mut impl FnMut(Visit<'_, '_>) -> Result<()>,
    ) -> Result<Ending> {
        let mut last_breath = Instant::now();
        let deadline = self.limits.duration.and_then(|duration| last_breath.checked_add(duration));
        let mut pacer = self.limits.speed.map(|speed| Pacer { speed, last: None });
        let (mut scratch, mut number) = (Scratch::default(), 1);
        while self.wants_frame(number, deadline) {
            let next = self.capture.source.next(number);
            let must_breathe = match next.with_context(|| format!("cannot read {}", self.capture.name))? {
                Next::End => return Ok(Ending::OfInput),
                Next::Idle => true,
                Next::Frame(record) => {
                    if let Some(pacer) = &mut pacer {
                        pacer.wait(record.frame.time, &self.controls, deadline);
                        if self.controls.is_stopped() || has_passed(deadline) {
                            break;
                        }
                    }
                    if let Some(writer) = &mut self.writer {
                        writer.write(&record)?;
                    }
                    self.key_logs.catch_up(&self.capture.provenance.metadata, &mut self.dissector);
                    let mut dissection = self.dissector.dissect(&record.frame, interest, &mut scratch);
                    visit(Visit::Frame(&record, &mut dissection))?;
                    number += 1;
                    pacer.is_some() || number % 64 == 0 && (number <= 128 || last_breath.elapsed() >= BREATH)
                }
            };
            if must_breathe {
                self.breathe(visit)?;
                last_breath = Instant::now();
            }
        }
        Ok(Ending::Early)
    }

    fn wants_frame(&self, number: u64, deadline: Option<Instant>) -> bool {
        let has_enough = self.limits.count.is_some_and(|count| number > count)
            || self.writer.as_ref().is_some_and(Writer::is_done);
        if self.capture.provenance.supply == Supply::File || self.limits.speed.is_some() {
            return !(has_enough || has_passed(deadline) || self.controls.is_stopped());
        }
        // Once stopped, a pipe or an interface ends by itself, after what it has received.
        if has_passed(deadline) {
            self.controls.stop();
        }
        !has_enough
    }

    fn breathe(&mut self, visit: &mut impl FnMut(Visit<'_, '_>) -> Result<()>) -> Result<()> {
        self.writer.as_mut().map_or(Ok(()), Writer::flush)?;
        visit(Visit::Late(self.dissector.take_late_findings()))?;
        visit(Visit::Breath(self.capture.source.progress()))
    }
}

fn has_passed(deadline: Option<Instant>) -> bool {
    deadline.is_some_and(|deadline| Instant::now() >= deadline)
}

struct Pacer {
    speed: f64,
    /// The previous frame's recorded time, and when it was due.
    last: Option<(i64, Instant)>,
}

impl Pacer {
    fn wait(&mut self, time: Option<i64>, controls: &Controls, deadline: Option<Instant>) {
        const LONGEST_GAP_SECONDS: f64 = 86_400.0;
        let time = time.unwrap_or(0);
        let (last_time, last_due) = self.last.unwrap_or((time, Instant::now()));
        let gap = time.saturating_sub(last_time) as f64 / 1e9 / self.speed;
        let due = last_due + Duration::from_secs_f64(gap.clamp(0.0, LONGEST_GAP_SECONDS));
        let was_paused = controls.wait_until(due, deadline);
        self.last = Some((time, if was_paused { Instant::now() } else { due }));
    }
}
