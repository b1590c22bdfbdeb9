//! Checksums, which are worked out once all that they cover is known.

use std::net::IpAddr;
use std::ops::Range;

use super::pseudonyms::octets;

#[derive(Clone, Copy)]
pub enum Algorithm {
    /// RFC 1071.
    Internet,
    /// The same, over a pseudo-header too.
    Transport { addresses: [IpAddr; 2], protocol: u8 },
    /// RFC 9260 appendix A.
    Crc32c,
    /// RFC 8489 14.7.
    StunFingerprint,
}

pub struct Checksum {
    pub algorithm: Algorithm,
    /// Its place, which is blank until then.
    pub at: usize,
    pub covers: Range<usize>,
}

impl Checksum {
    pub fn apply(&self, bytes: &mut [u8]) {
        const UDP: u8 = 17;
        let Some(covered) = bytes.get(self.covers.clone()) else { return };
        let sum: Vec<u8> = match self.algorithm {
            Algorithm::Internet => internet(&[covered]).to_be_bytes().into(),
            Algorithm::Transport { addresses: [source, destination], protocol } => {
                let length = (covered.len() as u32).to_be_bytes();
                match internet(&[&octets(source), &octets(destination), &[0, protocol], &length, covered]) {
                    0 if protocol == UDP => [0xff; 2].into(),
                    sum => sum.to_be_bytes().into(),
                }
            }
            Algorithm::Crc32c => crc32c(covered).to_le_bytes().into(),
            Algorithm::StunFingerprint => {
                let mut crc = flate2::Crc::new();
                crc.update(covered);
                (crc.sum() ^ u32::from_be_bytes(*b"STUN")).to_be_bytes().into()
            }
        };
        if let Some(place) = bytes.get_mut(self.at..self.at + sum.len()) {
            place.copy_from_slice(&sum);
        }
    }
}

fn internet(parts: &[&[u8]]) -> u16 {
    let words = parts.iter().flat_map(|part| part.chunks(2));
    let mut sum: u64 =
        words.map(|pair| u64::from(pair[0]) << 8 | pair.get(1).copied().map_or(0, u64::from)).sum();
    while sum > 0xffff {
        sum = (sum >> 16) + (sum & 0xffff);
    }
    !(sum as u16)
}

fn crc32c(bytes: &[u8]) -> u32 {
    let shift = |crc: u32, _| if crc & 1 == 1 { crc >> 1 ^ 0x82f6_3b78 } else { crc >> 1 };
    !bytes.iter().fold(u32::MAX, |crc, byte| (0..8).fold(crc ^ u32::from(*byte), shift))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_examples_of_rfc_1071_and_rfc_3720() {
        assert_eq!(internet(&[&[0x00, 0x01, 0xf2, 0x03, 0xf4, 0xf5, 0xf6, 0xf7]]), !0xddf2);
        assert_eq!(crc32c(&[0; 32]).to_le_bytes(), [0xaa, 0x36, 0x91, 0x8a]);
    }
}
