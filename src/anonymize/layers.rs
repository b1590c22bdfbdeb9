//! Follows a frame's network and transport headers, and tells the draft what depends on other frames.

use std::net::{IpAddr, Ipv4Addr};
use std::ops::Range;

use foldhash::HashMap;
use mcxscope_dissectors::{Dissection, Item, Kind, Value};

use super::checksum::{Algorithm, Checksum};
use super::draft::{Carriage, Datagram, Draft, PacketId, Part, Stream};
use super::marking::{Place, place_of};
use super::pseudonyms::Pseudonyms;
use super::sheet::{Mark, Sheet};

/// Returns the frame's packet, and for each buffer whether it reaches the output this way.
pub fn enter(
    dissection: &Dissection<'_>,
    sheets: &mut [Sheet<'_>],
    draft: &mut Draft,
    names: &mut Pseudonyms,
) -> (PacketId, Vec<bool>) {
    // The old checksums would let a guess at the old bytes be tested.
    for item in dissection.items().iter().filter(|item| is_checksum(item)) {
        if let Some((buffer, range)) = place_of(dissection, item.bytes) {
            sheets[buffer].mark(range, Mark::Blank);
        }
    }
    let mut walk = Walk {
        dissection,
        sheets: &*sheets,
        draft,
        packets: HashMap::default(),
        is_carried: vec![false; sheets.len()],
        addresses: [Ipv4Addr::UNSPECIFIED.into(); 2],
        packet_end: (0, 0),
        layer: (0, 0..0),
        numbers: HashMap::default(),
        datagram: None,
        stream: None,
    };
    let frame = walk.packet(0);
    for item in dissection.items() {
        match (item.field.name(), item.value) {
            ("ip.src" | "ipv6.src", Value::Ip(address)) => walk.addresses[0] = names.ip(address),
            ("ip.dst" | "ipv6.dst", Value::Ip(address)) => walk.addresses[1] = names.ip(address),
            (name, value) => walk.numbers.extend(value.as_uint().map(|number| (name, number))),
        }
        walk.visit(item);
    }
    (frame, walk.is_carried)
}

fn is_checksum(item: &Item<'_>) -> bool {
    item.field.kind() == Kind::Uint
        && [".checksum", ".crc32"].iter().any(|ending| item.field.name().ends_with(ending))
}

struct Walk<'w, 'a> {
    dissection: &'w Dissection<'a>,
    sheets: &'w [Sheet<'w>],
    draft: &'w mut Draft,
    packets: HashMap<usize, PacketId>,
    is_carried: Vec<bool>,
    /// The pseudonyms of the innermost so far.
    addresses: [IpAddr; 2],
    /// The buffer in which the innermost IP packet lies, and where it ends.
    packet_end: (usize, usize),
    layer: Place,
    /// The latest value of each numeric field.
    numbers: HashMap<&'static str, u64>,
    datagram: Option<Datagram>,
    stream: Option<Stream>,
}

impl Walk<'_, '_> {
    fn packet(&mut self, buffer: usize) -> PacketId {
        self.is_carried[buffer] |= buffer == 0;
        *self.packets.entry(buffer).or_insert_with(|| self.draft.add(self.sheets[buffer].new.clone()))
    }

    fn part(&mut self, (buffer, range): Place) -> Part {
        Part { packet: self.packet(buffer), range }
    }

    fn number(&self, name: &str) -> usize {
        self.numbers.get(name).map_or(0, |number| *number as usize)
    }

    /// From `start` in the current layer's buffer to the end of the IP packet.
    fn rest(&self, start: usize) -> Range<usize> {
        let ((buffer, end), size) = (self.packet_end, self.sheets[self.layer.0].new.len());
        start..if buffer == self.layer.0 { end.min(size) } else { size }.max(start)
    }

    fn visit(&mut self, item: &Item<'_>) {
        let name = item.field.name();
        if name == "tcp.stream" {
            return self.segment();
        }
        let Some(place) = place_of(self.dissection, item.bytes) else { return };
        let (start, transport) =
            (self.layer.1.start, |protocol| Algorithm::Transport { addresses: self.addresses, protocol });
        let (algorithm, covers) = match name {
            "ip.checksum" => (Algorithm::Internet, start..start + self.number("ip.hdr_len")),
            "udp.checksum" if self.number(name) != 0 => {
                (transport(17), start..self.rest(start).end.min(start + self.number("udp.length")))
            }
            "tcp.checksum" => (transport(6), start..self.payload_end()),
            "icmpv6.checksum" => (transport(58), self.rest(start)),
            "icmp.checksum" | "gre.checksum" => (Algorithm::Internet, self.rest(start)),
            "sctp.checksum" => (Algorithm::Crc32c, self.layer.1.clone()),
            "stun.att.crc32" => (Algorithm::StunFingerprint, start..place.1.start.saturating_sub(4)),
            _ => return self.follow(item, place),
        };
        let packet = self.packet(place.0);
        self.draft.add_checksum(packet, Checksum { algorithm, at: place.1.start, covers });
    }

