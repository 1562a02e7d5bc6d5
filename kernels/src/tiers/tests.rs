use super::*;
use crate::halpern::{Column, Halpern, Row};
use crate::sparse::SparseMatrix;
use crate::testing::filled_tiers;

/// The tiers as a stored matrix, with columns and rows in the order of their blocks and families.
fn stored(tiers: &[Tier<(), ()>]) -> SparseMatrix {
    let first_row = |index: usize| tiers[..index].iter().map(Tier::rows).sum::<usize>();
    let mut matrix = SparseMatrix::new(first_row(tiers.len()));
    for (index, tier) in tiers.iter().enumerate() {
        for (place, block) in tier.blocks.iter().enumerate() {
            for class in block.links.classes() {
                let mut column = Vec::new();
                for (side, &Side { family, child }) in block.links.sides().iter().enumerate() {
                    let (shared, face) = tier.pattern.rows_of(side, class);
                    let rows = [shared, tier.pattern.private_rows(child).start + face];
                    column.extend(
                        rows.map(|row| {
                            (first_row(index) + family * tier.pattern.rows() + row, 1.0)
                        }),
                    );
                }
                if let Some(Tier { pattern, .. }) = tiers.get(index + 1) {
                    let first = first_row(index + 1) + place * pattern.rows();
                    column.extend(
                        pattern
                            .parent_entries(class)
                            .map(|(row, size)| (first + row, -size)),
                    );
                }
                matrix.push_column(column);
            }
        }
    }
    matrix
}

#[test]
fn steps_match_those_on_the_stored_matrix_on_any_threads() {
    for (items, sides, threads) in [(3, 3, 1), (7, 2, 1), (18, 2, 3), (8, 3, 16)] {
        for simd in Simd::available() {
            let (team, stop) = (Team::new(threads), Stop::default());
            let mut tiers = filled_tiers(items, sides, 0.6, &mut fastrand::Rng::with_seed(1));
            let (blocks, families) = (
                tiers.iter().flat_map(|tier| &tier.blocks),
                tiers.iter().flat_map(|tier| &tier.families),
            );
            let columns: Vec<Column> = blocks
                .flat_map(|it| (0..it.x.len()).map(|j| (it.cost[j], it.step[j], it.lower[j])))
                .map(|(cost, step, lower)| Column {
                    cost,
                    step,
                    lower,
                    upper: f32::INFINITY,
                })
                .collect();
            let rows: Vec<Row> = families
                .flat_map(|it| it.step.iter().zip(&it.rhs))
                .map(|(&step, &rhs)| Row {
                    step,
                    lower: rhs,
                    upper: rhs,
                    rest: 0.0,
                })
                .collect();
            let matrix = stored(&tiers);
            let mut plain = Halpern::new(&matrix, simd);
            plain.restart();
            plain.add_columns(|_| true, |column| columns[column], &team);
            plain.set_rows(|row| rows[row], &team);

            let wanted = plain.advance(12, &team, &stop).unwrap();
            advance(&mut tiers, 0..5, simd, &team, &stop).unwrap();
            let got = advance(&mut tiers, 5..12, simd, &team, &stop).unwrap();
            assert!((got.primal / wanted.primal - 1.0).abs() < 1e-3);
            assert!((got.dual / wanted.dual - 1.0).abs() < 1e-3);
            let x: Vec<f32> = (tiers.iter().flat_map(|it| &it.blocks))
                .flat_map(|it| it.trial.clone())
                .collect();
            assert!(
                plain
                    .trial_columns()
                    .all(|(column, value)| (x[column] - value).abs() < 1e-4)
            );
            let y = tiers
                .iter()
                .flat_map(|it| &it.families)
                .flat_map(|it| &it.trial);
            assert!(
                y.zip(plain.trial_rows())
                    .all(|(got, wanted)| (got - wanted).abs() < 1e-4)
            );
        }
    }
}
