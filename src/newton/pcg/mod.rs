//! Conjugate gradients, and the preconditioned systems that they solve.

mod conjugate_gradients;
pub(crate) mod controlled;
mod directions;
mod entrywise;
mod normal;
mod parameters;
pub(crate) mod proximal;
pub(crate) mod splitting;
#[cfg(test)]
mod tests;
mod thinned;

use splitlp_kernels::team::Team;

use crate::cost::VECTOR_GRAIN;
use crate::newton::Scaling;

/// Writes Θ. A free column, whose θ is infinite, gets `excess` times the largest of the others, or of
/// a variable at distance 1 from its bound. That is a proximal term, which shortens its steps but
/// leaves the optimum where it is.
fn fill_theta(scaling: Scaling<'_>, excess: f64, theta: &mut [f64], team: &Team) {
    let Scaling {
        theta_inverse, mu, ..
    } = scaling;
    let bounded = theta_inverse.partition_point(|&inverse| inverse > 0.0);
    team.assign(&mut theta[..bounded], VECTOR_GRAIN, |column, theta| {
        *theta = 1.0 / theta_inverse[column]
    });
    if bounded < theta.len() {
        let central = if mu > 0.0 { 1.0 / mu } else { 1e8 };
        let largest = splitlp_kernels::simd::norm(&theta[..bounded]).max(central);
        theta[bounded..].fill(excess * largest);
    }
}
