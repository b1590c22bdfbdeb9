//! The blocks and options of pcapng (draft-ietf-opsawg-pcapng).
//!
//! Whatever the file's byte order, an option list is kept little-endian and without its end mark.

pub mod block {
    pub const SECTION_HEADER: u32 = 0x0a0d_0d0a;
    pub const INTERFACE: u32 = 1;
    pub const OBSOLETE_PACKET: u32 = 2;
    pub const SIMPLE_PACKET: u32 = 3;
    pub const NAME_RESOLUTION: u32 = 4;
    pub const INTERFACE_STATISTICS: u32 = 5;
    pub const ENHANCED_PACKET: u32 = 6;
    pub const JOURNAL: u32 = 9;
    pub const SECRETS: u32 = 10;
    pub const COPYABLE_CUSTOM: u32 = 0x0bad;

    /// Those without which the packets cannot be read.
    pub const ESSENTIAL: [u32; 4] = [SECTION_HEADER, INTERFACE, SIMPLE_PACKET, ENHANCED_PACKET];
}

pub mod option {
    pub const END: u16 = 0;
    pub const COMMENT: u16 = 1;
    pub const INTERFACE_NAME: u16 = 2;
    pub const INTERFACE_DESCRIPTION: u16 = 3;
    pub const TIME_RESOLUTION: u16 = 9;
    #[cfg(feature = "live")]
    pub const CAPTURE_FILTER: u16 = 11;
    pub const TIME_OFFSET: u16 = 14;
    /// A section's hardware, operating system and application, of which it has one each.
    pub const SECTION_ORIGIN: std::ops::RangeInclusive<u16> = 2..=4;
}

pub const END_OF_OPTIONS: [u8; 4] = [0; 4];

#[derive(Clone, Copy, PartialEq)]
pub enum ByteOrder {
    Little,
    Big,
}

impl ByteOrder {
    /// 0 beyond the end of `bytes`.
    pub fn word(self, bytes: &[u8], at: usize) -> u32 {
        let word = bytes.get(at..).and_then(<[u8]>::first_chunk).copied().unwrap_or_default();
        if self == Self::Big { u32::from_be_bytes(word) } else { u32::from_le_bytes(word) }
    }

    pub fn half_word(self, bytes: &[u8], at: usize) -> u16 {
        let half = bytes.get(at..).and_then(<[u8]>::first_chunk).copied().unwrap_or_default();
        if self == Self::Big { u16::from_be_bytes(half) } else { u16::from_le_bytes(half) }
    }

    /// The codes and values of a list, up to its end mark or to where it is damaged.
    pub fn entries(self, mut list: &[u8]) -> impl Iterator<Item = (u16, &[u8])> {
        std::iter::from_fn(move || {
            let (code, length) = (self.half_word(list, 0), usize::from(self.half_word(list, 2)));
            let value = list.get(4..4 + length).filter(|_| code != option::END)?;
            list = list.get(4 + length.next_multiple_of(4)..).unwrap_or_default();
            Some((code, value))
        })
    }

    /// The option list of a block of this `kind`, as it is kept.
    pub fn options(self, kind: u32, list: &[u8]) -> Vec<u8> {
        let mut kept = Vec::new();
        for (code, value) in self.entries(list) {
            let start = kept.len() + 4;
            push_option(&mut kept, code, value);
            self.convert(&mut kept[start..][..value.len()], numbers_in_option(kind, code, value));
        }
        kept
    }

    /// The body of a block that holds no frame, little-endian, unless its layout is unknown.
    pub fn body(self, kind: u32, body: &[u8]) -> Option<Vec<u8>> {
        let (mut head, numbers): (_, &[usize]) = match kind {
            _ if self == Self::Little => return Some(body.to_vec()),
            block::NAME_RESOLUTION => ([&self.options(kind, body)[..], &END_OF_OPTIONS].concat(), &[]),
            block::INTERFACE_STATISTICS => (body.get(..12)?.to_vec(), &[4, 4, 4]),
            block::SECRETS => {
                (body.get(..8 + (self.word(body, 4) as usize).next_multiple_of(4))?.to_vec(), &[4, 4])
            }
            _ => return None,
        };
        self.convert(&mut head, numbers);
        let options = self.options(kind, body.get(head.len()..).unwrap_or_default());
        Some([&head, &options, end_of(&options)].concat())
    }

