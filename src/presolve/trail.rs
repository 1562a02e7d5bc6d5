//! What an undo works with: the entries that were removed, and the point that it carries back.

use std::ops::Range;

use super::matrix::Entry;
use crate::model::Lp;

/// Where a saved row or column lies on the trail.
#[derive(Clone, Copy)]
pub(super) struct Saved {
    start: usize,
    end: usize,
}

impl Saved {
    pub fn positions(self) -> Range<usize> {
        self.start..self.end
    }
}

/// The entries that the reductions have removed.
pub(super) struct Trail {
    entries: Vec<Entry>,
}

impl Trail {
    pub fn for_lp(lp: &Lp) -> Self {
        Self {
            entries: Vec::with_capacity(lp.matrix.entries()),
        }
    }

    /// Keeps the entries that `append` adds.
    pub fn save(&mut self, append: impl FnOnce(&mut Vec<Entry>)) -> Saved {
        let start = self.entries.len();
        append(&mut self.entries);
        Saved {
            start,
            end: self.entries.len(),
        }
    }

    pub fn entries(&self, saved: Saved) -> &[Entry] {
        &self.entries[saved.positions()]
    }

    pub fn entry(&self, position: usize) -> Entry {
        self.entries[position]
    }

    pub fn dot(&self, saved: Saved, dense: &[f64]) -> f64 {
        self.entries(saved)
            .iter()
            .map(|&(index, a)| a * dense[index])
            .sum()
    }

    /// `dense += factor * saved`.
    pub fn add_to(&self, saved: Saved, factor: f64, dense: &mut [f64]) {
        for &(index, a) in self.entries(saved) {
            dense[index] += factor * a;
        }
    }
}

/// A point of the LP as it stood at one step, in the original indices. Whatever belongs to a row
/// or column that is not back yet is zero.
pub(super) struct State {
    pub x: Vec<f64>,
    pub y: Vec<f64>,
    pub reduced_cost: Vec<f64>,
    pub activity: Vec<f64>,
    /// One for a point, and zero for a ray.
    pub cost_weight: f64,
}

impl State {
    pub fn zero(rows: usize, columns: usize) -> Self {
        Self {
            x: vec![0.0; columns],
            y: vec![0.0; rows],
            reduced_cost: vec![0.0; columns],
            activity: vec![0.0; rows],
            cost_weight: 1.0,
        }
    }
}
