//! LCS and LIS on items of any type, for inputs in which few items are equal.

use std::hash::Hash;

use foldhash::{HashMap, HashMapExt};

use crate::align::Aligner;
use crate::kernel::meter::Meter;
use crate::kernel::{KernelSettings, Metric};

/// One match costs the sparse method about as much as this many cells cost the band kernel.
const CELLS_PER_MATCH: u128 = 8000;

/// The indices of a longest strictly increasing subsequence, in O(n log n) time.
///
/// Of several, it is one that ends on the smallest item.
///
/// ```
/// assert_eq!(seqlcs::longest_increasing_subsequence(&[2, 3, 4, 1]), [0, 1, 2]);
/// assert_eq!(seqlcs::longest_increasing_subsequence(&["b", "b", "a", "c"]), [2, 3]);
/// ```
pub fn longest_increasing_subsequence<T: Ord>(items: &[T]) -> Vec<usize> {
    let mut chains = Chains::new();
    for (index, item) in items.iter().enumerate() {
        chains.offer(item, index);
    }
    chains.longest()
}

/// The index pairs of a longest common subsequence, rising on both sides.
///
/// With r pairs of equal items it takes O((n + r) log n) time (Hunt and Szymanski 1977). Where r is
/// large it switches to the method of [`lcs`](crate::lcs), so memory stays O(n). The choice among
/// equally long answers is the same on every CPU.
///
/// # Panics
/// If `a` has 2<sup>32</sup> distinct items or more.
///
/// ```
/// let kept = seqlcs::sparse_lcs(&["dnaA", "gyrB", "recA"], &["gyrB", "recA", "dnaA"]);
/// assert_eq!(kept, [(1, 0), (2, 1)]);
/// ```
pub fn sparse_lcs<T: Hash + Eq>(a: &[T], b: &[T]) -> Vec<(usize, usize)> {
    Numbered::new(a, b).lcs()
}

/// Two sequences in which equal items have equal numbers.
pub struct Numbered {
    pub a: Vec<u32>,
    /// All items that `a` lacks share the highest number.
    pub b: Vec<u32>,
    /// Numbers are below this.
    pub count: usize,
}

impl Numbered {
    pub fn new<T: Hash + Eq>(a: &[T], b: &[T]) -> Self {
        let number = |count: usize| u32::try_from(count).expect("under 2^32 distinct items");
        let mut numbers = HashMap::with_capacity(a.len());
        let mut enter = |item| {
            let next = number(numbers.len());
            *numbers.entry(item).or_insert(next)
        };
        let a = a.iter().map(&mut enter).collect();
        let absent = number(numbers.len());
        let b = b.iter().map(|item| numbers.get(item).copied().unwrap_or(absent)).collect();
        Numbered { a, b, count: numbers.len() + 1 }
    }

    pub fn lcs(&self) -> Vec<(usize, usize)> {
        // Items on one side only cannot be kept, and would only widen the search.
        let shared = |items: &[u32], is_shared: &dyn Fn(u32) -> bool| -> (Vec<usize>, Vec<u32>) {
            items.iter().copied().enumerate().filter(|&(_, item)| is_shared(item)).unzip()
        };
        let (b_indices, b) = shared(&self.b, &|item| item as usize + 1 < self.count);
        let places = Places::new(&b, self.count);
        let (a_indices, a) = shared(&self.a, &|item| !places.of(item).is_empty());
        let kept = by_matches(&a, b.len(), &places).unwrap_or_else(|| by_alignment(&a, &b));
        kept.into_iter().map(|(i, j)| (a_indices[i], b_indices[j])).collect()
    }
}

