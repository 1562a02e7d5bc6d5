//! Each range holds at its ends, and fails beyond them.

use splitlp::{Basis, BasisStatus, Method, Status};

use super::{crossing, restart, sign_of};
use crate::generate::{self, Planted};
use crate::{model, solve};

/// Tries the ends of the range of `value`. `changed` gives the LP with another in its place.
fn assert_range(
    (value, range): (f64, (f64, f64)),
    (basis, sign): (&Basis, f64),
    case: &str,
    changed: impl Fn(f64) -> Planted,
) {
    let stays_optimal = |value: f64| {
        let (solution, _) = restart(&model(&changed(value), sign), basis);
        solution.status == Status::Optimal && solution.statistics.simplex_iterations == 0
    };
    assert!(range.0 <= value && value <= range.1, "{case}");
    for (end, outward) in [(range.0, -1.0), (range.1, 1.0)] {
        if end.is_finite() {
            assert!(stays_optimal(end), "{case} fails at {end}");
            let beyond = end + outward * 0.01 * (1.0 + end.abs());
            assert!(!stays_optimal(beyond), "{case} holds beyond {end}");
        } else {
            assert!(stays_optimal(value + outward * 1e4), "{case} has an end");
        }
    }
}

#[test]
fn ranges_hold_at_their_ends_and_fail_beyond() {
    let mut settings = crossing(Method::Auto, true);
    settings.ranging = true;
    for seed in 0..120 {
        let ((lp, _), sign) = (generate::optimum(seed), sign_of(seed));
        let solution = solve(&lp, sign, &settings);
        let (basis, ranges) = (solution.basis.unwrap(), solution.ranges.unwrap());
        for (j, &range) in ranges.costs.iter().enumerate() {
            let case = format!("seed {seed}, cost {j}");
            assert_range((sign * lp.cost[j], range), (&basis, sign), &case, |cost| {
                let mut lp = lp.clone();
                lp.cost[j] = sign * cost;
                lp
            });
        }
        for (i, (&range, &status)) in ranges.row_bounds.iter().zip(&basis.rows).enumerate() {
            let ((lower, upper), case) = (lp.sides[i], format!("seed {seed}, row {i}"));
            let bound = match status {
                BasisStatus::Lower => lower,
                BasisStatus::Upper => upper,
                BasisStatus::Basic | BasisStatus::Zero => {
                    assert_eq!(range, None, "{case}");
                    continue;
                }
            };
            assert_range((bound, range.unwrap()), (&basis, sign), &case, |new| {
                let mut lp = lp.clone();
                let moved = |side: f64| if side == bound { new } else { side };
                lp.sides[i] = (moved(lower), moved(upper));
                lp
            });
        }
    }
}
