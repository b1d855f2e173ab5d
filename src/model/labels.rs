//! The labels of a move.

/// Indices into a model's labels.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct LabelSet([u16; LabelSet::MOST]);

const UNUSED: u16 = u16::MAX;

impl LabelSet {
    /// How many one rule can have.
    pub const MOST: usize = 3;
    pub const NONE: LabelSet = LabelSet([UNUSED; LabelSet::MOST]);

    /// `None` if there are too many, or an index is too great.
    pub fn new(indices: impl IntoIterator<Item = usize>) -> Option<LabelSet> {
        let mut labels = LabelSet::NONE;
        for (slot, index) in indices.into_iter().enumerate() {
            *labels.0.get_mut(slot)? = u16::try_from(index).ok().filter(|it| *it != UNUSED)?;
        }
        Some(labels)
    }

    pub fn iter(self) -> impl Iterator<Item = u16> {
        self.0.into_iter().take_while(|label| *label != UNUSED)
    }

    #[inline]
    pub fn has(self, label: u16) -> bool {
        self.0.contains(&label)
    }

    pub fn has_any(self, labels: &[u16]) -> bool {
        labels.iter().any(|label| self.has(*label))
    }
}
