//! The average-linkage (UPGMA) tree, which orders items so that close ones are neighbours.

use std::ops::Range;

pub struct Tree {
    /// The leaves, from left to right.
    pub order: Vec<usize>,
    /// The leaves first, and then each join after its two children.
    pub nodes: Vec<Node>,
}

#[derive(Clone, Default)]
pub struct Node {
    pub children: Option<[usize; 2]>,
    /// The places of its leaves in the order.
    pub leaves: Range<usize>,
    /// Where it stands along that order. The first leaf is at 0.5.
    pub middle: f64,
    pub height: f64,
}

impl Tree {
    pub fn new(count: usize, distance: impl Fn(usize, usize) -> f32) -> Tree {
        let mut distances = Vec::with_capacity(count * count.saturating_sub(1) / 2);
        for first in 0..count {
            distances.extend((first + 1..count).map(|second| distance(first, second)));
        }
        let mut nodes = vec![Node::default(); count];
        let joins = kodama::nnchain(&mut distances, count, kodama::MethodChain::Average);
        nodes.extend(joins.steps().iter().map(|step| Node {
            children: Some([step.cluster1, step.cluster2]),
            height: step.dissimilarity.into(),
            ..Node::default()
        }));
        let mut order = Vec::new();
        let mut stack = Vec::from_iter(nodes.len().checked_sub(1));
        while let Some(index) = stack.pop() {
            match nodes[index].children {
                Some([left, right]) => stack.extend([right, left]),
                None => {
                    nodes[index].leaves = order.len()..order.len() + 1;
                    nodes[index].middle = order.len() as f64 + 0.5;
                    order.push(index);
                }
            }
        }
        for index in count..nodes.len() {
            let [left, right] =
                nodes[index].children.expect("it is a join").map(|child| nodes[child].clone());
            nodes[index].leaves = left.leaves.start..right.leaves.end;
            nodes[index].middle = left.middle.midpoint(right.middle);
        }
        Tree { order, nodes }
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn interleaved_groups_come_apart() {
        let super::Tree { order, nodes } =
            super::Tree::new(9, |a, b| if a % 3 == b % 3 { 0.25 } else { 0.75 });
        assert_eq!(
            (nodes[16].leaves.clone(), nodes[16].height, nodes[14].height),
            (0..9, 0.75, 0.25)
        );
        assert_eq!(
            order.chunk_by(|a, b| a % 3 == b % 3).map(<[usize]>::len).collect::<Vec<_>>(),
            [3, 3, 3]
        );
    }
}
