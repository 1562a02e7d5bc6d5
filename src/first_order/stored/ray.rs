//! Noticing that there is no optimum. The iterates then run off along a ray, at a steady pace.

use super::saddle::Range;
use super::state::State;
use crate::first_order::FirstOrder;
use crate::first_order::parameters::STEPPING;
use crate::model::{Lp, Point};

/// How much a direction improves its objective, and how much of that its violations could account for.
#[derive(Default)]
struct Balance {
    gain: f64,
    doubt: f64,
}

impl Balance {
    fn add_multiplier(&mut self, multiplier: f64, range: Range, value: f64) {
        match range.support(multiplier) {
            Some(end) => self.gain += multiplier * end,
            None => self.doubt += multiplier.abs() * (1.0 + value.abs()),
        }
    }

    fn add_move(&mut self, change: f64, range: Range, multiplier: f64) {
        if range.support(-change).is_some() {
            self.doubt += change.abs() * (1.0 + multiplier.abs());
        }
    }

    fn is_suspect(&self) -> bool {
        self.doubt < STEPPING.ray_doubt_share * self.gain
    }
}

impl FirstOrder<'_> {
    /// Whether the way from the anchor looks like a Farkas vector or an improving ray.
    pub fn diverges(&self) -> bool {
        let (saddle, now, then) = (
            &self.source.saddle,
            &self.source.state,
            &self.source.epoch.anchor,
        );
        let (mut farkas, mut descent) = (Balance::default(), Balance::default());
        for (i, &range) in saddle.rows.iter().enumerate() {
            farkas.add_multiplier(now.y[i] - then.y[i], range, now.activities[i]);
            descent.add_move(now.activities[i] - then.activities[i], range, now.y[i]);
        }
        for j in (0..now.x.len()).filter(|&j| !saddle.is_slack[j]) {
            let (range, z) = (saddle.column(j), now.reduced_costs[j]);
            farkas.add_multiplier(z - then.reduced_costs[j], range, now.x[j]);
            descent.add_move(now.x[j] - then.x[j], range, z);
            descent.gain -= saddle.form.cost[j] * (now.x[j] - then.x[j]);
        }
        let (residuals, tolerance) = (self.errors, self.context.settings.tolerance);
        (farkas.is_suspect() && residuals.primal > tolerance)
            || (descent.is_suspect() && residuals.dual > tolerance)
    }

    /// A point of `lp` that lies much further along that way.
    pub fn far_point(&self, lp: &Lp) -> Point {
        let (now, then) = (&self.source.state, &self.source.epoch.anchor);
        let beyond = |now: &[f64], then: &[f64]| {
            (now.iter()
                .zip(then)
                .map(|(now, then)| now + STEPPING.ray_reach * (now - then)))
            .collect()
        };
        let far = State {
            x: beyond(&now.x, &then.x),
            y: beyond(&now.y, &then.y),
            activities: beyond(&now.activities, &then.activities),
            reduced_costs: beyond(&now.reduced_costs, &then.reduced_costs),
        };
        self.source.point_at(&far, lp)
    }
}
