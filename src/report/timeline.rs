//! The talk timeline: a row for each user, with their waits and turns.

use std::ops::Range;

use mcxscope_dissectors::{Severity, Urgency};
use unicode_width::UnicodeWidthStr;

use super::counted;
use super::strip::{Ink, Piece, Strip, plain};
use super::table::{Heading, Table};
use super::time::{delay, seconds};
use super::width::shortened;
use crate::analysis::call::{Call, Event, EventKind, Group, Spoken, Wait};
use crate::analysis::message::user_part;
use crate::analysis::message::{MILLISECOND, Nanos, Text};

/// TS 22.179 6.15.3.2 asks for an access time below this for 95% of requests.
pub const ACCESS_TARGET: Nanos = 300 * MILLISECOND;
pub const LEGEND: &str = "· waiting   █ talking   ▒ imminent peril   ▓ emergency   x denied or revoked";
const WIDEST_NAME: usize = 16;

/// A turn, or a request that led to none.
pub struct Spell {
    /// Of the grant, or else of the denial or the request.
    pub frame: u64,
    pub requested: Option<Nanos>,
    pub start: Nanos,
    pub end: Nanos,
    pub fate: Fate,
    /// The stretches of a turn, between which the call's priority changes.
    pub phases: Vec<(Range<Nanos>, Urgency)>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Fate {
    Talked {
        is_revoked: bool,
        packets: u64,
    },
    Denied,
    /// It was given up, or is still outstanding.
    Unanswered,
}

pub struct UserRow {
    pub name: String,
    user: Option<Text>,
    /// In order of time.
    pub spells: Vec<Spell>,
}

#[derive(Default)]
pub struct Timeline {
    pub title: String,
    pub span: Range<Nanos>,
    pub rows: Vec<UserRow>,
}

/// The spread of access times.
pub struct Access {
    pub median: Nanos,
    pub p95: Nanos,
    pub max: Nanos,
    count: usize,
    slow: usize,
}

impl Access {
    /// By nearest rank.
    pub fn of(times: impl Iterator<Item = Nanos>) -> Option<Self> {
        let mut times: Vec<_> = times.collect();
        times.sort_unstable();
        let (max, rank) = (*times.last()?, |percent: usize| times[(times.len() * percent).div_ceil(100) - 1]);
        Some(Self {
            median: rank(50),
            p95: rank(95),
            max,
            count: times.len(),
            slow: times.iter().filter(|time| **time > ACCESS_TARGET).count(),
        })
    }
}

impl Spell {
    fn of_turn(spoken: &Spoken<'_>) -> Self {
        let (turn, start) = (spoken.turn, spoken.turn.start.time);
        let fate = Fate::Talked { is_revoked: turn.revoked.is_some(), packets: turn.packets };
        let (end, events) = (start + spoken.length(), &spoken.call.events);
        let later = events[events.partition_point(|event| event.at.frame <= turn.start.frame)..].iter();
        let mut phases = vec![(start..end, turn.urgency)];
        for Event { at, kind, .. } in later.take_while(|event| event.at.time < end) {
            if let (EventKind::Priority(urgency), Some((latest, before))) = (kind, phases.last_mut())
                && urgency != before
                && at.time > latest.start
            {
                latest.end = at.time;
                phases.push((at.time..end, *urgency));
            }
        }
        Self {
            frame: turn.start.frame,
            requested: turn.access().map(|access| start - access),
            start,
            end,
            fate,
            phases,
        }
    }

    fn of_wait(wait: &Wait, call: &Call) -> Self {
        let end = wait.end.unwrap_or(call.last);
        let (frame, fate) =
            if wait.is_denied { (end.frame, Fate::Denied) } else { (wait.requested.frame, Fate::Unanswered) };
        Self {
            frame,
            requested: Some(wait.requested.time.min(end.time)),
            start: end.time,
            end: end.time,
            fate,
            phases: Vec::new(),
        }
    }

    pub fn began(&self) -> Nanos {
        self.requested.unwrap_or(self.start)
    }

    pub fn access(&self) -> Option<Nanos> {
        self.requested
            .filter(|_| matches!(self.fate, Fate::Talked { .. }))
            .map(|requested| self.start - requested)
    }

