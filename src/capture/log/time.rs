//! The times that a log gives its messages.

use jiff::civil::{Date, Time};
use jiff::tz::{Offset, TimeZone};
use jiff::{SignedDuration, Timestamp};
use regex::bytes::Captures;

use super::pattern::{parsed, pattern};

/// For a log that names no year or day. It is a leap year, and after 1970 in every zone.
const UNKNOWN_DAY: Date = Date::constant(2000, 1, 1);

/// As much of a time as a line gives.
#[derive(Clone, Copy, Debug)]
pub(super) struct Stamp {
    year: Option<i16>,
    month_and_day: Option<(i8, i8)>,
    time: Time,
    offset: Option<Offset>,
}

impl Stamp {
    /// The nearest time in a caption. Another there may know the same second better.
    pub fn of(caption: &[Vec<u8>]) -> Option<Self> {
        let mut stamps = caption.iter().flat_map(|line| on_the_clock(line).chain(since_1970(line)));
        let nearest = stamps.next()?;
        Some(stamps.fold(nearest, Self::completed_by))
    }

    fn completed_by(self, other: Self) -> Self {
        let second = |time: Time| (time.hour(), time.minute(), time.second());
        if second(self.time) != second(other.time) {
            return self;
        }
        Self {
            year: self.year.or(other.year),
            month_and_day: self.month_and_day.or(other.month_and_day),
            time: if self.time.subsec_nanosecond() == 0 { other.time } else { self.time },
            offset: self.offset.or(other.offset),
        }
    }

    /// What the stamp leaves out is as at the one before, unless the day or the year has turned since.
    fn day_after(self, day: Date, time: Time) -> Option<Date> {
        match (self.year, self.month_and_day) {
            (Some(year), Some((month, date))) => Date::new(year, month, date).ok(),
            (None, Some((month, date))) => {
                Date::new(day.year() + i16::from(month + 6 < day.month()), month, date).ok()
            }
            _ if self.time.duration_until(time) > SignedDuration::from_hours(12) => day.tomorrow().ok(),
            _ => Some(day),
        }
    }
}

/// Nanoseconds since 1970 for each stamp. Without a zone, a time is local. A message without one gets its neighbour's.
pub(super) fn resolve(stamps: &[Option<Stamp>]) -> Vec<Option<i64>> {
    let local = TimeZone::system();
    let known = || stamps.iter().flatten();
    let first_day = known()
        .find(|stamp| stamp.month_and_day.is_some())
        .and_then(|stamp| stamp.day_after(UNKNOWN_DAY, Time::MIN));
    let (mut day, mut time) = (first_day.unwrap_or(UNKNOWN_DAY), Time::MIN);
    let mut latest = known().next().copied();
    let mut moment = |stamp: &Option<Stamp>| {
        latest = stamp.or(latest);
        let stamp = latest?;
        (day, time) = (stamp.day_after(day, time).unwrap_or(day), stamp.time);
        let zone = stamp.offset.map_or_else(|| local.clone(), TimeZone::fixed);
        i64::try_from(zone.to_timestamp(day.to_datetime(time)).ok()?.as_nanosecond()).ok()
    };
    stamps.iter().map(&mut moment).collect()
}

/// What the times of a log leave open, if anything.
pub(super) fn shortcoming(stamps: &[Option<Stamp>]) -> Option<&'static str> {
    let any = |has: fn(&Stamp) -> bool| stamps.iter().flatten().any(has);
    if any(|stamp| stamp.year.is_some()) {
        None
    } else if any(|stamp| stamp.month_and_day.is_some()) {
        Some("it gives no year, so 2000 stands in")
    } else if any(|_| true) {
        Some("it gives no date, so 2000-01-01 stands in")
    } else {
        Some("it gives no times")
    }
}

