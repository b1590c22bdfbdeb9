//! The client's dialogs, and what each message in one may refer to.

use foldhash::HashMap;

use super::entry::{Entry, Position};
use super::outline::agree;
use super::recent::Recent;
use crate::analysis::message::{Method, Side, Token};

const FORMING: &[Method] = &[Method::Invite, Method::Subscribe, Method::Refer];
const REFRESHING_THE_TARGET: &[Method] =
    &[Method::Invite, Method::Update, Method::Subscribe, Method::Notify, Method::Refer];
const ONLY_IN_DIALOGS: &[Method] = &[Method::Ack, Method::Bye, Method::Prack, Method::Update, Method::Refer];

struct Dialog {
    call_id: Option<Token>,
    /// The client's and the server's.
    tags: [Option<Token>; 2],
    first: Position,
    establishing: Position,
    target: Option<Position>,
    previous: Option<Position>,
    /// The latest reliable response of the client and of the server.
    reliable: [Option<Position>; 2],
    /// The client's INVITE, until its ACK.
    unacknowledged: Option<Position>,
    is_over: bool,
}

#[derive(Default)]
pub struct Dialogs {
    all: Vec<Dialog>,
    by_call: Recent,
    by_clients_tag: Recent,
    /// The dialog of each request that is within one.
    of_request: HashMap<Position, usize>,
    /// The client's subscriptions, whose NOTIFY may overtake the response.
    subscriptions: Recent,
}

impl Dialogs {
    /// Fills in the relations of `entry`, which will follow `entries`. `is_new_call` says that no
    /// earlier message had its Call-ID.
    pub fn relate(&mut self, entries: &[Entry], entry: &mut Entry, is_new_call: bool) {
        let position = entries.len();
        let found = match entry.relations.request.filter(|_| !entry.outline.is_request()) {
            Some(request) => self.of_response(entries, entry, request),
            None if entry.outline.is_request() => self.of_new_request(entries, entry, is_new_call),
            None => None,
        };
        let Some(index) = found else {
            if entry.sender == Side::Client
                && entry.outline.is_request_of(Method::Subscribe)
                && entry.outline.to_tag.is_none()
            {
                self.subscriptions.add(entry.outline.call_id, position);
            }
            return;
        };
        if entry.outline.is_request() {
            self.of_request.insert(position, index);
        }
        self.all[index].describe(entry);
        self.all[index].advance(entries, entry);
    }

    fn of_new_request(&mut self, entries: &[Entry], entry: &Entry, is_new_call: bool) -> Option<usize> {
        let (own, tags) = (&entry.outline, entry.tags());
        let shared = |index: usize| {
            let dialog = &self.all[index];
            let points = [
                agree(dialog.call_id, own.call_id),
                agree(dialog.tags[0], tags[0]),
                agree(dialog.tags[1], tags[1]),
            ];
            points.into_iter().filter(|point| *point).count()
        };
        if let Some(exact) = self.by_call.get(own.call_id).find(|index| shared(*index) == 3) {
            return Some(exact);
        }
        if entry.sender == Side::Server {
            let is_notified = |first: &Position| {
                own.is_request_of(Method::Notify) && agree(entries[*first].tags()[0], tags[0])
            };
            let first = self.subscriptions.get(own.call_id).find(is_notified)?;
            return Some(self.open(entries, first, own.call_id, tags));
        }
        // Two of a dialog's three names are enough to tell that the client got the third wrong.
        let is_meant = |index: &usize| {
            let dialog = &self.all[*index];
            let is_subscription = entries[dialog.first].outline.is_request_of(Method::Subscribe);
            shared(*index) == 2 && !dialog.is_over && is_subscription == own.is_request_of(Method::Subscribe)
        };
        let strangers = self.by_clients_tag.get(tags[0]).filter(|_| is_new_call);
        let claims_a_dialog = own.to_tag.is_some() || own.is_any_of(ONLY_IN_DIALOGS);
        self.by_call.get(own.call_id).chain(strangers).find(is_meant).filter(|_| claims_a_dialog)
    }

    fn of_response(&mut self, entries: &[Entry], entry: &Entry, request: Position) -> Option<usize> {
        let asked = &entries[request];
        let original = asked.original.unwrap_or(request);
        if let Some(index) = self.of_request.get(&original) {
            return Some(*index);
        }
        let is_forming = asked.outline.to_tag.is_none() && asked.outline.is_any_of(FORMING);
        if !is_forming || !matches!(entry.outline.status, Some(101..300)) {
            return None;
        }
        // The server's word counts, since the client is under test.
        let (first, servers) =
            if entry.sender == Side::Server { (original, entry) } else { (request, asked) };
        let (call_id, tags) = (servers.outline.call_id, [entry.tags()[0], servers.tags()[1]]);
        entry.outline.to_tag?;
        let known = self
            .by_call
            .get(call_id)
            .find(|index| (self.all[*index].first, self.all[*index].tags) == (first, tags));
        Some(known.unwrap_or_else(|| self.open(entries, first, call_id, tags)))
    }

    fn open(
        &mut self,
        entries: &[Entry],
        first: Position,
        call_id: Option<Token>,
        tags: [Option<Token>; 2],
    ) -> usize {
        let (index, is_clients) = (self.all.len(), entries[first].sender == Side::Client);
        self.by_call.add(call_id, index);
        self.by_clients_tag.add(tags[0], index);
        self.all.push(Dialog {
            call_id,
            tags,
            first,
            establishing: entries.len(),
            target: (!is_clients).then_some(first),
            previous: is_clients.then_some(first),
            reliable: [None; 2],
            unacknowledged: is_clients.then_some(first),
            is_over: false,
        });
        index
    }
}

impl Dialog {
    fn describe(&self, entry: &mut Entry) {
        let relations = &mut entry.relations;
        (relations.first, relations.establishing) = (Some(self.first), Some(self.establishing));
        (relations.target, relations.previous) = (self.target, self.previous);
        relations.reliable = self.reliable[usize::from(entry.outline.is_request())];
        if entry.sender == Side::Client && entry.outline.is_request_of(Method::Ack) {
            relations.request = relations.request.or(self.unacknowledged);
        }
    }

    fn advance(&mut self, entries: &[Entry], entry: &Entry) {
        let (own, position) = (&entry.outline, Some(entries.len()));
        let is_early =
            entries.get(self.establishing).is_some_and(|known| matches!(known.outline.status, Some(..200)));
        if is_early && own.is_success() && own.is_any_of(&[Method::Invite]) {
            self.establishing = entries.len();
        }
        if own.response_sequence.is_some() {
            self.reliable[usize::from(entry.sender == Side::Server)] = position;
        }
        self.is_over |= own.is_success() && own.is_any_of(&[Method::Bye]);
        match (entry.sender, own.status, own.method) {
            (Side::Server, None | Some(..300), _)
                if own.has_contact && own.is_any_of(REFRESHING_THE_TARGET) =>
            {
                self.target = position;
            }
            (Side::Server, ..) | (Side::Client, Some(_), _) | (Side::Client, None, Method::Cancel) => {}
            (Side::Client, None, Method::Ack) => self.unacknowledged = None,
            (Side::Client, None, Method::Invite) => {
                (self.previous, self.unacknowledged) = (position, position);
            }
            (Side::Client, None, _) => self.previous = position,
        }
    }
}
