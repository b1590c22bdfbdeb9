//! Work on the whole analysis, which on a large capture must not keep a key waiting.

use std::sync::Arc;
use std::sync::mpsc::{self, Receiver};
use std::thread;
use std::time::{Duration, Instant};

use crate::engine::session::Session;
use crate::tui::event::{Event, Sender};

/// With fewer calls and findings than this, the work takes less time than a frame does to draw.
const SMALL: u64 = 2000;
/// While a capture grows, the work rests this many times as long as it takes.
const REST: u32 = 8;

#[derive(Clone, Copy, Default, PartialEq, PartialOrd)]
enum Need {
    None,
    /// The capture has grown.
    Eventually,
    #[default]
    Now,
}

/// Keeps a `T` up to date.
pub struct Background<T> {
    need: Need,
    running: Option<Receiver<(T, Duration)>>,
    rest: Duration,
}

impl<T> Default for Background<T> {
    fn default() -> Self {
        Self { need: Need::Now, running: None, rest: Duration::ZERO }
    }
}

impl<T: Send + 'static> Background<T> {
    pub fn note_growth(&mut self) {
        if self.need == Need::None {
            self.need = Need::Eventually;
        }
    }

    /// The user has asked for something else, so what is under way is of no use.
    pub fn restart(&mut self) {
        (self.need, self.running) = (Need::Now, None);
    }

    pub fn is_running(&self) -> bool {
        self.running.is_some()
    }

    /// Returns a new result if there is one. `prepare` gives the work, and is called only when that is due.
    pub fn poll<W>(
        &mut self,
        session: &Arc<Session>,
        sender: &Sender,
        prepare: impl FnOnce() -> W,
    ) -> Option<T>
    where
        W: FnOnce(&Session) -> T + Send + 'static,
    {
        let finished =
            self.running.as_ref().and_then(|running| running.try_recv().ok()).map(|(result, took)| {
                (self.running, self.rest) = (None, took * REST);
                result
            });
        if self.need == Need::None || self.running.is_some() {
            return finished;
        }
        let rest = if std::mem::replace(&mut self.need, Need::None) == Need::Now {
            Duration::ZERO
        } else {
            self.rest
        };
        let (work, analysis) = (prepare(), session.analysis());
        if analysis.call_count() as u64 + analysis.ledger().counts.iter().sum::<u64>() < SMALL {
            return Some(work(session));
        }
        let ((results, running), session, sender) = (mpsc::channel(), Arc::clone(session), sender.clone());
        self.running = Some(running);
        thread::spawn(move || {
            thread::sleep(rest);
            let start = Instant::now();
            results.send((work(&session), start.elapsed())).is_ok() && sender.send(Event::Progressed).is_ok()
        });
        finished
    }
}
