//! Boolean matrices: which entries can be nonzero.

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Pattern {
    rows: usize,
    cols: usize,
    words: Vec<u64>,
}

impl Pattern {
    pub fn empty(rows: usize, cols: usize) -> Pattern {
        Pattern { rows, cols, words: vec![0; rows * cols.div_ceil(64)] }
    }

    /// From whether each entry is present, given its index column by column.
    #[inline]
    pub fn from_columns((rows, cols): (usize, usize), has: impl Fn(usize) -> bool) -> Pattern {
        let mut pattern = Pattern::empty(rows, cols);
        let (stride, mut words) = (pattern.stride(), vec![0; rows]);
        for word in 0..stride {
            words.fill(0);
            for col in 64 * word..cols.min(64 * word + 64) {
                for (row, bits) in words.iter_mut().enumerate() {
                    *bits |= u64::from(has(col * rows + row)) << (col % 64);
                }
            }
            (0..rows).for_each(|row| pattern.words[row * stride + word] = words[row]);
        }
        pattern
    }

    /// The number of entries present.
    pub fn total(&self) -> usize {
        Pattern::count(&self.words)
    }

    fn stride(&self) -> usize {
        self.cols.div_ceil(64)
    }

    fn words_of(&self, row: usize) -> &[u64] {
        &self.words[row * self.stride()..][..self.stride()]
    }

    fn include(&mut self, row: usize, words: &[u64]) {
        let stride = self.stride();
        self.words[row * stride..][..stride]
            .iter_mut()
            .zip(words)
            .for_each(|(word, more)| *word |= more);
    }

    /// Adds the columns of one row to another.
    pub fn absorb_row(&mut self, row: usize, other: usize) {
        let stride = self.stride();
        (0..stride)
            .for_each(|word| self.words[row * stride + word] |= self.words[other * stride + word]);
    }

    #[inline]
    pub fn insert(&mut self, row: usize, col: usize) {
        let stride = self.stride();
        self.words[row * stride + col / 64] |= 1 << (col % 64);
    }

    #[inline]
    pub fn contains(&self, row: usize, col: usize) -> bool {
        self.words[row * self.stride() + col / 64] >> (col % 64) & 1 == 1
    }

    fn count(words: &[u64]) -> usize {
        words.iter().map(|word| word.count_ones() as usize).sum()
    }

    pub fn is_full(&self) -> bool {
        self.total() == self.rows * self.cols
    }

    /// The columns present in a row, in order.
    pub fn row(&self, row: usize) -> impl Iterator<Item = usize> + '_ {
        self.words_of(row).iter().enumerate().flat_map(|(index, word)| {
            let without_lowest = |rest: &u64| Some(rest & (rest - 1)).filter(|rest| *rest != 0);
            std::iter::successors(Some(*word).filter(|word| *word != 0), without_lowest)
                .map(move |rest| index * 64 + rest.trailing_zeros() as usize)
        })
    }

    pub fn union(mut self, other: &Pattern) -> Pattern {
        self.words.iter_mut().zip(&other.words).for_each(|(word, more)| *word |= more);
        self
    }

    pub fn mul(&self, other: &Pattern) -> Pattern {
        let mut product = Pattern::empty(self.rows, other.cols);
        for row in 0..self.rows {
            for (step, k) in self.row(row).enumerate() {
                product.include(row, other.words_of(k));
                if step % 16 == 0 && Pattern::count(product.words_of(row)) == other.cols {
                    break;
                }
            }
        }
        product
    }

    /// Paths of any length, zero too (Warshall). The inverse of a matrix has no other nonzeros.
    pub fn closure(mut self) -> Pattern {
        for k in 0..self.rows {
            self.insert(k, k);
        }
        if self.is_full() {
            return self;
        }
        for k in 0..self.rows {
            let through = self.words_of(k).to_vec();
            for row in 0..self.rows {
                if self.contains(row, k) {
                    self.include(row, &through);
                }
            }
        }
        self
    }

    /// The columns present in any of the marked rows.
    pub fn image(&self, marked: &[bool]) -> Vec<bool> {
        let mut image = Pattern::empty(1, self.cols);
        for row in (0..self.rows).filter(|row| marked[*row]) {
            image.include(0, self.words_of(row));
        }
        (0..self.cols).map(|col| image.contains(0, col)).collect()
    }
}
