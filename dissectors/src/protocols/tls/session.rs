//! What the handshake of each connection agreed, and the keys that follow from it.

use bumpalo::Bump;
use serde::{Deserialize, Serialize};

use super::direction::{Direction, Key, SearchBudget};
use super::obstacle::Obstacle;
use crate::crypto::tls::{KeyLog, Label, Randoms, RecordKey, Role, Secret, Suite};
use crate::model::{fingerprint, limits};
use crate::pass::{Context, Moment, Recent, State};

pub(super) const CHANGE_CIPHER_SPEC: u8 = 20;
pub(super) const ALERT: u8 = 21;
pub(super) const HANDSHAKE: u8 = 22;
pub(super) const APPLICATION_DATA: u8 = 23;
const TLS_12: u16 = 0x0303;
const TLS_13: u16 = 0x0304;
/// In records from one end.
const LONGEST_HANDSHAKE: u32 = 8;

/// What a ClientHello or a ServerHello says about the keys.
#[derive(Default)]
pub(super) struct Hello {
    pub version: u16,
    pub random: Vec<u8>,
    pub session_id: Vec<u8>,
    /// The server's choice.
    pub suite: u16,
    /// A fingerprint of the TLS 1.2 ticket that the client presents.
    pub ticket: Option<u64>,
    pub encrypts_then_macs: bool,
    pub has_early_data: bool,
}

/// The master secrets of TLS 1.2, by a fingerprint of the session ID or ticket that resumes them.
type Resumable = Recent<u64, Secret, { limits::FLOW_AGE }>;

#[derive(Default)]
struct Handshake {
    client: Option<Hello>,
    server: Option<Hello>,
    client_side: usize,
}

impl Handshake {
    fn is_tls_13(&self) -> bool {
        self.server.as_ref().is_some_and(|server| server.version == TLS_13)
    }

    fn role_of(&self, side: usize) -> Role {
        if side == self.client_side { Role::Client } else { Role::Server }
    }

    /// The keys that the sender may have moved on to from `current`.
    fn keys_after(
        &self,
        current: Option<&Key>,
        role: Role,
        log: &KeyLog,
        resumable: &mut Resumable,
    ) -> Vec<Key> {
        let Some(client) = &self.client else { return Vec::new() };
        match (current, &self.server) {
            (Some(Key { label: Label::Master, .. }), _) => Vec::new(),
            (Some(Key { label: label @ Label::Traffic(_), records }), _) => {
                vec![Key { label: *label, records: records.updated() }]
            }
            (_, Some(server)) if server.version == TLS_12 => {
                keys_of_tls_12([client, server], role, log, resumable).unwrap_or_default()
            }
            // Early data comes before the server has named the suite.
            (_, None) => keys_of_tls_13(client, Suite::all_of_tls_13(), role, log),
            (_, Some(server)) => keys_of_tls_13(client, Suite::numbered(server.suite), role, log),
        }
    }
}

fn keys_of_tls_12(
    [client, server]: [&Hello; 2],
    role: Role,
    log: &KeyLog,
    resumable: &mut Resumable,
) -> Option<Vec<Key>> {
    let suite = Suite::numbered(server.suite)?;
    let as_key = |records| Key { label: Label::Master, records };
    if let Some(records) = RecordKey::for_clear_records(suite) {
        return Some(vec![as_key(records)]);
    }
    let logged = [&client.random, &server.session_id].map(|identity| log.secrets(identity, Label::Master));
    let tokens = [fingerprint(&server.session_id)].into_iter().chain(client.ticket);
    let resumed = tokens.filter_map(|token| resumable.get(&token).cloned());
    let randoms = Randoms { client: &client.random, server: &server.random };
    let derive =
        |master: Secret| RecordKey::of_tls_12(suite, &master, &randoms, role, server.encrypts_then_macs);
    Some(logged.into_iter().flatten().cloned().chain(resumed).map(derive).map(as_key).collect())
}

fn keys_of_tls_13(
    client: &Hello,
    suites: impl IntoIterator<Item = Suite>,
    role: Role,
    log: &KeyLog,
) -> Vec<Key> {
    let mut keys = Vec::new();
    for suite in suites {
        for label in [Label::Handshake(role), Label::Traffic(role), Label::Early(role)] {
            let secrets = log.secrets(&client.random, label);
            keys.extend(secrets.map(|secret| Key { label, records: RecordKey::of_tls_13(suite, secret) }));
        }
    }
    keys
}

