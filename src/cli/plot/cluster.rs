//! Orders items so that close ones are neighbours.

/// The leaves of the average-linkage (UPGMA) tree, from left to right.
pub fn leaf_order(count: usize, distance: impl Fn(usize, usize) -> f32) -> Vec<usize> {
    if count < 3 {
        return (0..count).collect();
    }
    let mut distances = Vec::with_capacity(count * (count - 1) / 2);
    for first in 0..count {
        distances.extend((first + 1..count).map(|second| distance(first, second)));
    }
    let tree = kodama::nnchain(&mut distances, count, kodama::MethodChain::Average);
    let mut order = Vec::new();
    let mut stack = vec![2 * count - 2];
    while let Some(node) = stack.pop() {
        match node.checked_sub(count) {
            None => order.push(node),
            Some(step) => stack.extend([tree.steps()[step].cluster2, tree.steps()[step].cluster1]),
        }
    }
    order
}

#[cfg(test)]
mod tests {
    #[test]
    fn interleaved_groups_come_apart() {
        let order = super::leaf_order(9, |a, b| if a % 3 == b % 3 { 0.1 } else { 0.9 });
        assert_eq!(
            order.chunk_by(|a, b| a % 3 == b % 3).map(<[usize]>::len).collect::<Vec<_>>(),
            [3, 3, 3]
        );
    }
}
