//! Stable sorts that share their compiled code.
//!
//! The standard library compiles a whole sort for each type of item and each closure, which adds up to a
//! tenth of the build. These sort the items' indices, and then move each item once.

use std::cmp::Ordering;

/// Sorts by a number, which is computed once for each item.
pub fn by_number<T>(items: &mut [T], number: impl FnMut(&T) -> u64) {
    if items.len() > 1 {
        arrange(items, order_of_numbers(items.iter().map(number).collect()));
    }
}

/// Sorts by any key, which is computed for each comparison. That is slower than [`by_number`].
pub fn by_key<T, K: Ord>(items: &mut [T], key: impl Fn(&T) -> K) {
    by(items, |a, b| key(a).cmp(&key(b)));
}

pub fn by<T>(items: &mut [T], compare: impl Fn(&T, &T) -> Ordering) {
    if items.len() > 1 {
        let order = order_by(items.len(), &|a, b| compare(&items[a], &items[b]));
        arrange(items, order);
    }
}

/// A number that sorts by `first` and then by `second`. Both must fit 32 bits.
#[inline]
pub fn pair(first: usize, second: usize) -> u64 {
    debug_assert!(u32::try_from(first | second).is_ok());
    (first as u64) << 32 | second as u64
}

/// A number that sorts the greatest `value` first.
#[inline]
pub fn descending(value: f32) -> u32 {
    let bits = value.to_bits();
    if value.is_sign_negative() { bits } else { bits ^ u32::MAX >> 1 }
}

/// The indices in the order of their numbers.
pub fn order_of_numbers(mut numbers: Vec<u64>) -> Vec<usize> {
    if numbers.is_sorted() {
        return (0..numbers.len()).collect();
    }
    let index_bits = numbers.len().ilog2() + 1;
    let (least, most) = numbers
        .iter()
        .fold((u64::MAX, 0), |(least, most), &number| (number.min(least), number.max(most)));
    if (most - least).leading_zeros() < index_bits {
        let mut indexed: Vec<(u64, usize)> = numbers.into_iter().zip(0..).collect();
        indexed.sort_unstable();
        return indexed.into_iter().map(|(_, index)| index).collect();
    }
    // Single words sort about twice as fast as pairs.
    numbers
        .iter_mut()
        .zip(0..)
        .for_each(|(number, index)| *number = (*number - least) << index_bits | index);
    numbers.sort_unstable();
    numbers.into_iter().map(|number| (number & !(u64::MAX << index_bits)) as usize).collect()
}

fn order_by(len: usize, compare: &dyn Fn(usize, usize) -> Ordering) -> Vec<usize> {
    let mut order: Vec<usize> = (0..len).collect();
    order.sort_by(|&a, &b| compare(a, b));
    order
}

/// Brings the item at `order[index]` to each index, one cycle of the permutation at a time.
fn arrange<T>(items: &mut [T], mut order: Vec<usize>) {
    for start in 0..order.len() {
        let mut index = start;
        loop {
            let source = std::mem::replace(&mut order[index], index);
            if source == start {
                break;
            }
            items.swap(index, source);
            index = source;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn both_give_the_order_of_the_standard_stable_sort() {
        let mut rng = fastrand::Rng::with_seed(81);
        for round in 0..3000 {
            let shift = round % 63;
            let mut numbered: Vec<(u64, usize)> =
                (0..rng.usize(..70)).map(|index| (rng.u64(..4) << shift, index)).collect();
            let mut keyed = numbered.clone();
            let mut expected = numbered.clone();
            expected.sort_by_key(|item| item.0);
            by_number(&mut numbered, |item| item.0);
            by_key(&mut keyed, |item| item.0);
            assert_eq!([&numbered, &keyed], [&expected; 2]);
        }
    }
}
