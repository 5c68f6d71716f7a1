//! Sets of small numbers in slices of words.

pub(super) fn set(words: &mut [u64], index: usize) {
    words[index / 64] |= 1 << (index % 64);
}

pub(super) fn has(words: &[u64], index: usize) -> bool {
    words[index / 64] >> (index % 64) & 1 == 1
}

/// The members, in rising order.
pub(super) fn ones(words: &[u64]) -> impl Iterator<Item = usize> {
    words.iter().enumerate().flat_map(|(index, &word)| {
        let rests = std::iter::successors(Some(word), |rest| Some(rest & rest.wrapping_sub(1)));
        rests.take_while(|&rest| rest != 0).map(move |rest| 64 * index + rest.trailing_zeros() as usize)
    })
}

/// The 64 bits from bit `shift` on, of the number whose words are `low` and `high`; `shift` is at most 64.
#[inline]
fn window(low: u64, high: u64, shift: usize) -> u64 {
    ((u128::from(high) << 64 | u128::from(low)) >> shift) as u64
}

/// Adds each member plus `amount`, as far as there is room.
pub(super) fn add_raised(words: &mut [u64], amount: usize) {
    let (skip, shift) = (amount / 64, 64 - amount % 64);
    for index in (skip..words.len()).rev() {
        let low = if index > skip { words[index - skip - 1] } else { 0 };
        words[index] |= window(low, words[index - skip], shift);
    }
}

/// Adds each member minus `amount`, as far as that is not negative.
pub(super) fn add_lowered(words: &mut [u64], amount: usize) {
    for index in 0..words.len().saturating_sub(amount / 64) {
        words[index] |= lowered_word(words, amount, index);
    }
}

/// One word of the set of each member minus `amount`.
#[inline]
pub(super) fn lowered_word(words: &[u64], amount: usize, index: usize) -> u64 {
    let word = |index: usize| words.get(index + amount / 64).copied().unwrap_or(0);
    window(word(index), word(index + 1), amount % 64)
}
