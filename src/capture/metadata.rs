//! What a capture holds besides its frames: interfaces, comments, secrets, names and statistics.
//!
//! Sources add to it as they read, and each save takes from it what it has not yet written.

use std::net::IpAddr;
use std::sync::Arc;

use anyhow::{Result, ensure};
use foldhash::{HashMap, HashSet};
use mcxscope_dissectors::{Frame, Link};
use parking_lot::Mutex;

use super::NANOS_PER_SECOND;
use super::pcapng::{ByteOrder, block, each_option, find_option, option, push_option};

/// The snap length that stands for no limit.
pub(super) const WHOLE_PACKETS: u32 = 262_144;
/// The most that is kept of interfaces, and of everything else.
pub(super) const MOST_MIB: usize = 64;
/// About what keeping one more item costs, beyond its bytes.
const OVERHEAD: usize = 128;

#[derive(PartialEq, Eq, Hash)]
pub(super) struct Interface {
    pub link: u16,
    pub snap_length: u32,
    /// As in pcapng. The other fields are read from them.
    pub options: Vec<u8>,
    pub ticks_per_second: u128,
    offset_seconds: i64,
    name: String,
    description: String,
}

impl Interface {
    pub fn new(link: u16, snap_length: u32, options: Vec<u8>) -> Self {
        let value = |code| find_option(&options, code).unwrap_or_default();
        let text = |code| {
            let text = value(code);
            String::from_utf8_lossy(&text[..text.len().min(256)]).trim_end_matches('\0').to_owned()
        };
        let resolution = value(option::TIME_RESOLUTION).first().map_or(6, |byte| *byte);
        let base: u128 = if resolution & 0x80 == 0 { 10 } else { 2 };
        Self {
            link,
            snap_length,
            ticks_per_second: base.saturating_pow(u32::from(resolution & 0x7f)),
            offset_seconds: value(option::TIME_OFFSET)
                .first_chunk()
                .map_or(0, |bytes| i64::from_le_bytes(*bytes)),
            name: text(option::INTERFACE_NAME),
            description: text(option::INTERFACE_DESCRIPTION),
            options,
        }
    }

    /// One of which nothing is known but how many `decimals` its times have.
    pub fn plain(link: u16, decimals: u8) -> Self {
        let mut options = Vec::new();
        push_option(&mut options, option::TIME_RESOLUTION, &[decimals]);
        Self::new(link, WHOLE_PACKETS, options)
    }

    /// A packet that was captured here.
    pub fn frame<'a>(&'a self, number: u64, data: &'a [u8], length: usize, ticks: Option<u64>) -> Frame<'a> {
        let mut frame = Frame::new(number, Link::Type(self.link), data);
        frame.original_length = length.max(data.len());
        frame.time = ticks.map(|ticks| self.time(ticks));
        (frame.interface_name, frame.interface_description) = (&self.name, &self.description);
        frame
    }

    fn time(&self, ticks: u64) -> i64 {
        let nanos = match self.ticks_per_second {
            1_000_000 => u128::from(ticks) * 1000,
            rate => u128::from(ticks) * NANOS_PER_SECOND as u128 / rate,
        };
        i64::try_from(nanos)
            .unwrap_or(i64::MAX)
            .saturating_add(self.offset_seconds.saturating_mul(NANOS_PER_SECOND))
    }
}

pub type SharedMetadata = Arc<Mutex<Metadata>>;

#[derive(Default)]
pub struct Metadata {
    pub(super) interfaces: Vec<Arc<Interface>>,
    /// The number of each interface, by its place in its section and its description.
    numbers: HashMap<(usize, Arc<Interface>), u32>,
    interface_bytes: usize,
    pub(super) section_options: Vec<u8>,
    known_section_options: HashSet<(u16, Vec<u8>)>,
    /// The type and body of each block that is neither a frame nor one of the above.
    pub(super) blocks: Vec<(u32, Vec<u8>)>,
    other_bytes: usize,
}

