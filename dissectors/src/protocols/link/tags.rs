//! The tags that switches put on frames, and that a mirror port may leave there.

use crate::model::{Field, fields};
use crate::parse::Reader;
use crate::pass::{Context, Protocol};
use crate::protocols::shared::data::undecoded;
use crate::protocols::shared::hand_off::{self, ETHERTYPES, EtherType};

pub(crate) static DECLARATION: Protocol = Protocol {
    fields: &[FIELDS],
    entries: &[
        &EtherType(&[0x8926], |cx, data| {
            tag(cx, data, &VN_TAG, &[&[&VN_DIRECTION, &VN_DESTINATION, &VN_SOURCE]], Some(&VN_TYPE));
        }),
        &EtherType(&[0x893f], |cx, data| {
            let words: &[&[_]] = &[
                &[&E_PRIORITY, &E_INGRESS],
                &[&E_GROUP, &E_CHANNEL],
                &[&E_INGRESS_EXTENSION],
                &[&E_EXTENSION],
            ];
            tag(cx, data, &E_TAG, words, Some(&E_TYPE));
        }),
        &EtherType(&[0x8909], |cx, data| {
            let words: &[&[_]] = &[&[&META_VERSION], &[&META_LENGTH], &[&META_OPTIONS], &[&META_GROUP]];
            tag(cx, data, &METADATA, words, Some(&META_TYPE));
        }),
        &EtherType(&[0x892f], |cx, data| {
            tag(cx, data, &HSR, &[&[&HSR_PATH, &HSR_SIZE], &[&HSR_SEQUENCE]], Some(&HSR_TYPE));
        }),
        &EtherType(&[0xf1c1], |cx, data| {
            tag(cx, data, &R_TAG, &[&[&R_RESERVED], &[&R_SEQUENCE]], Some(&R_TYPE));
        }),
        &EtherType(&[0x8903], |cx, data| tag(cx, data, &FABRIC_PATH, &[&[&FABRIC_TREE, &FABRIC_TTL]], None)),
        &EtherType(&[0x88e7], |cx, data| {
            tag(cx, data, &BACKBONE, &[&[&BACKBONE_PRIORITY, &BACKBONE_SERVICE]], None);
        }),
        &EtherType(&[0x22f3], dissect_trill),
        &EtherType(&[0x88e5], dissect_macsec),
    ],
    ..Protocol::NONE
};

const PORT_EXTENSION: &str = "IEEE 802.1BR";
const REDUNDANCY: &str = "IEC 62439-3";
const REPLICATION: &str = "IEEE 802.1CB";
const BACKBONE_BRIDGES: &str = "IEEE 802.1ah";
const ROUTING_BRIDGES: &str = "RFC 6325 3";
const MAC_SECURITY: &str = "IEEE 802.1AE";

