//! SAKKE (RFC 6508) with parameter set 1 (RFC 6509 appendix A), on the curve y² = x³ − 3x.
//!
//! No kept crate offers this pairing. It is not constant-time: it runs on a lab's own keys, offline.

use crypto_bigint::modular::ConstMontyForm;
use crypto_bigint::{NonZero, U1024, const_monty_params};

use super::derive::Key128;
use super::primitives::sha256;

const_monty_params!(
    Prime,
    U1024,
    "\
    997abb1f0a563fda65c61198dad0657a416c0ce19cb48261be9ae358b3e01a2e\
    f40aab27e2fc0f1b228730d531a59cb0e791b39ff7c88a19356d27f4a666a6d0\
    e26c6487326b4cd4512ac5cd65681ce1b6aff4a831852a82a7cf3c521c3c09aa\
    9f94d6af56971f1ffce3e82389857db080c5df10ac7ace87666d807afea85feb"
);

const GENERATOR_X: U1024 = U1024::from_be_hex(
    "\
    53fc09ee332c29ad0a7990053ed9b52a2b1a2fd60aec69c698b2f204b6ff7cbf\
    b5edb6c0f6ce2308ab10db9030b09e1043d5f22cdb9dfa55718bd9e7406ce890\
    9760af765dd5bccb337c86548b72f2e1a702c3397a60de74a7c1514dba66910d\
    d5cfb4cc80728d87ee9163a5b63f73ec80ec46c4967e0979880dc8abeae63895",
);
const GENERATOR_Y: U1024 = U1024::from_be_hex(
    "\
    0a8249063f6009f1f9f1f0533634a135d3e82016029906963d778d821e141178\
    f5ea69f4654ec2b9e7f7f5e5f0de55f66b598ccf9a140b2e416cff0ca9e032b9\
    70dae117ad547c6ccad696b5b7652fe0ac6f1e80164aa989492d979fc5a4d5f2\
    13515ad7e9cb99a980bdad5ad5bb4636adb9b5706a67dcde75573fd71bef16d7",
);

type Number = ConstMontyForm<Prime, { U1024::LIMBS }>;

const NUMBER_BYTES: usize = 128;
pub(super) const POINT_BYTES: usize = 1 + 2 * NUMBER_BYTES;

/// The order of the generator: (p + 1) / 4.
fn order() -> U1024 {
    Number::MODULUS.get().shr_vartime(2).wrapping_add(&U1024::ONE)
}

/// The bits of `number` after its leading one, from the top.
fn lower_bits(number: U1024) -> impl Iterator<Item = bool> {
    (0..number.bit_width_vartime().saturating_sub(1)).rev().map(move |bit| number.bit_vartime(bit))
}

#[derive(Clone, Copy, PartialEq)]
pub(super) struct Point {
    x: Number,
    y: Number,
}

impl Point {
    pub const GENERATOR: Self = Self { x: Number::new(&GENERATOR_X), y: Number::new(&GENERATOR_Y) };

    /// Reads `04 ‖ x ‖ y`, if that is a point of the curve.
    pub fn from_bytes(bytes: &[u8]) -> Option<Self> {
        let (x, y) = bytes.strip_prefix(&[4]).filter(|_| bytes.len() == POINT_BYTES)?.split_at(NUMBER_BYTES);
        let [x, y] = [x, y].map(|bytes| Number::new(&U1024::from_be_slice(bytes)));
        (y.square() == x * x.square() - thrice(x)).then_some(Self { x, y })
    }

    fn times(self, scalar: U1024) -> Jacobian {
        lower_bits(scalar).fold(self.into(), |sum: Jacobian, bit| {
            let doubled = sum.double().0;
            if bit { doubled.add(self).0 } else { doubled }
        })
    }
}

fn thrice(number: Number) -> Number {
    number.double() + number
}

/// The point (x / z², y / z³). It adds and doubles without dividing.
#[derive(Clone, Copy)]
struct Jacobian {
    x: Number,
    y: Number,
    z: Number,
}

impl From<Point> for Jacobian {
    fn from(Point { x, y }: Point) -> Self {
        Self { x, y, z: Number::ONE }
    }
}

