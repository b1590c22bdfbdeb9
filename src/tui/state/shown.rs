//! The frames that the list shows: all, or those that a background thread finds to match.

use std::collections::{BTreeSet, VecDeque};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Weak};
use std::thread::{self, Thread};
use std::time::{Duration, Instant};

use mcxscope_dissectors::Interest;
use parking_lot::Mutex;

use crate::analysis::call::CallId;
use crate::engine::reader::Reader;
use crate::engine::session::Session;
use crate::filter::Filter;
use crate::tui::event::{Event, Sender};

const BATCH: usize = 256;
const REPORT_INTERVAL: Duration = Duration::from_millis(50);

#[derive(Default)]
struct Matches {
    frames: VecDeque<u64>,
    /// Those that have a frame which matches the user's own filter.
    calls: Option<BTreeSet<CallId>>,
    /// The first frame not yet looked at.
    next: u64,
}

struct Scan {
    matches: Arc<Mutex<Matches>>,
    thread: Thread,
}

impl Drop for Scan {
    fn drop(&mut self) {
        // The thread ends when it finds the matches gone.
        self.matches = Arc::default();
        self.thread.unpark();
    }
}

#[derive(Clone)]
pub struct Shown {
    session: Arc<Session>,
    scan: Option<Arc<Scan>>,
}

impl Shown {
    /// The frames that match the user's `filter`, and those of the keys that hide frames.
    pub fn new(
        session: &Arc<Session>,
        filter: Option<Arc<Filter>>,
        hiding: Vec<Filter>,
        sender: &Sender,
    ) -> Self {
        let scan = (filter.is_some() || !hiding.is_empty()).then(|| {
            let matches = Arc::new(Mutex::new(Matches {
                calls: filter.as_ref().map(|_| BTreeSet::default()),
                ..Matches::default()
            }));
            let (weak, reader, sender) = (Arc::downgrade(&matches), Reader::new(session), sender.clone());
            Arc::new(Scan {
                matches,
                thread: thread::spawn(move || scan(&weak, reader, filter.as_deref(), &hiding, &sender))
                    .thread()
                    .clone(),
            })
        });
        Self { session: Arc::clone(session), scan }
    }

    pub fn catch_up(&self) {
        self.scan.iter().for_each(|scan| scan.thread.unpark());
    }

    /// `None` if the user has set no filter.
    pub fn matched_calls(&self) -> Option<BTreeSet<CallId>> {
        self.scan.as_ref()?.matches.lock().calls.clone()
    }

    pub fn is_filtered(&self) -> bool {
        self.scan.is_some()
    }

    /// How far the filter has come, while it has not caught up.
    pub fn percent(&self) -> Option<u64> {
        let (frames, next) = (self.session.frames(), self.scan.as_ref()?.matches.lock().next);
        (next < frames.end && !frames.is_empty())
            .then(|| next.saturating_sub(frames.start) * 100 / (frames.end - frames.start))
    }

    pub fn len(&self) -> usize {
        self.position(u64::MAX)
    }

    pub fn get(&self, index: usize) -> Option<u64> {
        match &self.scan {
            Some(scan) => scan.matches.lock().frames.get(index).copied(),
            None => self.session.frames().nth(index),
        }
    }

    /// How many shown frames come before `frame`.
    pub fn position(&self, frame: u64) -> usize {
        let frames = self.session.frames();
        match &self.scan {
            Some(scan) => scan.matches.lock().frames.partition_point(|shown| *shown < frame),
            None => (frame.clamp(frames.start, frames.end) - frames.start) as usize,
        }
    }

    pub fn contains(&self, frame: u64) -> bool {
        self.get(self.position(frame)) == Some(frame)
    }

    /// Every shown frame once, starting next to `frame` and going round. It stops when `cancelled`.
    pub fn around(&self, frame: u64, is_forward: bool, cancelled: &AtomicBool) -> impl Iterator<Item = u64> {
        let (length, start) = (self.len(), self.position(frame + u64::from(is_forward)));
        let index =
            move |step: usize| if is_forward { start + step } else { start + length - 1 - step } % length;
        (0..length)
            .take_while(|_| !cancelled.load(Ordering::Relaxed))
            .filter_map(move |step| self.get(index(step)))
    }
}

fn scan(
    matches: &Weak<Mutex<Matches>>,
    mut reader: Reader,
    filter: Option<&Filter>,
    hiding: &[Filter],
    sender: &Sender,
) {
    let interest = Interest::nothing().with_fields(filter.into_iter().chain(hiding).flat_map(Filter::fields));
    let (mut next, mut reported) = (0, None::<Instant>);
    loop {
        let frames = reader.session.frames();
        let start = next.max(frames.start);
        next = frames.end.min(start + BATCH as u64);
        let mut examine = |frame: u64| {
            let (_, dissection) = reader.dissect(frame, &interest).ok()?;
            let matches = |filter: &Filter| filter.matches(dissection.items());
            filter.is_none_or(matches).then(|| (frame, hiding.iter().all(matches)))
        };
        let found: Vec<_> = (start..next).filter_map(&mut examine).collect();
        let analysis = reader.session.analysis();
        let calls: Vec<_> =
            found.iter().flat_map(|(frame, _)| analysis.calls_of(*frame)).map(|call| call.id).collect();
        let oldest = analysis.calls().next().map_or(0, |call| call.id);
        drop(analysis);
        let Some(shared) = matches.upgrade() else { return };
        let mut known = shared.lock();
        let retired = known.frames.partition_point(|frame| *frame < frames.start);
        known.frames.drain(..retired);
        known.frames.extend(found.into_iter().filter(|(_, is_shown)| *is_shown).map(|(frame, _)| frame));
        if let Some(matched) = &mut known.calls {
            matched.extend(calls);
            *matched = matched.split_off(&oldest);
        }
        known.next = next;
        drop(known);
        drop(shared);
        if next == frames.end || reported.is_none_or(|time| time.elapsed() >= REPORT_INTERVAL) {
            reported = Some(Instant::now());
            let _ = sender.send(Event::Filtered);
        }
        if next == frames.end {
            thread::park();
        }
    }
}
