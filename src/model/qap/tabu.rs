//! Robust tabu search, after Taillard.
//!
//! Each step makes the best swap of two facilities that is allowed, even if it costs more. A swap is
//! barred for a random while if both facilities would return to locations that they have just left.
//! One that leads a facility where it has not been for very long is made at once.

use super::{Qap, pairs, split_mix};

/// A location is overdue for a facility after this many steps for each pair of the two.
const OVERDUE: i64 = 5;

pub(super) struct Search<'a> {
    qap: &'a Qap,
    locations: Vec<usize>,
    cost: f64,
    pub best: Vec<usize>,
    pub best_cost: f64,
    /// For facility i and location j, the slope of the cost in xᵢⱼ.
    slopes: Vec<f64>,
    /// The curvature of the cost along a swap is the product of these, for its two facilities and
    /// for its two locations.
    flow_bends: Vec<f64>,
    distance_bends: Vec<f64>,
    /// For facility i and location j, the step until which i may not go to j.
    barred_until: Vec<i64>,
    /// How the distances to and from each location change in a swap.
    changes: [Vec<f64>; 2],
    step: i64,
    random: u64,
}

impl<'a> Search<'a> {
    pub fn new(qap: &'a Qap, locations: Vec<usize>) -> Self {
        let (n, f, d) = (qap.size, &qap.flow, &qap.distance);
        let table = |entry: &dyn Fn(usize, usize) -> f64| -> Vec<f64> {
            (0..n * n).map(|at| entry(at / n, at % n)).collect()
        };
        let bends =
            |m: &[f64]| table(&|i, k| m[i * n + i] + m[k * n + k] - m[i * n + k] - m[k * n + i]);
        let slope = |i: usize, j: usize| {
            let term = |(k, &l): (usize, &usize)| {
                f[i * n + k] * d[j * n + l] + f[k * n + i] * d[l * n + j]
            };
            locations.iter().enumerate().map(term).sum()
        };
        let cost = qap.cost_of(&locations);
        Self {
            qap,
            slopes: table(&slope),
            flow_bends: bends(f),
            distance_bends: bends(d),
            // Staggered, so that they do not all fall overdue at once.
            barred_until: (0..(n * n) as i64).map(|at| -at).collect(),
            changes: [vec![0.0; n], vec![0.0; n]],
            best: locations.clone(),
            best_cost: cost,
            locations,
            cost,
            step: 0,
            random: 0,
        }
    }

    pub fn advance(&mut self) {
        self.step += 1;
        if let Some((i, k, change)) = self.choose() {
            self.swap(i, k);
            self.cost += change;
            if self.cost < self.best_cost {
                self.best_cost = self.cost;
                self.best.copy_from_slice(&self.locations);
            }
        }
    }

    /// The swap to make, and its change of the cost.
    fn choose(&self) -> Option<(usize, usize, f64)> {
        let (n, slopes) = (self.qap.size, &self.slopes);
        let long_ago = self.step - OVERDUE * (n * n) as i64;
        let (mut chosen, mut rank) = (None, (true, f64::INFINITY));
        for (i, k) in pairs(n) {
            let (j, l) = (self.locations[i], self.locations[k]);
            let change = slopes[i * n + l] - slopes[i * n + j] + slopes[k * n + j]
                - slopes[k * n + l]
                + self.flow_bends[i * n + k] * self.distance_bends[j * n + l];
            let barred_until = self.barred_until[i * n + l].min(self.barred_until[k * n + j]);
            let can_wait = barred_until >= long_ago && self.cost + change >= self.best_cost;
            if (can_wait, change) < rank && (barred_until < self.step || !can_wait) {
                (chosen, rank) = (Some((i, k, change)), (can_wait, change));
            }
        }
        chosen
    }

    fn swap(&mut self, i: usize, k: usize) {
        let (n, f, d) = (self.qap.size, &self.qap.flow, &self.qap.distance);
        let (j, l) = (self.locations[i], self.locations[k]);
        let [to, from] = &mut self.changes;
        for other in 0..n {
            to[other] = d[other * n + l] - d[other * n + j];
            from[other] = d[l * n + other] - d[j * n + other];
        }
        for (other, slopes) in self.slopes.chunks_mut(n).enumerate() {
            let sent = f[other * n + i] - f[other * n + k];
            let received = f[i * n + other] - f[k * n + other];
            for ((slope, to), from) in slopes.iter_mut().zip(&*to).zip(&*from) {
                *slope += sent * to + received * from;
            }
        }
        self.locations.swap(i, k);
        for left in [i * n + j, k * n + l] {
            // Mostly short, and now and then long, which breaks cycles of any length.
            let draw = (split_mix(&mut self.random) >> 40) as f64 / f64::from(1 << 24);
            self.barred_until[left] = self.step + (draw.powi(3) * 8.0 * n as f64) as i64;
        }
    }
}
