//! The packets to be written. A piece of a datagram or a stream gets its bytes only when the whole has been
//! seen, and so nothing is final before the capture ends.

use std::net::{IpAddr, SocketAddr};
use std::ops::Range;

use foldhash::HashMap;

use super::checksum::Checksum;

const PAGE: usize = 128;

/// A frame, or a packet that was reassembled or decrypted.
pub type PacketId = usize;

/// A TCP connection's number, and the end that sends.
pub type Stream = (u64, SocketAddr);

/// The addresses and the identification of a fragmented datagram.
pub type Datagram = ([IpAddr; 2], u64);

#[derive(Clone)]
pub struct Part {
    pub packet: PacketId,
    pub range: Range<usize>,
}

/// How an inner packet gets into one that came before it.
pub enum Carriage {
    /// From this offset on.
    Fragment(usize),
    /// As ESP with the null cipher, before a check value of this many bytes.
    Esp(usize),
}

#[derive(Default)]
struct Packet {
    bytes: Vec<u8>,
    /// The outermost first.
    checksums: Vec<Checksum>,
    carriers: Vec<(Part, Carriage)>,
    /// A stretch of it, and the part of an earlier packet that this repeats.
    echo: Option<(Range<usize>, Part)>,
}

#[derive(Default)]
pub struct Draft {
    packets: Vec<Packet>,
    /// What has been written of each stream, by sequence number.
    pages: HashMap<(Stream, u32), Box<[u8; PAGE]>>,
    segments: Vec<(Part, Stream, u32)>,
    fragments: HashMap<Datagram, Vec<(Part, usize)>>,
    /// The fragments of the latest datagram of each name that became whole.
    spent: HashMap<Datagram, Vec<(Part, usize)>>,
    bytes: usize,
}

impl Draft {
    /// About how much memory it takes.
    pub fn size(&self) -> usize {
        self.bytes + 400 * self.packets.len() + 2 * PAGE * self.pages.len()
    }

    pub fn add(&mut self, bytes: Vec<u8>) -> PacketId {
        self.bytes += bytes.len();
        self.packets.push(Packet { bytes, ..Packet::default() });
        self.packets.len() - 1
    }

    pub fn add_checksum(&mut self, packet: PacketId, checksum: Checksum) {
        self.packets[packet].checksums.push(checksum);
    }

    pub fn add_segment(&mut self, payload: Part, stream: Stream, sequence: u32) {
        self.segments.push((payload, stream, sequence));
    }

    /// Gives bytes to all segments that hold this stretch of the stream, retransmissions included.
    pub fn write_stream(&mut self, stream: Stream, sequence: u32, bytes: &[u8]) {
        for (page, within, range) in paginate(sequence, bytes.len()) {
            self.pages.entry((stream, page)).or_insert_with(|| Box::new([0; PAGE]))[within]
                .copy_from_slice(&bytes[range]);
        }
    }

    pub fn add_fragment(&mut self, payload: Part, datagram: Datagram, offset: usize) {
        self.fragments.entry(datagram).or_default().push((payload, offset));
    }

    /// For a fragment that was captured twice, perhaps after its datagram was whole.
    pub fn repeat_fragment(&mut self, payload: Part, datagram: Datagram, offset: usize) {
        let is_same = |(part, at): &&(Part, usize)| (*at, part.range.len()) == (offset, payload.range.len());
        let spent = self.spent.get(&datagram).filter(|_| !self.fragments.contains_key(&datagram));
        match spent.and_then(|parts| parts.iter().find(is_same)) {
            Some((original, _)) => {
                self.packets[payload.packet].echo = Some((payload.range, original.clone()));
            }
            None => self.add_fragment(payload, datagram, offset),
        }
    }

    /// Says that `whole` is what the fragments so far of `datagram` add up to.
    pub fn reassemble(&mut self, datagram: &Datagram, whole: PacketId) {
        let parts = self.fragments.remove(datagram).unwrap_or_default();
        for (part, offset) in &parts {
            self.carry(whole, part.clone(), Carriage::Fragment(*offset));
        }
        self.spent.insert(*datagram, parts);
    }

    pub fn carry(&mut self, inner: PacketId, outer: Part, carriage: Carriage) {
        self.packets[inner].carriers.push((outer, carriage));
    }

    /// The bytes of each packet.
    pub fn finish(mut self) -> Vec<Vec<u8>> {
        for (Part { packet, range }, stream, sequence) in self.segments {
            let payload = &mut self.packets[packet].bytes[range];
            for (page, within, range) in paginate(sequence, payload.len()) {
                if let Some(page) = self.pages.get(&(stream, page)) {
                    payload[range].copy_from_slice(&page[within]);
                }
            }
        }
        // An inner packet comes after all that carry it.
        let (mut finished, mut echoes) = (Vec::with_capacity(self.packets.len()), Vec::new());
        while let Some(Packet { mut bytes, checksums, carriers, echo }) = self.packets.pop() {
            match echo {
                Some(echo) => echoes.push((self.packets.len(), echo, checksums)),
                None => checksums.iter().rev().for_each(|checksum| checksum.apply(&mut bytes)),
            }
            for (Part { packet, range }, carriage) in carriers {
                if let Some(outer) = self.packets.get_mut(packet) {
                    carriage.put(&bytes, &mut outer.bytes[range]);
                }
            }
            finished.push(bytes);
        }
        finished.reverse();
        for (packet, (range, original), checksums) in echoes {
            let payload = finished[original.packet][original.range].to_vec();
            finished[packet][range].copy_from_slice(&payload);
            checksums.iter().rev().for_each(|checksum| checksum.apply(&mut finished[packet]));
        }
        finished
    }
}

impl Carriage {
    fn put(&self, inner: &[u8], outer: &mut [u8]) -> Option<()> {
        match *self {
            Self::Fragment(offset) => outer.copy_from_slice(inner.get(offset..)?.get(..outer.len())?),
            Self::Esp(check_value) => {
                // The padding takes up the room of the initialisation vector.
                let &[ref padded @ .., padding, protocol] = inner else { return None };
                let payload = &padded[..padded.len().checked_sub(padding.into())?];
                let padding = u8::try_from(outer.len().checked_sub(check_value + payload.len() + 2)?).ok()?;
                let new = payload.iter().copied().chain(1..=padding).chain([padding, protocol]);
                outer.iter_mut().zip(new).for_each(|(byte, new)| *byte = new);
            }
        }
        Some(())
    }
}

/// Each page that a stretch touches, with the part of the page and the part of the stretch.
fn paginate(sequence: u32, length: usize) -> impl Iterator<Item = (u32, Range<usize>, Range<usize>)> {
    let mut done = 0;
    std::iter::from_fn(move || {
        let at = sequence.wrapping_add(done as u32) as usize;
        let (start, step) = (done, (PAGE - at % PAGE).min(length - done));
        done += step;
        (step > 0).then_some(((at / PAGE) as u32, at % PAGE..at % PAGE + step, start..done))
    })
}
