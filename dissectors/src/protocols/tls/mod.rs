//! TLS: the handshake, and with a key log whatever the records carry.

mod alert;
mod certificate;
mod direction;
mod handshake;
mod hello;
mod obstacle;
mod record;
mod session;

use crate::pass::Protocol;

pub(crate) static DECLARATION: Protocol = Protocol {
    fields: &[record::FIELDS, alert::FIELDS, handshake::FIELDS, hello::FIELDS, certificate::FIELDS],
    rules: &[obstacle::RULES, alert::RULES, certificate::RULES],
    entries: &[&record::FRAMER, &handshake::FRAMER],
};