#[derive(Default)]
struct Session {
    handshake: Handshake,
    directions: [Direction; 2],
    /// Whether the client has protected a record, by when both ends have logged their secrets.
    has_client_begun: bool,
    has_told_obstacle: bool,
}

impl Session {
    fn is_sealed(&self, side: usize, record: &[u8]) -> bool {
        const CLEAR_ALERT_BYTES: usize = 7;
        match record[0] {
            APPLICATION_DATA => true,
            _ if self.handshake.is_tls_13() => false,
            kind => self.directions[side].is_protected || kind == ALERT && record.len() > CLEAR_ALERT_BYTES,
        }
    }

    /// Why a record of application data stayed shut. A key log is written while the handshake runs,
    /// so in a live capture nothing is certain before that is over.
    fn obstacle(&self, side: usize, log: &KeyLog) -> Option<Obstacle> {
        let (role, direction) = (self.handshake.role_of(side), &self.directions[side]);
        let (client, server) = match (&self.handshake.client, &self.handshake.server) {
            (Some(client), Some(server)) => (client, server),
            (Some(client), None) if client.has_early_data && role == Role::Client => return None,
            _ => return Some(Obstacle::NoHandshake),
        };
        let is_tls_13 = self.handshake.is_tls_13();
        let has = |label| log.secrets(&client.random, label).next().is_some();
        let has_every_secret = match role {
            _ if direction.key.as_ref().is_some_and(|key| key.label == Label::Master) => true,
            _ if !is_tls_13 => has(Label::Master),
            Role::Client if client.has_early_data && !has(Label::Early(role)) => false,
            _ => has(Label::Handshake(role)) && has(Label::Traffic(role)),
        };
        Some(match server.version {
            version if version != TLS_12 && version != TLS_13 => Obstacle::Version(version),
            _ if Suite::numbered(server.suite).is_none() => Obstacle::Suite(server.suite),
            _ if has_every_secret && direction.follows_gap() => Obstacle::RecordsLost,
            _ if has_every_secret => Obstacle::WrongSecret,
            _ if is_tls_13 && !self.has_client_begun => return None,
            // Without the other secrets, only the handshake and early data stay shut.
            _ if has(Label::Traffic(role)) && direction.losses < LONGEST_HANDSHAKE => return None,
            _ if log.is_empty() => Obstacle::NoKeyLog,
            _ if !log.knows(&client.random) => Obstacle::NotInKeyLog,
            _ => Obstacle::SecretMissing,
        })
    }

    fn master_secret(&self) -> Option<&Secret> {
        let mut keys = self.directions.iter().filter_map(|direction| direction.key.as_ref());
        keys.find(|key| key.label == Label::Master).map(|key| key.records.secret())
    }
}

#[derive(Default)]
struct Sessions {
    by_connection: Recent<u64, Box<Session>, { limits::FLOW_AGE }>,
    resumable: Resumable,
    budget: SearchBudget,
}

impl State for Sessions {}

#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub(super) enum Protection<'a> {
    #[default]
    None,
    /// With the content type.
    Opened(u8, #[serde(with = "serde_bytes")] &'a [u8]),
    /// With the reason, in the first record of the connection for which there is one.
    Shut(Option<Obstacle>),
}

/// What its session makes of a record.
#[derive(Default, Serialize, Deserialize)]
pub(super) struct Reading<'a> {
    #[serde(borrow)]
    pub protection: Protection<'a>,
    pub is_tls_13: bool,
    /// See [`Direction::losses`].
    pub losses: u32,
}

/// A record, and where it lies.
struct Arrival<'r> {
    record: &'r [u8],
    side: usize,
    place: u32,
    now: Moment,
}

impl Sessions {
    fn of(&mut self, connection: u64, now: Moment) -> &mut Session {
        self.by_connection.get_or_insert_with(connection, now, Box::default)
    }

