//! Folding, on shuffled copies of a planted LP that are woven into one.

use std::ops::ControlFlow;

use fastrand::Rng;
use splitlp::{Event, Method, Solution, Status};

use crate::generate::{self, Planted};
use crate::{check, model, settings};

/// For each row or column, where its copies are. One in six has a single copy that stands for all.
fn places(count: usize, copies: usize, rng: &mut Rng) -> (Vec<Vec<usize>>, usize) {
    let mut size = |k: usize| {
        if k > 0 && rng.usize(..6) == 0 {
            1
        } else {
            copies
        }
    };
    let sizes: Vec<usize> = (0..count).map(&mut size).collect();
    let total = sizes.iter().sum();
    let mut order: Vec<usize> = (0..total).collect();
    rng.shuffle(&mut order);
    let mut order = order.into_iter();
    let places = sizes
        .iter()
        .map(|&size| order.by_ref().take(size).collect());
    (places.collect(), total)
}

/// An LP whose answer is that of `base` in every copy, and whose optimum is `copies` times its. Each
/// entry joins the copies of its row and column by a permutation of its own, so the result seldom has
/// an automorphism, yet its partition into copies is equitable.
fn woven(base: &Planted, copies: usize, rng: &mut Rng) -> Planted {
    let (rows, height) = places(base.sides.len(), copies, rng);
    let (columns, width) = places(base.cost.len(), copies, rng);
    let mut lp = Planted {
        columns: vec![Vec::new(); width],
        cost: vec![0.0; width],
        bounds: vec![(0.0, 0.0); width],
        sides: vec![(0.0, 0.0); height],
    };
    for (places, (lower, upper)) in rows.iter().zip(&base.sides) {
        let merged = (copies / places.len()) as f64;
        places
            .iter()
            .for_each(|&i| lp.sides[i] = (merged * lower, merged * upper));
    }
    let mut partners: Vec<usize> = (0..copies).collect();
    for (j, places) in columns.iter().enumerate() {
        for &place in places {
            lp.cost[place] = (copies / places.len()) as f64 * base.cost[j];
            lp.bounds[place] = base.bounds[j];
        }
        for &(i, entry) in &base.columns[j] {
            rng.shuffle(&mut partners);
            for (copy, partner) in partners.iter().enumerate() {
                let row = rows[i][partner % rows[i].len()];
                let column = &mut lp.columns[places[copy % places.len()]];
                match column.last_mut() {
                    Some((last, sum)) if *last == row => *sum += entry,
                    _ => column.push((row, entry)),
                }
            }
        }
    }
    lp
}

/// The solution, and the rows plus columns of the folded LP if there was one.
fn solve_folded(lp: &Planted, fold: bool) -> (Solution, Option<usize>) {
    let (mut settings, mut size) = (settings(Method::Auto, true, 1), None);
    settings.fold = fold;
    let solution = splitlp::solve_with(&model(lp, 1.0), &settings, |event| {
        if let Event::Note(note) = event
            && note.starts_with("Folded")
        {
            let numbers = note
                .split(' ')
                .filter_map(|word| word.parse::<usize>().ok());
            size.get_or_insert(numbers.take(2).sum());
        }
        ControlFlow::Continue(())
    });
    (solution.unwrap(), size)
}

/// Solves a woven `base`, which must fold back to its own size or less.
fn solve_woven(base: &Planted, seed: u64) -> (Planted, usize, Solution) {
    let copies = 2 + seed as usize % 3;
    let lp = woven(base, copies, &mut Rng::with_seed(seed));
    let (solution, size) = solve_folded(&lp, true);
    let most = base.sides.len() + base.cost.len();
    assert!(
        size.is_some_and(|size| size <= most),
        "seed {seed}: {size:?} of {most}"
    );
    (lp, copies, solution)
}

#[test]
fn an_optimum_is_unfolded() {
    for seed in 0..200 {
        let (base, value) = generate::optimum(seed);
        let (lp, copies, solution) = solve_woven(&base, seed);
        let verdict = check::optimal(&lp, copies as f64 * value, 1.0, &solution);
        assert_eq!(verdict, Ok(()), "seed {seed}");
    }
}

#[test]
fn both_kinds_of_ray_are_unfolded() {
    for seed in 0..100 {
        let (lp, _, solution) = solve_woven(&generate::infeasible(seed), seed);
        assert_eq!(check::infeasible(&lp, &solution), Ok(()), "seed {seed}");
        let (lp, _, solution) = solve_woven(&generate::unbounded(seed), seed);
        assert_eq!(check::unbounded(&lp, &solution), Ok(()), "seed {seed}");
    }
}

/// Each change keeps the planted point feasible, and is one that a careless fold would not see.
#[test]
fn a_near_symmetry_is_not_folded_away() {
    let mut optima = 0;
    for seed in 0..200 {
        let rng = &mut Rng::with_seed(seed);
        let mut lp = woven(&generate::optimum(seed).0, 2, rng);
        let (i, j) = (rng.usize(..lp.sides.len()), rng.usize(..lp.cost.len()));
        match seed % 3 {
            0 => lp.cost[j] += 0.125,
            1 => lp.bounds[j] = (lp.bounds[j].0 - 0.125, lp.bounds[j].1 + 0.125),
            _ => lp.sides[i] = (lp.sides[i].0 - 0.125, lp.sides[i].1 + 0.125),
        }
        let ((plain, unfolded), (solution, _)) =
            (solve_folded(&lp, false), solve_folded(&lp, true));
        assert_eq!(
            (solution.status, unfolded),
            (plain.status, None),
            "seed {seed}"
        );
        if plain.status == Status::Optimal {
            let verdict = check::optimal(&lp, plain.objective.unwrap(), 1.0, &solution);
            assert_eq!(verdict, Ok(()), "seed {seed}");
            optima += 1;
        }
    }
    assert!(optima > 150, "{optima}");
}
