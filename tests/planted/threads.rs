//! Whole solves on several threads, of models that are large enough to be shared.

use splitlp::{Method, Paper, Preset, Qap, Relaxation, Settings, Solution, Status};

use crate::{bits, check, generate, settings};

/// The rows, and the columns to each. Methods with a basis get few rows, which keeps them quick.
const TALL: (usize, usize) = (6000, 3);
const WIDE: (usize, usize) = (300, 50);

/// Solves on 1, 3 and 16 threads, and again on the last two. Returns whether the thread count shows
/// in the rounding, which proves that sums were shared.
fn repeats(mut settings: Settings, solve: impl Fn(&Settings) -> Solution) -> bool {
    let [one, three, again, sixteen, once_more] = [1, 3, 3, 16, 16].map(|threads| {
        settings.threads = Some(threads);
        bits(&solve(&settings))
    });
    assert!(
        three == again && sixteen == once_more,
        "two runs differ: {settings:?}"
    );
    one != three && three != sixteen
}

fn finds_planted_optimum((rows, per_row): (usize, usize), settings: Settings) -> bool {
    let (lp, value) = generate::large_optimum(1, rows, per_row);
    repeats(settings, |settings| {
        let solution = crate::solve(&lp, 1.0, settings);
        assert_eq!(
            check::optimal(&lp, value, 1.0, &solution),
            Ok(()),
            "{settings:?}"
        );
        let bound = solution.bound.unwrap_or(f64::NEG_INFINITY);
        assert!(bound <= value, "{bound} is above {value}: {settings:?}");
        solution
    })
}

#[test]
fn auto_is_right_and_repeats_with_presolve() {
    finds_planted_optimum(TALL, settings(Method::Auto, true, 1));
}

#[test]
fn the_direct_method_is_right_and_repeats() {
    assert!(finds_planted_optimum(
        TALL,
        settings(Method::Direct, false, 1)
    ));
}

#[test]
fn the_hybrid_is_right_and_repeats() {
    assert!(finds_planted_optimum(
        TALL,
        settings(Method::Hybrid, false, 1)
    ));
}

#[test]
fn splitting_is_right_and_repeats() {
    assert!(finds_planted_optimum(
        WIDE,
        settings(Method::Splitting, false, 1)
    ));
}

#[test]
fn the_papers_preset_is_right_and_repeats() {
    let mut settings = settings(Method::Auto, false, 1);
    settings.preset = Preset::Paper(Paper::default());
    assert!(finds_planted_optimum(WIDE, settings));
}

#[test]
fn the_simplex_method_is_right_and_repeats() {
    finds_planted_optimum(WIDE, settings(Method::Simplex, true, 1));
}

/// A grid's relaxation folds, and every band of its rows meets every other.
#[test]
fn first_order_steps_bracket_one_optimum_of_a_qap_relaxation() {
    let model = (Qap::grid(3, 5, 1).unwrap().relax(Relaxation::AdamsJohnson)).unwrap();
    let found = std::cell::RefCell::new(Vec::new());
    for fold in [false, true] {
        let mut settings = settings(Method::FirstOrder, true, 1);
        (settings.tolerance, settings.fold) = (1e-4, fold);
        let was_shared = repeats(settings, |settings| {
            let solution = splitlp::solve(&model, settings).unwrap();
            assert_eq!(solution.status, Status::Optimal);
            (found.borrow_mut()).extend([solution.objective.unwrap(), solution.bound.unwrap()]);
            solution
        });
        assert!(was_shared);
    }
    let found = found.into_inner();
    assert!(
        found
            .iter()
            .all(|value| (value / found[0] - 1.0).abs() < 2e-3),
        "{found:?}"
    );
}