    fn follow(&mut self, item: &Item<'_>, place: Place) {
        const IPV6_HEADER: usize = 40;
        let (start, header_end) = (self.layer.1.start, self.layer.1.end);
        match item.field.name() {
            "ip" | "ipv6" | "ipv6.fraghdr" | "udp" | "tcp" | "icmp" | "icmpv6" | "gre" | "sctp" | "stun"
            | "esp" => self.layer = place,
            // A card that splits segments itself leaves the length at zero.
            "ip.len" | "ipv6.plen" if self.number(item.field.name()) == 0 => {
                self.packet_end = (place.0, usize::MAX);
            }
            "ip.len" => self.packet_end = (place.0, start + self.number("ip.len")),
            "ipv6.plen" => self.packet_end = (place.0, start + IPV6_HEADER + self.number("ipv6.plen")),
            "ip.dst" => self.fragment(header_end, ["ip.id", "ip.frag_offset", "ip.flags.mf"]),
            "ipv6.fraghdr.ident" => {
                self.fragment(header_end, ["ipv6.fraghdr.ident", "ipv6.fraghdr.offset", "ipv6.fraghdr.more"]);
            }
            "esp.pad_len" if place.0 != self.layer.0 => self.decrypted(place.0),
            "esp.pad_len" => {
                self.packet_end = (place.0, place.1.start.saturating_sub(self.number("esp.pad_len")));
            }
            "esp.spi" => drop(self.numbers.remove("esp.icv")),
            "esp.icv" => drop(self.numbers.insert("esp.icv", place.1.len() as u64)),
            "frame.reassembly" => self.reassembled(place.0),
            _ => {}
        }
    }

    fn fragment(&mut self, header_end: usize, fields: [&str; 3]) {
        let [id, offset, more] = fields.map(|name| self.number(name));
        if offset + more > 0 {
            let (datagram, payload) =
                ((self.addresses, id as u64), self.part((self.layer.0, self.rest(header_end))));
            match self.dissection.summary().duplicate_of {
                Some(_) => self.draft.repeat_fragment(payload, datagram, 8 * offset),
                None => self.draft.add_fragment(payload, datagram, 8 * offset),
            }
            self.datagram = Some(datagram);
        }
    }

    fn payload_end(&self) -> usize {
        self.rest(self.layer.1.end).end
    }

    fn segment(&mut self) {
        let source = (self.addresses[0], self.number("tcp.srcport") as u16).into();
        let stream = (self.number("tcp.stream") as u64, source);
        let sequence = (self.number("tcp.seq_raw") + self.number("tcp.flags.syn")) as u32;
        let (sheet, payload) = (&self.sheets[self.layer.0], self.rest(self.layer.1.end));
        // A packet of its own inside a stream, as in a tunnel over TCP, is left as it has been written.
        if !self.is_carried[self.layer.0] || self.stream.is_some() {
            return;
        }
        for run in sheet.runs(|mark| mark != Mark::Blank) {
            let run = run.start.max(payload.start)..run.end.min(payload.end);
            if !run.is_empty() {
                self.draft.write_stream(
                    stream,
                    sequence.wrapping_add((run.start - payload.start) as u32),
                    &sheet.new[run],
                );
            }
        }
        let payload = self.part((self.layer.0, payload));
        self.draft.add_segment(payload, stream, sequence);
        self.stream = Some(stream);
    }

    fn reassembled(&mut self, index: usize) {
        let buffer = &self.dissection.buffers()[index];
        match (buffer.name, self.stream, self.datagram) {
            ("Reassembled TCP", Some(stream), _) => {
                self.draft.write_stream(stream, buffer.sequence, &self.sheets[index].new);
            }
            ("Reassembled IPv4" | "Reassembled IPv6", _, Some(datagram)) => {
                let whole = self.packet(index);
                self.draft.reassemble(&datagram, whole);
            }
            _ => return,
        }
        self.is_carried[index] = true;
    }

    fn decrypted(&mut self, index: usize) {
        let Some(source) = place_of(self.dissection, self.dissection.buffers()[index].source) else { return };
        let (outer, inner) = (self.part(source), self.packet(index));
        self.draft.carry(inner, outer, Carriage::Esp(self.number("esp.icv")));
        self.is_carried[index] = true;
        self.packet_end =
            (index, self.sheets[index].new.len().saturating_sub(2 + self.number("esp.pad_len")));
    }
}
