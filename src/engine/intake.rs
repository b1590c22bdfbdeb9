//! Takes the frames of a source in batches, within the limits and at the pace that the user has set.

use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use bumpalo::Bump;

use super::controls::Controls;
use super::key_logs::KeyLogs;
use crate::capture::record::Record;
use crate::capture::save::Writer;
use crate::capture::{Capture, Next, Progress, Supply};

/// How often a busy pass stops for breath.
const BREATH: Duration = Duration::from_millis(40);
/// A batch and all that is made of it should fit a core's own cache. Bytes tell its cost better than frames
/// do, and workers with batches of like cost wait least for each other.
const BATCH_FRAMES: usize = 256;
const BATCH_BYTES: usize = 64 << 10;

#[derive(Clone, Copy, Default)]
pub struct Limits {
    pub count: Option<u64>,
    pub duration: Option<Duration>,
    /// The multiple of the recorded pace at which to replay.
    pub speed: Option<f64>,
}

pub(super) enum Ending {
    OfInput,
    /// At a limit, or on request.
    Early,
}

#[derive(Default)]
pub(super) struct Load<'a> {
    pub records: Vec<Record<'a>>,
    /// Lines of TLS key logs, each after the first frame that they hold for.
    pub secrets: Vec<(u64, Vec<u8>)>,
    /// If a breath is due after it, how far the source has come.
    pub breath: Option<Progress>,
}

pub(super) struct Intake<'p> {
    capture: &'p mut Capture,
    writer: Option<&'p mut Writer>,
    controls: &'p Controls,
    key_logs: KeyLogs,
    limits: Limits,
    deadline: Option<Instant>,
    pacer: Option<Pacer>,
    number: u64,
    /// `None` before the first, which is due at once.
    last_breath: Option<Instant>,
    pub ending: Option<Result<Ending>>,
}

impl<'p> Intake<'p> {
    pub fn new(
        capture: &'p mut Capture,
        writer: Option<&'p mut Writer>,
        controls: &'p Controls,
        key_logs: KeyLogs,
        limits: Limits,
    ) -> Self {
        let deadline = limits.duration.and_then(|duration| Instant::now().checked_add(duration));
        let pacer = limits.speed.map(|speed| Pacer { speed, last: None });
        Self {
            capture,
            writer,
            controls,
            key_logs,
            limits,
            deadline,
            pacer,
            number: 1,
            last_breath: None,
            ending: None,
        }
    }

    /// What has arrived, up to a batch. `None` after the end.
    pub fn load<'a>(&mut self, arena: &'a Bump) -> Option<Load<'a>> {
        self.ending.is_none().then_some(())?;
        let mut load = Load::default();
        self.ending = self.fill(&mut load, arena).transpose();
        Some(load)
    }

    fn fill<'a>(&mut self, load: &mut Load<'a>, arena: &'a Bump) -> Result<Option<Ending>> {
        let mut bytes = 0;
        let must_breathe = loop {
            if !self.wants_frame() {
                return Ok(Some(Ending::Early));
            }
            let next = self.capture.source.next(self.number);
            let record = match next.with_context(|| format!("cannot read {}", self.capture.name))? {
                Next::End => return Ok(Some(Ending::OfInput)),
                Next::Idle => break true,
                Next::Frame(record) => record,
            };
            if let Some(pacer) = &mut self.pacer {
                pacer.wait(record.frame.time, self.controls, self.deadline);
                if self.controls.is_stopped() || has_passed(self.deadline) {
                    return Ok(Some(Ending::Early));
                }
            }
            self.writer.as_mut().map_or(Ok(()), |writer| writer.write(&record))?;
            self.key_logs
                .catch_up(&self.capture.provenance.metadata, |lines| load.secrets.push((self.number, lines)));
            load.records.push(record.copied_to(arena));
            (self.number, bytes) = (self.number + 1, bytes + record.frame.data.len());
            if self.pacer.is_some() || load.records.len() == BATCH_FRAMES || bytes >= BATCH_BYTES {
                break self.pacer.is_some() || self.last_breath.is_none_or(|last| last.elapsed() >= BREATH);
            }
        };
        if must_breathe {
            load.breath = Some(self.breathe()?);
        }
        Ok(None)
    }

    fn wants_frame(&self) -> bool {
        let has_enough = self.limits.count.is_some_and(|count| self.number > count)
            || self.writer.as_ref().is_some_and(|writer| writer.is_done());
        if self.capture.provenance.supply == Supply::File || self.pacer.is_some() {
            return !(has_enough || has_passed(self.deadline) || self.controls.is_stopped());
        }
        // Once stopped, a pipe or an interface ends by itself, after what it has received.
        if has_passed(self.deadline) {
            self.controls.stop();
        }
        !has_enough
    }

    pub fn breathe(&mut self) -> Result<Progress> {
        self.writer.as_mut().map_or(Ok(()), |writer| writer.flush())?;
        self.last_breath = Some(Instant::now());
        Ok(self.capture.source.progress())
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
