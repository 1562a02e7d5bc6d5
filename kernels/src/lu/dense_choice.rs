//! A blocked left-looking rectangular LU that takes or leaves each dense column offered to it.

use super::dense::{as_matrix, eliminate};
use super::{LANES, Lanes};
use crate::dense::MatRef;
use crate::simd::Simd;

/// The L of the columns accepted so far. Rows are kept in an order that has the pivot rows first.
pub struct DenseChoice {
    /// What the caller calls each row, in the current order.
    labels: Vec<usize>,
    /// A row's entries are judged times this.
    scales: Vec<f64>,
    /// The row that was exchanged with row k to bring pivot k there.
    exchanges: Vec<usize>,
    /// The multipliers, in one panel for each group of columns that had a pivot. A panel's
    /// exchanges apply to it and to later panels only.
    panels: Vec<Panel>,
    simd: Simd,
}

struct Panel {
    /// Its first pivot, and so its first row.
    start: usize,
    width: usize,
    /// Column after column.
    values: Vec<f64>,
}

/// A group of columns, one to a lane, with the rows of a [`DenseChoice`] in their first order.
#[derive(Default)]
pub struct LaneColumns {
    rows: Vec<Lanes>,
    /// Panels that have been eliminated from them.
    reduced: usize,
}

impl LaneColumns {
    pub fn load(&mut self, rows: impl Iterator<Item = Lanes>) {
        self.rows.clear();
        self.rows.extend(rows);
        self.reduced = 0;
    }
}

impl DenseChoice {
    pub fn new(labels: Vec<usize>, scales: Vec<f64>, simd: Simd) -> Self {
        assert_eq!(labels.len(), scales.len());
        Self {
            labels,
            scales,
            exchanges: Vec::new(),
            panels: Vec::new(),
            simd,
        }
    }

    /// Eliminates the accepted columns from a group. Groups can be reduced side by side.
    pub fn reduce(&self, group: &mut LaneColumns) {
        for Panel {
            start,
            width,
            values,
        } in &self.panels[group.reduced..]
        {
            (*start..start + width).for_each(|row| group.rows.swap(row, self.exchanges[row]));
            let lower = MatRef::from_column_major_slice(values, self.labels.len() - start, *width);
            eliminate(lower, as_matrix(&mut group.rows[*start..]));
        }
        group.reduced = self.panels.len();
    }

    /// Pivots on the group's largest entry, times its row's and its lane's scale, while that is
    /// above one. An entry up to its lane's `floor` does not count. Calls `accept` with each pivot's
    /// row label, lane and scaled size.
    pub fn choose(
        &mut self,
        group: &mut LaneColumns,
        mut lane_scales: Lanes,
        floors: Lanes,
        mut accept: impl FnMut(usize, usize, f64),
    ) {
        self.reduce(group);
        let (start, rows) = (self.exchanges.len(), &mut group.rows);
        let mut chosen = Vec::with_capacity(LANES);
        let mut pivot_row = [0.0; LANES];
        loop {
            let next = self.exchanges.len();
            let (rest, scales) = (&mut rows[next..], &self.scales[next..]);
            let last = chosen.last().copied().unwrap_or(0);
            let largest = self.simd.run(
                #[inline(always)]
                || update_and_measure(rest, scales, last, &pivot_row, &floors),
            );
            let size = |lane: usize| largest[lane] * lane_scales[lane];
            let lane = (0..LANES).fold(
                0,
                |best, lane| if size(lane) > size(best) { lane } else { best },
            );
            let is_largest = |(row, scale): (&Lanes, &f64)| {
                row[lane].abs() > floors[lane] && row[lane].abs() * scale == largest[lane]
            };
            let Some(at) = rest
                .iter()
                .zip(scales)
                .position(is_largest)
                .filter(|_| size(lane) > 1.0)
            else {
                break;
            };
            rows.swap(next, next + at);
            self.labels.swap(next, next + at);
            self.scales.swap(next, next + at);
            self.exchanges.push(next + at);
            accept(self.labels[next], lane, size(lane));
            chosen.push(lane);
            lane_scales[lane] = 0.0;
            // Accepted lanes keep their entries, which are the multipliers times the pivot.
            pivot_row = rows[next].map(|value| value / rows[next][lane]);
            chosen.iter().for_each(|&lane| pivot_row[lane] = 0.0);
        }
        if !chosen.is_empty() {
            let mut values = Vec::with_capacity(chosen.len() * (rows.len() - start));
            for (pivot, &lane) in (start..).zip(&chosen) {
                let inverse = 1.0 / rows[pivot][lane];
                values.extend(rows[start..].iter().map(|row| row[lane] * inverse));
            }
            self.panels.push(Panel {
                start,
                width: chosen.len(),
                values,
            });
        }
    }
}

/// Subtracts from each row its entry in `lane` times `pivot_row`. Returns each lane's largest scaled
/// entry after that.
#[inline(always)]
fn update_and_measure(
    rows: &mut [Lanes],
    scales: &[f64],
    lane: usize,
    pivot_row: &Lanes,
    floors: &Lanes,
) -> Lanes {
    let mut largest = [0.0; LANES];
    for (row, &scale) in rows.iter_mut().zip(scales) {
        let factor = row[lane];
        for k in 0..LANES {
            row[k] -= factor * pivot_row[k];
            let size = if row[k].abs() > floors[k] {
                row[k].abs() * scale
            } else {
                0.0
            };
            largest[k] = if size > largest[k] { size } else { largest[k] };
        }
    }
    largest
}
