//! Colour refinement, by hashing.
//!
//! Rows and columns start with the colour of their cost and bounds. Each round mixes into a colour
//! the multiset of its entries and their neighbours' colours, until no class splits any more.

use hashbrown::HashSet;
use splitlp_kernels::sparse::SparseMatrix;
use splitlp_kernels::spread::RowSums;
use splitlp_kernels::stop::Stopped;
use splitlp_kernels::team::Team;

use super::Fold;
use super::partition::Partition;
use crate::context::Context;
use crate::cost::VECTOR_GRAIN;
use crate::cost::first_order::{FOLD_KEEPS_AT_MOST, fold_rounds};
use crate::model::Lp;

/// The coarsest equitable partition, but for collisions. Classes only ever split, so the search
/// ends as soon as there are too many.
pub(super) fn stable_colouring(lp: &Lp, context: &Context<'_>) -> Result<Option<Fold>, Stopped> {
    let most_classes = (FOLD_KEEPS_AT_MOST * (lp.rows() + lp.columns()) as f64) as usize;
    let team = &context.team;
    let mut rows = team.collect(lp.rows(), VECTOR_GRAIN, |i| {
        colour_of([lp.row_lower[i], lp.row_upper[i]])
    });
    let mut columns = team.collect(lp.columns(), VECTOR_GRAIN, |j| {
        colour_of([lp.cost[j], lp.column_lower[j], lp.column_upper[j]])
    });
    let plan = RowSums::new(&lp.matrix, team);
    let (mut sums, mut seen, mut distinct) = (vec![0; lp.rows()], Vec::new(), HashSet::new());
    let mut row_classes = 0;
    for round in 0.. {
        context.check()?;
        recolour(
            (&lp.matrix, &plan),
            &mut rows,
            &mut columns,
            &mut sums,
            team,
        );
        let column_classes = least_distinct(&columns, &mut seen);
        let classes = column_classes + least_distinct(&rows, &mut seen);
        if classes >= most_classes || round >= fold_rounds(classes, lp.rows() + lp.columns()) {
            return Ok(None);
        }
        distinct.clear();
        distinct.extend(rows.iter().copied());
        // The columns have been split by these very classes of rows, so they are stable too.
        if std::mem::replace(&mut row_classes, distinct.len()) == distinct.len() {
            break;
        }
    }
    let (rows, columns) = (Partition::by_colour(&rows), Partition::by_colour(&columns));
    Ok((rows.len() + columns.len() < most_classes).then_some(Fold { rows, columns }))
}

/// One round, in one pass: the columns learn from the rows, and the rows from the new columns.
fn recolour(
    (matrix, plan): (&SparseMatrix, &RowSums<u64>),
    rows: &mut [u64],
    columns: &mut [u64],
    sums: &mut [u64],
    team: &Team,
) {
    sums.fill(0);
    plan.update(matrix, columns, sums, team, |piece, columns, sums| {
        for (j, colour) in piece.columns.clone().zip(columns) {
            let sum = matrix.column(j).fold(0, |sum: u64, (i, value)| {
                sum.wrapping_add(mix(rows[i], value.to_bits()))
            });
            *colour = mix(*colour, sum);
            for (place, value) in piece.entries(j) {
                sums[place] = sums[place].wrapping_add(mix(*colour, value.to_bits()));
            }
        }
    });
    team.assign(rows, VECTOR_GRAIN, |i, colour| {
        *colour = mix(*colour, sums[i])
    });
}

/// A count of the distinct colours that is at most 3% short, at a fraction of an exact one's cost.
fn least_distinct(colours: &[u64], seen: &mut Vec<u64>) -> usize {
    seen.clear();
    seen.resize((colours.len() / 4).next_power_of_two(), 0);
    let mask = seen.len() - 1;
    for colour in colours {
        seen[(colour >> 6) as usize & mask] |= 1 << (colour & 63);
    }
    seen.iter().map(|word| word.count_ones() as usize).sum()
}

fn colour_of<const N: usize>(numbers: [f64; N]) -> u64 {
    // Adding zero turns −0 into 0.
    let absorb = |colour, number: &f64| mix(mix(colour, (number + 0.0).to_bits()), 0);
    numbers.iter().fold(0, absorb)
}

/// The two halves of a product, folded together.
#[inline]
fn mix(a: u64, b: u64) -> u64 {
    let product = u128::from(a ^ 0x243f_6a88_85a3_08d3) * u128::from(b ^ 0x9e37_79b9_7f4a_7c15);
    (product >> 64) as u64 ^ product as u64
}
