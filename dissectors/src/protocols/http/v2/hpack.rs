//! Header compression (RFC 7541).
//!
//! A capture often joins a connection midway, where a peer's decoder would have to give up. Entries
//! are counted from the newest, so those that were seen stay right, and only the others are unknown.

use std::collections::VecDeque;

use httlib_huffman::DecoderSpeed;
use serde::{Deserialize, Serialize};

use crate::model::limits;

/// What an entry counts for beyond its bytes.
const OVERHEAD: usize = 32;

const STATIC_TABLE: [(&str, &str); 61] = [
    (":authority", ""),
    (":method", "GET"),
    (":method", "POST"),
    (":path", "/"),
    (":path", "/index.html"),
    (":scheme", "http"),
    (":scheme", "https"),
    (":status", "200"),
    (":status", "204"),
    (":status", "206"),
    (":status", "304"),
    (":status", "400"),
    (":status", "404"),
    (":status", "500"),
    ("accept-charset", ""),
    ("accept-encoding", "gzip, deflate"),
    ("accept-language", ""),
    ("accept-ranges", ""),
    ("accept", ""),
    ("access-control-allow-origin", ""),
    ("age", ""),
    ("allow", ""),
    ("authorization", ""),
    ("cache-control", ""),
    ("content-disposition", ""),
    ("content-encoding", ""),
    ("content-language", ""),
    ("content-length", ""),
    ("content-location", ""),
    ("content-range", ""),
    ("content-type", ""),
    ("cookie", ""),
    ("date", ""),
    ("etag", ""),
    ("expect", ""),
    ("expires", ""),
    ("from", ""),
    ("host", ""),
    ("if-match", ""),
    ("if-modified-since", ""),
    ("if-none-match", ""),
    ("if-range", ""),
    ("if-unmodified-since", ""),
    ("last-modified", ""),
    ("link", ""),
    ("location", ""),
    ("max-forwards", ""),
    ("proxy-authenticate", ""),
    ("proxy-authorization", ""),
    ("range", ""),
    ("referer", ""),
    ("refresh", ""),
    ("retry-after", ""),
    ("server", ""),
    ("set-cookie", ""),
    ("strict-transport-security", ""),
    ("transfer-encoding", ""),
    ("user-agent", ""),
    ("vary", ""),
    ("via", ""),
    ("www-authenticate", ""),
];

/// A name and a value. The name is empty if it lies in an entry that was not seen.
pub(super) type Entry = (Vec<u8>, Vec<u8>);

#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) enum Fault {
    Garbled,
    TooLarge,
}

/// It drops nothing when the sender's does, since the sender never refers to what it has dropped.
#[derive(Default)]
pub(super) struct Table {
    newest_first: VecDeque<Entry>,
    size: usize,
}

impl Table {
    /// Appends the headers of `block` to `headers`, until they come to more than `most` bytes.
    pub fn decode(
        &mut self,
        mut block: &[u8],
        mut most: usize,
        headers: &mut Vec<Entry>,
    ) -> Result<(), Fault> {
        while !block.is_empty() {
            if let Some(entry) = self.read_line(&mut block).ok_or(Fault::Garbled)? {
                most = most.checked_sub(size_of_entry(&entry)).ok_or(Fault::TooLarge)?;
                headers.push(entry);
            }
        }
        Ok(())
    }

    /// Reads a header, or else a change of the table's size.
    fn read_line(&mut self, block: &mut &[u8]) -> Option<Option<Entry>> {
        Some(match block.first()? {
            0x80.. => Some(self.entry(integer(block, 7)?)),
            0x40.. => {
                let entry = self.read_literal(block, 6)?;
                self.insert(entry.clone());
                Some(entry)
            }
            0x20.. => integer(block, 5).map(|_| None)?,
            _ => Some(self.read_literal(block, 4)?),
        })
    }

    fn read_literal(&self, block: &mut &[u8], prefix_bits: u32) -> Option<Entry> {
        let name = match integer(block, prefix_bits)? {
            0 => string(block)?,
            index => self.find(index).0.to_vec(),
        };
        Some((name, string(block)?))
    }

    fn entry(&self, index: usize) -> Entry {
        let (name, value) = self.find(index);
        (name.to_vec(), value.to_vec())
    }

    fn find(&self, index: usize) -> (&[u8], &[u8]) {
        let found = match index.checked_sub(STATIC_TABLE.len() + 1) {
            Some(age) => self.newest_first.get(age).map(|(name, value)| (&name[..], &value[..])),
            None => STATIC_TABLE
                .get(index.wrapping_sub(1))
                .map(|(name, value)| (name.as_bytes(), value.as_bytes())),
        };
        found.unwrap_or_default()
    }

    fn insert(&mut self, entry: Entry) {
        self.size += size_of_entry(&entry);
        self.newest_first.push_front(entry);
        while self.size > limits::HPACK_TABLE_BYTES
            && let Some(oldest) = self.newest_first.pop_back()
        {
            self.size -= size_of_entry(&oldest);
        }
    }
}

fn size_of_entry((name, value): &Entry) -> usize {
    name.len() + value.len() + OVERHEAD
}

fn integer(block: &mut &[u8], prefix_bits: u32) -> Option<usize> {
    let full = (1 << prefix_bits) - 1;
    let mut value = usize::from(*block.split_off_first()?) & full;
    if value < full {
        return Some(value);
    }
    for shift in [0, 7, 14, 21] {
        let byte = block.split_off_first()?;
        value += usize::from(byte & 0x7f) << shift;
        if byte & 0x80 == 0 {
            return Some(value);
        }
    }
    None
}

fn string(block: &mut &[u8]) -> Option<Vec<u8>> {
    let is_huffman = block.first()? & 0x80 != 0;
    let length = integer(block, 7)?;
    let bytes = block.split_off(..length)?;
    if !is_huffman {
        return Some(bytes.to_vec());
    }
    let mut text = Vec::new();
    httlib_huffman::decode(bytes, &mut text, DecoderSpeed::FourBits).ok().map(|()| text)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The three requests of RFC 7541 C.4.
    const BLOCKS: [&str; 3] = [
        "828684418cf1e3c2e5f23a6ba0ab90f4ff",
        "828684be5886a8eb10649cbf",
        "828785bf408825a849e95ba97d7f8925a849e95bb8e8b4bf",
    ];

    fn last_of(blocks: &[&str]) -> String {
        let (mut table, mut headers) = (Table::default(), Vec::new());
        for block in blocks {
            headers.clear();
            assert!(table.decode(&hex::decode(block).unwrap(), 1000, &mut headers).is_ok());
        }
        let line = |(name, value): &Entry| format!("{}={}", name.escape_ascii(), value.escape_ascii());
        headers.iter().map(line).collect::<Vec<_>>().join(" ")
    }

    #[test]
    fn later_blocks_refer_to_earlier_ones() {
        assert_eq!(
            last_of(&BLOCKS),
            ":method=GET :scheme=https :path=/index.html :authority=www.example.com custom-key=custom-value"
        );
    }

    #[test]
    fn only_an_entry_that_was_missed_is_unknown() {
        assert_eq!(
            last_of(&BLOCKS[1..]),
            ":method=GET :scheme=https :path=/index.html = custom-key=custom-value"
        );
    }
}
