//! Media that arrives, and still gives no sound or picture. A stream is judged when it has ended.

use super::catalogue::{KEY_FRAME_IGNORED, NO_KEY_FRAME, NO_PARAMETER_SETS, PAYLOAD_SIZE};
use super::ledger::Reporter;
use crate::analysis::message::SECOND;
use crate::analysis::stream::{KEY_FRAME_PATIENCE, Stream};

/// `has_start` says that the capture began before the stream did.
pub fn check(stream: &Stream, has_start: bool, report: &mut Reporter<'_>) {
    let (seen, receiver) = (&stream.decodability, stream.flow.destination);
    if !seen.is_clear() {
        return;
    }
    if let Some((frame, misfit)) =
        seen.misfit.as_ref().filter(|(frame, _)| report.is_first(&PAYLOAD_SIZE, *frame))
    {
        report.quote(
            *frame,
            &PAYLOAD_SIZE,
            format_args!("{misfit} ({} of {} packets do not fit)", seen.misfits, stream.packets),
        );
    }
    if let Some(frame) = seen.ignored_request.filter(|frame| report.is_first(&KEY_FRAME_IGNORED, *frame)) {
        let expected = format_args!("a key frame from SSRC {:#010x} after this request", stream.ssrc);
        report.at(
            frame,
            &KEY_FRAME_IGNORED,
            expected,
            format_args!("none within {} s", KEY_FRAME_PATIENCE / SECOND),
        );
    }
    let Some(frame) = seen.first_video.filter(|_| has_start) else { return };
    let found = format_args!("none in {} packets", stream.packets);
    if !seen.has_refresh && report.is_first(&NO_KEY_FRAME, frame) {
        report.at(
            frame,
            &NO_KEY_FRAME,
            format_args!("a key frame for {receiver} to start decoding at"),
            found,
        );
    }
    let has_sets =
        seen.has_parameter_sets || stream.payloads.iter().any(|payload| !payload.parameter_sets.is_empty());
    if !has_sets && report.is_first(&NO_PARAMETER_SETS, frame) {
        report.at(
            frame,
            &NO_PARAMETER_SETS,
            format_args!("parameter sets for {receiver}, in the SDP or the stream"),
            found,
        );
    }
}
