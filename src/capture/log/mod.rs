//! Finds the SIP messages and the hex dumps in a log, and undoes what logging did to them.
//!
//! No program's format is known here. Each message shows how it was logged: what follows its start line
//! gives the escapes, what precedes its headers gives the margin, and Content-Length gives the line ends.

mod body;
mod caption;
mod dump;
mod ends;
mod escapes;
mod line;
mod opening;
mod packet;
mod pattern;
mod pdu;
mod repair;
mod route;
mod sip;
mod strings;
#[cfg(test)]
mod tests;
mod time;

use std::io::Read;
use std::ops::Range;

use anyhow::{Context, Result, ensure};
use mcxscope_dissectors::{Format, Frame, Link, Printable};

use self::dump::Dump;
pub(super) use self::dump::from_hex;
pub(super) use self::packet::link_of;
use self::repair::{Repair, Repairs};
use self::route::Route;
use self::time::Stamp;
use super::{Next, Source};
use crate::small_file::{as_utf8, is_utf16};

const MOST_MIB: usize = 256;
const MOST_MESSAGES: usize = 500_000;
/// So much is enough to tell text from a capture in a format that is not read here.
const BYTES_TO_TELL_TEXT: u64 = 256;

/// Reads all of `input`, which is no capture, as a log.
pub fn open(mut input: impl Read) -> Result<Frames> {
    let mut content = Vec::new();
    let mut read = |count, content: &mut Vec<u8>| {
        input.by_ref().take(count).read_to_end(content).context("it is damaged or cut off")
    };
    read(BYTES_TO_TELL_TEXT, &mut content)?;
    let start = Printable(&content[..content.len().min(12)]).to_string();
    let refusal = format!("it is not a pcap or pcapng capture, nor a log of SIP: it starts with \"{start}\"");
    ensure!(is_text(&content), refusal);
    read((MOST_MIB << 20) as u64, &mut content)?;
    ensure!(content.len() <= MOST_MIB << 20, "it is text, and exceeds the limit of {MOST_MIB} MiB for a log");
    let log = Log::read(&content)?;
    ensure!(log.has_traffic(), "{refusal}. For another kind of message, or a body, use `mcxscope decode`");
    Ok(log.into_packets())
}

fn is_text(start: &[u8]) -> bool {
    !without_hole(&as_utf8(start)).iter().any(|byte| *byte < 0x07)
}

/// A log that was truncated under its writer starts with zeros.
fn without_hole(text: &[u8]) -> &[u8] {
    &text[text.iter().take_while(|byte| **byte == 0).count()..]
}

/// What a log holds, in its order.
#[derive(Debug, Default)]
pub struct Log {
    /// Without its escapes and colours.
    text: Vec<u8>,
    entries: Vec<Entry>,
    repairs: Repairs,
}

#[derive(Debug)]
struct Entry {
    link: Link,
    data: Vec<u8>,
    /// Where it stands in the text.
    place: Range<usize>,
}

impl Log {
    pub fn read(content: &[u8]) -> Result<Self> {
        let mut log = Self::default();
        log.repairs.note_if(is_utf16(content), Repair::Utf16);
        let text = escapes::undo(without_hole(&as_utf8(content)), &mut log.repairs).into_owned();
        let has_bare_line_feeds = line::lines(&text).any(|line| !line.has_return && line.end < text.len());
        let mut done = 0;
        for entry in dump::with_offsets(&text).filter_map(Entry::of_dump) {
            log.find_sip(&text, done..entry.place.start, has_bare_line_feeds)?;
            done = entry.place.end;
            if !log.has_source_of(&entry, &text) {
                log.add(entry, &text)?;
            }
        }
        log.find_sip(&text, done..text.len(), has_bare_line_feeds)?;
        if log.is_empty() {
            ensure!(
                !opening::is_of_a_tree(&text),
                "it is Wireshark's tree of a message, which has lost the bytes; copy the frame as a hex dump"
            );
            dump::without_offsets(&text)
                .flat_map(Entry::of_rows)
                .try_for_each(|entry| log.add(entry, &text))?;
        }
        Ok(Self { text, ..log })
    }

    fn add(&mut self, mut entry: Entry, text: &[u8]) -> Result<()> {
        if let Some(first) = self.entries.pop_if(|last| last.is_shown_again_by(&entry, text)) {
            entry.place.start = first.place.start;
        }
        ensure!(
            self.entries.len() < MOST_MESSAGES,
            "it exceeds the limit of {MOST_MESSAGES} messages for a log"
        );
        self.entries.push(entry);
        Ok(())
    }

    /// After a frame, Wireshark also dumps what it has reassembled or decoded from it.
    fn has_source_of(&self, dump: &Entry, text: &[u8]) -> bool {
        let title = text[..dump.place.start].trim_ascii_end().rsplit(|byte| *byte == b'\n').next();
        let derived = pattern::pattern!(r"^(Reassembled|Decrypted|Uncompressed) .* bytes\):$");
        title.is_some_and(|title| derived.is_match(title))
            && self.entries.last().is_some_and(|last| matches!(last.link, Link::Type(_)))
    }