    /// Makes little-endian the numbers of these `sizes` that `bytes` starts with.
    fn convert(self, mut bytes: &mut [u8], sizes: &[usize]) {
        for size in sizes.iter().filter(|_| self == Self::Big) {
            let Some(number) = bytes.split_off_mut(..*size) else { return };
            number.reverse();
        }
    }
}

/// The sizes of the numbers that an option's value starts with. All else is text or plain bytes.
fn numbers_in_option(kind: u32, code: u16, value: &[u8]) -> &'static [usize] {
    match (kind, code) {
        // A custom option's enterprise number.
        (_, 2988 | 2989 | 19372 | 19373) => &[4],
        // The time zone; the speeds and the time offset.
        (block::INTERFACE, 10) => &[4],
        (block::INTERFACE, 8 | 14 | 16 | 17) => &[8],
        // The flags and the queue; the drop count and the packet ID; an eBPF verdict; the process and thread.
        (block::ENHANCED_PACKET, 2 | 6) => &[4],
        (block::ENHANCED_PACKET, 4 | 5) => &[8],
        (block::ENHANCED_PACKET, 7) if matches!(value, [1 | 2, ..]) => &[1, 8],
        (block::ENHANCED_PACKET, 8) => &[4, 4],
        // The start and end times; the counters.
        (block::INTERFACE_STATISTICS, 2 | 3) => &[4, 4],
        (block::INTERFACE_STATISTICS, 4..=8) => &[8],
        _ => &[],
    }
}

pub fn each_option(options: &[u8]) -> impl Iterator<Item = (u16, &[u8])> {
    ByteOrder::Little.entries(options)
}

pub fn find_option(options: &[u8], wanted: u16) -> Option<&[u8]> {
    each_option(options).find(|(code, _)| *code == wanted).map(|(_, value)| value)
}

/// A value beyond the format's 65,535 bytes is cut short.
pub fn push_option(options: &mut Vec<u8>, code: u16, value: &[u8]) {
    let length = u16::try_from(value.len()).unwrap_or(u16::MAX);
    options.extend([code, length].map(u16::to_le_bytes).as_flattened());
    push_padded(options, &value[..length.into()]);
}

/// Appends a block. Each of `parts` is padded to four bytes.
pub fn push_block(out: &mut Vec<u8>, kind: u32, parts: &[&[u8]], options: &[u8]) {
    let ending = [options, end_of(options)];
    let body = || parts.iter().chain(&ending);
    let length = 12 + body().map(|part| part.len().next_multiple_of(4)).sum::<usize>() as u32;
    out.extend([kind, length].map(u32::to_le_bytes).as_flattened());
    body().for_each(|part| push_padded(out, part));
    out.extend(length.to_le_bytes());
}

fn end_of(options: &[u8]) -> &'static [u8] {
    if options.is_empty() { &[] } else { &END_OF_OPTIONS }
}

fn push_padded(out: &mut Vec<u8>, bytes: &[u8]) {
    out.extend_from_slice(bytes);
    out.extend(std::iter::repeat_n(0, bytes.len().next_multiple_of(4) - bytes.len()));
}

#[cfg(test)]
mod tests {
    use proptest::collection::vec;
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #[test]
        fn any_bytes_give_a_sound_list(bytes in vec(prop_oneof![Just(0), 0..12_u8], 0..80), kind in 0..11_u32) {
            for order in [ByteOrder::Little, ByteOrder::Big] {
                let kept = order.options(kind, &bytes);
                prop_assert_eq!(&ByteOrder::Little.options(kind, &kept), &kept);
                prop_assert_eq!(each_option(&kept).count(), order.entries(&bytes).count());
            }
            prop_assert!(ByteOrder::Big.body(kind, &bytes).is_none_or(|body| body.len() % 4 == 0));
        }
    }
}
