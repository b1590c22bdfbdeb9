//! Verifies ECCSI signatures (RFC 6507) on P-256.

use p256::elliptic_curve::ops::Reduce;
use p256::elliptic_curve::point::AffineCoordinates;
use p256::elliptic_curve::sec1::ToSec1Point;
use p256::{AffinePoint, FieldBytes, ProjectivePoint, PublicKey, Scalar};

use super::primitives::sha256;

fn point(bytes: &[u8]) -> Option<ProjectivePoint> {
    PublicKey::from_sec1_bytes(bytes).ok().map(|key| key.to_projective())
}

pub(super) fn is_point(bytes: &[u8]) -> bool {
    bytes.len() == 65 && point(bytes).is_some()
}

fn scalar(bytes: [u8; 32]) -> Scalar {
    Scalar::reduce(&FieldBytes::from(bytes))
}

/// `signature` is `r ‖ s ‖ PVT`; `kms_key` is the KPAK.
pub(super) fn verify(message: &[u8], signature: &[u8], signer: &[u8], kms_key: &[u8]) -> bool {
    let check = || {
        let (r, rest) = signature.split_first_chunk::<32>()?;
        let (s, token) = rest.split_first_chunk::<32>()?;
        let generator = AffinePoint::GENERATOR.to_sec1_point(false);
        let signer_hash = sha256(&[generator.as_bytes(), kms_key, signer, token]);
        let message_hash = sha256(&[&signer_hash, r, message]);
        let signer_key = point(token)? * scalar(signer_hash) + point(kms_key)?;
        let sum = (ProjectivePoint::GENERATOR * scalar(message_hash) + signer_key * scalar(*r)) * scalar(*s);
        Some(sum != ProjectivePoint::IDENTITY && sum.to_affine().x() == FieldBytes::from(*r))
    };
    check() == Some(true)
}
