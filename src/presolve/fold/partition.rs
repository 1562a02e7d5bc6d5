//! Rows or columns, sorted into classes.

use hashbrown::HashMap;
use splitlp_kernels::sparse::SparseMatrix;

/// Classes are numbered in the order of their first members, the *leaders*. So the folded LP keeps
/// the order of the user's, and with it the locality of its matrix.
pub(super) struct Partition {
    class_of: Vec<u32>,
    /// Where each class begins in `members`.
    starts: Vec<u32>,
    members: Vec<u32>,
}

impl Partition {
    /// The classes of equal colour.
    pub fn by_colour(colours: &[u64]) -> Self {
        let mut numbers = HashMap::new();
        let mut starts = vec![0];
        let class_of: Vec<u32> = (colours.iter())
            .map(|&colour| {
                let class = *numbers.entry(colour).or_insert_with(|| {
                    starts.push(0);
                    starts.len() as u32 - 2
                });
                starts[class as usize + 1] += 1;
                class
            })
            .collect();
        for class in 1..starts.len() {
            starts[class] += starts[class - 1];
        }
        let (mut next, mut members) = (starts.clone(), vec![0; colours.len()]);
        for (member, &class) in (0..).zip(&class_of) {
            members[next[class as usize] as usize] = member;
            next[class as usize] += 1;
        }
        Self {
            class_of,
            starts,
            members,
        }
    }

    /// The number of classes.
    pub fn len(&self) -> usize {
        self.starts.len() - 1
    }

    pub fn class_of(&self, member: usize) -> usize {
        self.class_of[member] as usize
    }

    /// The class of each row or column.
    pub fn classes_in_order(&self) -> impl Iterator<Item = usize> {
        self.class_of.iter().map(|&class| class as usize)
    }

    pub fn members(&self, class: usize) -> impl ExactSizeIterator<Item = usize> + Clone {
        let span = self.starts[class] as usize..self.starts[class + 1] as usize;
        self.members[span].iter().map(|&member| member as usize)
    }

    pub fn leader(&self, class: usize) -> usize {
        self.members[self.starts[class] as usize] as usize
    }

    pub fn leaders(&self) -> impl Iterator<Item = usize> {
        (0..self.len()).map(|class| self.leader(class))
    }

    /// Whether the members of each class share their value.
    pub fn is_level(&self, values: &[f64]) -> bool {
        (self.classes_in_order().zip(values))
            .all(|(class, &value)| value == values[self.leader(class)])
    }

    /// The sum over each class of values that are level.
    pub fn totals(&self, values: &[f64]) -> Vec<f64> {
        let total = |class| values[self.leader(class)] * self.members(class).len() as f64;
        (0..self.len()).map(total).collect()
    }

    /// For a partition of rows: a column's entries as (class, bits of the value), sorted.
    pub fn classify(&self, matrix: &SparseMatrix, column: usize, entries: &mut Vec<(usize, u64)>) {
        let classified = |(row, value): (usize, f64)| (self.class_of(row), value.to_bits());
        entries.clear();
        entries.extend(matrix.column(column).map(classified));
        entries.sort_unstable();
    }
}
