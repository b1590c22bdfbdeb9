//! What the payload of an RTP packet holds, as far as a receiver's success depends on it.

use super::fields::FIELDS;
use super::rtp::Rtp;
use super::text::Text;

const RECOVERY_POINT: u64 = 6;
/// I and SI, each alone and for the whole picture (H.264 table 7-6).
const INTRA_SLICES: [u64; 4] = [2, 4, 7, 9];

pub struct Contents {
    pub first_byte: u8,
    /// How its size contradicts its table of contents.
    pub misfit: Option<Text>,
    pub is_video: bool,
    pub has_parameter_set: bool,
    /// Whether a decoder can start here: at a key frame, or at what encoders send in place of one.
    pub has_refresh: bool,
}

impl Contents {
    /// `None` if the payload is empty or stays encrypted.
    pub fn of(rtp: &Rtp<'_>) -> Option<Self> {
        let (f, view) = (&*FIELDS, &rtp.view);
        let is_intra = view.number(f.slice_type).is_some_and(|kind| INTRA_SLICES.contains(&kind));
        Some(Self {
            first_byte: *rtp.payload()?.first()?,
            misfit: view.text(f.payload_misfit),
            is_video: view.has(f.h264) || view.has(f.h265),
            has_parameter_set: view.has(f.h264_set) || view.has(f.h265_set),
            has_refresh: view.has(f.h264_key)
                || view.has(f.h265_key)
                || is_intra
                || view.number(f.sei_type) == Some(RECOVERY_POINT),
        })
    }
}
