//! Disjoint sets of parts.

/// The last item is the ground.
pub(crate) struct Groups(Vec<usize>);

impl Groups {
    pub fn new(parts: usize) -> Self {
        Self((0..=parts).collect())
    }

    /// The largest item of the set.
    pub fn find(&mut self, part: Option<usize>) -> usize {
        let mut item = part.unwrap_or(self.0.len() - 1);
        while self.0[item] != item {
            self.0[item] = self.0[self.0[item]];
            item = self.0[item];
        }
        item
    }

    pub fn join(&mut self, a: Option<usize>, b: Option<usize>) {
        let (a, b) = (self.find(a), self.find(b));
        self.0[a.min(b)] = a.max(b);
    }
}