fn on_the_clock(line: &[u8]) -> impl Iterator<Item = Stamp> {
    let clock = pattern!(
        r"(?:(?:^|[^\d:]|[^[:xdigit:]]:|/\d{4}:)(?<hour>\d\d?):(?<minute>\d\d):(?<second>\d\d)"
        r"|\b20\d{6}[-T_ ](?<h>\d\d)(?<m>\d\d)(?<s>\d\d))"
        r"(?:[.,:](?<fraction>\d{1,9}))?(?: ?(?<half>[AP]M)\b)?"
        r"(?:(?: ?(?:GMT|UTC)| |)(?<hours>[+-][01]\d):?(?<minutes>[0134][05])\b|(?<utc>Z| UTC| GMT)\b)?"
    );
    clock.captures_iter(line).filter_map(|found| {
        let either = |long, short| parsed::<i8>(&found, long).or_else(|| parsed(&found, short));
        let hour = match (either("hour", "h")?, found.name("half")) {
            (hour, Some(half)) => hour % 12 + if half.as_bytes() == b"PM" { 12 } else { 0 },
            (hour, None) => hour,
        };
        let time =
            Time::new(hour, either("minute", "m")?, either("second", "s")?, nanoseconds(&found)).ok()?;
        let start = found.name("hour").or(found.name("h"))?.start();
        let (year, month_and_day) = date_ending(&line[start.saturating_sub(32)..start]).unzip();
        Some(Stamp { year: year.flatten(), month_and_day, time, offset: offset(&found) })
    })
}

fn nanoseconds(found: &Captures<'_>) -> i32 {
    parsed::<String>(found, "fraction").and_then(|digits| format!("{digits:0<9}").parse().ok()).unwrap_or(0)
}

fn offset(found: &Captures<'_>) -> Option<Offset> {
    let Some(hours) = found.name("hours") else { return found.name("utc").map(|_| Offset::UTC) };
    let size = parsed::<i32>(found, "hours")?.abs() * 3600 + parsed::<i32>(found, "minutes")? * 60;
    Offset::from_seconds(if hours.as_bytes()[0] == b'-' { -size } else { size }).ok()
}

/// The date with which `text` ends. One such as 01/02/2026 can be read in two ways, and is not read at all.
fn date_ending(text: &[u8]) -> Option<(Option<i16>, (i8, i8))> {
    const MONTHS: [&str; 12] =
        ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"];
    let forms = [
        pattern!(r"(?<year>(?:19|20)\d\d)[-/.]?(?<month>\d\d)[-/.]?(?<day>\d\d)[-T_@,\s]+$"),
        pattern!(r"\b(?<day>\d\d?)[ /-](?<name>[A-Z][a-z]{2})[ /-](?<year>\d{4})[:,\s]+$"),
        pattern!(r"(?<name>[A-Z][a-z]{2}) +(?<day>\d\d?),?(?: (?<year>\d{4}))?,? +$"),
        pattern!(r"\b(?<day>\d\d?)\.(?<month>\d\d?)\.(?<year>\d{4}),? +$"),
        pattern!(r"(?:^|[^\d/-])(?<month>\d\d)-(?<day>\d\d) +$"),
    ];
    let found = forms.iter().find_map(|form| form.captures(text))?;
    let named = || Some(1 + MONTHS.iter().position(|name| name.as_bytes() == &found["name"])? as i8);
    Some((parsed(&found, "year"), (parsed(&found, "month").or_else(named)?, parsed(&found, "day")?)))
}

/// A bare number is a time only at the start of a line or under a name that says so.
fn since_1970(line: &[u8]) -> Option<Stamp> {
    let epoch = pattern!(
        r#"(?i)(?:^[\s\[]*|(?:time|timestamp|\bts)"? ?[:=] ?"?)(?<seconds>[12]\d{9})\.?(?<fraction>\d{1,9})?\b"#
    );
    let found = epoch.captures(line)?;
    let moment =
        Offset::UTC.to_datetime(Timestamp::new(parsed(&found, "seconds")?, nanoseconds(&found)).ok()?);
    let month_and_day = Some((moment.month(), moment.day()));
    Some(Stamp { year: Some(moment.year()), month_and_day, time: moment.time(), offset: Some(Offset::UTC) })
}
