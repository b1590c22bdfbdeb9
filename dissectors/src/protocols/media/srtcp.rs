//! SRTCP. Only the first eight bytes are clear, so even the name of an APP packet is hidden.

use std::fmt;

use super::rtcp;
use crate::crypto::key_id::KeyId;
use crate::crypto::keyring::Outcome;
use crate::crypto::srtp;
use crate::model::{Flow, MessageKind, Service, big_endian, fields, limits, number_at};
use crate::parse::{Parsed, Reader};
use crate::pass::{Context, Recent, State, Tables};
use crate::protocols::shared::announcement::{Carries, Setup};
use crate::protocols::shared::application::Applications;
use crate::protocols::shared::protection;

const CLEAR_BYTES: usize = 8;

fields! {
    "RFC 3711 3.4, RFC 7714 9", shallow;
    SRTCP = protocol("srtcp", "SRTCP").unfolded();
    ENCRYPTED = bytes("srtcp.enc_payload", "Encrypted").content();
    IS_ENCRYPTED = flag("srtcp.e", "Encrypted", 4, 0x8000_0000);
    INDEX = u32("srtcp.index", "Index").harmless().mask(0x7fff_ffff);
    KEY_ID = bytes("srtcp.mki", "Master key identifier").harmless();
    TAG = bytes("srtcp.auth_tag", "Authentication tag").content();
}

/// The sizes of what follows the RTCP data: a tag, the index word, an MKI, a tag.
#[derive(Clone, Copy)]
pub(super) struct Trailer {
    gcm_tag: usize,
    mki: usize,
    hmac_tag: usize,
}

impl Trailer {
    const fn gcm(mki: usize) -> Self {
        Self { gcm_tag: 16, mki, hmac_tag: 0 }
    }

    const fn hmac(mki: usize) -> Self {
        Self { gcm_tag: 0, mki, hmac_tag: 10 }
    }

    /// ZRTP, and some senders with the suites that end in `_32`, cut the tag short for SRTCP too.
    const fn short_tag(hmac_tag: usize) -> Self {
        Self { gcm_tag: 0, mki: 0, hmac_tag }
    }

    fn is_short_tag(self) -> bool {
        self.gcm_tag == 0 && self.hmac_tag < Self::hmac(0).hmac_tag
    }

    fn size(self) -> usize {
        self.gcm_tag + 4 + self.mki + self.hmac_tag
    }

    /// Recognises protection, which SDP need not announce, by surplus bytes and the index among them.
    pub fn find(cx: &Context<'_>, data: &[u8], setup: &Setup) -> Option<Self> {
        const LAYOUTS: [Trailer; 8] = [
            Trailer::gcm(4),
            Trailer::gcm(0),
            Trailer::gcm(8),
            Trailer::hmac(0),
            Trailer::hmac(4),
            Trailer::hmac(8),
            Trailer::short_tag(4),
            Trailer::short_tag(8),
        ];
        const PLAUSIBLE_INDEX: u64 = 1 << 20;
        let surplus = rtcp::after_sound_packets(data);
        if !rtcp::has_header(data) || surplus.iter().all(|byte| *byte == 0) {
            return None;
        }
        let first_size = rtcp::declared_size(data).max(CLEAR_BYTES);
        let is_name_readable =
            Applications::find(cx.tables, data).is_some_and(|(_, name_at)| name_at >= CLEAR_BYTES);
        // The lower the rank, the better the layout explains the packet.
        let rank = |layout: &Self| {
            let size =
                data.len().checked_sub(layout.size()).filter(|size| *size >= first_size && size % 4 == 0)?;
            let word = number_at(data, size + layout.gcm_tag, 4)?;
            let (is_encrypted, is_early) =
                (IS_ENCRYPTED.extract(word) == 1, INDEX.extract(word) < PLAUSIBLE_INDEX);
            let is_exact = layout.size() == surplus.len();
            let names_known_key = layout.mki == 4
                && KeyId::from_prefix(&data[size + layout.gcm_tag + 4..])
                    .is_some_and(|id| cx.keyring().has(id));
            let fits = names_known_key
                || if layout.is_short_tag() {
                    is_encrypted && is_early && !is_name_readable
                } else if is_encrypted {
                    !is_name_readable && (is_early || setup.is_protected || is_exact)
                } else {
                    is_exact && is_early && (setup.is_protected || is_name_readable)
                };
            fits.then_some((!names_known_key, !is_early, !is_exact, !is_encrypted))
        };
        LAYOUTS.into_iter().filter(|layout| rank(layout).is_some()).min_by_key(rank)
    }
}

/// What followed the index in each sender's latest packet.
#[derive(Default)]
struct Endings(Recent<(Flow, u64), u64, { limits::FLOW_AGE }>);

impl State for Endings {}

