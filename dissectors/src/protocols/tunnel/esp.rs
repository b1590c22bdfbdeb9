//! IPsec ESP. The null cipher, usual in labs, is recognised without any key.

use crate::crypto::esp::{Association, Opened};
use crate::model::{fields, name_of, number_at};
use crate::parse::Reader;
use crate::pass::{Context, Protocol};
use crate::protocols::shared::data::undecoded;
use crate::protocols::shared::datagram::{Decoder, Sign};
use crate::protocols::shared::hand_off::{IP_PROTOCOLS, IpProtocol};
use crate::protocols::shared::ipsec::Choice;
use crate::protocols::shared::ipsec::Negotiations;
use crate::protocols::shared::protection::{KEY_MISSING, KEY_WRONG};
use crate::protocols::shared::{hand_off, protection};

pub(crate) static DECLARATION: Protocol = Protocol {
    fields: &[FIELDS],
    entries: &[
        &IpProtocol(&[50], dissect),
        &Decoder::tunnel("udpencap", dissect_in_udp, &[Sign::Port(4500, |data| !data.is_empty())]),
    ],
    ..Protocol::NONE
};

fields! {
    "RFC 4303 2", shallow;
    ESP = protocol("esp", "ESP");
    SPI = u32("esp.spi", "Security parameters index").harmless().hex();
    SEQUENCE = u32("esp.sequence", "Sequence number").harmless();
    IV = bytes("esp.iv", "Initialisation vector").content();
    ENCRYPTED = bytes("esp.encrypted_data", "Encrypted data").content();
    FLOW_PADDING = bytes("esp.tfc_pad", "Traffic flow padding").content().see("RFC 4303 2.7");
    PADDING = bytes("esp.pad", "Padding").harmless();
    PAD_LENGTH = u8("esp.pad_len", "Pad length");
    NEXT = u8("esp.protocol", "Next header").hex().names(IP_PROTOCOLS);
    ICV = bytes("esp.icv", "Integrity check value").content();
}

/// The clear part of a packet, between the IV and the ICV.
#[derive(Clone, Copy)]
struct Clear<'a> {
    payload: &'a [u8],
    padding: &'a [u8],
    /// The pad length and the next header.
    trailer: &'a [u8],
}

impl<'a> Clear<'a> {
    fn split(data: &'a [u8]) -> Option<Self> {
        let (padded, trailer) = data.split_at_checked(data.len().checked_sub(2)?)?;
        let (payload, padding) = padded.split_at(padded.len().checked_sub(trailer[0].into())?);
        Some(Self { payload, padding, trailer })
    }

    fn padding_counts_up(&self) -> bool {
        self.padding.iter().zip(1..=u8::MAX).all(|(byte, count)| *byte == count)
    }

    /// What follows an inner packet that says how long it is (RFC 4303 2.7).
    fn flow_padding(&self) -> Option<&'a [u8]> {
        let version = self.payload.first()? >> 4;
        let length = match (self.trailer[1], version) {
            (17, _) => {
                number_at(self.payload, 4, 2).map(|length| length as usize).filter(|length| *length >= 8)
            }
            (4, 4) | (41, 6) => hand_off::ip_length(self.payload).filter(|length| *length >= 20),
            _ => None,
        };
        self.payload.get(length?..)
    }

    /// A length that merely fits is weak evidence, so flow padding needs some more.
    fn accounts_for(&self, flow_padding: &[u8]) -> bool {
        let names_protocol =
            |at| number_at(self.payload, at, 1).and_then(|next| name_of(IP_PROTOCOLS, next)).is_some();
        flow_padding.iter().all(|byte| *byte == 0)
            || !self.padding.is_empty()
            || match self.trailer[1] {
                4 => names_protocol(9),
                41 => names_protocol(6),
                _ => self.payload.get(8..24).is_some_and(<[u8]>::is_ascii),
            }
    }

    /// Whether the padding and the inner header are too regular to be ciphertext.
    fn is_convincing(&self) -> bool {
        let payload = self.payload;
        let fits = match self.trailer[1] {
            4 | 17 | 41 => self.flow_padding().is_some_and(|padding| self.accounts_for(padding)),
            6 => {
                payload.len() >= 20
                    && payload[12] >= 0x50
                    && payload[12] & 0x0e == 0
                    && payload[18..20] == [0, 0]
            }
            132 => {
                payload.len() >= 16
                    && payload.len().is_multiple_of(4)
                    && payload[12] < 16
                    && self.padding.len() == 2
            }
            _ => false,
        };
        fits && (self.padding_counts_up() || self.padding.iter().all(|byte| *byte == 0))
    }
}

