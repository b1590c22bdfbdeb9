//! Media that is lost, missing or sent without permission.

use super::catalogue::{GRANT_UNUSED, LOSS, ONE_WAY, UNGRANTED};
use super::ledger::Reporter;
use crate::analysis::call::{Active, CallStream, Turn};
use crate::analysis::dialog::{Exchange, Outcome};
use crate::analysis::message::fields::FIELDS;
use crate::analysis::message::sdp::Medium;
use crate::analysis::message::{Moment, Nanos, Rtp, SECOND, Side};
use crate::analysis::stream::Stream;

const LONGEST_SILENCE: Nanos = 3 * SECOND;
const MOST_LOSS_PERCENT: f64 = 2.0;
const FEWEST_LOST: u64 = 3;

/// Judges a packet that has been counted for the call's stream at `index`.
pub fn check(active: &Active<'_>, index: usize, rtp: &Rtp<'_>, is_certain: bool, report: &mut Reporter<'_>) {
    let own = &active.call.streams[index];
    if own.is_relayed || active.call.is_serverless || active.call.outcome == Outcome::Ended {
        return;
    }
    if !active.live.media.is_controlled() {
        check_both_ways(active, own, rtp, report);
    } else if is_certain && active.call.side(own.sender) == Side::Client {
        check_permission(active, own, rtp, report);
    }
}

fn check_permission(active: &Active<'_>, own: &CallStream, rtp: &Rtp<'_>, report: &mut Reporter<'_>) {
    let participant = &active.live.participant;
    if participant.forbids_media(rtp.view.at)
        && !rtp.is_empty()
        && report.is_first(&UNGRANTED, participant.since().frame.max(own.stream.first.frame))
    {
        let expected =
            format_args!("no media from the client in the state \"{}\"", participant.state().name());
        report.on(
            &rtp.view,
            FIELDS.rtp_ssrc,
            &UNGRANTED,
            expected,
            format_args!("RTP with SSRC {:#010x}", rtp.header.ssrc),
        );
    }
}

fn check_both_ways(active: &Active<'_>, own: &CallStream, rtp: &Rtp<'_>, report: &mut Reporter<'_>) {
    let call = &*active.call;
    let Some((agreed, medium)) = active.live.media.agreed.as_ref().zip(own.medium()) else { return };
    let since = [Some(active.live.media.directed), call.answered, Some(own.resumed)]
        .into_iter()
        .flatten()
        .map(|at| at.time)
        .max()
        .unwrap_or(0);
    if rtp.view.at.time - since < LONGEST_SILENCE
        || call.outcome != Outcome::Ongoing
        || active.live.has_seen_control()
    {
        return;
    }
    let returning = call
        .streams
        .iter()
        .filter(|other| other.sender != own.sender && other.medium().is_none_or(|other| other == medium));
    let latest = returning.max_by_key(|other| other.stream.last.time);
    let silence = rtp.view.at.time - latest.map_or(since, |other| other.stream.last.time.max(since));
    if silence < LONGEST_SILENCE
        || latest.is_some_and(|other| other.is_silent)
        || !is_agreed_both_ways(agreed, medium)
    {
        return;
    }
    // Once for each stream, however often the other side falls silent.
    if report.is_first(&ONE_WAY, own.stream.first.frame) {
        let expected = format_args!(
            "{} in both directions, as agreed in frame {}",
            medium.name(),
            agreed.answer.at.frame
        );
        let last =
            latest.map(|other| format!(" since frame {}", other.stream.last.frame)).unwrap_or_default();
        report.on(
            &rtp.view,
            FIELDS.rtp_ssrc,
            &ONE_WAY,
            expected,
            format_args!("none towards {}{last}", own.stream.flow.source),
        );
    }
}

fn is_agreed_both_ways(agreed: &Exchange, medium: Medium) -> bool {
    [&agreed.offer, &agreed.answer].into_iter().all(|statement| {
        statement
            .description
            .lines
            .iter()
            .any(|line| line.medium == medium && line.sends() && line.receives())
    })
}

/// The capture must have RTP, or its filter may have left all of it out.
pub fn check_use_of_grant(turn: &Turn, now: Moment, report: &mut Reporter<'_>) {
    let length = turn.revoked.map_or(turn.length(now), |revoked| revoked.since(turn.start));
    if turn.is_own
        && turn.packets == 0
        && length >= LONGEST_SILENCE
        && report.is_first(&GRANT_UNUSED, turn.start.frame)
    {
        let found = format_args!("none in the {:.1} s that it held it", length as f64 / SECOND as f64);
        report.at(turn.start.frame, &GRANT_UNUSED, "RTP from the client after this grant", found);
    }
}

/// Judges a stream that has ended, on the frame after its first gap.
pub fn check_loss(stream: &Stream, report: &mut Reporter<'_>) {
    if stream.is_lossy() && report.is_first(&LOSS, stream.first.frame) {
        let expected = format_args!(
            "at most {MOST_LOSS_PERCENT}% loss from {} to {}",
            stream.flow.source, stream.flow.destination
        );
        let found = format_args!(
            "{:.1}% ({} of {} packets)",
            stream.loss_percent(),
            stream.lost(),
            stream.lost() + stream.packets
        );
        report.at(stream.first_gap.unwrap_or(stream.first.frame), &LOSS, expected, found);
    }
}

impl Stream {
    pub fn is_lossy(&self) -> bool {
        self.lost() >= FEWEST_LOST && self.loss_percent() > MOST_LOSS_PERCENT
    }
}