    fn find_sip(&mut self, whole: &[u8], within: Range<usize>, has_bare_line_feeds: bool) -> Result<()> {
        let text = &whole[within.clone()];
        let mut openings = opening::find_all(text).peekable();
        while let Some(opening) = openings.next() {
            let end = openings.peek().map_or(text.len(), |next| next.start);
            let is_alone = end == whole.len()
                && opening.line_start == 0
                && text[..opening.start].trim_ascii().is_empty();
            let setting = sip::Setting { is_alone, has_bare_line_feeds };
            let (data, taken) =
                sip::rebuild(&text[opening.start..end], opening.margin, setting, &mut self.repairs);
            let start = within.start + opening.start;
            self.add(Entry { link: Link::Message(Format::Sip), data, place: start..start + taken }, whole)?;
        }
        Ok(())
    }

    /// Other messages are too easily seen in a checksum or a key.
    fn has_traffic(&self) -> bool {
        self.entries.iter().any(|entry| matches!(entry.link, Link::Type(_) | Link::Message(Format::Sip)))
    }

    pub fn is_empty(&self) -> bool {
        self.entries.is_empty()
    }

    /// Whether it is one SIP message, perhaps with a stray one straight after it (RFC 4475 3.1.1.8).
    pub fn could_be_one_datagram(&self) -> bool {
        match &self.entries[..] {
            [first, second] => {
                self.text[first.place.end..second.place.start].trim_ascii().is_empty()
                    && ends::call_id(&first.data) != ends::call_id(&second.data)
            }
            entries => entries.len() < 2,
        }
    }

    /// The messages as they are, with nothing under them.
    pub fn into_messages(self) -> Frames {
        let notice = self.notice(None);
        Frames { notice, ..self.entries.into_iter().map(|entry| (entry.link, entry.data)).collect() }
    }

    /// The messages with the times and the addresses that the log gives them.
    fn into_packets(self) -> Frames {
        let ends_above = [0].into_iter().chain(self.entries.iter().map(|entry| entry.place.end));
        let read_caption = |(entry, end_above): (&Entry, usize)| {
            let caption = caption::above(&self.text[end_above..entry.place.start]);
            (Stamp::of(&caption), Route::of(&caption))
        };
        let (stamps, mut routes): (Vec<_>, Vec<_>) =
            self.entries.iter().zip(ends_above).map(read_caption).unzip();
        let sip = self
            .entries
            .iter()
            .zip(&mut routes)
            .filter(|(entry, _)| entry.link == Link::Message(Format::Sip));
        ends::complete(&mut sip.map(|(entry, route)| (&entry.data[..], route)).collect::<Vec<_>>());

        let notice = self.notice(time::shortcoming(&stamps));
        let packets = self.entries.into_iter().zip(&routes).map(|(entry, route)| entry.into_packet(route));
        Frames { packets: packets.collect(), times: time::resolve(&stamps), notice }
    }

    /// `None` if the messages stood there as they were sent, and nothing is lacking.
    fn notice(&self, shortcoming: Option<&str>) -> Option<String> {
        let repairs = (!self.repairs.is_empty()).then(|| self.repairs.to_string());
        let remarks: Vec<_> = repairs.as_deref().into_iter().chain(shortcoming).collect();
        let count = self.entries.len();
        let plural = if count == 1 { "" } else { "s" };
        (!remarks.is_empty())
            .then(|| format!("found {count} message{plural} in the log; {}", remarks.join("; ")))
    }
}

impl Entry {
    fn of_dump(Dump { bytes, place }: Dump) -> Option<Self> {
        Some(Self { link: link_of(&bytes)?, data: bytes, place })
    }

    /// `tcpdump -vA` shows a packet twice. A message that is sent again looks the same, or has a time of its own.
    fn is_shown_again_by(&self, next: &Self, text: &[u8]) -> bool {
        self.link == Link::Message(Format::Sip)
            && next.data.ends_with(&self.data)
            && self.place.len() != next.place.len()
            && Stamp::of(&caption::above(&text[self.place.end..next.place.start])).is_none()
    }

    fn into_packet(self, route: &Route) -> (Link, Vec<u8>) {
        pdu::wrap(self.link, &self.data, route).unwrap_or((self.link, self.data))
    }

    /// Rows without offsets are one dump, unless each is a message or a packet by itself.
    fn of_rows(rows: Vec<Dump>) -> Vec<Self> {
        let is_known = |dump: &Dump| packet::is_unmistakable(&dump.bytes);
        if rows.iter().all(is_known) {
            return rows.into_iter().filter_map(Self::of_dump).collect();
        }
        let joined = rows.into_iter().reduce(|mut dump, row| {
            dump.bytes.extend(row.bytes);
            Dump { place: dump.place.start..row.place.end, ..dump }
        });
        Vec::from_iter(joined.filter(is_known).and_then(Self::of_dump))
    }
}

/// Frames that are all in memory.
pub struct Frames {
    packets: Vec<(Link, Vec<u8>)>,
    /// One for each packet, or none at all.
    times: Vec<Option<i64>>,
    /// What the user should know of how they were read.
    notice: Option<String>,
}

impl FromIterator<(Link, Vec<u8>)> for Frames {
    fn from_iter<I: IntoIterator<Item = (Link, Vec<u8>)>>(packets: I) -> Self {
        Self { packets: packets.into_iter().collect(), times: Vec::new(), notice: None }
    }
}

impl Source for Frames {
    fn next(&mut self, number: u64) -> Result<Next<'_>> {
        let index = number as usize - 1;
        let Some((link, data)) = self.packets.get(index) else { return Ok(Next::End) };
        let mut frame = Frame::new(number, *link, data);
        frame.time = self.times.get(index).copied().flatten();
        Ok(Next::Frame(frame.into()))
    }

    fn warnings(&self) -> Vec<String> {
        Vec::from_iter(self.notice.clone())
    }
}
