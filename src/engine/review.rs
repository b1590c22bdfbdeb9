//! Goes through all frames of a session again, on all cores.

use std::ops::Range;

use anyhow::Result;
use mcxscope_dissectors::{Dissection, Frame, Interest, Scratch};

use super::session::Session;
use crate::capture::store::Slot;
use crate::relay::{self, Baton};

/// Their whole trees should fit a core's own cache.
const BATCH_FRAMES: u64 = 32;

/// The stages that each frame goes through once it is dissected. `Cue` is what the first tells the others of it.
pub struct Stages<Choose, Render, Emit> {
    /// In order.
    pub choose: Choose,
    /// In any order. It adds to the text of the frame's batch.
    pub render: Render,
    /// In order, for each batch: its text, and each frame's number and cue.
    pub emit: Emit,
}

/// The frames before one that cannot be read go through all stages.
pub fn review<Cue, Choose, Render, Emit>(
    session: &Session,
    interest: &Interest,
    stages: Stages<Choose, Render, Emit>,
) -> Result<()>
where
    Choose: for<'a> FnMut(&Frame<'a>, &mut Dissection<'a>) -> Cue + Send,
    Render: Fn(&mut String, &Frame<'_>, &Dissection<'_>, &Cue) + Sync,
    Emit: FnMut(&str, &[(u64, Cue)]) -> Result<()> + Send,
{
    let (Stages { mut choose, render, mut emit }, mut left, workers) =
        (stages, session.frames(), relay::workers());
    let seats = Baton::ring(&mut left, workers)
        .zip(Baton::ring(&mut choose, workers))
        .zip(Baton::ring(&mut emit, workers));
    let outcomes = relay::run(seats, |((reading, choosing), emitting)| {
        let (mut slot, mut text) = (Slot::default(), String::new());
        let mut scratches = Vec::from_iter((0..BATCH_FRAMES).map(|_| Scratch::default()));
        while let Some(read) = reading.turn(|left| read(session, left, &mut slot)).flatten() {
            let mut frames = Vec::new();
            let read = read.and_then(|()| dissect(session, &slot, interest, &mut scratches, &mut frames));
            let cues = choosing.turn(|choose| {
                Vec::from_iter(
                    frames.iter_mut().map(|(frame, dissection)| (frame.number, choose(frame, dissection))),
                )
            });
            let Some(cues) = cues else { break };
            text.clear();
            frames
                .iter()
                .zip(&cues)
                .for_each(|((frame, dissection), (_, cue))| render(&mut text, frame, dissection, cue));
            let Some(outcome) = emitting.try_turn(|emit| emit(&text, &cues).and(read)) else { break };
            outcome?;
        }
        Ok(())
    });
    outcomes.into_iter().collect()
}

/// Takes the next batch off `left`, unless that is empty.
fn read(session: &Session, left: &mut Range<u64>, slot: &mut Slot) -> Option<Result<()>> {
    let outcome =
        (!left.is_empty()).then(|| session.store.read().read(left.start..left.start + BATCH_FRAMES, slot))?;
    left.start = if outcome.is_ok() { slot.frames().end } else { left.end };
    Some(outcome)
}

fn dissect<'a>(
    session: &'a Session,
    slot: &'a Slot,
    interest: &'a Interest,
    scratches: &'a mut [Scratch],
    frames: &mut Vec<(Frame<'a>, Dissection<'a>)>,
) -> Result<()> {
    let analysis = session.analysis();
    for (number, scratch) in slot.frames().zip(scratches) {
        let (record, memo) = slot.record(number)?;
        let mut dissection = session.revisitor.dissect(&record.frame, memo, interest, scratch);
        analysis.annotate(number, &mut dissection);
        frames.push((record.frame, dissection));
    }
    Ok(())
}