    /// Such as `waited 120 ms, talked 4.0 s, 41 packets`.
    pub fn describe(&self) -> String {
        let waited = self.requested.map(|requested| format!("waited {}", delay(self.start - requested)));
        let fate = match self.fate {
            Fate::Talked { is_revoked, packets } => {
                let urgency = self.describe_urgency();
                format!(
                    "talked {}{urgency}, {}{}",
                    delay(self.end - self.start),
                    counted(packets, "packet"),
                    if is_revoked { ", revoked" } else { "" }
                )
            }
            Fate::Denied => "denied".to_owned(),
            Fate::Unanswered => "no grant".to_owned(),
        };
        waited.into_iter().chain([fate]).collect::<Vec<_>>().join(", ")
    }

    fn describe_urgency(&self) -> String {
        let highest = self.phases.iter().map(|(_, urgency)| *urgency).max().unwrap_or_default();
        let words = ["", " in imminent peril", " in an emergency"][highest as usize];
        if self.phases.len() == 1 {
            return words.to_owned();
        }
        let urgent = self.phases.iter().filter(|(_, urgency)| *urgency == highest);
        format!(" ({}{words})", delay(urgent.map(|(span, _)| span.end - span.start).sum()))
    }
}

/// Where `time` falls among `width` columns; just outside them if it is outside `window`.
pub fn column_of(time: Nanos, window: &Range<Nanos>, width: usize) -> isize {
    let column = (i128::from(time - window.start) * width as i128)
        .div_euclid(i128::from(window.end - window.start + 1));
    column.clamp(-1, width as i128) as isize
}

impl UserRow {
    /// Such as `480 ms !, 1 denied`, with the slowest access.
    pub fn access(&self) -> Piece {
        let access = Access::of(self.spells.iter().filter_map(Spell::access));
        let is_slow = access.as_ref().is_some_and(|access| access.slow > 0);
        let slowest =
            access.map(|access| format!("{}{}", delay(access.max), if is_slow { " !" } else { "" }));
        let counted = |(fate, words)| {
            Some(self.spells.iter().filter(|spell| spell.fate == fate).count())
                .filter(|count| *count > 0)
                .map(|count| format!("{count} {words}"))
        };
        let failures =
            [(Fate::Denied, "denied"), (Fate::Unanswered, "not granted")].into_iter().filter_map(counted);
        let text = slowest.into_iter().chain(failures).collect::<Vec<_>>().join(", ");
        (text, if is_slow { Ink::Severity(Severity::Warning) } else { Ink::Plain })
    }

    /// The spells within `window`, in `width` columns. Each gets at least one, however short it is.
    pub fn track(&self, window: &Range<Nanos>, width: usize, chosen: Option<usize>) -> Vec<Piece> {
        let mut strip = Strip::new(1..width + 1);
        strip.fill(1..width + 1, ' ', Ink::Plain);
        let column = |time| (column_of(time, window, width) + 1) as usize;
        let in_view = self
            .spells
            .iter()
            .enumerate()
            .filter(|(_, spell)| spell.end >= window.start && spell.began() <= window.end);
        for (index, spell) in in_view {
            let ink = |ink| if chosen == Some(index) { Ink::Chosen } else { ink };
            let (began, start, end) = (column(spell.began()), column(spell.start), column(spell.end));
            let is_slow = spell.access().is_some_and(|access| access > ACCESS_TARGET);
            strip.fill(
                began..start.max(began + 1),
                '·',
                ink(if is_slow { Ink::Severity(Severity::Warning) } else { Ink::Plain }),
            );
            for (span, urgency) in &spell.phases {
                let (start, end, urgency) = (column(span.start), column(span.end), *urgency);
                let colour = [Ink::Good, Ink::Severity(Severity::Warning), Ink::Severity(Severity::Error)]
                    [urgency as usize];
                strip.fill(start..end.max(start + 1), ['█', '▒', '▓'][urgency as usize], ink(colour));
            }
            if matches!(spell.fate, Fate::Denied | Fate::Talked { is_revoked: true, .. }) {
                strip.put(end, "x", ink(Ink::Severity(Severity::Error)));
            }
        }
        strip.pieces()
    }
}

impl Timeline {
    /// Of the call's group among `calls` if it has one, and else of the call.
    pub fn around<'c>(calls: impl Iterator<Item = &'c Call>, call: &'c Call) -> Self {
        match Group::containing(calls, call) {
            Some(group) => Self::new(
                format!("{}, {}", user_part(group.name), counted(group.calls.len() as u64, "call")),
                &group.talk(),
                &group.calls,
            ),
            None => Self::new(format!("call {}", call.number), &call.spoken().collect::<Vec<_>>(), &[call]),
        }
    }

