//! The ways to show when a frame was captured.

use std::fmt::Write;
use std::sync::LazyLock;

use jiff::Timestamp;
use jiff::tz::TimeZone;
use mcxscope_dissectors::Summary;

/// Snapshots of screens are the same in any zone.
static LOCAL: LazyLock<TimeZone> =
    LazyLock::new(|| if cfg!(test) { TimeZone::UTC } else { TimeZone::system() });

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
    #[serde(rename = "ud")]
    UtcDate,
    #[serde(rename = "adoy")]
    AbsoluteDayOfYear,
    #[serde(rename = "udoy")]
    UtcDayOfYear,
    /// Only printing knows which frames were shown; elsewhere it is [`Self::Delta`].
    #[serde(skip)]
    DeltaDisplayed,
}

impl TimeFormat {
    /// Each format, with its name after `-t` and its meaning.
    pub const ALL: [(Self, &str, &str); 10] = [
        (Self::Relative, "r", "Seconds since the first frame"),
        (Self::Absolute, "a", "Local time of day"),
        (Self::AbsoluteDate, "ad", "Local date and time"),
        (Self::Delta, "d", "Seconds since the previous frame"),
        (Self::Epoch, "e", "Seconds since 1970"),
        (Self::Utc, "u", "UTC time of day"),
        (Self::UtcDate, "ud", "UTC date and time"),
        (Self::AbsoluteDayOfYear, "adoy", "Local year, day of the year and time"),
        (Self::UtcDayOfYear, "udoy", "UTC year, day of the year and time"),
        (Self::DeltaDisplayed, "dd", "Seconds since the previous frame that was printed"),
    ];

    /// Those worth stepping through with a key.
    pub const COMMON: &[(Self, &str, &str)] = Self::ALL.split_at(6).0;

    /// `time` by `pattern`, in UTC if that is the format's zone. A log may have no times.
    pub fn on_the_clock(self, time: i64, pattern: &str) -> String {
        let zone = if matches!(self, Self::Utc | Self::UtcDate | Self::UtcDayOfYear) {
            &TimeZone::UTC
        } else {
            &*LOCAL
        };
        let moment = Timestamp::from_nanosecond(time.into()).ok().filter(|_| time != 0);
        moment.map(|moment| zone.to_datetime(moment).strftime(pattern).to_string()).unwrap_or_default()
    }

    /// To the millisecond, within a call that began at `start` and whose message before was at `previous`.
    pub fn in_call(self, time: i64, start: i64, previous: i64) -> String {
        match self {
            Self::Relative => seconds(time - start),
            Self::Delta | Self::DeltaDisplayed => format!("+{}", seconds(time - previous)).replace("+-", "-"),
            Self::Epoch => seconds(time),
            _ => self.on_the_clock(time, "%H:%M:%S%.3f"),
        }
    }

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
            Self::Delta | Self::DeltaDisplayed => write_seconds(out, summary.delta, decimals),
            Self::Epoch => write_seconds(out, time, decimals),
            Self::Absolute => clock(out, &LOCAL, "%H:%M:%S"),
            Self::AbsoluteDate => clock(out, &LOCAL, "%Y-%m-%d %H:%M:%S"),
            Self::Utc => clock(out, &TimeZone::UTC, "%H:%M:%S"),
            Self::UtcDate => clock(out, &TimeZone::UTC, "%Y-%m-%d %H:%M:%S"),
            Self::AbsoluteDayOfYear => clock(out, &LOCAL, "%Y/%j %H:%M:%S"),
            Self::UtcDayOfYear => clock(out, &TimeZone::UTC, "%Y/%j %H:%M:%S"),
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
    write_seconds(&mut text, nanos.saturating_add(500_000 * nanos.signum()), 3);
    text
}

/// Such as `0:42` and `1:02:03`, to the nearest second.
pub fn length(nanos: i64) -> String {
    let seconds = nanos.saturating_add(500_000_000) / 1_000_000_000;
    match seconds / 3600 {
        0 => format!("{}:{:02}", seconds / 60, seconds % 60),
        hours => format!("{hours}:{:02}:{:02}", seconds / 60 % 60, seconds % 60),
    }
}

/// Such as `42 ms` and `6.2 s`.
pub fn delay(nanos: i64) -> String {
    match nanos.saturating_add(500_000) / 1_000_000 {
        milliseconds @ ..1000 => format!("{milliseconds} ms"),
        _ => format!("{:.1} s", nanos as f64 / 1e9),
    }
}
