//! What a frame is, in a line, and the messages that it completes.

use std::hash::{Hash, Hasher};
use std::net::{IpAddr, Ipv4Addr, SocketAddr};
use std::ops::Range;

use super::finding::Severity;
use super::value::Value;

/// The columns of a packet list.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Summary<'a> {
    /// The innermost source address.
    pub source: Value<'a>,
    /// The innermost destination address.
    pub destination: Value<'a>,
    /// The innermost addresses and ports, if it has ports.
    pub flow: Option<Flow>,
    /// The most telling protocol.
    pub protocol: &'static str,
    /// The story of the frame; safe to print.
    pub info: &'a str,
    /// The priority that the frame announces.
    pub urgency: Urgency,
    /// The severity of its worst finding.
    pub severity: Option<Severity>,
    /// The earlier frame that it is a capture copy of.
    pub duplicate_of: Option<u64>,
    /// Nanoseconds since the first frame.
    pub elapsed: i64,
    /// Nanoseconds since the previous frame.
    pub delta: i64,
}

/// The priority of a call.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Urgency {
    /// Neither of the others.
    #[default]
    Normal,
    /// Imminent peril.
    ImminentPeril,
    /// Emergency.
    Emergency,
}

/// The transport protocol under a message.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Transport {
    /// The message stands alone, as when it comes from a log.
    None,
    /// UDP.
    Udp,
    /// TCP, with or without TLS and WebSocket.
    Tcp,
    /// SCTP.
    Sctp,
}

/// The innermost addresses and ports of a message.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Flow {
    /// The sender.
    pub source: SocketAddr,
    /// The receiver.
    pub destination: SocketAddr,
    /// The transport protocol.
    pub transport: Transport,
}

/// Several tables are keyed by flow for every packet, and the derived form writes a dozen pieces.
impl Hash for Flow {
    fn hash<H: Hasher>(&self, state: &mut H) {
        match [self.source.ip(), self.destination.ip()] {
            [IpAddr::V4(a), IpAddr::V4(b)] => {
                state.write_u64(u64::from(a.to_bits()) << 32 | u64::from(b.to_bits()));
            }
            addresses => addresses.hash(state),
        }
        state.write_u64(
            u64::from(self.source.port()) << 24
                | u64::from(self.destination.port()) << 8
                | self.transport as u64,
        );
    }
}

impl Flow {
    pub(crate) const UNKNOWN: Self = {
        let nowhere = SocketAddr::new(IpAddr::V4(Ipv4Addr::UNSPECIFIED), 0);
        Self { source: nowhere, destination: nowhere, transport: Transport::None }
    };

    pub(crate) fn reversed(self) -> Self {
        Self { source: self.destination, destination: self.source, ..self }
    }

    /// The same for both directions.
    pub(crate) fn undirected(self) -> Self {
        if self.source <= self.destination { self } else { self.reversed() }
    }

    /// 0 for one direction and 1 for the other.
    pub(crate) fn side(&self) -> usize {
        usize::from(self.source > self.destination)
    }

    pub(crate) fn ports(&self) -> [u16; 2] {
        [self.source.port(), self.destination.port()]
    }
}

/// The protocol of a [`Message`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum MessageKind {
    /// A SIP request or response, with its bodies.
    Sip,
    /// A transmission control, floor control or related message, clear or protected.
    Control,
    /// An RTP packet.
    Rtp,
    /// An MSRP request or response.
    Msrp,
    /// An HTTP request or response; in HTTP/2, its headers or a piece of its body.
    Http,
    /// A message of off-network call control.
    Monp,
}

/// One whole message. A frame may complete several.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Message<'a> {
    /// Its protocol.
    pub kind: MessageKind,
    /// Who sent it to whom.
    pub flow: Flow,
    /// Its bytes.
    pub bytes: &'a [u8],
    /// Its items, as a range of [`crate::Dissection::items`].
    pub items: Range<usize>,
    /// Its part of the summary, as a range of [`Summary::info`].
    pub info: Range<usize>,
    /// Whether it is a capture duplicate or a SIP retransmission of an earlier message.
    pub is_repeat: bool,
}
