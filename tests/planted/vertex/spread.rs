//! Big-M rows and widely spread numbers, where a tiny reduced cost or tableau entry can matter.

use fastrand::Rng;
use splitlp::{BasisStatus, Method, Status};

use super::{INF, crossing};
use crate::generate::Planted;
use crate::solve;

/// A small feasible LP: with big-M entries for an even seed, and spread powers of two for an odd one.
pub fn spread(seed: u64) -> Planted {
    let rng = &mut Rng::with_seed(seed);
    let number = |rng: &mut Rng| {
        let size = match seed % 2 {
            0 => [1.0, 1.0, 1.0, 2.0, 3.0, 1e4, 2e4, 1e6][rng.usize(..8)],
            _ => f64::from(rng.u8(1..6)) * 2.0_f64.powi(rng.i32(-13..=13) * rng.i32(0..=1)),
        };
        if rng.bool() { size } else { -size }
    };
    let around = |rng: &mut Rng, at: f64| {
        let mut room = || [0.0, 1.0, 9.0, 9e4, INF][rng.usize(..5)];
        (at - room(), at + room())
    };
    let (rows, columns) = (rng.usize(2..7), rng.usize(3..8));
    let mut column = |_| {
        let entries = (0..rows).map(|row| (row, number(rng) * f64::from(rng.u8(0..=1))));
        entries.filter(|entry| entry.1 != 0.0).collect()
    };
    let mut lp = Planted {
        columns: (0..columns).map(&mut column).collect(),
        cost: (0..columns).map(|_| number(rng)).collect(),
        bounds: Vec::new(),
        sides: vec![(-INF, INF); rows],
    };
    let x: Vec<f64> = (0..columns).map(|_| f64::from(rng.i8(-9..15))).collect();
    lp.sides = lp
        .activities(&x)
        .iter()
        .map(|&at| around(rng, at))
        .collect();
    lp.bounds = x.iter().map(|&at| around(rng, at)).collect();
    lp
}

/// Minimise x₀ ≥ 0, which falls from 30 at the rate 1/`ratio`ᵏ as xₖ rises, down a chain of k rows.
fn chain(ratio: f64, links: usize, lowest: f64) -> Planted {
    let column = |j: usize| {
        let entries = [
            (j.wrapping_sub(1), 1.0),
            (j, if j == 0 { ratio } else { -ratio }),
        ];
        entries
            .into_iter()
            .filter(|entry| entry.0 < links)
            .collect()
    };
    let mut lp = Planted {
        columns: (0..=links).map(column).collect(),
        cost: vec![0.0; links + 1],
        bounds: vec![(0.0, INF); links + 1],
        sides: vec![(0.0, 0.0); links],
    };
    // The last column is also in a row with the first, so that no scaling evens the chain out.
    lp.columns[0].push((links, 1.0));
    lp.columns[links].push((links, 1.0));
    lp.sides.push((0.0, INF));
    (lp.cost[0], lp.bounds[0].0, lp.sides[0]) = (1.0, lowest, (30.0 * ratio, 30.0 * ratio));
    lp
}

#[test]
fn a_faint_slope_is_followed_to_a_far_optimum() {
    for (ratio, links) in [(1e3, 3), (1e5, 2), (1e2, 5), (1e4, 3), (10.0, 11)] {
        for method in [Method::Simplex, Method::Auto] {
            for presolve in [true, false] {
                let case = format!("{ratio} over {links}, {method}, presolve {presolve}");
                let solution = solve(&chain(ratio, links, 0.0), 1.0, &crossing(method, presolve));
                assert_eq!(solution.status, Status::Optimal, "{case}");
                assert!(solution.objective.unwrap() < 1e-7, "{case}");
            }
        }
        let endless = solve(
            &chain(ratio, links, -INF),
            1.0,
            &crossing(Method::Simplex, false),
        );
        assert_eq!(endless.status, Status::Unbounded, "{ratio} over {links}");
    }
}

/// Most rows choose among penalties of 1e6. The last has a choice that saves 1e-5 on a cost of 0.05.
#[test]
fn large_costs_do_not_hide_a_wrong_sign_elsewhere() {
    let mut lp = Planted {
        columns: (0..20).map(|j| vec![(j / 2, 1.0)]).collect(),
        cost: (0..20).map(|j| 1e6 + f64::from(j)).collect(),
        bounds: vec![(0.0, INF); 20],
        sides: vec![(1.0, 1.0); 10],
    };
    for (cheaper, dearer) in [(18, 19), (19, 18)] {
        (lp.cost[cheaper], lp.cost[dearer]) = (0.05, 0.05001);
        for method in [Method::Simplex, Method::Direct] {
            let basis = solve(&lp, 1.0, &crossing(method, false)).basis.unwrap();
            assert_eq!(basis.columns[cheaper], BasisStatus::Basic, "{method}");
        }
    }
}
