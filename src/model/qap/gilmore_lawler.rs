//! The Gilmore-Lawler bound, which takes about n³ operations and no LP.
//!
//! With facility i on location j, the flows out of i cost at least what they would if the largest went over
//! the shortest distance from j, the next over the next, and so on. The cheapest assignment at these costs
//! bounds the QAP, and also the Adams-Johnson relaxation and level 2.

use splitlp_kernels::simd::Simd;
use splitlp_kernels::stop::Stop;
use splitlp_kernels::team::Team;

use super::rounding::heaviest_permutation;
use super::{Qap, except};

/// Placements, each a dot product, that are worth a thread.
const GRAIN: usize = 1 << 12;

/// The bound, rounding included, and that cheapest assignment. There is no bound if a cost overflows.
pub(super) fn gilmore_lawler(qap: &Qap, team: &Team, stop: &Stop) -> (Option<f64>, Vec<usize>) {
    let (n, f, d) = (qap.size, &qap.flow, &qap.distance);
    // The prices below are sums of up to n costs.
    if !(qap.most_cost() * (4 * n) as f64).is_finite() {
        return (None, Vec::from_iter(0..n));
    }
    let sorted_rows = |matrix: &[f64], sign: f64| -> Vec<Vec<f64>> {
        let sorted = |i| {
            let mut row: Vec<f64> = except(n, i).map(|k| matrix[i * n + k]).collect();
            row.sort_unstable_by(|a, b| (sign * a).total_cmp(&(sign * b)));
            row
        };
        (0..n).map(sorted).collect()
    };
    let (flows, distances, simd) = (sorted_rows(f, -1.0), sorted_rows(d, 1.0), Simd::default());
    let mut costs = vec![0.0; n * n];
    team.assign(&mut costs, GRAIN, |at, cost| {
        let (i, j) = (at / n, at % n);
        *cost = f[i * n + i] * d[j * n + j] + simd.dot(&flows[i], &distances[j]);
    });

    // Whatever the prices, no assignment costs less than each facility's best offer, less all the prices.
    let cheapest = heaviest_permutation(n, |i, j| -costs[i * n + j], stop);
    let (mut bound, mut terms) = (0.0, qap.most_cost());
    for (row, price) in costs.chunks(n.max(1)).zip(&cheapest.prices) {
        let offers = row
            .iter()
            .zip(&cheapest.prices)
            .map(|(cost, price)| cost + price);
        let offer = offers.fold(f64::INFINITY, f64::min);
        bound += offer - price;
        terms += offer.abs() + price.abs();
    }
    let underflow = if terms > 0.0 { f64::MIN_POSITIVE } else { 0.0 };
    let rounding = (2 * n + 4) as f64 * f64::EPSILON * terms + underflow;
    (
        Some(bound - rounding).filter(|it| it.is_finite()),
        cheapest.locations,
    )
}