    fn read<'a>(
        &mut self,
        connection: u64,
        arrival: &Arrival<'_>,
        log: &KeyLog,
        arena: &'a Bump,
    ) -> Reading<'a> {
        let &Arrival { record, side, place, now } = arrival;
        self.budget.earn(record);
        let session = self.of(connection, now);
        session.directions[side].advance(place, record.len());
        let protection = if session.is_sealed(side, record) {
            self.open(connection, arrival, log, arena)
        } else {
            Protection::None
        };
        let session = self.of(connection, now);
        let is_tls_13 = session.handshake.is_tls_13();
        if record[0] == CHANGE_CIPHER_SPEC && !is_tls_13 {
            session.directions[side].change_cipher();
        }
        Reading { protection, is_tls_13, losses: session.directions[side].losses }
    }

    fn open<'a>(
        &mut self,
        connection: u64,
        arrival: &Arrival<'_>,
        log: &KeyLog,
        arena: &'a Bump,
    ) -> Protection<'a> {
        let &Arrival { record, side, now, .. } = arrival;
        let session = self.by_connection.get_or_insert_with(connection, now, Box::default);
        let (role, direction) = (session.handshake.role_of(side), &mut session.directions[side]);
        let is_first = direction.key.is_none();
        direction.is_protected = true;
        session.has_client_begun |= role == Role::Client && session.handshake.server.is_some();
        let later_keys =
            |current: Option<&Key>| session.handshake.keys_after(current, role, log, &mut self.resumable);
        let Some((kind, content)) = direction.open(record, later_keys, &mut self.budget) else {
            let is_worth_telling = record[0] == APPLICATION_DATA && !session.has_told_obstacle;
            let obstacle = is_worth_telling.then(|| session.obstacle(side, log)).flatten();
            session.has_told_obstacle |= obstacle.is_some();
            return Protection::Shut(obstacle);
        };
        if is_first
            && let Some((server, master)) = session.handshake.server.as_ref().zip(session.master_secret())
            && !server.session_id.is_empty()
        {
            self.resumable.insert(fingerprint(&server.session_id), now, master.clone());
        }
        Protection::Opened(kind, arena.alloc_slice_copy(&content))
    }
}

/// Takes the next record of the current connection. It has at least its header.
pub(super) fn read<'a>(cx: &mut Context<'a>, record: &[u8]) -> Reading<'a> {
    let (connection, side, place) = (cx.connection, cx.flow.side(), cx.place_in_stream);
    let (keys, arena) = (&cx.options.keys, cx.arena);
    cx.recall(|memory, now| {
        memory.of::<Sessions>().read(
            connection,
            &Arrival { record, side, place, now },
            &keys.key_log(),
            arena,
        )
    })
}

/// Asks the session of the current connection something, or changes it.
fn consult<'a, T>(cx: &mut Context<'a>, ask: impl FnOnce(&mut Session) -> T) -> T
where
    T: Serialize + Deserialize<'a> + Default,
{
    let connection = cx.connection;
    cx.recall(|memory, now| ask(memory.of::<Sessions>().of(connection, now)))
}

pub(super) fn learn_hello(cx: &mut Context<'_>, role: Role, hello: Hello) {
    let side = cx.flow.side();
    consult(cx, |Session { handshake, .. }| match role {
        Role::Client => (handshake.client, handshake.client_side) = (Some(hello), side),
        Role::Server => (handshake.server, handshake.client_side) = (Some(hello), 1 - side),
    });
}

/// A later connection that presents this ticket has the same master secret, and the log may not say so.
pub(super) fn learn_ticket(cx: &mut Context<'_>, ticket: &[u8]) {
    let connection = cx.connection;
    cx.learn(|memory, now| {
        let sessions = memory.of::<Sessions>();
        if let Some(master) = sessions.of(connection, now).master_secret().cloned() {
            sessions.resumable.insert(fingerprint(ticket), now, master);
        }
    });
}

pub(super) fn is_tls_13(cx: &mut Context<'_>) -> bool {
    consult(cx, |session| session.handshake.is_tls_13())
}

/// Whether the connection has yet to be told why it stays encrypted. It counts as told from now on.
pub(super) fn is_first_obstacle(cx: &mut Context<'_>) -> bool {
    consult(cx, |session| !std::mem::replace(&mut session.has_told_obstacle, true))
}

pub(super) fn losses(cx: &mut Context<'_>) -> u32 {
    let side = cx.flow.side();
    consult(cx, |session| session.directions[side].losses)
}