/// Decides what the bytes after the index are, and returns the MC key ID if they hold one.
///
/// GCM with an MKI looks just like a short tag without one. But an MKI names a key that is known or
/// that the call leads one to expect, or at least stays the same from packet to packet.
fn settle(cx: &mut Context<'_>, data: &[u8], trailer: Trailer, setup: &Setup) -> (Trailer, Option<KeyId>) {
    let mki = &data[data.len() - trailer.hmac_tag - trailer.mki..][..trailer.mki];
    let Some(id) = KeyId::from_prefix(mki) else { return (trailer, None) };
    let is_unannounced_control = setup.frame.is_none() && data[1] == rtcp::APP;
    if setup.has_mc_keys || is_unannounced_control || cx.keyring().has(id) {
        return (trailer, Some(id));
    }
    let (sender, ending) = ((cx.flow, big_endian(&data[4..CLEAR_BYTES])), big_endian(mki));
    let is_mki = trailer.hmac_tag > 0
        || cx.recall(|memory, now| memory.of::<Endings>().0.insert(sender, now, ending) == Some(ending));
    if is_mki {
        (trailer, Some(id).filter(|_| setup.frame.is_none() && trailer.gcm_tag > 0))
    } else {
        (Trailer::short_tag(trailer.mki), None)
    }
}

pub(super) fn dissect<'a>(cx: &mut Context<'a>, data: &'a [u8], trailer: Trailer, setup: &Setup) {
    let (trailer, key_id) = settle(cx, data, trailer, setup);
    let (protected, tail) = data.split_at(data.len() - trailer.size());
    let is_encrypted = tail[trailer.gcm_tag] & 0x80 != 0;
    let outcome = srtp::open(&cx.keyring(), &srtp::Packet::Rtcp { data, key_id }, &setup.keys, is_encrypted);
    let is_sealed = is_encrypted && !matches!(outcome, Some(Outcome::Opened { .. }));

    let layers = |cx: &mut Context<'a>| {
        if is_sealed {
            cx.whole_layer(&rtcp::RTCP, &data[..CLEAR_BYTES], |cx, reader| {
                let (_, kind) = rtcp::read_header(cx, reader, setup)?;
                cx.read(reader, rtcp::ssrc_field(kind))
            });
            cx.remark(format_args!("{}", rtcp::type_name(data[1])));
        }
        cx.whole_layer(&SRTCP, data, |cx, _| {
            if is_encrypted {
                cx.put(&ENCRYPTED, &protected[CLEAR_BYTES..]);
            }
            read_trailer(cx, &mut Reader::new(tail), trailer, key_id)?;
            Ok(outcome.and_then(|outcome| {
                protection::report_for_flow(cx, outcome, "Decrypted SRTCP", &data[CLEAR_BYTES..])
            }))
        })
    };
    if !is_sealed {
        let clear = layers(cx).flatten();
        return rtcp::dissect_clear(cx, clear.unwrap_or(protected), setup);
    }
    if data[1] != rtcp::APP {
        layers(cx);
        return cx.headline("SRTCP", format_args!("Protected {}", rtcp::type_name(data[1])));
    }
    cx.message(MessageKind::Control, data, |cx| {
        layers(cx);
        let tables = cx.tables;
        let service = match setup.carries {
            Some(Carries::Control(service)) => Some(service),
            _ => None,
        };
        cx.headline(
            "SRTCP",
            format_args!("Protected {}", guess_from_subtype(tables, service, data[0] & 0x1f)),
        );
        false
    });
}

/// What a protected message may be, given that only its subtype shows.
fn guess_from_subtype(tables: &Tables, service: Option<Service>, subtype: u8) -> impl fmt::Display {
    fmt::from_fn(move |f| {
        write!(f, "control message, subtype {}", subtype & 0x0f)?;
        let names = Applications::all(tables)
            .filter_map(|application| application.message_name(service?, subtype & 0x0f));
        for (index, name) in names.enumerate() {
            write!(f, "{}{}", if index == 0 { ": " } else { " or " }, name)?;
        }
        if subtype & 0x10 != 0 { f.write_str(" (ack required)") } else { Ok(()) }
    })
}

fn read_trailer<'a>(
    cx: &mut Context<'a>,
    reader: &mut Reader<'a>,
    trailer: Trailer,
    key_id: Option<KeyId>,
) -> Parsed<'a> {
    cx.put_unless_empty(&TAG, reader.take_up_to(trailer.gcm_tag));
    cx.read_bits(reader, &[&IS_ENCRYPTED, &INDEX])?;
    cx.put_unless_empty(&KEY_ID, reader.take_up_to(trailer.mki));
    if let Some(id) = key_id {
        cx.remark(format_args!("{}", id.purpose()));
    }
    cx.read_rest(reader, &TAG);
    Ok(())
}
