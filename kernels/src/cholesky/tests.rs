use super::*;
use crate::ordering::{Elimination, Graph, Score, greedy_order};
use crate::sparse::SparseMatrix;
use crate::stop::{Stop, Stopped};
use crate::team::Team;

/// A matrix K whose rows form `blocks` groups, which a few columns link.
struct Case {
    matrix: SparseMatrix,
    border: Vec<usize>,
    weights: Vec<f64>,
    /// K in full.
    table: Vec<Vec<f64>>,
}

impl Case {
    fn random(seed: u64, blocks: usize, size: usize, longest: usize, border: usize) -> Self {
        let mut rng = fastrand::Rng::with_seed(seed);
        let rows = blocks * size;
        let mut matrix = SparseMatrix::new(rows);
        for column in 0..2 * rows + border {
            let (block, length) = (rng.usize(..blocks), rng.usize(..=longest));
            let linking = column < border || column % 40 == 0;
            let range = if linking {
                0..rows
            } else {
                block * size..(block + 1) * size
            };
            let chosen =
                rng.choose_multiple(range, if column < border { rows / 3 } else { length });
            matrix.push_column(chosen.into_iter().map(|row| (row, rng.f64() - 0.5)));
        }
        let weights: Vec<f64> = (0..matrix.columns()).map(|_| 0.1 + rng.f64()).collect();
        let mut table = vec![vec![0.0; rows + border]; rows + border];
        for (column, weight) in weights.iter().enumerate() {
            for (i, a) in matrix.column(column) {
                if column < border {
                    (table[i][rows + column], table[rows + column][i]) = (a, a);
                } else {
                    matrix
                        .column(column)
                        .for_each(|(k, b)| table[i][k] += weight * a * b);
                }
            }
        }
        for (vertex, row) in table.iter_mut().enumerate() {
            row[vertex] += if vertex < rows { 0.1 } else { -1.0 };
        }
        Self {
            matrix,
            border: (0..border).collect(),
            weights,
            table,
        }
    }

    fn factor(&self, team: &Team, stop: &Stop) -> Result<(Factor<f64>, usize), Stopped> {
        let (matrix, border, never) = (&self.matrix, &self.border, &Stop::default());
        let graph = Graph::bordered_gram(matrix, &matrix.transposed(), border, never)?;
        let order = greedy_order(&graph, Score::MeanFill, None, never)?;
        let structure = Structure::new(
            matrix,
            border,
            &graph,
            &Elimination::new(&graph, &order),
            team,
            never,
        )?;
        let diagonal: Vec<f64> = (0..self.table.len()).map(|i| self.table[i][i]).collect();
        let floors: Vec<f64> = diagonal.iter().map(|entry| 1e-12 * entry).collect();
        let values = Values {
            weights: &self.weights,
            diagonal: &diagonal,
            floors: &floors,
            boost: 1e40,
        };
        let mut factor = Factor::new(structure, team.threads());
        // The second factorisation must not see the first.
        factor.compute(values, team, stop)?;
        let replaced = factor.compute(values, team, stop)?;
        Ok((factor, replaced))
    }

    fn times(&self, x: &[f64]) -> Vec<f64> {
        self.table
            .iter()
            .map(|row| row.iter().zip(x).map(|(a, b)| a * b).sum())
            .collect()
    }

    /// Solves a consistent system, checks its residual, and counts the replaced pivots.
    fn solve(&self, threads: usize) -> (Vec<f64>, usize) {
        let team = Team::new(threads);
        let (factor, replaced) = self.factor(&team, &Stop::default()).unwrap();
        let planted: Vec<f64> = (0..self.table.len()).map(|i| (i as f64).sin()).collect();
        let right = self.times(&planted);
        let mut x = right.clone();
        Solver::new(factor.structure(), &team).solve(&factor, &mut x, &team);
        for (found, expected) in self.times(&x).iter().zip(right) {
            assert!((found - expected).abs() < 1e-9, "{found} is not {expected}");
        }
        (x, replaced)
    }
}

#[test]
fn small_systems_are_solved() {
    for seed in 0..120 {
        let size = seed as usize / 2;
        let case = Case::random(seed, 1 + size % 3, size, 1 + size % 5, size % 4);
        assert_eq!(case.solve(1 + seed as usize % 2).1, 0);
    }
}

#[test]
fn large_systems_are_solved_alike_on_every_run() {
    for case in [
        Case::random(1, 1, 1100, 7, 5),
        Case::random(2, 9, 250, 6, 30),
    ] {
        for threads in [1, 2, 7] {
            assert_eq!(case.solve(threads), case.solve(threads));
        }
    }
}

#[test]
fn the_dependent_row_of_a_network_is_found() {
    let mut matrix = SparseMatrix::new(30);
    let mut table = vec![vec![0.0; 30]; 30];
    for (from, to) in (0..30).flat_map(|node| [(node, (node + 1) % 30), (node, (node + 7) % 30)]) {
        matrix.push_column([(from, 1.0), (to, -1.0)]);
        for (i, k) in [(from, to), (to, from)] {
            table[i][i] += 0.3;
            table[i][k] -= 0.3;
        }
    }
    let case = Case {
        matrix,
        border: Vec::new(),
        weights: vec![0.3; 60],
        table,
    };
    assert_eq!(case.solve(1).1, 1);
}

#[test]
fn an_interrupt_releases_every_worker() {
    let stop = Stop::new(None, std::sync::Arc::new(true.into()));
    let result = Case::random(1, 1, 1100, 7, 0).factor(&Team::new(3), &stop);
    assert_eq!(result.err(), Some(Stopped::Interrupted));
}
