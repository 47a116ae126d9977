//! Deals whole clusters out to parts of given shares, such as a training set and a test set.

use crate::{Error, sort};

/// A part may miss its share by this much of itself, before that is worth a warning.
const TOLERANCE: f64 = 0.1;

/// Whole clusters, dealt out to parts. It depends on the clusters and the shares alone.
///
/// No close pair crosses from one part to another if the clusters are of [`Linkage::Single`](crate::Linkage::Single).
/// Under any other linkage, members of two clusters can be close.
///
/// Two parts come as near to their shares as the clusters allow. Of more, no two could come nearer by trading.
///
/// ```
/// use seqlcs::{Column, Comparison, Linkage, Order, Sequences, Split};
///
/// let set = Sequences::new(["AAAA", "AAAC", "GGGG", "AACC"])?;
/// let clusters = Comparison::new().max(Column::EditDistance, 1.0).cluster(&set, Linkage::Single, Order::Input)?;
/// assert_eq!(Split::new(&clusters, &[0.75, 0.25])?.parts(), [0, 0, 1, 0]);
/// # Ok::<(), seqlcs::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Split {
    parts: Vec<usize>,
    sizes: Vec<usize>,
    /// By part, its share of the sequences.
    wanted: Vec<f64>,
    largest_cluster: usize,
}

struct Cluster {
    representative: usize,
    size: usize,
    part: usize,
}

impl Split {
    /// `representatives` has that of each sequence. Only the ratios of the `shares` count.
    ///
    /// # Errors
    /// Unless there are shares, all above 0, and each representative is an index of `representatives`.
    pub fn new(representatives: &[usize], shares: &[f64]) -> Result<Split, Error> {
        let count = representatives.len();
        let total: f64 = shares.iter().sum();
        if !total.is_normal() || shares.iter().any(|&share| share <= 0.0) {
            return Err(Error::Unsupported {
                reason: "a split needs shares, and each must be a number above 0",
            });
        }
        if representatives.iter().any(|&index| index >= count) {
            return Err(Error::Unsupported {
                reason: "a representative has an index that no sequence has",
            });
        }
        let mut clusters = largest_first(representatives);
        let mut split = Split {
            parts: Vec::new(),
            sizes: vec![0; shares.len()],
            wanted: shares.iter().map(|share| share / total * count as f64).collect(),
            largest_cluster: clusters.first().map_or(0, |cluster| cluster.size),
        };
        for cluster in &mut clusters {
            cluster.part = split.next_part(cluster.size);
            split.sizes[cluster.part] += cluster.size;
        }
        let mut twos = (0..shares.len()).flat_map(|a| (0..shares.len()).map(move |b| [a, b]));
        let all_twos = twos.clone();
        while twos.any(|two| split.trade(&mut clusters, two)) {
            twos = all_twos.clone();
        }
        let mut part_of = vec![0; count];
        clusters.iter().for_each(|cluster| part_of[cluster.representative] = cluster.part);
        Ok(Split { parts: representatives.iter().map(|&index| part_of[index]).collect(), ..split })
    }

    /// For each sequence, the index of its part among the shares.
    pub fn parts(&self) -> &[usize] {
        &self.parts
    }

    /// For each part, the number of its sequences.
    pub fn sizes(&self) -> &[usize] {
        &self.sizes
    }

    /// Says so, in the words of the command, if the clusters are too large for the shares.
    pub fn warning(&self) -> Option<String> {
        let is_missed =
            |part: usize| self.excess(part).abs() >= (TOLERANCE * self.wanted[part]).max(1.0);
        let is_giant =
            self.wanted.iter().all(|&wanted| self.largest_cluster as f64 >= wanted + 1.0);
        let is_off = is_giant || self.sizes.contains(&0) || (0..self.sizes.len()).any(is_missed);
        let sizes: Vec<String> = self.sizes.iter().map(usize::to_string).collect();
        (is_off && !self.parts.is_empty()).then(|| {
            format!(
                "the shares are impossible, as the largest cluster has {} of the {} records. The parts have {}. A \
                 stricter threshold, such as a higher --min-coverage or --min-identity, makes smaller clusters",
                self.largest_cluster,
                self.parts.len(),
                sizes.join(", ")
            )
        })
    }

    fn excess(&self, part: usize) -> f64 {
        self.sizes[part] as f64 - self.wanted[part]
    }

