//! Where another program would take zeros for a fault, a blank part is relabelled as padding or as empty.
//! A video's parameter sets, which allow neither, are kept.

use mcxscope_dissectors::{Dissection, Item};

use super::marking::place_of;
use super::sheet::{Mark, Sheet};

/// RFC 7685.
const TLS_PADDING: [u8; 2] = [0, 21];
/// Both may hold anything (RFC 6733 6.7.4, TS 29.274 8.67).
const DIAMETER_PROXY_STATE: [u8; 4] = [0, 0, 0, 33];
const GTP_PRIVATE_EXTENSION: u8 = 255;
/// RFC 6733 4.1.
const DIAMETER_VENDOR: u8 = 0x80;
/// RFC 7692 6.
const WEBSOCKET_COMPRESSED: u8 = 0x40;

pub fn relabel(dissection: &Dissection<'_>, sheets: &mut [Sheet<'_>]) {
    let (mut extension, mut chunk, mut is_blank_avp) = (None, None, false);
    for item in dissection.items() {
        let Some((buffer, range)) = place_of(dissection, item.bytes) else { continue };
        let mut write = |place: Option<(usize, usize)>, label: &[u8]| {
            place.inspect(|(buffer, at)| sheets[*buffer].write(*at, label));
        };
        match item.field.name() {
            "tls.handshake.extension.type" => extension = Some((buffer, range.start)),
            "tls.handshake.extension.data" => write(extension.take(), &TLS_PADDING),
            "tls.handshake.certificates_length" => sheets[buffer].mark(range, Mark::Blank),
            "websocket.pmc" => sheets[buffer].new[range.start] &= !WEBSOCKET_COMPRESSED,
            "diameter.avp.unknown" => is_blank_avp = true,
            "diameter.avp.code" if std::mem::take(&mut is_blank_avp) => {
                write(Some((buffer, range.start)), &DIAMETER_PROXY_STATE);
                sheets[buffer]
                    .new
                    .iter_mut()
                    .skip(range.end)
                    .take(1)
                    .for_each(|flags| *flags &= !DIAMETER_VENDOR);
            }
            "gtpv2.elements" if range.len() >= 6 => {
                let [high, low] = ((range.len() - 4) as u16).to_be_bytes();
                write(Some((buffer, range.start)), &[GTP_PRIVATE_EXTENSION, high, low]);
            }
            "h264.unit" | "h265.unit" if is_parameter_set(item, dissection) => sheets[buffer].copy(range),
            // The next number of the slice's header is in a code that zeros never end (H.264 9.1).
            "h264.slice_type" => {
                let sheet = &mut sheets[buffer];
                if sheet.marks.get(range.end) == Some(&Mark::Blank) {
                    sheet.write(range.end, &[0x80]);
                }
            }
            "sctp.chunk_type" => chunk = item.value.as_uint(),
            "sctp.chunk_value" => {
                if let Some((fixed, kind)) =
                    chunk.and_then(sctp_parameters).filter(|(fixed, _)| range.len() >= fixed + 4)
                {
                    let header = [kind, (range.len() - fixed) as u16].map(u16::to_be_bytes);
                    write(Some((buffer, range.start + fixed)), header.as_flattened());
                }
            }
            _ => {}
        }
    }
}

/// A whole unit that configures the decoder, and holds no picture (table 7-1 of H.264 and of H.265).
fn is_parameter_set(unit: &Item<'_>, dissection: &Dissection<'_>) -> bool {
    const LONGEST: usize = 256;
    // Only a unit's start is put together with its header. A later fragment's value lies in the frame.
    let start = unit.value.as_bytes().filter(|value| place_of(dissection, value).is_none());
    let Some(&[header, ..]) = start.filter(|value| *value == unit.bytes && value.len() <= LONGEST) else {
        return false;
    };
    if unit.field.name() == "h264.unit" {
        matches!(header & 0x1f, 7 | 8)
    } else {
        matches!(header >> 1, 32..=34)
    }
}

/// Where the parameters of a chunk start, and the type of one that may hold anything (RFC 9260 3.3, RFC 4820 4).
fn sctp_parameters(chunk_type: u64) -> Option<(usize, u16)> {
    match chunk_type {
        1 | 2 => Some((16, 0x8005)),
        4 | 5 => Some((0, 1)),
        6 | 9 => Some((0, 12)),
        _ => None,
    }
}
