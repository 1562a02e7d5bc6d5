//! The route through a stored matrix: build the relaxation, and solve it like any other LP.

use splitlp_kernels::stop::Stopped;

use super::Reached;
use super::answer::Kept;
use crate::context::{Context, Halt};
use crate::event::Stage;
use crate::memory::{self, Bytes};
use crate::model::{ModelError, Qap, Relaxation, RelaxationSize, Unbuilt};
use crate::solution::Status;
use crate::solve::driver::solve_in;

/// No method needs less than the model and as much again, for its own form of it and its iterates.
const LEAST_COPIES: u64 = 2;

/// Fails if a cost overflows.
pub(super) fn solve(
    qap: &Qap,
    relaxation: Relaxation,
    size: RelaxationSize,
    context: &mut Context<'_>,
) -> Result<Reached, ModelError> {
    let needed = size.bytes.saturating_mul(LEAST_COPIES);
    let too_large = |cause: &dyn std::fmt::Display| {
        let (rows, columns, needed) = (size.rows, size.columns, Bytes(needed));
        let message = format!(
            "this solve stores the {relaxation} relaxation, whose {rows} rows and {columns} columns \
             would need at least {needed}: {cause}"
        );
        Ok(Reached::without_point(Status::MemoryLimit, message))
    };
    if !size.is_small() && !memory::fits(needed, &context.settings) {
        return too_large(&"that is over the memory limit");
    }
    let build = || qap.relax_until(relaxation, &context.stop);
    let model = match context.timed(Stage::Building, build) {
        Ok(model) => model,
        Err(Unbuilt::Stopped(Stopped::Memory)) => return too_large(&ModelError::OutOfMemory),
        Err(Unbuilt::Stopped(reason)) => return Ok(Reached::halted(&Halt::Stopped(reason))),
        Err(Unbuilt::Refused(cause @ (ModelError::TooLarge { .. } | ModelError::OutOfMemory))) => {
            return too_large(&cause);
        }
        Err(Unbuilt::Refused(fault)) => return Err(fault),
    };
    let solution = solve_in(&model, context);
    Ok(Reached {
        status: solution.status,
        message: solution.message.clone(),
        objective: solution.objective,
        residuals: solution.residuals,
        kept: Kept::Listed(Box::new(solution)),
    })
}
