//! What wakes the inspector. With nothing to report, nothing runs.

use anyhow::Result;

use crate::analysis::check::verdict::Run;

pub enum Event {
    Input(crossterm::event::Event),
    Signal(i32),
    /// The capture has grown, or its counters have changed.
    Grown,
    /// A background job has more to show.
    Progressed,
    /// The filter has come further.
    Filtered,
    Loaded(Result<()>),
    Found(Option<u64>),
    Checked(Result<Vec<Run>>),
    Saved {
        outcome: Result<String>,
        is_everything: bool,
    },
}

pub type Sender = std::sync::mpsc::Sender<Event>;
