//! The thread that reads the capture while the inspector stays responsive.

use std::ops::Range;
use std::sync::Arc;
use std::thread;
use std::time::{Duration, Instant};

use anyhow::Result;
use mcxscope_dissectors::Interest;

use super::event::{Event, Sender};
use crate::capture::Progress;
use crate::engine::export::Export;
use crate::engine::first_pass::FirstPass;
use crate::engine::playback::{self, Audience};
use crate::engine::reader::Reader;
use crate::engine::session::{News, Session};
use crate::filter::Filter;

/// A live capture breathes far more often than a screen is worth drawing.
const SHORTEST_INTERVAL: Duration = Duration::from_millis(50);

/// With `saving`, the frames that match the filter are exported.
pub fn spawn(session: &Arc<Session>, pass: FirstPass, saving: Option<(Arc<Filter>, Export)>, sender: Sender) {
    let session = Arc::clone(session);
    thread::spawn(move || {
        let is_replay = pass.limits.speed.is_some();
        let mut herald = Herald { session: &session, sender: &sender, is_replay, told: None, told_at: None };
        let outcome = match saving {
            Some((filter, export)) => {
                let interest = Interest::nothing().with_fields(filter.fields());
                playback::play(&session, pass, Some(export), &mut Choosing { filter, interest, herald })
            }
            None => session.load(pass, |news| {
                if let News::Breath(progress) = news {
                    herald.announce(progress);
                }
                Ok(())
            }),
        };
        let _ = sender.send(Event::Loaded(outcome));
    });
}

/// Wakes the inspector when there is more to draw.
struct Herald<'a> {
    session: &'a Session,
    sender: &'a Sender,
    is_replay: bool,
    told: Option<(Range<u64>, Progress)>,
    told_at: Option<Instant>,
}

impl Herald<'_> {
    fn announce(&mut self, progress: Progress) {
        let state = Some((self.session.frames(), progress));
        let is_due = self.is_replay || self.told_at.is_none_or(|time| time.elapsed() >= SHORTEST_INTERVAL);
        if state != self.told && is_due {
            // The first frames are never held back.
            (self.told, self.told_at) = (state, (!self.session.frames().is_empty()).then(Instant::now));
            let _ = self.sender.send(Event::Grown);
        }
    }
}

struct Choosing<'a> {
    filter: Arc<Filter>,
    interest: Interest,
    herald: Herald<'a>,
}

impl Audience for Choosing<'_> {
    fn see(&mut self, reader: &mut Reader, frame: u64) -> Result<bool> {
        reader.matches(frame, &self.filter, &self.interest)
    }

    fn breathe(&mut self, progress: Progress) -> Result<()> {
        self.herald.announce(progress);
        Ok(())
    }
}
