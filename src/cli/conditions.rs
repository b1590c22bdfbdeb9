//! `-a` and `-b`: when a capture stops, and when it moves on to its next file.

use std::time::Duration;

use anyhow::{Result, bail, ensure};

use super::arguments::Input;
use crate::capture::save::Ring;
use crate::engine::first_pass::Limits;

enum Condition {
    Duration(Duration),
    Packets(u64),
    Bytes(u64),
    Files(u64),
    Interval(u64),
}

impl Condition {
    fn parse(text: &str) -> Option<Self> {
        let (name, value) = text.split_once(':')?;
        let count = || value.parse::<u64>().ok();
        Some(match name {
            "duration" => Self::Duration(Duration::try_from_secs_f64(value.parse().ok()?).ok()?),
            "packets" => Self::Packets(count()?),
            "filesize" => Self::Bytes(count()?.checked_mul(1000)?),
            "files" => Self::Files(count()?),
            "interval" => Self::Interval(count()?),
            _ => return None,
        })
    }
}

pub fn resolve(input: &Input) -> Result<(Limits, Ring)> {
    ensure!(input.replay.is_none_or(|speed| speed > 0.0), "the speed for --replay must be above 0");
    let mut limits = Limits { count: input.count, duration: None, speed: input.replay };
    let mut ring = Ring { has_several_files: !input.ring.is_empty(), ..Ring::default() };
    for text in &input.autostop {
        match Condition::parse(text) {
            Some(Condition::Duration(duration)) => limits.duration = Some(duration),
            Some(Condition::Packets(count)) => limits.count = Some(count),
            Some(Condition::Bytes(bytes @ 1..)) => ring.bytes = Some(bytes),
            Some(Condition::Files(count @ 1..)) => {
                (ring.most_files, ring.has_several_files) = (Some(count), true);
            }
            _ => bail!("`-a {text}` is not one of duration:SECONDS, packets:COUNT, filesize:KB, files:COUNT"),
        }
    }
    for text in &input.ring {
        match Condition::parse(text) {
            Some(Condition::Duration(duration)) if !duration.is_zero() => ring.duration = Some(duration),
            Some(Condition::Packets(count @ 1..)) => ring.frames = Some(count),
            Some(Condition::Bytes(bytes @ 1..)) => ring.bytes = Some(bytes),
            Some(Condition::Interval(seconds @ 1..)) => ring.interval = Some(seconds),
            // To tshark, 0 keeps them all.
            Some(Condition::Files(count)) => ring.kept_files = (count > 0).then_some(count),
            _ => bail!(
                "`-b {text}` is not one of filesize:KB, duration:SECONDS, interval:SECONDS, packets:COUNT, files:COUNT, with a number above 0"
            ),
        }
    }
    ensure!(
        !ring.has_several_files || ring.has_end_of_file(),
        "several files need a point at which each is full; add -b filesize:KB or -b duration:SECONDS"
    );
    if !ring.has_several_files && ring.bytes.is_some() {
        ring.most_files = Some(1);
    }
    Ok((limits, ring))
}
