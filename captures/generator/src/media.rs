//! RTP payloads that can be played. The encoders made the files in `media/` from test signals.

/// Two pictures of SMPTE colour bars, 160x96, from x264: SPS, PPS, a key picture and a predicted one.
const BARS: &[u8] = include_bytes!("../media/bars.h264");
/// 0.4 s of 440 Hz at 12.65 kbit/s, from vo-amrwbenc.
const TONE: &[u8] = include_bytes!("../media/tone.awb");

const STORED_FRAME: usize = 33;
pub const TONE_PACKETS: usize = 20;

/// The payload at `index` of a talk burst, in octet-aligned AMR-WB.
pub fn sound(index: usize) -> Vec<u8> {
    const NO_MODE_REQUEST: &[u8] = &[0xf0];
    let frames = &TONE[b"#!AMR-WB\n".len()..];
    [NO_MODE_REQUEST, &frames[index % TONE_PACKETS * STORED_FRAME..][..STORED_FRAME]].concat()
}

/// The payload at `index` of a transmission, in H.264. After the pictures comes filler data of `size` bytes.
pub fn picture(index: usize, size: usize) -> Vec<u8> {
    const STAP_A: u8 = 0x78;
    let with_size = |unit: &&[u8]| [&(unit.len() as u16).to_be_bytes(), *unit].concat();
    match index {
        0 => [STAP_A].into_iter().chain(units()[..3].iter().flat_map(with_size)).collect(),
        1 => units()[3].to_vec(),
        _ => [&[0x0c][..], &vec![0xff; size], &[0x80]].concat(),
    }
}

fn units() -> Vec<&'static [u8]> {
    let starts: Vec<_> =
        (0..BARS.len()).filter(|at| BARS[*at..].starts_with(&[0, 0, 1])).chain([BARS.len()]).collect();
    let between = starts.windows(2).map(|ends| &BARS[ends[0] + 3..ends[1]]);
    between.map(|unit| unit.strip_suffix(&[0]).unwrap_or(unit)).collect()
}
