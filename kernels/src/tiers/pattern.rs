//! What all blocks of a tier have in common.

use std::ops::Range;

use super::Real;

/// The most sides that a block can have.
pub const MOST_SIDES: usize = 3;

/// The columns of a block, called *classes*, and the rows that each has in a family.
///
/// Classes are sorted by their *face*, which is a column of the parent block. A family's rows are one
/// *shared* row for each class, and then, for each child block, one *private* row for each face.
#[derive(Debug, PartialEq)]
pub struct Pattern {
    /// The classes of face a are `starts[a]..starts[a + 1]`.
    starts: Vec<usize>,
    /// The size of the parent's entry in each shared row. In a private row it is one.
    degrees: Vec<f32>,
    /// For each side and class, its shared row in the low bits, and that row's face above them.
    links: Vec<Vec<u32>>,
    pub(super) packing: Packing,
    children: usize,
}

/// How many low bits of a link hold its shared row. Loops take a copy, which stays in a register.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Packing(u32);

impl Packing {
    /// For a link of a pattern, the results are below its `classes` and its `faces`.
    #[inline(always)]
    pub fn unpack(self, link: u32) -> (usize, usize) {
        (
            (link & ((1 << self.0) - 1)) as usize,
            (link >> self.0) as usize,
        )
    }
}

impl Pattern {
    /// `faces` has the face of each class, and must ascend from zero without gaps. `turns` has, for
    /// each side but the last, the shared row of each class. On the last side that is the class itself.
    ///
    /// # Panics
    ///
    /// If they are not so, or unless the counts [`fit`](Self::fits).
    pub fn new(faces: &[u32], degrees: Vec<f32>, turns: &[Vec<u32>], children: usize) -> Self {
        let classes = faces.len();
        let mut starts = vec![0];
        for (face, run) in faces.chunk_by(|a, b| a == b).enumerate() {
            assert_eq!(run[0] as usize, face);
            starts.push(starts[face] + run.len());
        }
        assert!(Self::fits(classes, starts.len() - 1) && turns.len() < MOST_SIDES);
        assert!(degrees.len() == classes && turns.iter().all(|turn| turn.len() == classes));
        let low_bits = bits_for(classes);
        let link = |row: u32| faces[row as usize] << low_bits | row;
        let mut links: Vec<Vec<u32>> = (turns.iter())
            .map(|turn| turn.iter().copied().map(link).collect())
            .collect();
        links.push((0..classes as u32).map(link).collect());
        Self {
            starts,
            degrees,
            links,
            packing: Packing(low_bits),
            children,
        }
    }

    /// Whether a class and a face can be packed into one word.
    pub fn fits(classes: usize, faces: usize) -> bool {
        bits_for(classes) + bits_for(faces).max(1) <= u32::BITS
    }

    #[inline(always)]
    pub fn sides(&self) -> usize {
        self.links.len()
    }

    #[inline(always)]
    pub fn classes(&self) -> usize {
        self.degrees.len()
    }

    #[inline(always)]
    pub fn faces(&self) -> usize {
        self.starts.len() - 1
    }

    /// The rows of a family.
    #[inline(always)]
    pub fn rows(&self) -> usize {
        self.classes() + self.children * self.faces()
    }

    /// The rows of a family in which its parent's column `face` lies, with the sizes of its entries.
    pub fn parent_entries(&self, face: usize) -> impl Iterator<Item = (usize, f64)> {
        let shared =
            (self.starts[face]..self.starts[face + 1]).map(|row| (row, self.degrees[row].into()));
        let private = (self.classes() + face..self.rows()).step_by(self.faces());
        shared.chain(private.map(|row| (row, 1.0)))
    }

    /// The classes of each face.
    #[inline(always)]
    pub fn spans(&self) -> impl Iterator<Item = Range<usize>> {
        self.starts.windows(2).map(|ends| ends[0]..ends[1])
    }

    /// Where in a family the private rows of its `child`th block are.
    #[inline(always)]
    pub fn private_rows(&self, child: usize) -> Range<usize> {
        let first = self.classes() + child * self.faces();
        first..first + self.faces()
    }

    /// The shared row and the face of `class` on a side.
    #[inline(always)]
    pub fn rows_of(&self, side: usize, class: usize) -> (usize, usize) {
        self.packing.unpack(self.links[side][class])
    }

    #[inline(always)]
    pub(super) fn links(&self, side: usize) -> &[u32] {
        &self.links[side]
    }

    /// Adds `factor` times the parent's terms, taken as positive, to each row of a family.
    #[inline(always)]
    pub fn add_parent<T: Real>(&self, factor: T, parent: &[T], rows: &mut [T]) {
        let (shared, private) = rows.split_at_mut(self.classes());
        for (span, &value) in self.spans().zip(parent) {
            let value = factor * value;
            for (row, &degree) in shared[span.clone()].iter_mut().zip(&self.degrees[span]) {
                *row += T::from(degree) * value;
            }
        }
        for rows in private.chunks_exact_mut(self.faces()) {
            for (row, &value) in rows.iter_mut().zip(parent) {
                *row += factor * value;
            }
        }
    }

    /// The transpose of [`add_parent`](Self::add_parent): sums a family's `rows` for each column of
    /// its parent.
    #[inline(always)]
    pub fn sum_for_parent<T: Real>(&self, rows: &[T], parent: &mut [T]) {
        let (shared, private) = rows.split_at(self.classes());
        for (span, sum) in self.spans().zip(parent.iter_mut()) {
            *sum = weighted_sum(&self.degrees[span.clone()], &shared[span]);
        }
        for rows in private.chunks_exact(self.faces()) {
            for (sum, &row) in parent.iter_mut().zip(rows) {
                *sum += row;
            }
        }
    }

    /// Copies a family's shared rows into the order in which the classes meet them on `side`.
    pub fn turn(&self, side: usize, rows: &[f64], turned: &mut [f64]) {
        let packing = self.packing;
        for (turned, &link) in turned.iter_mut().zip(self.links(side)) {
            *turned = rows[packing.unpack(link).0];
        }
    }

    /// Subtracts from each class's value that of its private row on `side`.
    #[inline(always)]
    pub fn subtract_private(&self, side: usize, private: &[f64], values: &mut [f64]) {
        assert!(private.len() >= self.faces());
        let packing = self.packing;
        if side + 1 == self.sides() {
            for (span, private) in self.spans().zip(private) {
                values[span].iter_mut().for_each(|value| *value -= private);
            }
        } else {
            for (value, &link) in values.iter_mut().zip(self.links(side)) {
                // SAFETY: a link's face is below `faces`.
                *value -= unsafe { private.get_unchecked(packing.unpack(link).1) };
            }
        }
    }
}

fn bits_for(count: usize) -> u32 {
    count.next_power_of_two().trailing_zeros()
}

/// Keeps four sums, so that the loop becomes vector instructions.
#[inline(always)]
fn weighted_sum<T: Real>(weights: &[f32], values: &[T]) -> T {
    let ((weights, last_weights), (values, last_values)) =
        (weights.as_chunks::<4>(), values.as_chunks::<4>());
    let mut sums = [T::default(); 4];
    for (weights, values) in weights.iter().zip(values) {
        for lane in 0..4 {
            sums[lane] += T::from(weights[lane]) * values[lane];
        }
    }
    let mut sum = (sums[0] + sums[2]) + (sums[1] + sums[3]);
    for (&weight, &value) in last_weights.iter().zip(last_values) {
        sum += T::from(weight) * value;
    }
    sum
}
