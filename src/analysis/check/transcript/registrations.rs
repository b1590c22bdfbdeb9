//! The client's registrations, which settle its identity and its protected ports.

use std::net::SocketAddr;

use foldhash::HashMap;

use super::entry::{Entry, Position};
use crate::analysis::message::{Method, Side, Token};

#[derive(Clone, Copy)]
struct Registration {
    register: Position,
    challenge: Option<Position>,
    acceptance: Option<Position>,
}

/// The ways to find a registration. Several users can share a host, and From can be what is wrong.
#[derive(PartialEq, Eq, Hash)]
enum Key {
    Request(Position),
    Call(Token),
    User(Token),
    Socket(SocketAddr),
}

#[derive(Default)]
pub struct Registrations {
    all: Vec<Registration>,
    indices: HashMap<Key, usize>,
}

impl Registrations {
    /// Fills in the relations of `entry`, which will follow `entries`.
    pub fn relate(&mut self, entries: &[Entry], entry: &mut Entry) {
        if entry.sender == Side::Server {
            return self.take_response(entries, entry);
        }
        let index = if entry.outline.is_request_of(Method::Register) {
            Some(self.take_register(entries, entry))
        } else {
            self.find([entry.user().map(Key::User), Some(Key::Socket(entry.outline.flow.source))])
        };
        if let Some(Registration { register, challenge, acceptance }) = index.map(|index| self.all[index]) {
            let relations = &mut entry.relations;
            (relations.register, relations.challenge, relations.acceptance) =
                (Some(register), challenge, acceptance);
        }
    }

    fn find(&self, keys: [Option<Key>; 2]) -> Option<usize> {
        keys.iter().flatten().find_map(|key| self.indices.get(key)).copied()
    }

    fn take_register(&mut self, entries: &[Entry], entry: &mut Entry) -> usize {
        let own = &entry.outline;
        let names = || [own.call_id.map(Key::Call), own.from.map(Key::User)];
        let earlier = self.find(names()).map(|index| self.all[index]);
        let continues = earlier.map(|earlier| &entries[earlier.register]).is_some_and(|last| {
            let answer = last.answer.map(|answer| &entries[answer].outline);
            answer.is_some_and(|answer| {
                answer.status == Some(401) || answer.is_success() && last.outline.call_id == own.call_id
            })
        });
        // Any one sign of protection may be the very row that is wrong, so two of the three decide.
        let signs = [continues, own.has_security_verify, own.has_nonce];
        entry.is_initial_register = signs.into_iter().filter(|sign| *sign).count() < 2;
        let earlier = earlier.filter(|_| !entry.is_initial_register);
        entry.relations.previous = earlier.map(|earlier| earlier.register);

        let (index, register) = (self.all.len(), entries.len());
        self.all.push(Registration {
            register,
            ..earlier.unwrap_or(Registration { register, challenge: None, acceptance: None })
        });
        let keys =
            names().into_iter().flatten().chain([Key::Request(register), Key::Socket(own.flow.source)]);
        self.indices.extend(keys.map(|key| (key, index)));
        index
    }

    fn take_response(&mut self, entries: &[Entry], entry: &Entry) {
        let request = entry.relations.request.map(|request| entries[request].original.unwrap_or(request));
        let Some(index) = self.find([request.map(Key::Request), None]) else { return };
        match entry.outline.status {
            Some(401) => self.all[index].challenge = Some(entries.len()),
            Some(200..300) => self.all[index].acceptance = Some(entries.len()),
            _ => {}
        }
    }
}