/// Finds the IV, clear part and ICV of a packet with the null cipher.
fn null_cipher_layout(body: &[u8]) -> Option<(&[u8], Clear<'_>, &[u8])> {
    // HMACs cut to 96, 128, 192 and 256 bits, GMAC with its IV, and no integrity at all.
    const IV_AND_ICV: [(usize, usize); 6] = [(0, 12), (0, 16), (0, 24), (0, 32), (8, 16), (0, 0)];
    IV_AND_ICV.into_iter().find_map(|(iv, icv)| {
        let (iv, rest) = body.split_at_checked(iv)?;
        let (clear, icv) = rest.split_at(rest.len().checked_sub(icv)?);
        Clear::split(clear).filter(Clear::is_convincing).map(|clear| (iv, clear, icv))
    })
}

fn dissect<'a>(cx: &mut Context<'a>, data: &'a [u8]) {
    let header = cx.whole_layer(&ESP, data, |cx, reader| {
        let spi = cx.read(reader, &SPI)?;
        cx.read(reader, &SEQUENCE)?;
        let (state, clear) = match null_cipher_layout(reader.rest()) {
            Some((iv, clear, icv)) => {
                cx.put_unless_empty(&IV, iv);
                cx.put_unless_empty(&ICV, icv);
                ("null cipher", Some(clear))
            }
            None => decrypt(cx, data, spi).map_or(("encrypted", None), |clear| ("decrypted", Some(clear))),
        };
        if let Some(clear) = clear {
            cx.put_unless_empty(&FLOW_PADDING, clear.flow_padding().unwrap_or_default());
            cx.put_unless_empty(&PADDING, clear.padding);
            cx.read_each(&mut Reader::new(clear.trailer), &[&PAD_LENGTH, &NEXT])?;
        }
        Ok((spi, state, clear))
    });
    let Some((spi, state, clear)) = header else { return };
    cx.remark(format_args!("SPI {spi:#010x}, {state}"));
    match clear {
        Some(clear) => hand_off::ip_protocol(cx, clear.trailer[1], clear.payload),
        None => {
            cx.headline("ESP", format_args!("SPI {spi:#010x}, {state}"));
            cx.check_duplicate(data);
        }
    }
}

fn open<'p>(association: &Association, packet: &'p [u8]) -> Option<Opened<'p>> {
    let is_sensible =
        |clear: Clear<'_>| clear.is_convincing() || clear.padding.len() >= 3 && clear.padding_counts_up();
    association.open(packet).filter(|opened| {
        Clear::split(&opened.clear).is_some_and(|clear| opened.is_certain || is_sensible(clear))
    })
}

fn decrypt<'a>(cx: &mut Context<'a>, packet: &'a [u8], spi: u64) -> Option<Clear<'a>> {
    let (keys, flow, body) = (&cx.options.keys, cx.flow, &packet[8..]);
    let is_right = |association: &Association| open(association, packet).is_some();
    let choice = if cx.is_cut() {
        Choice::Unknown
    } else {
        cx.recall(|memory, now| memory.of::<Negotiations>().choose(keys, &flow, packet, now, is_right))
    };
    if let Choice::Use(association) = &choice
        && let Some(opened) = open(association, packet)
    {
        cx.put_unless_empty(&IV, opened.iv);
        cx.put(&ENCRYPTED, opened.ciphertext);
        cx.put_unless_empty(&ICV, opened.icv);
        let outcome = cx.keyring().opened(&opened.clear, format_args!("{}", association.origin));
        return protection::report(cx, outcome, "Decrypted ESP", body).and_then(Clear::split);
    }
    cx.put_unless_empty(&ENCRYPTED, body);
    if matches!(choice, Choice::Unknown) {
        let message =
            format_args!("SPI {spi:#010x} is encrypted; give CK and IK, or an esp_sa file, with --keys");
        cx.finding_once(&KEY_MISSING, body, message);
    } else {
        let message = format_args!(
            "expected the given keys to open SPI {spi:#010x}, found that they do not: a key is wrong"
        );
        cx.finding(&KEY_WRONG, body, message);
    }
    None
}

/// Dissects what arrives on the NAT traversal port (RFC 3948 section 2).
fn dissect_in_udp<'a>(cx: &mut Context<'a>, data: &'a [u8]) {
    match data {
        [0xff] => cx.headline("ESP", format_args!("NAT keep-alive")),
        [0, 0, 0, 0, ..] => cx.headline("IKE", format_args!("Key exchange, {} bytes", data.len())),
        _ => return dissect(cx, data),
    }
    undecoded(cx, data);
}