    /// Of the parts that have room, the least full for its share. So each gets clusters of all sizes, and a small
    /// part is not left with the singletons.
    fn next_part(&self, size: usize) -> usize {
        let least = |parts: &mut dyn Iterator<Item = usize>, key: &dyn Fn(usize) -> f64| {
            parts.min_by(|&a, &b| key(a).total_cmp(&key(b)))
        };
        let parts = 0..self.sizes.len();
        let fullness =
            |part: usize| (self.sizes[part] as f64 + size as f64 / 2.0) / self.wanted[part];
        least(&mut parts.clone().filter(|&part| self.excess(part) + size as f64 <= 0.5), &fullness)
            .or_else(|| least(&mut parts.clone(), &|part| self.excess(part)))
            .expect("there is a part")
    }

    /// Brings two parts nearer to their shares, if the first has the greater excess and that can be done.
    fn trade(&mut self, clusters: &mut [Cluster], [giver, taker]: [usize; 2]) -> bool {
        // Rounding must not make a draw look like a gain, or trading would never end.
        let gap = self.excess(giver) - self.excess(taker) - 1e-6;
        if gap <= 1.0 {
            return false;
        }
        let before = self.sizes[giver];
        let mut pool: Vec<&mut Cluster> =
            clusters.iter_mut().filter(|one| one.part == giver || one.part == taker).collect();
        // Moving one cluster keeps the mixture of sizes.
        let kept = match pool.iter_mut().find(|one| one.part == giver && (one.size as f64) < gap) {
            Some(moved) => {
                moved.part = taker;
                before - moved.size
            }
            None => {
                let sums = SubsetSums::of(&pool);
                let ideal = before as f64 - gap / 2.0;
                let gains =
                    (0..before).filter(|&sum| sums.has(sum) && ((before - sum) as f64) < gap);
                let Some(best) = gains
                    .min_by(|&a, &b| (a as f64 - ideal).abs().total_cmp(&(b as f64 - ideal).abs()))
                else {
                    return false;
                };
                let mut sizes = sums.sizes_for(best);
                for cluster in pool {
                    cluster.part =
                        sizes.pop_if(|size| *size == cluster.size).map_or(taker, |_| giver);
                }
                best
            }
        };
        self.sizes[giver] = kept;
        self.sizes[taker] += before - kept;
        true
    }
}

/// Equally large ones go by their first members, whichever represents them.
fn largest_first(representatives: &[usize]) -> Vec<Cluster> {
    let mut sizes = vec![0; representatives.len()];
    representatives.iter().for_each(|&index| sizes[index] += 1);
    let cluster = |&representative: &usize| Cluster {
        representative,
        size: std::mem::take(&mut sizes[representative]),
        part: 0,
    };
    let mut clusters: Vec<Cluster> =
        representatives.iter().map(cluster).filter(|one| one.size > 0).collect();
    sort::by_number(&mut clusters, |cluster| u64::MAX - cluster.size as u64);
    clusters
}

/// For each sum that some of the clusters' sizes make, the least of those sizes. It is the bounded knapsack's table, whose
/// time is the total size times the number of different sizes.
struct SubsetSums(Vec<Option<usize>>);

impl SubsetSums {
    /// `clusters` come by falling size.
    fn of(clusters: &[&mut Cluster]) -> SubsetSums {
        let mut last = vec![None; clusters.iter().map(|cluster| cluster.size).sum::<usize>() + 1];
        last[0] = Some(0);
        for alike in clusters.chunk_by(|a, b| a.size == b.size) {
            let size = alike[0].size;
            let mut used = vec![0; last.len()];
            for sum in size..last.len() {
                if last[sum].is_none()
                    && last[sum - size].is_some()
                    && used[sum - size] < alike.len()
                {
                    (last[sum], used[sum]) = (Some(size), used[sum - size] + 1);
                }
            }
        }
        SubsetSums(last)
    }

    fn has(&self, sum: usize) -> bool {
        self.0[sum].is_some()
    }

    /// Sizes that make `sum`, rising.
    fn sizes_for(&self, mut sum: usize) -> Vec<usize> {
        std::iter::from_fn(|| self.0[sum].filter(|&size| size > 0).inspect(|size| sum -= size))
            .collect()
    }
}
