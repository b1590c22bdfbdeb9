//! Loads a session and gives each frame one turn, at the best moment for it.

use std::sync::Arc;

use anyhow::Result;

use super::export::Export;
use super::first_pass::FirstPass;
use super::reader::Reader;
use super::session::{News, Session};
use crate::capture::Progress;

pub trait Audience: Send {
    /// Returns whether the frame is among those to save.
    fn see(&mut self, reader: &mut Reader, frame: u64) -> Result<bool>;

    /// Sees every frame of a session that is whole, and tells `next` of each what [`Self::see`] would return.
    fn see_all(
        &mut self,
        session: &Arc<Session>,
        next: &mut (impl FnMut(u64, bool) -> Result<()> + Send),
    ) -> Result<()> {
        let mut reader = Reader::new(session);
        session.frames().try_for_each(|frame| next(frame, self.see(&mut reader, frame)?))
    }

    /// The moment to flush output and to show how far the input has been read.
    fn breathe(&mut self, progress: Progress) -> Result<()>;
}

/// Where nothing is retired, all is read first, so that each frame has what only later ones reveal.
pub fn play(
    session: &Arc<Session>,
    pass: FirstPass,
    export: Option<Export>,
    audience: &mut impl Audience,
) -> Result<()> {
    let is_finite = pass.is_finite();
    let has_hindsight = pass.limits.speed.is_none() && !session.store.read().is_bounded();
    let mut playback = Playback { reader: Reader::new(session), export, audience };
    let mut outcome = session.load(pass, |news| match news {
        News::Frame(_) if has_hindsight => Ok(()),
        News::Frame(frame) => playback.show(frame),
        News::Breath(progress) if has_hindsight => playback.audience.breathe(progress),
        News::Breath(progress) => playback.flush().and(playback.audience.breathe(progress)),
    });
    if has_hindsight {
        // A signal ends a pipe in good order, but leaves a file half done.
        let go_on = || if is_finite { session.controls.ensure_running() } else { Ok(()) };
        let Playback { reader, export, audience } = &mut playback;
        let mut next = |frame, is_chosen| {
            go_on()?;
            export.as_mut().map_or(Ok(()), |export| export.offer(reader, frame, is_chosen))
        };
        outcome = go_on().and_then(|()| audience.see_all(session, &mut next)).and(outcome);
    }
    let outcome = outcome.and(playback.flush());
    match playback.export {
        Some(export) => export.finish(outcome),
        None => outcome,
    }
}

struct Playback<'a, A> {
    reader: Reader,
    export: Option<Export>,
    audience: &'a mut A,
}

impl<A: Audience> Playback<'_, A> {
    fn show(&mut self, frame: u64) -> Result<()> {
        let is_chosen = self.audience.see(&mut self.reader, frame)?;
        self.export.as_mut().map_or(Ok(()), |export| export.offer(&mut self.reader, frame, is_chosen))
    }

    fn flush(&mut self) -> Result<()> {
        self.export.as_mut().map_or(Ok(()), |export| export.flush(&mut self.reader))
    }
}
