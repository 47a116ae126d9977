//! Connected components, as a union-find with path halving.

/// Each component's root is its lowest index.
pub struct Components {
    parents: Vec<usize>,
}

impl Components {
    pub fn new(count: usize) -> Self {
        Components { parents: (0..count).collect() }
    }

    pub fn root(&mut self, mut index: usize) -> usize {
        while self.parents[index] != index {
            self.parents[index] = self.parents[self.parents[index]];
            index = self.parents[index];
        }
        index
    }

    /// False if they were connected already.
    pub fn join(&mut self, a: usize, b: usize) -> bool {
        let [a, b] = [a, b].map(|index| self.root(index));
        self.parents[a.max(b)] = a.min(b);
        a != b
    }
}