    fn new(title: String, talk: &[Spoken<'_>], calls: &[&Call]) -> Self {
        let mut rows: Vec<UserRow> = Vec::new();
        let mut places = foldhash::HashMap::default();
        let own_names: foldhash::HashMap<_, _> = talk
            .iter()
            .filter(|spoken| spoken.turn.is_own)
            .map(|spoken| (spoken.call.id, spoken.user))
            .collect();
        let name_of = |call: &Call| own_names.get(&call.id).copied().unwrap_or(call.mc_user()).cloned();
        let turns = talk.iter().map(|spoken| {
            (spoken.user.cloned(), spoken.turn.is_own.then_some(spoken.call), Spell::of_turn(spoken))
        });
        let waits = calls.iter().flat_map(|call| {
            call.talk.waits().iter().map(|wait| (name_of(call), Some(*call), Spell::of_wait(wait, call)))
        });
        for (user, own_call, spell) in turns.chain(waits) {
            let place = *places
                .entry((user.clone(), own_call.filter(|_| user.is_none()).map(|call| call.id)))
                .or_insert(rows.len());
            if place == rows.len() {
                let name = user.as_deref().map(user_part).unwrap_or(if own_call.is_some() {
                    "client"
                } else {
                    "someone"
                });
                rows.push(UserRow { name: shortened(name, WIDEST_NAME), user, spells: Vec::new() });
            }
            rows[place].spells.push(spell);
        }
        rows.iter_mut().for_each(|row| row.spells.sort_by_key(Spell::began));
        rows.sort_by(|a, b| (a.spells[0].began(), &a.user).cmp(&(b.spells[0].began(), &b.user)));
        let spells = || rows.iter().flat_map(|row| &row.spells);
        let span =
            spells().map(Spell::began).min().unwrap_or(0)..spells().map(|spell| spell.end).max().unwrap_or(0);
        Self { title, span, rows }
    }

    pub fn name_width(&self) -> usize {
        self.rows.iter().map(|row| row.name.width()).max().unwrap_or(0)
    }

    /// Such as `access: slowest 1.3 s (alice), median 52 ms, 95% 1.3 s; 2 of 10 over 300 ms`.
    pub fn access(&self) -> Option<String> {
        let times = || {
            self.rows
                .iter()
                .flat_map(|row| row.spells.iter().filter_map(move |spell| Some((spell.access()?, &row.name))))
        };
        let (Access { median, p95, max, count, slow }, (_, slowest)) =
            Access::of(times().map(|(time, _)| time)).zip(times().max())?;
        Some(format!(
            "access: slowest {} ({slowest}), median {}, 95% {}; {slow} of {count} over {}",
            delay(max),
            delay(median),
            delay(p95),
            delay(ACCESS_TARGET)
        ))
    }

    /// The tracks, and then a line for each spell.
    pub fn printed(&self, width: usize) -> Vec<String> {
        const ACCESS_WIDTH: usize = 22;
        let (names, length) = (self.name_width(), format!("{} s", seconds(self.span.end - self.span.start)));
        let (room, name) = (width.saturating_sub(names + ACCESS_WIDTH).max(20), Heading::text("", names));
        let mut lines = vec![format!("  {:names$}  0{length:>1$}  slowest access", "", room - 1)];
        for row in &self.rows {
            let track = plain(&row.track(&self.span, room, None));
            lines.push(
                format!("  {}  {track:room$}  {}", name.fit(&row.name, names), row.access().0)
                    .trim_end()
                    .to_owned(),
            );
        }
        lines.extend(
            [Some(LEGEND.to_owned()), self.access()].into_iter().flatten().map(|text| format!("  {text}")),
        );
        let mut spells: Vec<_> =
            self.rows.iter().flat_map(|row| row.spells.iter().map(move |spell| (row, spell))).collect();
        spells.sort_by_key(|(_, spell)| spell.frame);
        let cells = |(row, spell): (&UserRow, &Spell)| {
            [
                spell.frame.to_string(),
                seconds(spell.start - self.span.start),
                row.name.clone(),
                spell.describe(),
            ]
        };
        let headings = [
            Heading::number("Frame"),
            Heading::number("Time"),
            Heading::text("User", WIDEST_NAME),
            Heading::text("Turn", 200),
        ];
        lines.push(String::new());
        lines.extend(Table::lines(headings, &spells.into_iter().map(cells).collect::<Vec<_>>()));
        lines
    }
}
