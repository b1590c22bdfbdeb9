//! Coordinates as TS 23.032 clause 6.1 codes them, in 24 bits each.

const SIGN: u64 = 1 << 23;

/// Sign and magnitude, not two's complement.
pub(crate) fn latitude(coded: u64) -> f64 {
    let degrees = to_six_places((coded & (SIGN - 1)) as f64 * 90.0 / SIGN as f64);
    if coded & SIGN == 0 { degrees } else { -degrees }
}

/// Two's complement.
pub(crate) fn longitude(coded: u64) -> f64 {
    let signed = (coded & (SIGN - 1)) as f64 - (coded & SIGN) as f64;
    to_six_places(signed * 180.0 / SIGN as f64)
}

/// One step of the coding is over a metre, so further digits would be noise.
fn to_six_places(degrees: f64) -> f64 {
    (degrees * 1e6).round() / 1e6
}

/// The metres of horizontal uncertainty code `k`.
pub(crate) fn horizontal_accuracy(k: u64) -> f64 {
    (100.0 * (1.1_f64.powf(k.min(255) as f64) - 1.0)).round() / 10.0
}

/// The metres of vertical uncertainty code `k`.
pub(crate) fn vertical_accuracy(k: u64) -> f64 {
    (450.0 * (1.025_f64.powf(k.min(255) as f64) - 1.0)).round() / 10.0
}

/// Metres of height; the top bit makes it a depth.
pub(crate) fn altitude(coded: u64) -> f64 {
    let metres = (coded & 0x7fff) as f64;
    if coded & 0x8000 == 0 { metres } else { -metres }
}
