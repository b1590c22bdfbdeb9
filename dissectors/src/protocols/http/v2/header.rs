//! The nine bytes that start every frame (RFC 9113 4.1).

use crate::model::{Names, number_at};

pub(super) const PREFACE: &[u8] = b"PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n";
pub(super) const HEADER_BYTES: usize = 9;

pub(super) const DATA: u64 = 0;
pub(super) const HEADERS: u64 = 1;
pub(super) const PRIORITY: u64 = 2;
pub(super) const RST_STREAM: u64 = 3;
pub(super) const SETTINGS: u64 = 4;
pub(super) const PUSH_PROMISE: u64 = 5;
pub(super) const PING: u64 = 6;
pub(super) const GOAWAY: u64 = 7;
pub(super) const WINDOW_UPDATE: u64 = 8;
pub(super) const CONTINUATION: u64 = 9;
pub(super) const TYPES: Names = &[
    (DATA, "DATA"),
    (HEADERS, "HEADERS"),
    (PRIORITY, "PRIORITY"),
    (RST_STREAM, "RST_STREAM"),
    (SETTINGS, "SETTINGS"),
    (PUSH_PROMISE, "PUSH_PROMISE"),
    (PING, "PING"),
    (GOAWAY, "GOAWAY"),
    (WINDOW_UPDATE, "WINDOW_UPDATE"),
    (CONTINUATION, "CONTINUATION"),
    (10, "ALTSVC"),
    (12, "ORIGIN"),
    (16, "PRIORITY_UPDATE"),
];

pub(super) const END_STREAM: u64 = 0x01;
pub(super) const END_HEADERS: u64 = 0x04;
pub(super) const PADDED: u64 = 0x08;
pub(super) const HAS_PRIORITY: u64 = 0x20;

#[derive(Clone, Copy)]
pub(super) struct Header {
    pub length: usize,
    pub kind: u64,
    pub flags: u64,
    pub stream: u32,
}

impl Header {
    pub fn peek(data: &[u8]) -> Option<Self> {
        let stream = number_at(data, 5, 4)? as u32 & 0x7fff_ffff;
        Some(Self {
            length: number_at(data, 0, 3)? as usize,
            kind: data[3].into(),
            flags: data[4].into(),
            stream,
        })
    }

    pub fn has(self, flag: u64) -> bool {
        self.flags & flag != 0
    }

    pub fn has_header_block(self) -> bool {
        matches!(self.kind, HEADERS | PUSH_PROMISE | CONTINUATION)
    }

    /// Whether it is as nearly all real frames are, which chance seldom brings about.
    pub fn is_usual(self) -> bool {
        const USUAL_LIMIT: usize = 1 << 14;
        let has_only = |flags: u64| self.flags & !flags == 0;
        let is_of_client = self.stream % 2 == 1;
        self.length <= USUAL_LIMIT
            && match self.kind {
                DATA => is_of_client && has_only(END_STREAM | PADDED),
                HEADERS => is_of_client && has_only(END_STREAM | END_HEADERS | PADDED | HAS_PRIORITY),
                PRIORITY => is_of_client && self.length == 5 && self.flags == 0,
                RST_STREAM => is_of_client && self.length == 4 && self.flags == 0,
                SETTINGS => {
                    self.stream == 0 && self.length.is_multiple_of(6) && self.length <= 96 && has_only(1)
                }
                PING => self.stream == 0 && self.length == 8 && has_only(1),
                GOAWAY => self.stream == 0 && self.length >= 8 && self.flags == 0,
                WINDOW_UPDATE => self.length == 4 && self.flags == 0,
                _ => false,
            }
    }
}
