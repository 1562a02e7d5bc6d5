//! The computed relaxation against the stored one, exactly, on small problems of many kinds.

use splitlp_kernels::team::Team;

use super::*;
use crate::certificate::optimality::assess;
use crate::first_order::FirstOrder;
use crate::model::Lp;
use crate::{Method, Qap, Relaxation, Settings, Status};

const LEVELS: [(Relaxation, usize); 2] = [(Relaxation::AdamsJohnson, 2), (Relaxation::LevelTwo, 3)];

/// One side's matrix. Kinds from 1 on have symmetry, and the last two lose some by one entry.
fn matrix(kind: usize, n: usize, rng: &mut fastrand::Rng) -> Vec<f64> {
    let table: Vec<f64> = (0..n * n).map(|_| f64::from(rng.i32(-4..9))).collect();
    let entry = |i: usize, k: usize| match kind {
        0 => table[i * n + k],
        1 => table[(n + i - k) % n],
        2 => table[i / 2 * n + k / 2] / 3.0,
        3 | 5 => ((i / 2).abs_diff(k / 2) + (i % 2).abs_diff(k % 2)) as f64,
        _ => table[i.abs_diff(k).min(n - i.abs_diff(k))],
    };
    let mut matrix: Vec<f64> = (0..n * n).map(|at| entry(at / n, at % n)).collect();
    if kind >= 5 {
        matrix[rng.usize(..n * n)] += if kind == 5 { 1.0 } else { 1e-9 };
    }
    matrix
}

fn problems() -> impl Iterator<Item = Qap> {
    let mut rng = fastrand::Rng::with_seed(1);
    (0..49).map(move |case| {
        let n = [6, 5, 6, 4, 6, 3, 5, 2, 6, 1][case % 10];
        let (flow, distance) = (matrix(case / 7, n, &mut rng), matrix(case % 7, n, &mut rng));
        Qap::new(n, flow, distance).unwrap()
    })
}

fn layout(qap: &Qap, tiers: usize, context: &Context<'_>) -> Layout {
    Layout::of(qap, tiers, true, &context.stop).unwrap()
}

fn optimum(lp: Lp) -> f64 {
    let settings = Settings {
        method: Method::Direct,
        tolerance: 1e-9,
        threads: Some(1),
        ..Settings::default()
    };
    let model = crate::Model {
        lp,
        ..Default::default()
    };
    let solution = crate::solve(&model, &settings).unwrap();
    assert_eq!(solution.status, Status::Optimal);
    solution.objective.unwrap()
}

#[test]
fn the_unfolded_point_measures_the_same_on_the_stored_relaxation() {
    let context = Context::silent(&Settings::default());
    for (qap, (relaxation, tiers)) in problems().flat_map(|qap| LEVELS.map(|it| (qap.clone(), it)))
    {
        let (layout, lp) = (
            layout(&qap, tiers, &context),
            qap.relax(relaxation).unwrap().lp,
        );
        let mut method = FirstOrder::over(Computed::new(&layout, 1e9, &context).unwrap(), &context);
        // One leg leaves a point that is far from feasible, in which any wrong index would show.
        method.advance().unwrap();
        let certificate = method.source.certify(&context.stop).unwrap();
        let point = method.source.into_compact().unwrap().listed();
        assert_eq!((point.x.len(), point.y.len()), (lp.columns(), lp.rows()));
        let dual_objective: f64 = point.y.iter().zip(&lp.row_lower).map(|(y, b)| y * b).sum();
        let stored = assess(&lp, point, 1e-8, &Team::new(1));
        let is_near = |a: f64, b: f64| (a - b).abs() <= 1e-9 * (1.0 + a.abs());
        assert!(is_near(stored.objective, certificate.objective), "{qap}");
        assert!(
            is_near(stored.residuals.primal, certificate.residuals.primal),
            "{qap}"
        );
        assert!(stored.residuals.dual < 1e-12, "{qap}");
        assert!(certificate.bound <= dual_objective && is_near(dual_objective, certificate.bound));
    }
}

#[test]
fn the_folded_lp_has_the_optimum_of_the_stored_one_and_no_bound_beats_it() {
    let context = Context::silent(&Settings::default());
    for (case, qap) in problems().enumerate() {
        let (relaxation, tiers) = LEVELS[usize::from(qap.size < 6 || case % 8 == 0)];
        let (layout, right) = (
            layout(&qap, tiers, &context),
            optimum(qap.relax(relaxation).unwrap().lp),
        );
        let slack = 1e-7 * (1.0 + right.abs());
        let mut method = FirstOrder::over(Computed::new(&layout, 1e9, &context).unwrap(), &context);
        for _ in 0..10 {
            method.advance().unwrap();
            assert!(
                method.source.certify(&context.stop).unwrap().bound <= right + slack,
                "{qap}"
            );
        }
        method.source.take_in_cheapest(1e3).unwrap();
        assert!(method.source.is_whole());
        assert!(
            (optimum(method.source.working_lp()) - right).abs() <= slack,
            "{qap}"
        );
    }
}

#[test]
fn symmetry_folds_on_either_side_and_one_bit_breaks_it() {
    let context = Context::silent(&Settings::default());
    let grid = Qap::grid(2, 4, 3).unwrap();
    let swapped = Qap::new(8, grid.distance.clone(), grid.flow.clone()).unwrap();
    // The mirrors leave 14 orbits of the 56 pairs, some of which have like entries and ends.
    for (tiers, factor) in [(2, 56.0 / 11.0), (3, 4.0)] {
        assert_eq!(
            layout(&grid, tiers, &context).folded(),
            ("locations", factor)
        );
        assert_eq!(
            layout(&swapped, tiers, &context).folded(),
            ("facilities", factor)
        );
        let mut nearly = grid.clone();
        nearly.distance[1] = nearly.distance[1].next_up();
        assert_eq!(layout(&nearly, tiers, &context).folded().1, 1.0);
    }
}

#[test]
fn the_working_set_stays_within_its_room() {
    let (qap, context) = (
        Qap::grid(3, 4, 5).unwrap(),
        Context::silent(&Settings::default()),
    );
    let layout = layout(&qap, 2, &context);
    let room = 2.0 * layout.size().rows;
    let mut method = FirstOrder::over(Computed::new(&layout, room, &context).unwrap(), &context);
    for _ in 0..30 {
        method.advance().unwrap();
        assert!(method.source.tiers[1].columns() as f64 <= room);
    }
    assert!(method.errors.worst() < 1e-2);
}