impl Jacobian {
    /// Also returns the slope of the tangent, times the new z.
    fn double(self) -> (Self, Number) {
        let y_squared = self.y.square();
        let slope = thrice(self.x.square() - self.z.square().square());
        let scaled_x = (self.x * y_squared).double().double();
        let x = slope.square() - scaled_x.double();
        let y = slope * (scaled_x - x) - y_squared.double().square().double();
        (Self { x, y, z: (self.y * self.z).double() }, slope)
    }

    /// Also returns the slope of the chord, times the new z.
    fn add(self, other: Point) -> (Self, Number) {
        let z_squared = self.z.square();
        let (run, slope) = (other.x * z_squared - self.x, other.y * z_squared * self.z - self.y);
        let run_squared = run.square();
        let (run_cubed, scaled_x) = (run_squared * run, self.x * run_squared);
        let x = slope.square() - run_cubed - scaled_x.double();
        (Self { x, y: slope * (scaled_x - x) - self.y * run_cubed, z: self.z * run }, slope)
    }

    fn to_affine(self) -> Option<Point> {
        let inverse = self.z.invert_vartime().into_option()?;
        Some(Point { x: self.x * inverse.square(), y: self.y * inverse.square() * inverse })
    }
}

/// The product of two numbers a + b·i.
fn multiply((a, b): (Number, Number), (c, d): (Number, Number)) -> (Number, Number) {
    (a * c - b * d, a * d + b * c)
}

/// The Tate-Lichtenbaum pairing of RFC 6508 section 3.2.
///
/// The result is a ratio, so each line may be scaled by any real number; that absorbs the z's.
pub(super) fn pairing(r: Point, q: Point) -> Option<Vec<u8>> {
    let (mut value, mut sum) = ((Number::ONE, Number::ZERO), Jacobian::from(r));
    for bit in lower_bits(order().wrapping_sub(&U1024::ONE)) {
        let (doubled, slope) = sum.double();
        let z_squared = sum.z.square();
        let tangent =
            (slope * (q.x * z_squared + sum.x) - sum.y.square().double(), q.y * doubled.z * z_squared);
        (value, sum) = (multiply(multiply(value, value), tangent), doubled);
        if bit {
            let (added, slope) = sum.add(r);
            (value, sum) = (multiply(value, (slope * (q.x + r.x) - r.y * added.z, q.y * added.z)), added);
        }
    }
    let squared = multiply(value, value);
    let (real, imaginary) = multiply(squared, squared);
    Some((imaginary * real.invert_vartime().into_option()?).retrieve().to_be_bytes().to_vec())
}

/// HashToIntegerRange before its final reduction (RFC 6508 section 5.1).
fn hash_blocks(parts: &[&[u8]], blocks: usize) -> Vec<u8> {
    let (digest, mut chain) = (sha256(parts), [0; 32]);
    (0..blocks)
        .flat_map(|_| {
            chain = sha256(&[&chain]);
            sha256(&[&chain, &digest])
        })
        .collect()
}

/// A key wrapped for one receiver: `R ‖ H`.
pub(super) struct Capsule {
    point: Point,
    masked: Key128,
}

impl Capsule {
    pub fn from_bytes(data: &[u8]) -> Option<Self> {
        let (point, masked) = data.split_at_checked(POINT_BYTES)?;
        Some(Self { point: Point::from_bytes(point)?, masked: masked.try_into().ok()? })
    }

    /// Any receiver key gives some result; only [`Self::holds`] tells whether it is the right one.
    pub fn unwrap(&self, receiver_key: Point) -> Option<Key128> {
        let mask = hash_blocks(&[&pairing(self.point, receiver_key)?], 1);
        Some(std::array::from_fn(|index| self.masked[index] ^ mask[16 + index]))
    }

    /// Whether wrapping `key` for `identity` under the KMS's public key gives this capsule.
    pub fn holds(&self, key: &Key128, identity: &[u8], public_key: Point) -> bool {
        let rewrap = || {
            let padded = [&vec![0; NUMBER_BYTES.checked_sub(identity.len())?], identity].concat();
            let receiver =
                Point::GENERATOR.times(U1024::from_be_slice(&padded)).add(public_key).0.to_affine()?;
            let scalar = U1024::from_be_slice(&hash_blocks(&[key, identity], 4));
            receiver.times(scalar.rem_vartime(&NonZero::new(order()).into_option()?)).to_affine()
        };
        rewrap() == Some(self.point)
    }
}