impl Metadata {
    /// Returns it after its number. Files and sections that describe the same interface share it.
    pub(super) fn add_interface(
        &mut self,
        place: usize,
        interface: Interface,
    ) -> Result<(u32, Arc<Interface>)> {
        let key = (place, Arc::new(interface));
        if let Some(&number) = self.numbers.get(&key) {
            return Ok((number, Arc::clone(&self.interfaces[number as usize])));
        }
        self.interface_bytes += OVERHEAD + key.1.options.len();
        ensure!(self.interface_bytes <= MOST_MIB << 20, "its interfaces exceed the limit of {MOST_MIB} MiB");
        let (number, interface) = (self.interfaces.len() as u32, Arc::clone(&key.1));
        self.interfaces.push(Arc::clone(&interface));
        self.numbers.insert(key, number);
        Ok((number, interface))
    }

    pub(super) fn add_section_options(&mut self, options: &[u8]) {
        each_option(options).for_each(|(code, value)| self.add_section_option(code, value));
    }

    pub fn add_comment(&mut self, comment: &str) {
        self.add_section_option(option::COMMENT, comment.as_bytes());
    }

    fn add_section_option(&mut self, code: u16, value: &[u8]) {
        let identity =
            (code, if option::SECTION_ORIGIN.contains(&code) { Vec::new() } else { value.to_vec() });
        if !self.known_section_options.contains(&identity) && self.has_room_for(value) {
            self.known_section_options.insert(identity);
            push_option(&mut self.section_options, code, value);
        }
    }

    pub(super) fn add_block(&mut self, kind: u32, body: Vec<u8>) {
        if self.has_room_for(&body) {
            self.blocks.push((kind, body));
        }
    }

    pub fn has_secrets(&self) -> bool {
        self.blocks.iter().any(|(kind, _)| *kind == block::SECRETS)
    }

    /// The TLS key logs in the blocks after the first `seen`, which is moved past them.
    pub fn key_logs(&self, seen: &mut usize) -> impl Iterator<Item = &[u8]> + use<'_> {
        const TLS_KEY_LOG: u32 = u32::from_be_bytes(*b"TLSK");
        let blocks = &self.blocks[std::mem::replace(seen, self.blocks.len())..];
        blocks.iter().filter_map(|(kind, body)| {
            let [format, length] = [0, 4].map(|at| ByteOrder::Little.word(body, at));
            body.get(8..)?.get(..length as usize).filter(|_| (*kind, format) == (block::SECRETS, TLS_KEY_LOG))
        })
    }

    /// The first name of each address in the name resolution blocks that follow the `known` blocks,
    /// which then count as known too.
    pub fn names_after(&self, known: &mut usize) -> impl Iterator<Item = (IpAddr, &[u8])> + use<'_> {
        let blocks = self.blocks[std::mem::replace(known, self.blocks.len())..].iter();
        let records = blocks
            .filter(|(kind, _)| *kind == block::NAME_RESOLUTION)
            .flat_map(|(_, body)| ByteOrder::Little.entries(body));
        records.filter_map(|(kind, value)| {
            let (address, names) = match kind {
                1 => {
                    value.split_first_chunk::<4>().map(|(address, names)| (IpAddr::from(*address), names))?
                }
                2 => {
                    value.split_first_chunk::<16>().map(|(address, names)| (IpAddr::from(*address), names))?
                }
                _ => return None,
            };
            Some((address, names.split(|byte| *byte == 0).next().filter(|name| !name.is_empty())?))
        })
    }

    fn has_room_for(&mut self, bytes: &[u8]) -> bool {
        self.other_bytes = self.other_bytes.saturating_add(OVERHEAD + bytes.len());
        self.is_complete()
    }

    /// Reading goes on beyond the limit, since only a save misses what is left out.
    pub(super) fn is_complete(&self) -> bool {
        self.other_bytes <= MOST_MIB << 20
    }
}
