//! Truth values, eight to a byte.

use serde::{Deserialize, Serialize};

use crate::stored::Invalid;

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) struct Bits {
    len: usize,
    /// The least significant bit comes first.
    bytes: Vec<u8>,
}

impl Bits {
    pub fn new(values: &[bool]) -> Self {
        let byte = |values: &[bool]| values.iter().rev().fold(0, |byte, &value| byte << 1 | u8::from(value));
        Self { len: values.len(), bytes: values.chunks(8).map(byte).collect() }
    }

    pub fn restore(&self) -> Result<Vec<bool>, Invalid> {
        if self.len.div_ceil(8) != self.bytes.len() {
            return Err(Invalid("a bit string has the wrong length"));
        }
        Ok((0..self.len).map(|place| self.bytes[place / 8] >> (place % 8) & 1 == 1).collect())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn values_of_any_length_come_back() {
        let mut rng = fastrand::Rng::with_seed(0);
        for len in 0..40_usize {
            let values: Vec<bool> = (0..len).map(|_| rng.bool()).collect();
            let bits = Bits::new(&values);
            assert_eq!((bits.bytes.len(), bits.restore().unwrap()), (len.div_ceil(8), values));
        }
        assert!(Bits { len: 9, bytes: vec![0] }.restore().is_err());
    }
}