/// `None` where that would be slow, or take more than linear memory.
fn by_matches(a: &[u32], b_len: usize, places: &Places) -> Option<Vec<(usize, usize)>> {
    let most_links = 2 * (a.len() + b_len) + 1024;
    let matches: u128 = a.iter().map(|&item| places.of(item).len() as u128).sum();
    if matches > most_links as u128 && matches * CELLS_PER_MATCH > a.len() as u128 * b_len as u128 {
        return None;
    }
    let mut chains = Chains::new();
    for (i, &item) in a.iter().enumerate() {
        // Last place first, so that a chain takes at most one place for each item.
        for &j in places.of(item).iter().rev() {
            chains.offer(j, (i, j));
        }
        if chains.links.len() > most_links {
            return None;
        }
    }
    Some(chains.longest())
}

fn by_alignment(a: &[u32], b: &[u32]) -> Vec<(usize, usize)> {
    let alignment =
        Aligner::new(KernelSettings::detect(), Metric::Indel).align(a, b, None, Meter::default());
    alignment.matched_positions().collect()
}

/// Where each item occurs.
struct Places {
    starts: Vec<usize>,
    indices: Vec<usize>,
}

impl Places {
    fn new(items: &[u32], distinct: usize) -> Self {
        let mut starts = vec![0; distinct + 1];
        items.iter().for_each(|&item| starts[item as usize] += 1);
        (1..starts.len()).for_each(|item| starts[item] += starts[item - 1]);
        let mut indices = vec![0; items.len()];
        for (index, &item) in items.iter().enumerate().rev() {
            starts[item as usize] -= 1;
            indices[starts[item as usize]] = index;
        }
        Places { starts, indices }
    }

    fn of(&self, item: u32) -> &[usize] {
        &self.indices[self.starts[item as usize]..self.starts[item as usize + 1]]
    }
}

/// For each length, the chain of rising keys that ends lowest.
struct Chains<Key, Label> {
    /// A chain's last key and link.
    ends: Vec<(Key, usize)>,
    /// A label and the link before it. The first link of a chain points to itself.
    links: Vec<(Label, usize)>,
}

impl<Key: Ord, Label: Copy> Chains<Key, Label> {
    fn new() -> Self {
        Chains { ends: Vec::new(), links: Vec::new() }
    }

    fn offer(&mut self, key: Key, label: Label) {
        let len = self.ends.partition_point(|(end, _)| *end < key);
        let link = self.links.len();
        match self.ends.get_mut(len) {
            Some((end, _)) if *end == key => return,
            Some(end) => *end = (key, link),
            None => self.ends.push((key, link)),
        }
        self.links.push((label, len.checked_sub(1).map_or(link, |shorter| self.ends[shorter].1)));
    }

    fn longest(self) -> Vec<Label> {
        let links = std::iter::successors(self.ends.last().map(|end| end.1), |&link| {
            Some(self.links[link].1)
        });
        let mut labels: Vec<Label> =
            links.take(self.ends.len()).map(|link| self.links[link].0).collect();
        labels.reverse();
        labels
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::oracle;

    #[test]
    fn increasing_subsequences_match_brute_force() {
        let mut rng = fastrand::Rng::with_seed(27);
        for round in 0..400 {
            let items = oracle::random(&mut rng, b"abcdefg", round % 12);
            let found = longest_increasing_subsequence(&items);
            assert!(found.is_sorted_by(|&i, &j| i < j && items[i] < items[j]));
            let rising = oracle::subsequences(&items).filter(|s| s.is_sorted_by(|a, b| a < b));
            assert_eq!(Some(found.len()), rising.map(|s| s.len()).max());
        }
    }

    #[test]
    fn sparse_lcs_matches_the_plain_dp_at_any_density() {
        let mut rng = fastrand::Rng::with_seed(28);
        let bytes: Vec<u8> = (0..=255).collect();
        for round in 0..400 {
            let (a, b) = oracle::pair(
                &mut rng,
                &bytes[..[1, 3, 20, 256][round % 4]],
                [8, 60, 700][round % 3],
            );
            let kept = sparse_lcs(&a, &b);
            assert!(kept.is_sorted_by(|x, y| x.0 < y.0 && x.1 < y.1));
            assert!(kept.iter().all(|&(i, j)| a[i] == b[j]));
            assert_eq!(kept.len(), oracle::lcs_len(&a, &b));
        }
    }
}