fields! {
    "Cisco", shallow;
    VN_TAG = protocol("vntag", "VN-Tag").before_ethertype();
    VN_DIRECTION = flag("vntag.dir", "From the bridge", 4, 0x8000_0000);
    VN_DESTINATION = u32("vntag.dst", "Destination interface").harmless().mask(0x3fff_0000);
    VN_SOURCE = u32("vntag.src", "Source interface").harmless().mask(0x0fff);
    VN_TYPE = u16("vntag.etype", "Type").hex().names(ETHERTYPES);
    METADATA = protocol("cmd", "Cisco metadata").before_ethertype();
    META_VERSION = u8("cmd.version", "Version");
    META_LENGTH = u8("cmd.length", "Length");
    META_OPTIONS = u16("cmd.options", "Options").hex();
    META_GROUP = u16("cmd.sgt", "Security group");
    META_TYPE = u16("cmd.type", "Type").hex().names(ETHERTYPES);
    FABRIC_PATH = protocol("cfp", "FabricPath");
    FABRIC_TREE = u16("cfp.ftag", "Forwarding tag").mask(0xffc0);
    FABRIC_TTL = u16("cfp.ttl", "Time to live").mask(0x003f);
    E_TAG = protocol("etag", "E-Tag").before_ethertype().see(PORT_EXTENSION);
    E_PRIORITY = u16("etag.pcp", "Priority").mask(0xe000).see(PORT_EXTENSION);
    E_INGRESS = u16("etag.iecid_base", "Ingress channel").mask(0x0fff).hex().see(PORT_EXTENSION);
    E_GROUP = u16("etag.group", "Group").mask(0x3000).see(PORT_EXTENSION);
    E_CHANNEL = u16("etag.ecid_base", "Channel").mask(0x0fff).hex().see(PORT_EXTENSION);
    E_INGRESS_EXTENSION = u8("etag.iecid_ext", "Ingress channel extension").hex().see(PORT_EXTENSION);
    E_EXTENSION = u8("etag.ecid_ext", "Channel extension").hex().see(PORT_EXTENSION);
    E_TYPE = u16("etag.etype", "Type").hex().names(ETHERTYPES).see(PORT_EXTENSION);
    HSR = protocol("hsr", "HSR").before_ethertype().see(REDUNDANCY);
    HSR_PATH = u16("hsr.path", "Path").mask(0xf000).see(REDUNDANCY);
    HSR_SIZE = u16("hsr.lsdu_size", "Size").mask(0x0fff).see(REDUNDANCY);
    HSR_SEQUENCE = u16("hsr.sequence_nr", "Sequence number").see(REDUNDANCY);
    HSR_TYPE = u16("hsr.type", "Type").hex().names(ETHERTYPES).see(REDUNDANCY);
    R_TAG = protocol("ieee8021cb", "R-Tag").before_ethertype().see(REPLICATION);
    R_RESERVED = u16("ieee8021cb.reserved", "Reserved").hex().see(REPLICATION);
    R_SEQUENCE = u16("ieee8021cb.seq", "Sequence number").hex().see(REPLICATION);
    R_TYPE = u16("ieee8021cb.etype", "Type").hex().names(ETHERTYPES).see(REPLICATION);
    BACKBONE = protocol("ieee8021ah", "Backbone service tag").see(BACKBONE_BRIDGES);
    BACKBONE_PRIORITY = u32("ieee8021ah.priority", "Priority").harmless().mask(0xe000_0000).see(BACKBONE_BRIDGES);
    BACKBONE_SERVICE = u32("ieee8021ah.isid", "Service instance").harmless().mask(0x00ff_ffff).see(BACKBONE_BRIDGES);
    TRILL = protocol("trill", "TRILL").see(ROUTING_BRIDGES);
    TRILL_OPTION_WORDS = u16("trill.op_len", "Length of the options, in 4 bytes").mask(0x07c0).see(ROUTING_BRIDGES);
    TRILL_HOPS = u16("trill.hop_cnt", "Hop count").mask(0x003f).see(ROUTING_BRIDGES);
    TRILL_EGRESS = u16("trill.egress_nick", "Egress bridge").see(ROUTING_BRIDGES);
    TRILL_INGRESS = u16("trill.ingress_nick", "Ingress bridge").see(ROUTING_BRIDGES);
    TRILL_OPTIONS = bytes("trill.options", "Options").content().see(ROUTING_BRIDGES);
    MACSEC = protocol("macsec", "MACsec").before_ethertype().see(MAC_SECURITY);
    MACSEC_HAS_CHANNEL = flag("macsec.TCI.SC", "Channel identifier", 1, 0x20).see(MAC_SECURITY);
    MACSEC_ENCRYPTED = flag("macsec.TCI.E", "Encrypted", 1, 0x08).see(MAC_SECURITY);
    MACSEC_LENGTH = u8("macsec.SL", "Short length").see(MAC_SECURITY);
    MACSEC_NUMBER = u32("macsec.PN", "Packet number").harmless().see(MAC_SECURITY);
    MACSEC_SYSTEM = mac("macsec.SCI.system_identifier", "System").see(MAC_SECURITY);
    MACSEC_PORT = u16("macsec.SCI.port_identifier", "Port").see(MAC_SECURITY);
    MACSEC_TYPE = u16("macsec.etype", "Type").hex().names(ETHERTYPES).see(MAC_SECURITY);
}

/// A tag of fixed `words`, each a list of the fields that share it. An EtherType follows, or else a whole frame.
fn tag<'a>(
    cx: &mut Context<'a>,
    data: &'a [u8],
    protocol: &'static Field,
    words: &[&[&'static Field]],
    ethertype: Option<&'static Field>,
) {
    let mut reader = Reader::new(data);
    let header = cx.layer(protocol, &mut reader, |cx, reader| {
        for word in words {
            cx.read_bits(reader, word)?;
        }
        ethertype.map(|field| cx.read(reader, field)).transpose()
    });
    match header {
        Some(Some(ethertype)) => hand_off::ethertype(cx, ethertype, reader.rest()),
        Some(None) => hand_off::ethernet(cx, reader.rest()),
        None => {}
    }
}

fn dissect_trill<'a>(cx: &mut Context<'a>, data: &'a [u8]) {
    let mut reader = Reader::new(data);
    let header = cx.layer(&TRILL, &mut reader, |cx, reader| {
        let words = TRILL_OPTION_WORDS.extract(cx.read_bits(reader, &[&TRILL_OPTION_WORDS, &TRILL_HOPS])?);
        cx.read_each(reader, &[&TRILL_EGRESS, &TRILL_INGRESS])?;
        cx.put_unless_empty(&TRILL_OPTIONS, reader.take(words as usize * 4, TRILL_OPTIONS.label())?);
        Ok(())
    });
    if header.is_some() {
        hand_off::ethernet(cx, reader.rest());
    }
}

fn dissect_macsec<'a>(cx: &mut Context<'a>, data: &'a [u8]) {
    let mut reader = Reader::new(data);
    let header = cx.layer(&MACSEC, &mut reader, |cx, reader| {
        let control = cx.read_bits(reader, &[&MACSEC_HAS_CHANNEL, &MACSEC_ENCRYPTED])?;
        cx.read_each(reader, &[&MACSEC_LENGTH, &MACSEC_NUMBER])?;
        if MACSEC_HAS_CHANNEL.extract(control) == 1 {
            cx.read_each(reader, &[&MACSEC_SYSTEM, &MACSEC_PORT])?;
        }
        (MACSEC_ENCRYPTED.extract(control) == 0).then(|| cx.read(reader, &MACSEC_TYPE)).transpose()
    });
    match header {
        Some(Some(ethertype)) => hand_off::ethertype(cx, ethertype, reader.rest()),
        Some(None) => {
            cx.headline("MACsec", format_args!("Encrypted, {} bytes", reader.rest().len()));
            undecoded(cx, reader.rest());
        }
        None => {}
    }
}
