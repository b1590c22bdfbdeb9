//! What RTCP says about the streams that its sender receives.

use mcxscope_dissectors::{Dissection, Value};

use super::fields::FIELDS;

const PICTURE_LOSS: u64 = 1;

#[derive(Clone, Copy)]
pub enum Feedback {
    Report(Reception),
    /// A PLI or a FIR.
    KeyFrameRequest,
}

/// A report block (RFC 3550 6.4.1).
#[derive(Clone, Copy, Default)]
pub struct Reception {
    /// Since the start. Duplicates can make it negative.
    pub lost: i64,
    /// In ticks of the stream's clock.
    pub jitter: u64,
}

impl Feedback {
    /// Each in a frame, with the SSRC that it is about.
    pub fn all<'d>(dissection: &'d Dissection<'_>) -> impl Iterator<Item = (u32, Self)> + 'd {
        let (f, mut source, mut lost, mut format) = (&*FIELDS, 0, 0, 0);
        dissection.items().iter().filter_map(move |item| {
            match (item.field, item.value) {
                (field, Value::Uint(ssrc)) if field == f.control_ssrc => source = ssrc as u32,
                (field, Value::Int(count)) if field == f.reported_loss => lost = count,
                (field, Value::Uint(jitter)) if field == f.reported_jitter => {
                    return Some((source, Self::Report(Reception { lost, jitter })));
                }
                (field, Value::Uint(number)) if field == f.feedback_format => format = number,
                (field, Value::Uint(ssrc))
                    if field == f.refreshed_ssrc
                        || field == f.feedback_ssrc && std::mem::take(&mut format) == PICTURE_LOSS =>
                {
                    return Some((ssrc as u32, Self::KeyFrameRequest));
                }
                _ => {}
            }
            None
        })
    }
}
