//! Transmission and floor control messages.

pub const NORMAL: u16 = 0x8000;
pub const EMERGENCY: u16 = 0x1000;
pub const IMMINENT_PERIL: u16 = 0x0800;
pub const QUEUEING: u16 = 0x0400;
/// Add this to a subtype to ask for an acknowledgement.
pub const ACK_REQUIRED: u8 = 0x10;

/// A field's ID and value.
pub type Field = (u8, Vec<u8>);

/// The floor control messages of TS 24.380 table 8.2.2.1-1.
#[derive(Clone, Copy)]
pub enum Floor {
    Request = 0,
    Granted = 1,
    Taken = 2,
    Deny = 3,
    Release = 4,
    Idle = 5,
    Revoke = 6,
    QueuePositionInfo = 9,
    Ack = 10,
    ReleaseMultiTalker = 15,
}

pub fn number(id: u8, value: u16) -> Field {
    (id, value.to_be_bytes().to_vec())
}

pub fn text(id: u8, value: &str) -> Field {
    (id, value.as_bytes().to_vec())
}

pub fn ssrc(id: u8, value: u32) -> Field {
    (id, [&value.to_be_bytes()[..], &[0, 0]].concat())
}

pub fn priority(level: u8) -> Field {
    (0, vec![level, 0])
}

pub fn indicator(bits: u16) -> Field {
    number(13, bits)
}

pub fn packet(name: &str, subtype: u8, ssrc: u32, fields: &[Field]) -> Vec<u8> {
    let mut body = [&ssrc.to_be_bytes(), name.as_bytes()].concat();
    for (id, value) in fields {
        body.extend([*id, value.len() as u8].iter().chain(value));
        body.resize(body.len().next_multiple_of(4), 0);
    }
    [&[0x80 | subtype, 204][..], &(body.len() as u16 / 4).to_be_bytes(), &body].concat()
}
