//! A frame with what it takes to find it again and to save it as it was.

use std::io;

use anyhow::Result;
use bumpalo::Bump;
use mcxscope_dissectors::{Frame, Link};
use serde::{Deserialize, Serialize};

use super::pcapng::block;

/// Where a frame's bytes lie in a capture file.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Place {
    /// An index into the capture's files.
    pub file: usize,
    pub offset: u64,
    pub length: usize,
}

/// How a capture holds a frame.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub enum Envelope {
    /// It comes from no capture, but from a log.
    None,
    /// `interface` is its number in the metadata, and `ticks` the time in that interface's units.
    Packet {
        interface: u32,
        ticks: u64,
    },
    Custom {
        kind: u32,
        enterprise: u32,
    },
    Journal,
}

impl Envelope {
    /// A custom block says by its type whether it still holds once the packets around it have changed.
    pub fn is_always_saved(self) -> bool {
        matches!(self, Self::Custom { kind: block::COPYABLE_CUSTOM, .. })
    }
}

#[derive(Clone, Copy)]
pub struct Record<'a> {
    pub frame: Frame<'a>,
    pub envelope: Envelope,
    pub place: Option<Place>,
}

impl<'a> From<Frame<'a>> for Record<'a> {
    fn from(frame: Frame<'a>) -> Self {
        Self { frame, envelope: Envelope::None, place: None }
    }
}

#[derive(Serialize, Deserialize)]
struct Packed<'a> {
    /// First, so that it can be read alone.
    place: Option<Place>,
    envelope: Envelope,
    link: Link,
    time: Option<i64>,
    original_length: usize,
    interface_id: Option<u32>,
    interface_name: &'a str,
    interface_description: &'a str,
    #[serde(with = "serde_bytes")]
    comment: &'a [u8],
    #[serde(with = "serde_bytes")]
    options: &'a [u8],
    #[serde(with = "serde_bytes")]
    data: &'a [u8],
    #[serde(with = "serde_bytes")]
    memo: &'a [u8],
}

impl<'a> Record<'a> {
    /// A copy that outlives the source's next read.
    pub fn copied_to<'b>(&self, arena: &'b Bump) -> Record<'b> {
        let old = &self.frame;
        let mut frame = Frame::new(old.number, old.link, arena.alloc_slice_copy(old.data));
        (frame.time, frame.original_length, frame.interface_id) =
            (old.time, old.original_length, old.interface_id);
        // Nearly all are empty, and `memcpy` is slow on the dangling pointer of an empty slice.
        let text = |old: &str| if old.is_empty() { "" } else { &*arena.alloc_str(old) };
        let bytes = |old: &[u8]| if old.is_empty() { &[][..] } else { &*arena.alloc_slice_copy(old) };
        (frame.interface_name, frame.interface_description) =
            (text(old.interface_name), text(old.interface_description));
        (frame.comment, frame.options) = (bytes(old.comment), bytes(old.options));
        Record { frame, envelope: self.envelope, place: self.place }
    }

    /// Appends all but the frame's number to `out`.
    pub(super) fn pack(&self, memo: &[u8], out: &mut Vec<u8>) -> io::Result<()> {
        let &Self { frame, envelope, place } = self;
        let packed = Packed {
            place,
            envelope,
            link: frame.link,
            time: frame.time,
            original_length: frame.original_length,
            interface_id: frame.interface_id,
            interface_name: frame.interface_name,
            interface_description: frame.interface_description,
            comment: frame.comment,
            options: frame.options,
            data: frame.data,
            memo,
        };
        postcard::to_io(&packed, out).map(drop).map_err(io::Error::other)
    }

    /// Returns the record and its memo.
    pub(super) fn unpack(number: u64, packed: &'a [u8]) -> Result<(Self, &'a [u8])> {
        let packed: Packed<'a> = postcard::from_bytes(packed)?;
        let mut frame = Frame::new(number, packed.link, packed.data);
        (frame.time, frame.original_length) = (packed.time, packed.original_length);
        (frame.interface_id, frame.interface_name) = (packed.interface_id, packed.interface_name);
        frame.interface_description = packed.interface_description;
        (frame.comment, frame.options) = (packed.comment, packed.options);
        Ok((Self { frame, envelope: packed.envelope, place: packed.place }, packed.memo))
    }

    pub(super) fn place_of(packed: &[u8]) -> Result<Option<Place>> {
        Ok(postcard::take_from_bytes(packed)?.0)
    }
}
