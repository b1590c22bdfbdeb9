//! Undoes gzip, Zstandard and LZ4, and verifies their checksums.

use std::io::{self, BufRead, BufReader, ErrorKind, Read};

use anyhow::{Result, bail};
use flate2::read::MultiGzDecoder;
use ruzstd::decoding::{BlockDecodingStrategy, FrameDecoder};

type Input = BufReader<Box<dyn Read + Send>>;

#[derive(Clone, Copy)]
pub(super) enum Compression {
    Gzip,
    /// Zstandard or LZ4. Their files are sequences of frames, with the same kind of skippable frame.
    Frames,
}

impl Compression {
    /// From the first four bytes of a file. One that is packed in another way is refused by name.
    pub fn detect(magic: &[u8]) -> Result<Option<Self>> {
        let unpacker = match magic {
            [0x1f, 0x8b, ..] => return Ok(Some(Self::Gzip)),
            [0xfd, b'7', b'z', b'X'] => "xz -dc",
            [b'B', b'Z', b'h', b'1'..=b'9'] => "bzip2 -dc",
            [b'P', b'K', 3, 4] => "unzip -p",
            // LZ4's legacy format.
            [0x02, 0x21, 0x4c, 0x18] => "lz4 -dc",
            _ => return Ok(FrameKind::of(magic).map(|_| Self::Frames)),
        };
        bail!("it is packed in a format that is not supported; write `{unpacker} FILE | mcxscope -r -`")
    }

    pub fn undo(self, input: Box<dyn Read + Send>) -> Box<dyn Read + Send> {
        match self {
            Self::Gzip => Box::new(MultiGzDecoder::new(input)),
            Self::Frames => Box::new(Frames { input: BufReader::new(input), frame: None }),
        }
    }
}

enum FrameKind {
    Zstd,
    Lz4,
    Skippable,
}

impl FrameKind {
    fn of(magic: &[u8]) -> Option<Self> {
        match magic {
            [0x28, 0xb5, 0x2f, 0xfd] => Some(Self::Zstd),
            [0x04, 0x22, 0x4d, 0x18] => Some(Self::Lz4),
            [0x50..=0x5f, 0x2a, 0x4d, 0x18] => Some(Self::Skippable),
            _ => None,
        }
    }
}

/// Reads every frame of a file; the crates' own readers stop after the first.
struct Frames {
    input: Input,
    frame: Option<Frame>,
}

enum Frame {
    Zstd(Box<FrameDecoder>),
    /// This decoder owns its input, so it has that of [`Frames`] until its frame ends.
    Lz4(Box<lz4_flex::frame::FrameDecoder<Unfinished>>),
}

impl Frames {
    fn start_frame(&mut self) -> io::Result<Option<Frame>> {
        let magic = read_word(&mut self.input)?;
        match FrameKind::of(&magic)
            .ok_or_else(|| io::Error::other("something else follows the compressed data"))?
        {
            FrameKind::Zstd => {
                let mut decoder = Box::new(FrameDecoder::new());
                decoder.reset(magic.chain(&mut self.input)).map_err(io::Error::other)?;
                Ok(Some(Frame::Zstd(decoder)))
            }
            FrameKind::Lz4 => {
                let input =
                    std::mem::replace(&mut self.input, BufReader::with_capacity(0, Box::new(io::empty())));
                let whole = Unfinished(io::Cursor::new(magic).chain(input));
                Ok(Some(Frame::Lz4(Box::new(lz4_flex::frame::FrameDecoder::new(whole)))))
            }
            FrameKind::Skippable => {
                let length = u32::from_le_bytes(read_word(&mut self.input)?).into();
                let skipped = io::copy(&mut self.input.by_ref().take(length), &mut io::sink())?;
                if skipped == length { Ok(None) } else { Err(ErrorKind::UnexpectedEof.into()) }
            }
        }
    }
}

