//! WAV, decoded from G.711 or G.722.

use anyhow::{Result, ensure};
use audio_codec::Decoder;
use audio_codec::g722::G722Decoder;
use audio_codec::pcma::PcmaDecoder;
use audio_codec::pcmu::PcmuDecoder;
use hound::{SampleFormat, WavSpec, WavWriter};

use super::codec::{Law, WAVE_CLOCK_RATE};
use super::folder::Output;
use super::piece::Content;
use super::sound::SoundFile;

/// The format counts its bytes in 32 bits.
const MOST_SAMPLES: u64 = (u32::MAX as u64 - 1024) / 2;

pub(super) struct Wave {
    writer: WavWriter<Output>,
    decoder: Box<dyn Decoder>,
}

impl Wave {
    pub fn new(output: Output, law: Law) -> Result<Self> {
        let decoder: Box<dyn Decoder> = match law {
            Law::Mu => Box::new(PcmuDecoder::new()),
            Law::A => Box::new(PcmaDecoder::new()),
            Law::G722 => Box::new(G722Decoder::new()),
        };
        let format = WavSpec {
            channels: 1,
            sample_rate: decoder.sample_rate(),
            bits_per_sample: 16,
            sample_format: SampleFormat::Int,
        };
        Ok(Self { writer: WavWriter::new(output, format)?, decoder })
    }

    fn append(&mut self, mut samples: impl ExactSizeIterator<Item = i16>) -> Result<()> {
        ensure!(
            u64::from(self.writer.len()) + samples.len() as u64 <= MOST_SAMPLES,
            "a stream is longer than the 4 GiB of a WAV file"
        );
        Ok(samples.try_for_each(|sample| self.writer.write_sample(sample))?)
    }
}

impl SoundFile for Wave {
    fn clock_rate(&self) -> u64 {
        WAVE_CLOCK_RATE.into()
    }

    /// No sender repeats samples, so an overlap is a slip of its clock.
    fn write(&mut self, content: &Content, _: u64) -> Result<()> {
        content.units.iter().try_for_each(|codes| {
            let samples = self.decoder.decode(codes);
            self.append(samples.into_iter())
        })
    }

    fn write_silence(&mut self, ticks: u64) -> Result<()> {
        let samples = ticks * u64::from(self.decoder.sample_rate() / WAVE_CLOCK_RATE);
        self.append(std::iter::repeat_n(0, samples as usize))
    }

    fn finish(self: Box<Self>) -> Result<()> {
        Ok(self.writer.finalize()?)
    }
}
