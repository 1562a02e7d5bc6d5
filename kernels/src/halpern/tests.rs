use super::*;
use crate::testing::{assert_close, random_matrix};

const ROWS: usize = 700;

/// Columns of ±1, and columns of every length with values.
fn mixed_matrix(rng: &mut fastrand::Rng) -> SparseMatrix {
    let mut matrix = random_matrix(ROWS, 900, 20, rng);
    for _ in 0..1100 {
        let (first, length) = (rng.usize(..ROWS - 40), rng.usize(0..=5));
        matrix.push_column((0..length).map(|k| (first + 7 * k, [1.0, -1.0][rng.usize(..2)])));
    }
    matrix
}

fn random_bounds(rng: &mut fastrand::Rng) -> (f32, f32) {
    let mut reach = || [0.0, rng.f32(), f32::INFINITY][rng.usize(..3)];
    (-reach(), reach())
}

/// The formulas of the module's overview, in double precision.
struct Plain<'a> {
    matrix: &'a SparseMatrix,
    columns: &'a [Column],
    rows: &'a [Row],
    x: Vec<f64>,
    y: Vec<f64>,
}

impl Plain<'_> {
    /// Returns x⁺, y⁺ and the two squared lengths.
    fn step(&mut self, k: usize, taken_in: impl Fn(usize) -> bool) -> [Vec<f64>; 3] {
        let weight = (k + 1) as f64 / (k + 2) as f64;
        let (mut next_x, mut next_y) = (vec![0.0; self.x.len()], vec![0.0; ROWS]);
        let (mut product, mut lengths) = (vec![0.0; ROWS], vec![0.0; 2]);
        for j in (0..self.x.len()).filter(|&j| taken_in(j)) {
            let (column, x) = (self.columns[j], self.x[j]);
            let slope = f64::from(column.cost) - self.matrix.column_dot(j, &self.y);
            let tau = f64::from(column.step);
            next_x[j] = (x - tau * slope).clamp(column.lower.into(), column.upper.into());
            lengths[0] += (next_x[j] - x).powi(2) / tau;
            self.matrix.add_column(j, 2.0 * next_x[j] - x, &mut product);
            self.x[j] = weight * (2.0 * next_x[j] - x);
        }
        for (i, row) in self.rows.iter().enumerate() {
            let (y, sigma) = (self.y[i], f64::from(row.step));
            let towards = |bound: f32| y + sigma * (f64::from(bound) - product[i]);
            next_y[i] = f64::from(row.rest).clamp(towards(row.lower), towards(row.upper));
            lengths[1] += (next_y[i] - y).powi(2) / sigma;
            self.y[i] = weight * (2.0 * next_y[i] - y);
        }
        [next_x, next_y, lengths]
    }
}

#[test]
fn steps_match_the_formulas_on_every_level_and_thread_count_as_columns_join() {
    let rng = &mut fastrand::Rng::with_seed(5);
    let matrix = mixed_matrix(rng);
    let columns: Vec<Column> = (0..matrix.columns())
        .map(|_| {
            let ((lower, upper), cost, step) = (random_bounds(rng), rng.f32() - 0.5, 0.05);
            Column {
                cost,
                step,
                lower,
                upper,
            }
        })
        .collect();
    let rows: Vec<Row> = (0..ROWS)
        .map(|_| {
            let ((lower, upper), rest, step) = (random_bounds(rng), rng.f32() - 0.5, 0.02);
            Row {
                step,
                lower,
                upper,
                rest,
            }
        })
        .collect();
    let (x, y) = (vec![0.0; columns.len()], vec![0.0; ROWS]);
    let mut plain = Plain {
        matrix: &matrix,
        columns: &columns,
        rows: &rows,
        x,
        y,
    };
    let all = (0..12).map(|k| plain.step(k, |j| k >= 5 || j % 3 > 0));
    let [want_x, want_y, want_lengths] = all.reduce(|_, last| last).unwrap();

    for simd in Simd::available() {
        let mut halpern = Halpern::new(&matrix, simd);
        halpern.grain = 1;
        for threads in [3, 1, 2, 40] {
            let (team, stop) = (Team::new(threads), Stop::default());
            halpern.restart();
            halpern.set_rows(|i| rows[i], &team);
            halpern.add_columns(|j| j % 3 > 0, |j| columns[j], &team);
            halpern.advance(5, &team, &stop).unwrap();
            halpern.add_columns(|j| j % 3 == 0, |j| columns[j], &team);
            assert_eq!(halpern.parts.len(), threads);
            let mut sizes = vec![0.0; ROWS];
            halpern.add_sizes(|_, entry| entry, &mut sizes, &team);
            (0..columns.len())
                .step_by(3)
                .for_each(|j| matrix.add_column(j, -1.0, &mut sizes));
            assert!(sizes.iter().all(|size| size.abs() < 1e-12));
            let Movement { primal, dual } = halpern.advance(7, &team, &stop).unwrap();

            let mut x = vec![f64::NAN; columns.len()];
            halpern
                .trial_columns()
                .for_each(|(j, value)| x[j] = value.into());
            let y: Vec<f64> = halpern.trial_rows().iter().map(|&y| y.into()).collect();
            assert_close(&x, &want_x, 1e-5);
            assert_close(&y, &want_y, 1e-5);
            assert_close(&[primal, dual], &want_lengths, 1e-4);
        }
    }
}
