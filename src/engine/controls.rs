//! How another thread, or a signal, stops, pauses and steps the first pass.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use anyhow::{Result, ensure};
use parking_lot::{Condvar, Mutex};

/// A signal handler can only set the flag, so a wait looks at it this often.
const LONGEST_WAIT: Duration = Duration::from_millis(250);

#[derive(Default)]
struct Replay {
    is_paused: bool,
    steps: u32,
}

pub struct Controls {
    pub stop_flag: Arc<AtomicBool>,
    replay: Mutex<Replay>,
    changed: Condvar,
}

impl Controls {
    pub fn new(stop_flag: Arc<AtomicBool>) -> Self {
        Self { stop_flag, replay: Mutex::default(), changed: Condvar::new() }
    }

    pub fn stop(&self) {
        self.stop_flag.store(true, Ordering::Relaxed);
        self.changed.notify_all();
    }

    pub fn is_stopped(&self) -> bool {
        self.stop_flag.load(Ordering::Relaxed)
    }

    /// For work that is worth little unless it reaches its end.
    pub fn ensure_running(&self) -> Result<()> {
        ensure!(!self.is_stopped(), "stopped before the end of the capture");
        Ok(())
    }

    pub fn set_paused(&self, is_paused: bool) {
        *self.replay.lock() = Replay { is_paused, steps: 0 };
        self.changed.notify_all();
    }

    /// Pauses a replay, and lets one frame through.
    pub fn step(&self) {
        let mut replay = self.replay.lock();
        *replay = Replay { is_paused: true, steps: replay.steps + 1 };
        self.changed.notify_all();
    }

    /// Waits until `due`, and for as long as the replay is paused. Returns whether it was paused.
    pub(super) fn wait_until(&self, due: Instant, deadline: Option<Instant>) -> bool {
        let (mut replay, mut was_paused) = (self.replay.lock(), false);
        while !self.is_stopped() && deadline.is_none_or(|deadline| Instant::now() < deadline) {
            was_paused |= replay.is_paused;
            let left = due.saturating_duration_since(Instant::now());
            match *replay {
                Replay { steps: 1.., .. } => {
                    replay.steps -= 1;
                    break;
                }
                Replay { is_paused: true, .. } => self.changed.wait_for(&mut replay, LONGEST_WAIT),
                _ if left.is_zero() => break,
                _ => self.changed.wait_for(&mut replay, left.min(LONGEST_WAIT)),
            };
        }
        was_paused
    }
}
