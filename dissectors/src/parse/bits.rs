//! A cursor over data whose fields ignore the borders of bytes.

#[derive(Clone, Copy)]
pub(crate) struct Bits<'a> {
    data: &'a [u8],
    position: usize,
}

impl<'a> Bits<'a> {
    pub fn new(data: &'a [u8]) -> Self {
        Self { data, position: 0 }
    }

    /// How many bits have been taken.
    pub fn position(&self) -> usize {
        self.position
    }

    pub fn skip(&mut self, count: usize) -> Option<()> {
        self.position = Some(self.position + count).filter(|end| *end <= self.data.len() * 8)?;
        Some(())
    }

    /// Takes a number of up to 64 bits.
    pub fn take(&mut self, count: usize) -> Option<u64> {
        let start = self.position;
        self.skip(count)?;
        Some(
            (start..self.position)
                .fold(0, |number, bit| number << 1 | u64::from(self.data[bit / 8] >> (7 - bit % 8) & 1)),
        )
    }

    pub fn flag(&mut self) -> Option<bool> {
        self.take(1).map(|bit| bit == 1)
    }

    /// `ue(v)` of H.264 9.1, which has at most 32 significant bits.
    pub fn exp_golomb(&mut self) -> Option<u64> {
        for zeros in 0..32 {
            if self.flag()? {
                return Some((1 << zeros) - 1 + self.take(zeros)?);
            }
        }
        None
    }

    /// `se(v)` of H.264 9.1.1.
    pub fn signed_exp_golomb(&mut self) -> Option<i64> {
        self.exp_golomb().map(|code| if code % 2 == 1 { code.div_ceil(2) as i64 } else { -(code as i64 / 2) })
    }

    /// The bytes that hold the bits taken since `start`, an earlier [`Self::position`].
    pub fn since(&self, start: usize) -> &'a [u8] {
        &self.data[start / 8..self.position.div_ceil(8)]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_the_codes_of_h264_tables_9_2_and_9_3() {
        // 1, 010, 011, 00100, 00101 and a code that is cut off.
        let start = Bits::new(&[0b1010_0110, 0b0100_0010, 0b1000_0001]);
        let (mut plain, mut signed) = (start, start);
        assert_eq!([(); 6].map(|()| plain.exp_golomb()), [Some(0), Some(1), Some(2), Some(3), Some(4), None]);
        assert_eq!([(); 5].map(|()| signed.signed_exp_golomb().unwrap()), [0, 1, -1, 2, -2]);
    }
}
