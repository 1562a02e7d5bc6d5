//! A blocked left-looking rectangular LU that takes or leaves each dense column offered to it.

use std::ops::Range;

use crate::dense::MatRef;
use crate::grain::GRAIN;
use crate::lu::lanes::{eliminate_lanes, subtract_combination};
use crate::lu::parameters::LU;
use crate::lu::{LANES, Lanes};
use crate::simd::Simd;
use crate::team::Team;

/// The L of the columns accepted so far. Rows are kept in an order that has the pivot rows first.
pub struct DenseRectangularLu {
    /// What the caller calls each row, in the current order.
    labels: Vec<usize>,
    /// A row's entries are judged times this.
    scales: Vec<f64>,
    /// The row that was exchanged with row k to bring pivot k there.
    exchanges: Vec<usize>,
    /// The multipliers. A panel's exchanges apply to it and to later panels only.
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

/// A group of columns, one to a lane, with the rows of a [`DenseRectangularLu`] in their first order.
#[derive(Default)]
pub struct LaneColumns {
    rows: Vec<Lanes>,
    /// Pivots that have been eliminated from them.
    reduced: usize,
}

impl LaneColumns {
    pub fn load(&mut self, rows: impl Iterator<Item = Lanes>) {
        self.rows.clear();
        self.rows.extend(rows);
        self.reduced = 0;
    }
}

impl DenseRectangularLu {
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

    /// From now on a row's entries are judged times the scale at its label.
    pub fn set_scales(&mut self, scales: &[f64]) {
        (self.scales.iter_mut().zip(&self.labels))
            .for_each(|(scale, &label)| *scale = scales[label]);
    }

    /// Eliminates the accepted columns from a group. Groups can be reduced side by side.
    pub fn reduce(&self, group: &mut LaneColumns, team: &Team) {
        for panel in self
            .panels
            .iter()
            .filter(|panel| panel.end() > group.reduced)
        {
            let first = panel.start.max(group.reduced);
            (first..panel.end()).for_each(|row| group.rows.swap(row, self.exchanges[row]));
            let (.., lower) = self
                .lower(panel)
                .split_at(first - panel.start, first - panel.start);
            eliminate_lanes(lower, &mut group.rows[first..], team);
        }
        group.reduced = self.exchanges.len();
    }

    /// Combinations of the rows, in their first order, that annihilate the accepted columns. Each
    /// row without a pivot has the factors that `factors` gives for its scale.
    pub fn left_null_vectors<const N: usize>(
        &self,
        mut factors: impl FnMut(f64) -> [f64; N],
    ) -> Vec<[f64; N]> {
        let mut rows = vec![[0.0; N]; self.exchanges.len()];
        rows.extend(
            self.scales[rows.len()..]
                .iter()
                .map(|&scale| factors(scale)),
        );
        for panel in self.panels.iter().rev() {
            let height = (rows.len() - panel.start).max(1);
            for (k, column) in panel.values.chunks(height).enumerate().rev() {
                let (own, below) = rows[panel.start + k..].split_at_mut(1);
                subtract_combination(&mut own[0], &column[k + 1..], below, self.simd);
            }
            (panel.start..panel.end())
                .rev()
                .for_each(|row| rows.swap(row, self.exchanges[row]));
        }
        rows
    }

