//! A message in a transcript, and the earlier ones that it refers to.

use super::outline::Outline;
use crate::analysis::message::{Side, Token};

/// A message's index in its transcript.
pub type Position = usize;

pub struct Entry {
    pub outline: Outline,
    pub sender: Side,
    /// The message that it repeats, or passes on from a proxy on the client's own host.
    pub original: Option<Position>,
    /// The first message of its dialogs, or of its transaction where there is no dialog.
    pub thread: Position,
    pub relations: Relations,
    /// For a request, its first final response.
    pub answer: Option<Position>,
    /// Whether it is a REGISTER that no security association protects yet.
    pub is_initial_register: bool,
}

#[derive(Clone, Copy, Default)]
pub struct Relations {
    /// The request that it answers, acknowledges or cancels.
    pub request: Option<Position>,
    /// The request that created its dialog.
    pub first: Option<Position>,
    /// The message that gave its dialog the second tag.
    pub establishing: Option<Position>,
    /// The server's latest message in the dialog that has a Contact.
    pub target: Option<Position>,
    /// The client's previous request in the dialog or registration.
    pub previous: Option<Position>,
    /// The reliable response that a PRACK is for, or the one that the client sent before this.
    pub reliable: Option<Position>,
    /// The client's latest REGISTER, the 401 before it, and the 2xx after it.
    pub register: Option<Position>,
    pub challenge: Option<Position>,
    pub acceptance: Option<Position>,
}

impl Entry {
    /// Whether From names the client.
    pub fn is_in_clients_transaction(&self) -> bool {
        (self.sender == Side::Client) == self.outline.is_request()
    }

    /// The client's tag and the server's.
    pub fn tags(&self) -> [Option<Token>; 2] {
        let Outline { from_tag, to_tag, .. } = self.outline;
        if self.is_in_clients_transaction() { [from_tag, to_tag] } else { [to_tag, from_tag] }
    }

    /// The client's URI.
    pub fn user(&self) -> Option<Token> {
        if self.is_in_clients_transaction() { self.outline.from } else { self.outline.to }
    }
}
