//! The ways to show when a frame was captured.

use std::fmt::Write;
use std::sync::LazyLock;

use jiff::Timestamp;
use jiff::tz::TimeZone;
use mcxscope_dissectors::Summary;

static LOCAL: LazyLock<TimeZone> = LazyLock::new(TimeZone::system);

#[derive(Clone, Copy, Debug, Default, PartialEq, serde::Deserialize)]
pub enum TimeFormat {
    #[default]
    #[serde(rename = "r")]
    Relative,
    #[serde(rename = "a")]
    Absolute,
    #[serde(rename = "ad")]
    AbsoluteDate,
    #[serde(rename = "d")]
    Delta,
    #[serde(rename = "e")]
    Epoch,
    #[serde(rename = "u")]
    Utc,
}

impl TimeFormat {
    /// Each format, with its name after `-t` and its meaning.
    pub const ALL: [(Self, &str, &str); 6] = [
        (Self::Relative, "r", "Seconds since the first frame"),
        (Self::Absolute, "a", "Local time of day"),
        (Self::AbsoluteDate, "ad", "Local date and time"),
        (Self::Delta, "d", "Seconds since the previous frame"),
        (Self::Epoch, "e", "Seconds since 1970"),
        (Self::Utc, "u", "UTC time of day"),
    ];

    /// Appends the time with `decimals` places, of which there may be up to nine.
    pub fn write(self, out: &mut String, time: Option<i64>, summary: &Summary<'_>, decimals: u32) {
        let time = time.unwrap_or(0);
        let clock = |out: &mut String, zone: &TimeZone, pattern: &str| {
            let moment = zone.to_datetime(Timestamp::from_nanosecond(time.into()).unwrap_or_default());
            let _ = write!(out, "{}", moment.strftime(pattern));
            write_fraction(out, moment.subsec_nanosecond() as u64, decimals);
        };
        match self {
            Self::Relative => write_seconds(out, summary.elapsed, decimals),
            Self::Delta => write_seconds(out, summary.delta, decimals),
            Self::Epoch => write_seconds(out, time, decimals),
            Self::Absolute => clock(out, &LOCAL, "%H:%M:%S"),
            Self::AbsoluteDate => clock(out, &LOCAL, "%Y-%m-%d %H:%M:%S"),
            Self::Utc => clock(out, &TimeZone::UTC, "%H:%M:%S"),
        }
    }
}

pub fn write_seconds(out: &mut String, nanos: i64, decimals: u32) {
    out.push_str(if nanos < 0 { "-" } else { "" });
    out.push_str(itoa::Buffer::new().format(nanos.unsigned_abs() / 1_000_000_000));
    write_fraction(out, nanos.unsigned_abs() % 1_000_000_000, decimals);
}

fn write_fraction(out: &mut String, nanos: u64, decimals: u32) {
    out.push('.');
    // The leading 1 keeps the fraction's own leading zeros.
    out.push_str(&itoa::Buffer::new().format(1_000_000_000 + nanos)[1..=decimals as usize]);
}

/// Seconds, to the millisecond.
pub fn seconds(nanos: i64) -> String {
    let mut text = String::new();
    write_seconds(&mut text, nanos, 3);
    text
}
