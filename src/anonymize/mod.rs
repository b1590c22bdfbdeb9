//! Writes a capture that tells the same story about nobody.
//!
//! Every frame starts blank, and gets only what its items account for. A substitute is as long as what it
//! stands for, so no length, offset or sequence number has to change.

mod checksum;
mod decoded;
mod draft;
mod layers;
mod marking;
mod padding;
mod pseudonyms;
mod sheet;
mod text;
mod tokens;
mod traces;
mod vocabulary;

use anyhow::{Result, bail, ensure};
use mcxscope_dissectors::{
    Dissection, Dissector, Field, Frame, Interest, Link, Message, MessageKind, Options, Scratch,
};

use self::draft::{Draft, PacketId};
use self::marking::place_of;
use self::pseudonyms::Pseudonyms;
use self::sheet::{Mark, Sheet};
use crate::capture::exported_pdu;

const MOST_MIB: usize = 2048;
/// About what remembering one value costs.
const BYTES_PER_VALUE: usize = 200;

/// What has been done to a capture.
#[derive(Default)]
pub struct Tally {
    pub words: usize,
    pub ip_addresses: usize,
    pub mac_addresses: usize,
    pub bytes: usize,
    pub blanked_bytes: usize,
    /// Messages that did not fit where they were, and follow in a frame of their own.
    pub added_frames: usize,
    /// Records that are no packets.
    pub dropped_frames: usize,
    /// Compressed or encoded bodies that did not fit where they were.
    pub lost_bodies: usize,
}

/// What is kept of a frame besides its bytes.
#[derive(Clone, Copy)]
struct Label {
    packet: PacketId,
    link: Link,
    time: Option<i64>,
    uncaptured: usize,
}

pub struct Anonymizer {
    names: Pseudonyms,
    draft: Draft,
    labels: Vec<Label>,
    tally: Tally,
    most_mib: usize,
}

/// Frames in which nothing that was taken out has been found.
pub struct Anonymized {
    labels: Vec<Label>,
    packets: Vec<Vec<u8>>,
    pub tally: Tally,
}

/// All that lies in a frame's bytes. Findings and columns only talk about them.
pub fn interest() -> Interest {
    let is_talk = |field: &Field| field.name().starts_with("finding") || field.name().starts_with("_ws.");
    Interest::nothing().with_fields(Field::all().iter().copied().filter(|field| !is_talk(field)))
}

impl Anonymizer {
    /// The same `secret` gives the same pseudonyms.
    pub fn new(secret: &[u8]) -> Self {
        Self {
            names: Pseudonyms::new(secret),
            draft: Draft::default(),
            labels: Vec::new(),
            tally: Tally::default(),
            most_mib: MOST_MIB,
        }
    }

    /// Takes the frames of a capture in order, dissected with [`interest`].
    pub fn add(&mut self, frame: &Frame<'_>, dissection: &Dissection<'_>) -> Result<()> {
        if frame.link == Link::Record {
            self.tally.dropped_frames += 1;
            return Ok(());
        }
        let (mut sheets, homes) = self.rewrite(dissection);
        let (packet, mut is_carried) =
            layers::enter(dissection, &mut sheets, &mut self.draft, &mut self.names);
        let uncaptured = frame.original_length.saturating_sub(frame.data.len());
        self.labels.push(Label { packet, link: frame.link, time: frame.time, uncaptured });

        for (index, home) in homes.into_iter().enumerate() {
            is_carried[index] |= home.is_some_and(|home| is_carried[home]);
        }
        for message in dissection.messages() {
            if let Some((buffer, range)) =
                place_of(dissection, message.bytes).filter(|(buffer, _)| !is_carried[*buffer])
            {
                self.append(message, &sheets[buffer], range, frame.time);
            }
        }
        let size = self.draft.size() + BYTES_PER_VALUE * (self.names.traces.len() + self.names.counts()[0]);
        ensure!(
            size <= self.most_mib << 20,
            "at frame {}, anonymizing exceeds the limit of {} MiB of memory; first save the calls that matter with -Y and -w",
            frame.number,
            self.most_mib
        );
        Ok(())
    }

