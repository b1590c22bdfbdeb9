//! Every SIP message between one client and its server, with the earlier messages that it refers to.
//!
//! The analysis files a message by its Call-ID, tags and branch, so one that has them wrong ends up
//! elsewhere, or nowhere. Here those are under test: a message belongs to what it most resembles.

mod dialogs;
mod entry;
mod outline;
mod recent;
mod registrations;
mod transactions;

use std::net::IpAddr;
use std::ops::Index;
use std::sync::atomic::{AtomicUsize, Ordering};

use anyhow::{Result, ensure};
use foldhash::{HashMap, HashSet};
use mcxscope_dissectors::{Interest, MessageKind};

use self::dialogs::Dialogs;
pub(super) use self::entry::{Entry, Position};
pub(super) use self::outline::Outline;
use self::registrations::Registrations;
use self::transactions::Transactions;
use super::contents::{Frames, on_all_cores};
use crate::analysis::message::fields::FIELDS;
use crate::analysis::message::{Method, Moment, Side, Token};

const MOST_MESSAGES: usize = 2_000_000;

/// The sender of the message at a frame and a place within it.
pub(super) type Senders = HashMap<(u64, usize), Side>;

#[derive(Default)]
pub(super) struct Transcript {
    entries: Vec<Entry>,
    /// The messages of each thread, without copies.
    threads: HashMap<Position, Vec<Position>>,
}

/// The SIP messages in the frames `numbers` with an end that `is_wanted`, in order.
pub(super) fn outlines(
    frames: &dyn Frames,
    numbers: &[u64],
    is_wanted: impl Fn(IpAddr) -> bool + Sync,
) -> Result<Vec<Outline>> {
    const FRAMES_OF_A_TASK: usize = 1024;
    let probe_time = [FIELDS.probe_seconds, FIELDS.probe_microseconds];
    let (interest, count) =
        (Interest::nothing().with_fields(outline::FIELDS.all().chain(probe_time)), AtomicUsize::new(0));
    let tasks: Vec<_> = numbers.chunks(FRAMES_OF_A_TASK).collect();
    let found = on_all_cores(frames, &tasks, |frames, numbers| {
        let mut found = Vec::new();
        for &frame in *numbers {
            let before = found.len();
            let outcome = frames.revisit(frame, &interest).map(|(frame, dissection)| {
                let at = Moment::of_capture(&frame).on_the_wire(&dissection);
                for (index, message) in dissection.messages().iter().enumerate() {
                    let ends = [message.flow.source, message.flow.destination];
                    if message.kind == MessageKind::Sip && ends.iter().any(|end| is_wanted(end.ip())) {
                        found.push(Outline::of(at, index, &dissection, message));
                    }
                }
            });
            // A live capture retires its oldest frames while they are being read.
            outcome.or_else(|error| if frames.numbers().contains(&frame) { Err(error) } else { Ok(()) })?;
            ensure!(
                count.fetch_add(found.len() - before, Ordering::Relaxed) <= MOST_MESSAGES,
                "the capture exceeds the limit of 2,000,000 SIP messages for a check; check a part of it"
            );
        }
        Ok(found)
    })?;
    Ok(found.into_iter().flatten().collect())
}

impl Transcript {
    /// One for each of `clients`.
    pub fn all(outlines: &[Outline], clients: &HashSet<IpAddr>, senders: &Senders) -> HashMap<IpAddr, Self> {
        let mut writers: HashMap<_, _> = clients.iter().map(|client| (*client, Writer::default())).collect();
        let mut sides_of_sockets = HashMap::default();
        for outline in outlines {
            let (source, destination) = (outline.flow.source, outline.flow.destination);
            let mut write = |client: IpAddr, sender| {
                writers.get_mut(&client).map(|writer| writer.add(outline.clone(), sender))
            };
            if source.ip() != destination.ip() {
                write(source.ip(), Side::Client);
                write(destination.ip(), Side::Server);
            } else if let Some(side) =
                senders.get(&(outline.frame, outline.index)).or(sides_of_sockets.get(&source)).copied()
            {
                write(source.ip(), side);
                sides_of_sockets.insert(source, side);
            }
        }
        writers.into_iter().map(|(client, writer)| (client, writer.transcript)).collect()
    }

    pub fn position(&self, frame: u64, index: usize) -> Option<Position> {
        self.entries
            .binary_search_by_key(&(frame, index), |entry| (entry.outline.frame, entry.outline.index))
            .ok()
    }

    /// The messages from `start` on, without copies.
    pub fn originals_from(&self, start: Position) -> impl Iterator<Item = Position> {
        (start..self.entries.len()).filter(|position| self[*position].original.is_none())
    }

    /// Every message, after the first of its thread.
    pub fn with_starts(&self) -> impl Iterator<Item = (&Outline, &Outline)> {
        self.entries.iter().map(|entry| (&self[entry.thread].outline, &entry.outline))
    }

    pub fn thread(&self, thread: Position) -> &[Position] {
        self.threads.get(&thread).map_or(&[], Vec::as_slice)
    }

    /// The request that a message answers or acknowledges, as it was first sent.
    pub fn request_of(&self, position: Position) -> Option<Position> {
        self[position].relations.request.map(|request| self[request].original.unwrap_or(request))
    }

    /// The final response to the transaction that a message is part of.
    pub fn outcome(&self, position: Position) -> Option<&Entry> {
        let is_cancel = self[position].outline.is_request_of(Method::Cancel);
        let request = self.request_of(position).filter(|_| !is_cancel).unwrap_or(position);
        self[request].answer.map(|answer| &self[answer])
    }
}

impl Index<Position> for Transcript {
    type Output = Entry;

    fn index(&self, position: Position) -> &Entry {
        &self.entries[position]
    }
}

#[derive(Default)]
struct Writer {
    transcript: Transcript,
    transactions: Transactions,
    dialogs: Dialogs,
    registrations: Registrations,
    threads_of_calls: HashMap<Token, Position>,
}

impl Writer {
    fn add(&mut self, outline: Outline, sender: Side) {
        let entries = &self.transcript.entries;
        let (position, relations) = (entries.len(), Default::default());
        let mut entry = Entry {
            outline,
            sender,
            original: None,
            thread: position,
            relations,
            answer: None,
            is_initial_register: false,
        };
        entry.original = self.transactions.add(entries, &entry);
        if let Some(original) = entry.original {
            entry.thread = entries[original].thread;
            return self.transcript.entries.push(entry);
        }
        let known_call = entry.outline.call_id.and_then(|call| self.threads_of_calls.get(&call)).copied();
        entry.relations.request = self.transactions.request_of(entries, &entry);
        self.dialogs.relate(entries, &mut entry, known_call.is_none());
        self.registrations.relate(entries, &mut entry);

        let is_initial = entry.outline.is_request() && entry.outline.to_tag.is_none();
        match entry.relations.first.or(entry.relations.request) {
            Some(earlier) => entry.thread = entries[earlier].thread,
            None => {
                entry.thread = known_call.filter(|_| !is_initial).unwrap_or(position);
                self.threads_of_calls.extend(entry.outline.call_id.map(|call| (call, entry.thread)));
            }
        }
        self.transcript.threads.entry(entry.thread).or_default().push(position);
        let is_final = matches!(entry.outline.status, Some(200..));
        self.transcript.entries.push(entry);
        if let Some(request) = self.transcript.request_of(position).filter(|_| is_final) {
            self.transcript.entries[request].answer.get_or_insert(position);
        }
    }
}
