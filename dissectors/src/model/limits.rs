//! Bounds on what one input can cost. `docs/limits.md` lists them for users.

use super::value::NANOS_PER_SECOND;

const KIB: usize = 1024;
const MIB: usize = 1024 * KIB;

/// The largest message that is reassembled from a stream or from chunks.
pub const MESSAGE_BYTES: usize = 16 * MIB;
/// The largest header section of a message in a stream.
pub const HEADER_BYTES: usize = MIB;
/// All that may be decompressed or decoded for one frame.
pub const DERIVED_BYTES_PER_FRAME: usize = 32 * MIB;
/// How many times its own size compressed data may grow to, beyond the first 64 KiB.
pub const COMPRESSION_RATIO: usize = 250;
/// Tunnels, tags, multiparts and embedded messages inside one another.
pub const NESTING: u8 = 32;
pub const XML_DEPTH: usize = 100;
pub const XML_NODES: usize = 200_000;
pub const JSON_DEPTH: usize = 32;
pub const JSON_BYTES: usize = 4 * MIB;
pub const TOKEN_BYTES: usize = 64 * KIB;
/// Names with values in a query, a form or a challenge.
pub const FORM_PAIRS: usize = 1000;
/// Certificates and key sets that are taken from a capture's KMS responses.
pub const KMS_ENTRIES: usize = 10_000;
pub const MIME_PARTS: usize = 1000;
/// The longest user ID that keys are derived for.
pub const USER_ID_BYTES: usize = 512;
/// Signatures in one body, and references in one signature, that are checked.
pub const SIGNATURES: usize = 32;
pub const ITEMS_PER_FRAME: usize = 500_000;
pub const FINDINGS_PER_FRAME: usize = 200;
pub const INFO_BYTES: usize = KIB;

/// What each kind of reassembly may hold across all flows.
pub const REASSEMBLY_BYTES: usize = 64 * MIB;
/// How long an incomplete datagram or a gap in a stream is waited for.
pub const REASSEMBLY_AGE: i64 = 60 * NANOS_PER_SECOND;
/// How long, and up to what size, the messages of an ordered protocol wait for a missing segment.
pub const REORDERING_AGE: i64 = 3 * NANOS_PER_SECOND;
pub const REORDERED_BYTES: usize = 4 * MIB;
/// Separate stretches of one direction of a TCP stream.
pub const STREAM_GAPS: usize = 4096;
/// Unacknowledged segments in one direction whose round trip is timed.
pub const SEGMENTS_IN_FLIGHT: usize = 64;
/// Directions of WebSocket connections whose 32 KiB of compression history are sure to be kept.
pub const DEFLATE_WINDOWS: usize = 1024;
/// Bytes kept from before the first start line, in case the start of their message comes later.
pub const ORPHAN_BYTES: usize = 256 * KIB;
/// Directions of HTTP/2 connections whose table of headers is sure to be kept, and its size.
pub const HPACK_TABLES: usize = 1024;
pub const HPACK_TABLE_BYTES: usize = 64 * KIB;
/// Unanswered requests on one HTTP/1.1 connection.
pub const OPEN_REQUESTS: usize = 32;
/// TLS records in a row that may be missing or unopened, with those after them still opened.
pub const LOST_RECORDS: u64 = 4096;
/// What may be decrypted at one go in search of a record's number. It grows back with the traffic.
pub const RECORD_SEARCH_BYTES: usize = 64 * MIB;
/// Connections whose secrets are kept from key logs.
pub const LOGGED_CONNECTIONS: usize = 500_000;

/// How far apart two copies of a packet may be. SIP's T1, the soonest retransmission, is 500 ms.
pub const DUPLICATE_WINDOW: i64 = NANOS_PER_SECOND / 10;
/// How long a SIP transaction is remembered: longer than Timer C's three minutes.
pub const TRANSACTION_AGE: i64 = 200 * NANOS_PER_SECOND;
/// How long a silent connection or media port is remembered.
pub const FLOW_AGE: i64 = 24 * 3600 * NANOS_PER_SECOND;
/// Entries that a table of flows or transactions is sure to keep; it holds at most twice as many.
pub const TABLE_ENTRIES: usize = 100_000;
