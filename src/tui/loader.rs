//! The thread that reads the capture while the inspector stays responsive.

use std::sync::Arc;
use std::thread;
use std::time::{Duration, Instant};

use mcxscope_dissectors::Interest;

use super::event::{Event, Sender};
use crate::engine::export::Export;
use crate::engine::first_pass::FirstPass;
use crate::engine::reader::Reader;
use crate::engine::session::{News, Session};
use crate::filter::Filter;

/// A live capture breathes far more often than a screen is worth drawing.
const SHORTEST_INTERVAL: Duration = Duration::from_millis(50);

/// With `saving`, the frames that match the filter are exported as they come.
pub fn spawn(
    session: &Arc<Session>,
    pass: FirstPass,
    mut saving: Option<(Arc<Filter>, Export)>,
    sender: Sender,
) {
    let session = Arc::clone(session);
    thread::spawn(move || {
        let mut reader = Reader::new(&session);
        let interest = Interest::nothing().with_fields(saving.iter().flat_map(|(filter, _)| filter.fields()));
        let is_replay = pass.limits.speed.is_some();
        let (mut told, mut told_at) = (None, None::<Instant>);
        let outcome = session.load(pass, |news| match (news, &mut saving) {
            (News::Frame(frame), Some((filter, export))) if reader.matches(frame, filter, &interest)? => {
                export.choose(&mut reader, frame)
            }
            (News::Frame(_), _) => Ok(()),
            (News::Breath(progress), saving) => {
                let state = Some((session.frames(), progress));
                if state != told
                    && (is_replay || told_at.is_none_or(|time| time.elapsed() >= SHORTEST_INTERVAL))
                {
                    // The first frames are never held back.
                    (told, told_at) = (state, (!session.frames().is_empty()).then(Instant::now));
                    let _ = sender.send(Event::Grown);
                }
                saving.as_mut().map_or(Ok(()), |(_, export)| export.flush(&mut reader))
            }
        });
        let _ = sender.send(Event::Loaded(outcome));
    });
}
