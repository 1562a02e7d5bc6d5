//! From a fractional assignment to whole ones: the nearest, and random draws.

use fastrand::Rng;
use splitlp_kernels::stop::Stop;

/// Weights that are looked at before the limits are: about a tenth of a second.
const GRACE: usize = 30_000_000;
/// In a draw every free location has this much more than its share, so that one is always left.
const LEAST_SHARE: f64 = 1e-4;

pub(super) struct Matching {
    pub locations: Vec<usize>,
    /// Each facility's location has the greatest weight less price.
    pub prices: Vec<f64>,
}

/// The permutation p with the greatest sum of `weight(i, p[i])`. Weights must be finite.
///
/// This is the Hungarian method: each facility in turn is placed along a shortest augmenting path,
/// and prices keep every edge's length non-negative. If it is stopped, the facilities that are left take
/// the free locations in order.
pub(super) fn heaviest_permutation(
    size: usize,
    weight: impl Fn(usize, usize) -> f64,
    stop: &Stop,
) -> Matching {
    let mut location_of = vec![0; size];
    let mut tenant: Vec<Option<usize>> = vec![None; size];
    let mut prices = vec![0.0; size];
    let mut weighed = 0;
    for newcomer in 0..size {
        if weighed > GRACE && stop.check().is_err() {
            let free = (0..size).filter(|&j| tenant[j].is_none());
            location_of.splice(newcomer.., free);
            break;
        }
        let expense =
            |facility: usize, location: usize| prices[location] - weight(facility, location);
        let mut distances: Vec<f64> = (0..size).map(|j| expense(newcomer, j)).collect();
        let (mut reached_by, mut is_settled) = (vec![newcomer; size], vec![false; size]);
        let mut location = loop {
            weighed += size;
            // Among equals a free location comes first, since it ends the path.
            let is_taken = |j: usize| tenant[j].is_some();
            let nearest = (0..size)
                .filter(|&j| !is_settled[j])
                .min_by(|&a, &b| {
                    (distances[a].total_cmp(&distances[b]))
                        .then_with(|| is_taken(a).cmp(&is_taken(b)))
                })
                .expect("a location is still free");
            is_settled[nearest] = true;
            let Some(evicted) = tenant[nearest] else {
                break nearest;
            };
            let so_far = distances[nearest] - expense(evicted, nearest);
            for j in (0..size).filter(|&j| !is_settled[j]) {
                let distance = so_far + expense(evicted, j);
                if distance < distances[j] {
                    (distances[j], reached_by[j]) = (distance, evicted);
                }
            }
        };
        for j in (0..size).filter(|&j| is_settled[j]) {
            prices[j] += distances[location] - distances[j];
        }
        loop {
            let facility = reached_by[location];
            tenant[location] = Some(facility);
            location = std::mem::replace(&mut location_of[facility], location);
            if facility == newcomer {
                break;
            }
        }
    }
    Matching {
        locations: location_of,
        prices,
    }
}

/// Places the facilities in the given `order`, each on a free location with a chance in proportion to its
/// share there. `shares` are from 0 to 1, row by row.
pub(super) fn drawn_permutation(order: &[usize], shares: &[f64], random: &mut Rng) -> Vec<usize> {
    let n = order.len();
    let (mut locations, mut free) = (vec![0; n], Vec::from_iter(0..n));
    for &i in order {
        let chance = |&j: &usize| shares[i * n + j] + LEAST_SHARE;
        let mut left = random.f64() * free.iter().map(chance).sum::<f64>();
        let drawn = free.iter().position(|j| {
            left -= chance(j);
            left < 0.0
        });
        locations[i] = free.swap_remove(drawn.unwrap_or(0));
    }
    locations
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The greatest weight of facilities `first..` on the locations that are not in `taken`.
    fn by_enumeration(weights: &[Vec<f64>], first: usize, taken: u32) -> f64 {
        let free = (0..weights.len()).filter(|j| taken & 1 << j == 0);
        free.map(|j| weights[first][j] + by_enumeration(weights, first + 1, taken | 1 << j))
            .fold(0.0, f64::max)
    }

    #[test]
    fn no_permutation_is_heavier() {
        let mut rng = fastrand::Rng::with_seed(1);
        for size in (0..7).cycle().take(140) {
            let mut row = || (0..size).map(|_| f64::from(rng.u8(..9))).collect();
            let weights: Vec<Vec<f64>> = (0..size).map(|_| row()).collect();
            let mut found =
                heaviest_permutation(size, |i, j| weights[i][j], &Stop::default()).locations;
            let total: f64 = found.iter().zip(&weights).map(|(&j, row)| row[j]).sum();
            assert_eq!(total, by_enumeration(&weights, 0, 0));
            found.sort_unstable();
            assert!(found.into_iter().eq(0..size));
        }
    }
}
