//! Writes what RTP streams carry as files that a player takes.

mod amr;
mod codec;
mod folder;
mod opus;
mod order;
mod piece;
mod recorder;
mod sound;
mod source;
mod video;
mod wave;

use std::path::Path;

use anyhow::{Context, Result};
use foldhash::HashMap;
use mcxscope_dissectors::Interest;

use self::folder::Folder;
pub use self::folder::{Existing, FileExists};
use self::piece::Packet;
use self::recorder::Recorder;
pub use self::source::{Recording, Source};
use super::reader::Reader;

/// Each has a file open. Further streams wait for another pass over their frames.
const MOST_AT_ONCE: usize = 128;

/// Returns a recording for each source. Unless all can be written, `directory` keeps what it had.
pub fn export(
    reader: &mut Reader,
    sources: &[Source],
    directory: &Path,
    existing: Existing,
) -> Result<Vec<Recording>> {
    let mut folder = Folder::open(directory, reader.session.provenance.supply)?;
    let mut recordings = Vec::new();
    for batch in sources.chunks(MOST_AT_ONCE) {
        let recorded = record(reader, batch, &mut folder);
        recordings.extend(recorded.with_context(|| format!("cannot export to {}", directory.display()))?);
    }
    folder.commit(existing, &reader.session.provenance)?;
    Ok(recordings)
}

fn record(reader: &mut Reader, sources: &[Source], folder: &mut Folder) -> Result<Vec<Recording>> {
    let mut recorders: Vec<_> = sources.iter().map(Recorder::new).collect();
    let mut places: HashMap<_, Vec<usize>> = HashMap::default();
    for (place, source) in sources.iter().enumerate() {
        places.entry((source.flow, source.ssrc)).or_default().push(place);
    }
    let interest = Interest::nothing().with_fields(piece::fields());
    let kept = reader.session.frames();
    for number in frames_of(sources).filter(|number| kept.contains(number)) {
        let (frame, dissection) = reader.dissect(number, &interest)?;
        for packet in Packet::all(&dissection, frame.time.unwrap_or(0)) {
            let mut candidates = places.get(&(packet.flow, packet.header.ssrc)).into_iter().flatten();
            if let Some(place) = candidates.find(|place| sources[**place].frames.contains(&number)) {
                recorders[*place].take(&packet, folder)?;
            }
        }
    }
    recorders.into_iter().map(|recorder| recorder.finish(folder)).collect()
}

/// Each frame that lies within any source's, once and in order.
fn frames_of(sources: &[Source]) -> impl Iterator<Item = u64> {
    let mut ranges: Vec<_> = sources.iter().map(|source| source.frames.clone().into_inner()).collect();
    ranges.sort_unstable();
    let mut done = 0;
    ranges.into_iter().flat_map(move |(first, last)| {
        let fresh = first.max(done + 1)..=last;
        done = done.max(last);
        fresh
    })
}