    /// The sheet of each buffer, and the buffer that it has been put back into.
    fn rewrite<'a>(&mut self, dissection: &Dissection<'a>) -> (Vec<Sheet<'a>>, Vec<Option<usize>>) {
        let mut sheets: Vec<_> = dissection
            .buffers()
            .iter()
            .map(|buffer| Sheet::new(buffer.data, decoded::ground(buffer)))
            .collect();
        marking::mark(dissection, &mut sheets, &mut self.names);
        dissection.buffers().iter().for_each(|buffer| decoded::cover_source(dissection, buffer, &mut sheets));
        sheets.iter_mut().for_each(|sheet| text::write(sheet, &mut self.names));
        padding::relabel(dissection, &mut sheets);
        let mut homes = vec![None; sheets.len()];
        for (index, buffer) in dissection.buffers().iter().enumerate().rev() {
            homes[index] = decoded::put_back(dissection, index, &mut sheets);
            let holds_message =
                || dissection.messages().iter().any(|message| message.bytes.as_ptr() == buffer.data.as_ptr());
            self.tally.lost_bodies +=
                usize::from(homes[index].is_none() && buffer.name == "Decompressed" && !holds_message());
        }
        (sheets, homes)
    }

    /// For what was decrypted from TLS, say: it cannot be encrypted again.
    fn append(
        &mut self,
        message: &Message<'_>,
        sheet: &Sheet<'_>,
        range: std::ops::Range<usize>,
        time: Option<i64>,
    ) {
        let protocol = match message.kind {
            MessageKind::Sip => "sip",
            MessageKind::Msrp => "msrp",
            // HTTP/2 has no text.
            MessageKind::Http if sheet.marks[range.start] > Mark::Written => "http",
            _ => return,
        };
        let ends = [message.flow.source, message.flow.destination]
            .map(|end| (self.names.ip(end.ip()), end.port()).into());
        let pdu = exported_pdu::wrap(protocol, Some(ends), Some(message.flow.transport), &sheet.new[range]);
        self.labels.push(Label {
            packet: self.draft.add(pdu),
            link: exported_pdu::LINK,
            time,
            uncaptured: 0,
        });
        self.tally.added_frames += 1;
    }

    /// Completes the frames, reads them as a stranger would, and fails if they hold anything that was taken out.
    pub fn finish(self, options: Options) -> Result<Anonymized> {
        let Self { names, draft, labels, mut tally, .. } = self;
        let packets = draft.finish();
        [tally.words, tally.ip_addresses, tally.mac_addresses] = names.counts();
        for bytes in labels.iter().map(|label| &packets[label.packet]) {
            tally.bytes += bytes.len();
            tally.blanked_bytes += bytes
                .chunk_by(|a, b| a == b)
                .filter(|run| run.len() >= 4 && b"\0x".contains(&run[0]))
                .map(<[u8]>::len)
                .sum::<usize>();
        }
        let anonymized = Anonymized { labels, packets, tally };
        let (mut dissector, interest, mut scratch) =
            (Dissector::new(options), interest(), Scratch::default());
        for frame in anonymized.frames() {
            if let Some(what) = names.traces.find(&dissector.dissect(&frame, &interest, &mut scratch)) {
                bail!(
                    "frame {} of the result would still hold {what} that was taken out elsewhere, so nothing was written",
                    frame.number
                );
            }
        }
        Ok(anonymized)
    }
}

impl Anonymized {
    pub fn frames(&self) -> impl Iterator<Item = Frame<'_>> {
        self.labels.iter().zip(1..).map(|(label, number)| {
            let mut frame = Frame::new(number, label.link, &self.packets[label.packet]);
            (frame.time, frame.original_length) = (label.time, frame.data.len() + label.uncaptured);
            frame
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_capture_beyond_the_limit_of_memory_is_refused() {
        let mut anonymizer = Anonymizer { most_mib: 1, ..Anonymizer::new(b"key") };
        let (mut dissector, interest, mut scratch) =
            (Dissector::new(Options::default()), interest(), Scratch::default());
        let refusal = (1..=1000).find_map(|number| {
            let frame = Frame::new(number, Link::Type(1), &[0; 1500]);
            anonymizer.add(&frame, &dissector.dissect(&frame, &interest, &mut scratch)).err()
        });
        assert!(refusal.unwrap().to_string().contains("exceeds the limit of 1 MiB"));
    }
}
