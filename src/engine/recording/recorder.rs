//! Records one stream: puts its packets in order, and gives each codec a file.

use anyhow::Result;

use super::amr::Amr;
use super::codec::Codec;
use super::folder::Folder;
use super::opus::Opus;
use super::order::Order;
use super::piece::Packet;
use super::sound::Sound;
use super::source::{Recording, Source};
use super::video::Video;
use super::wave::Wave;

enum Track {
    Sound(Sound),
    Video(Video),
}

pub(super) struct Recorder<'s> {
    source: &'s Source,
    order: Order,
    tracks: Vec<(Codec, Track)>,
    recording: Recording,
}

impl<'s> Recorder<'s> {
    pub fn new(source: &'s Source) -> Self {
        Self { source, order: Order::default(), tracks: Vec::new(), recording: Recording::default() }
    }

    pub fn take(&mut self, packet: &Packet<'_>, folder: &mut Folder) -> Result<()> {
        self.recording.is_encrypted |= packet.is_sealed();
        self.order.push(packet.piece(self.source.format(packet.header.payload_type)));
        self.play(false, folder)
    }

    fn play(&mut self, is_ending: bool, folder: &mut Folder) -> Result<()> {
        while let Some((piece, is_after_loss)) = self.order.pop(is_ending) {
            let Some(content) = &piece.content else { continue };
            match self.track(content.codec, folder)? {
                Track::Sound(sound) => sound.write(&piece, content)?,
                Track::Video(video) => video.write(content, is_after_loss)?,
            }
        }
        Ok(())
    }

    fn track(&mut self, codec: Codec, folder: &mut Folder) -> Result<&mut Track> {
        if let Some(known) = self.tracks.iter().position(|(own, _)| *own == codec) {
            return Ok(&mut self.tracks[known].1);
        }
        let (output, path) = folder.create(&self.source.file_name(self.tracks.len(), codec.extension()))?;
        self.recording.files.push(path);
        let track = match codec {
            Codec::Wave(law) => Track::Sound(Sound::new(Wave::new(output, law)?)),
            Codec::Amr(band) => Track::Sound(Sound::new(Amr::new(output, band)?)),
            Codec::Opus => Track::Sound(Sound::new(Opus::new(output)?)),
            Codec::H264 => Track::Video(Video::new(output, self.source.parameter_sets("H264"))?),
            Codec::H265 => Track::Video(Video::new(output, self.source.parameter_sets("H265"))?),
        };
        Ok(&mut self.tracks.push_mut((codec, track)).1)
    }

    pub fn finish(mut self, folder: &mut Folder) -> Result<Recording> {
        self.play(true, folder)?;
        for (_, track) in self.tracks {
            match track {
                Track::Sound(sound) => {
                    self.recording.is_shortened |= sound.is_shortened;
                    sound.finish()?;
                }
                Track::Video(video) => video.finish()?,
            }
        }
        Ok(self.recording)
    }
}
