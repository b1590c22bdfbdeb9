//! A capture that has been, or is being, read: its frames by number, and their analysis.

use std::ops::Range;
use std::sync::Arc;

use anyhow::Result;
use mcxscope_dissectors::{Interest, Revisitor};
use parking_lot::{Mutex, RwLock, RwLockReadGuard};

use super::controls::Controls;
use super::first_pass::{FirstPass, Visit};
use crate::analysis::Analysis;
use crate::capture::store::Store;
use crate::capture::{Progress, Provenance, Supply};

/// How many calls and other exchanges an endless capture keeps.
const MOST_EXCHANGES: usize = 50_000;

/// What a session reports while it loads.
pub enum News {
    Frame(u64),
    Breath(Progress),
}

pub struct Session {
    pub name: String,
    pub provenance: Provenance,
    pub store: RwLock<Store>,
    pub(super) analysis: RwLock<Analysis>,
    pub controls: Arc<Controls>,
    pub progress: Mutex<Progress>,
    pub(super) revisitor: Revisitor,
}

impl Session {
    /// Input that may never end keeps only `spool_limit` bytes of its latest frames, if there is one.
    pub fn new(pass: &mut FirstPass, spool_limit: Option<u64>) -> Result<Arc<Self>> {
        let provenance = pass.capture.provenance.clone();
        let limit = spool_limit.filter(|_| provenance.supply != Supply::File);
        Ok(Arc::new(Self {
            name: pass.capture.name.clone(),
            store: RwLock::new(Store::new(&provenance.files, limit)?),
            provenance,
            analysis: RwLock::default(),
            controls: Arc::clone(&pass.controls),
            progress: Mutex::default(),
            revisitor: pass.dissector.revisitor(),
        }))
    }

    /// Does not queue behind the loader while another thread is reading too.
    pub fn analysis(&self) -> RwLockReadGuard<'_, Analysis> {
        self.analysis.read_recursive()
    }

    pub fn frames(&self) -> Range<u64> {
        self.store.read().frames()
    }

    /// The frames before this one may soon be retired.
    pub fn half_retired(&self) -> u64 {
        let crowded = self.analysis().calls().nth_back(MOST_EXCHANGES / 2).map(|call| call.first.frame);
        crowded.unwrap_or(0).max(self.store.read().half_retired())
    }

    /// The spool's size alone would allow millions of short exchanges, each with its state in memory.
    fn shed_exchanges(&self) {
        let analysis = self.analysis();
        let count = analysis.call_count();
        if count > MOST_EXCHANGES
            && self.store.read().is_bounded()
            && let Some(call) = analysis.calls().nth(count - MOST_EXCHANGES * 9 / 10)
        {
            self.store.write().retire_before(call.first.frame);
        }
    }

    pub fn load(&self, pass: FirstPass, mut tell: impl FnMut(News) -> Result<()> + Send) -> Result<()> {
        let (mut oldest, mut known_blocks) = (1, 0);
        let outcome = pass.run(&Analysis::widen(Interest::nothing()), |visit| match visit {
            Visit::Frame(record, dissection) => {
                self.analysis.write().observe(&record.frame, dissection);
                self.store.write().push(record, dissection.memo())?;
                tell(News::Frame(record.frame.number))
            }
            Visit::Late(findings) => {
                self.analysis.write().add_late(findings);
                Ok(())
            }
            Visit::Breath(progress) => {
                learn_names(&mut self.analysis.write(), &self.provenance, &mut known_blocks);
                self.shed_exchanges();
                let first = self.frames().start;
                if std::mem::replace(&mut oldest, first) != first {
                    self.analysis.write().retire_before(first);
                }
                *self.progress.lock() = progress;
                tell(News::Breath(progress))
            }
        });
        self.analysis.write().finish();
        outcome
    }
}

/// Passes on the names in those of the file's blocks that come after the `known` ones.
pub(super) fn learn_names(analysis: &mut Analysis, provenance: &Provenance, known: &mut usize) {
    provenance.metadata.lock().names_after(known).for_each(|(address, name)| analysis.resolve(address, name));
}
