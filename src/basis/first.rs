//! The first B: a guess from the pattern, made fit for solves.
//!
//! The pattern says nothing of conditioning. The guessed columns can form long chains, such as xₖ₊₁ =
//! 2·xₖ, along which a solve grows exponentially. The rounding of such a solve would pass for pivots.
//! Only a few directions grow, so a few swaps on the huge entries of the tableau cure it.

use splitlp_kernels::sparse::SparseMatrix;

use super::guess::guess;
use super::parameters::SELECTION;
use super::swaps::Swaps;
use super::{Basis, Member, Sketch};
use crate::context::Halt;

/// Replaces a basis of artificials by one that has most of its columns.
pub(super) fn start(
    basis: &mut Basis<'_>,
    by_rows: &SparseMatrix,
    swaps: &Swaps<'_>,
    sketch: &mut Sketch,
) -> Result<(), Halt> {
    let members = guess(basis.matrix, by_rows, swaps.weights);
    basis.replace(members.into_iter().enumerate())?;
    let (mut growth, mut kept) = (greatest_norm(basis, sketch), basis.members.len());
    while growth > SELECTION.most_growth * SELECTION.curing_pivot_share.powi(-SELECTION.most_cures)
        && kept > 0
    {
        // Drop the half with the smaller weights. Completing B refills those positions by numerical
        // pivots.
        let lighter = kept / 2..kept;
        kept = lighter.start;
        basis.replace(lighter.map(|position| (position, Member::Vacant)))?;
        growth = greatest_norm(basis, sketch);
    }
    for _ in 0..SELECTION.most_cures {
        if growth <= SELECTION.most_growth {
            break;
        }
        let least_pivot = SELECTION
            .least_curing_pivot
            .max(SELECTION.curing_pivot_share * growth);
        let round = Swaps {
            least_pivot,
            ..*swaps
        }
        .find(basis, sketch)?;
        if round.changes.is_empty() {
            break;
        }
        basis.replace(round.changes)?;
        growth = greatest_norm(basis, sketch);
    }
    Ok(())
}

/// The greatest estimated norm of a tableau column. It is infinite if the solve has overflowed.
fn greatest_norm(basis: &Basis<'_>, sketch: &mut Sketch) -> f64 {
    let mut norms = vec![0.0; basis.matrix.columns()];
    sketch.column_norms(basis, &vec![1.0; basis.matrix.rows()], &mut norms);
    let size = |&norm: &f64| if norm.is_nan() { f64::INFINITY } else { norm };
    norms.iter().map(size).fold(0.0, f64::max).sqrt()
}
