//! Conjugate gradients, and the two preconditioned systems that they solve.

pub(crate) mod controlled;
mod pcg;
pub(crate) mod splitting;

/// Writes Θ. A free column, whose θ is infinite, gets `excess` times the largest of the others:
/// that is a proximal term, which shortens its steps but leaves the optimum where it is.
fn fill_theta(theta_inverse: &[f64], excess: f64, theta: &mut [f64]) {
    let bounded = theta_inverse.partition_point(|&inverse| inverse > 0.0);
    theta
        .iter_mut()
        .zip(&theta_inverse[..bounded])
        .for_each(|(theta, inverse)| *theta = 1.0 / inverse);
    if bounded < theta.len() {
        let largest = splitlp_kernels::simd::norm(&theta[..bounded]);
        theta[bounded..].fill(excess * if bounded > 0 { largest } else { 1.0 });
    }
}