    fn lower<'a>(&self, panel: &'a Panel) -> MatRef<'a, f64> {
        MatRef::from_column_major_slice(&panel.values, self.labels.len() - panel.start, panel.width)
    }

    /// Pivots on the group's largest entry, times its row's and its lane's scale, while that is
    /// above one. An entry up to `floor` does not count. Calls `accept` with each pivot's
    /// row label, lane and scaled size.
    pub fn choose_largest(
        &mut self,
        group: &mut LaneColumns,
        lane_scales: Lanes,
        floor: f64,
        team: &Team,
        mut accept: impl FnMut(usize, usize, f64),
    ) {
        let pick = |largest: &Lanes| {
            let size = |lane: usize| largest[lane] * lane_scales[lane];
            let lane = (0..LANES).fold(
                0,
                |best, lane| if size(lane) > size(best) { lane } else { best },
            );
            (size(lane) > 1.0).then_some(lane)
        };
        self.choose(group, floor, team, &pick, &mut |label, lane, size| {
            accept(label, lane, size * lane_scales[lane])
        });
    }

    /// Pivots in each lane in turn, if it has an entry above `floor`. Calls `accept` with each
    /// pivot's row label and lane.
    pub fn choose_in_order(
        &mut self,
        group: &mut LaneColumns,
        floor: f64,
        team: &Team,
        mut accept: impl FnMut(usize, usize),
    ) {
        let pick = |largest: &Lanes| largest.iter().position(|&size| size > 0.0);
        self.choose(group, floor, team, &pick, &mut |label, lane, _| {
            accept(label, lane)
        });
    }

    /// `pick` sees each lane's largest scaled entry, which is zero in the lanes that it has taken.
    fn choose(
        &mut self,
        group: &mut LaneColumns,
        floor: f64,
        team: &Team,
        pick: &dyn Fn(&Lanes) -> Option<usize>,
        accept: &mut dyn FnMut(usize, usize, f64),
    ) {
        self.reduce(group, team);
        let (start, rows) = (self.exchanges.len(), &mut group.rows);
        let mut chosen = Vec::with_capacity(LANES);
        let mut pivot_row = [0.0; LANES];
        loop {
            let next = self.exchanges.len();
            let (rest, scales) = (&mut rows[next..], &self.scales[next..]);
            let last = chosen.last().copied().unwrap_or(0);
            let on_rows = |first: usize, rows: &mut [Lanes]| {
                self.simd.run(
                    #[inline(always)]
                    || update_and_measure(rows, &scales[first..], last, &pivot_row, floor),
                )
            };
            let larger = |a: Lanes, b: Lanes| std::array::from_fn(|lane| a[lane].max(b[lane]));
            let mut largest = team.update(rest, GRAIN.pivot_search, on_rows, larger);
            chosen.iter().for_each(|&lane| largest[lane] = 0.0);
            let Some(lane) = pick(&largest) else {
                break;
            };
            let is_largest = |&at: &usize| {
                let size = rest[at][lane].abs();
                size > floor && size * scales[at] == largest[lane]
            };
            let find = |mut rows: Range<usize>| rows.find(is_largest);
            let Some(at) = team.reduce(rest.len(), GRAIN.pivot_search, find, Option::or) else {
                break;
            };
            rows.swap(next, next + at);
            self.labels.swap(next, next + at);
            self.scales.swap(next, next + at);
            self.exchanges.push(next + at);
            accept(self.labels[next], lane, largest[lane]);
            chosen.push(lane);
            // Accepted lanes keep their entries, which are the multipliers times the pivot.
            pivot_row = rows[next].map(|value| value / rows[next][lane]);
            chosen.iter().for_each(|&lane| pivot_row[lane] = 0.0);
        }
        self.append(start, rows, &chosen);
    }

    /// Stores the multipliers of the `chosen` lanes, whose pivots are in the rows from `first`.
    fn append(&mut self, first: usize, rows: &[Lanes], chosen: &[usize]) {
        if self
            .panels
            .last()
            .is_none_or(|panel| panel.width >= LU.selection_width)
        {
            let values = Vec::with_capacity((LU.selection_width + LANES) * (rows.len() - first));
            self.panels.push(Panel {
                start: first,
                width: 0,
                values,
            });
        }
        let Some(Panel {
            start,
            width,
            values,
        }) = self.panels.last_mut()
        else {
            return;
        };
        for column in values.chunks_mut((rows.len() - *start).max(1)) {
            (first..first + chosen.len())
                .for_each(|row| column.swap(row - *start, self.exchanges[row] - *start));
        }
        let (height, stored) = (rows.len() - *start, values.len());
        values.resize(stored + chosen.len() * height, 0.0);
        // A few rows at a time, so that they stay in the cache for all the lanes.
        for (offset, part) in (stored..)
            .step_by(LU.selection_width)
            .zip(rows[*start..].chunks(LU.selection_width))
        {
            for (k, &lane) in chosen.iter().enumerate() {
                let inverse = 1.0 / rows[first + k][lane];
                let column = values[offset + k * height..].iter_mut();
                column
                    .zip(part)
                    .for_each(|(value, row)| *value = row[lane] * inverse);
            }
        }
        *width += chosen.len();
    }
}

impl Panel {
    fn end(&self) -> usize {
        self.start + self.width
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
    floor: f64,
) -> Lanes {
    let mut largest = [0.0; LANES];
    for (row, &scale) in rows.iter_mut().zip(scales) {
        let factor = row[lane];
        for k in 0..LANES {
            row[k] -= factor * pivot_row[k];
            let size = if row[k].abs() > floor {
                row[k].abs() * scale
            } else {
                0.0
            };
            largest[k] = if size > largest[k] { size } else { largest[k] };
        }
    }
    largest
}