impl Read for Frames {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        loop {
            let count = match &mut self.frame {
                Some(Frame::Zstd(decoder)) => read_zstd(decoder, &mut self.input, out)?,
                Some(Frame::Lz4(decoder)) => decoder.read(out)?,
                None => 0,
            };
            if count > 0 {
                return Ok(count);
            }
            if let Some(Frame::Lz4(decoder)) = self.frame.take() {
                self.input = decoder.into_inner().0.into_inner().1;
            }
            if self.input.fill_buf()?.is_empty() {
                return Ok(0);
            }
            self.frame = self.start_frame()?;
        }
    }
}

fn read_word(input: &mut Input) -> io::Result<[u8; 4]> {
    let mut word = [0; 4];
    input.read_exact(&mut word).map(|()| word)
}

fn read_zstd(decoder: &mut FrameDecoder, input: &mut Input, out: &mut [u8]) -> io::Result<usize> {
    while decoder.can_collect() == 0 && !decoder.is_finished() {
        decoder.decode_blocks(&mut *input, BlockDecodingStrategy::UptoBlocks(1)).map_err(io::Error::other)?;
    }
    let count = decoder.read(out)?;
    let stated = decoder.get_checksum_from_data();
    if count == 0 && stated.is_some() && stated != decoder.get_calculated_checksum() {
        return Err(io::Error::other("the content does not match its Zstandard checksum"));
    }
    Ok(count)
}

/// Input within an LZ4 frame. The decoder would take its end between two blocks for the frame's.
struct Unfinished(io::Chain<io::Cursor<[u8; 4]>, Input>);

impl Read for Unfinished {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        match self.0.read(out)? {
            0 => Err(io::Error::other("the LZ4 frame has no end")),
            count => Ok(count),
        }
    }
}

#[cfg(test)]
mod tests {
    use std::io::Write;

    use proptest::collection::vec;
    use proptest::prelude::*;

    use super::*;

    fn compressed(content: &[u8], is_lz4: bool) -> Vec<u8> {
        if !is_lz4 {
            return ruzstd::encoding::compress_to_vec(content, ruzstd::encoding::CompressionLevel::Fastest);
        }
        let mut encoder = lz4_flex::frame::FrameEncoder::new(Vec::new());
        encoder.write_all(content).unwrap();
        encoder.finish().unwrap()
    }

    fn undone(file: &[u8]) -> io::Result<Vec<u8>> {
        let mut content = Vec::new();
        Compression::Frames.undo(Box::new(io::Cursor::new(file.to_vec()))).read_to_end(&mut content)?;
        Ok(content)
    }

    /// As the `zstd` and `lz4` programs write it, with its checksum last.
    #[test]
    fn a_wrong_checksum_is_noticed() {
        for file in [
            "28b52ffd04586500003068656c6c6f200100994b11175eae0d",
            "04224d186440a70f0000006868656c6c6f2006005068656c6c6f00000000f26b940b",
        ] {
            let mut file = hex::decode(file).unwrap();
            assert_eq!(undone(&file).unwrap(), b"hello hello hello hello");
            *file.last_mut().unwrap() ^= 1;
            assert!(undone(&file).is_err());
        }
    }

    proptest! {
        #[test]
        fn every_frame_is_read_and_a_cut_is_noticed(parts in vec((vec(0..4_u8, 1..300), any::<bool>()), 1..4), cut in 1..12_usize) {
            let skippable = [0x50, 0x2a, 0x4d, 0x18, 1, 0, 0, 0, 7];
            let file: Vec<u8> = parts.iter().flat_map(|(part, is_lz4)| [&skippable[..], &compressed(part, *is_lz4)].concat()).collect();
            prop_assert_eq!(undone(&file).unwrap(), parts.into_iter().flat_map(|(part, _)| part).collect::<Vec<_>>());
            prop_assert!(undone(&file[..file.len() - cut]).is_err());
        }
    }
}
