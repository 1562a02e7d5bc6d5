//! QAPLIB data and the relaxations built from it.

use splitlp::io::{self, ReadErrorKind, ReadOptions};
use splitlp::{Model, ModelError, Qap, Relaxation};

use crate::{assert_refused, dense, load};

const N: usize = 5;
const RELAXATIONS: [Relaxation; 3] = [
    Relaxation::AdamsJohnson,
    Relaxation::PadbergRijal,
    Relaxation::LevelTwo,
];

fn random_matrix(random: &mut fastrand::Rng, symmetric: bool) -> Vec<f64> {
    let values: Vec<_> = (0..N * N)
        .map(|_| f64::from(random.u8(0..9).saturating_sub(3)))
        .collect();
    let mirrored = |at: usize| values[at.min(at % N * N + at / N)];
    if symmetric {
        (0..N * N).map(mirrored).collect()
    } else {
        values
    }
}

/// The point that stands for an assignment, worked out from the columns' names.
fn point(model: &Model, place: &[usize], relaxation: Relaxation) -> Vec<f64> {
    let is_on = |column| {
        let name = model.column_name(column);
        let indices: Vec<usize> = name[1..]
            .split('_')
            .map(|word| word.parse().unwrap())
            .collect();
        match (&indices[..], relaxation) {
            (&[i, k, j, l], Relaxation::PadbergRijal) => {
                [(j, l), (l, j)].contains(&(place[i], place[k]))
            }
            (product, _) => product
                .chunks(2)
                .all(|factor| place[factor[0]] == factor[1]),
        }
    };
    (0..model.columns())
        .map(|column| f64::from(is_on(column)))
        .collect()
}

#[test]
fn every_assignment_is_feasible_at_its_own_cost() {
    let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
    let mut random = fastrand::Rng::with_seed(1);
    for relaxation in RELAXATIONS.repeat(10) {
        let symmetric = relaxation == Relaxation::PadbergRijal;
        let flow = random_matrix(&mut random, symmetric);
        // Padberg-Rijal makes the sparser matrix the flow.
        let distance: Vec<_> = random_matrix(&mut random, symmetric)
            .iter()
            .map(|d| d + 1.0)
            .collect();
        let model = Qap::new(N, flow.clone(), distance.clone())
            .unwrap()
            .relax(relaxation)
            .unwrap();
        let mut place: Vec<_> = (0..N).collect();
        random.shuffle(&mut place);
        let x = point(&model, &place, relaxation);
        let cost: f64 = (0..N * N)
            .map(|at| flow[at] * distance[place[at / N] * N + place[at % N]])
            .sum();
        assert_eq!(dot(model.cost(), &x), cost);
        for (row, entries) in dense(&model).iter().enumerate() {
            assert!((model.row_lower()[row]..=model.row_upper()[row]).contains(&dot(entries, &x)));
        }
    }
}

#[test]
fn the_size_is_known_without_building() {
    for (n, relaxation) in (0..8).flat_map(|n| RELAXATIONS.map(|it| (n, it))) {
        let qap = Qap::grid(1, n, n as u64).unwrap();
        let (size, model) = (
            qap.relaxation_size(relaxation).unwrap(),
            qap.relax(relaxation).unwrap(),
        );
        let built = [model.rows(), model.columns(), model.entries()].map(|count| count as u64);
        assert_eq!(
            [size.rows, size.columns, size.entries],
            built,
            "{n} {relaxation}"
        );
    }
    let largest = Qap::grid(25, 40, 1)
        .unwrap()
        .relaxation_size(Relaxation::LevelTwo)
        .unwrap();
    assert!(largest.columns > 10u64.pow(17) && largest.bytes > largest.entries);
}

#[test]
fn a_triple_lies_in_the_rows_of_its_three_pairs() {
    let model = Qap::grid(2, 2, 1)
        .unwrap()
        .relax(Relaxation::LevelTwo)
        .unwrap();
    let column = (0..model.columns()).find(|&at| model.column_name(at) == "z0_3_2_0_3_1");
    let rows: Vec<_> = model
        .column(column.unwrap())
        .map(|(row, _)| model.row_name(row))
        .collect();
    let pairs = "F0_3_2_0_3 L0_3_2_0_1 F0_3_3_1_2 L0_3_3_1_0 F2_0_3_1_0 L2_0_3_1_3";
    assert_eq!(rows.join(" "), pairs);
}

#[test]
fn data_whose_relaxation_cannot_fit_can_still_be_read() {
    let qap = Qap::grid(10, 20, 1).unwrap();
    let text = qap.to_string();
    assert_eq!(io::read_qap_from(text.as_bytes()), Ok(qap));
    let error = io::read_model_from(text.as_bytes(), &ReadOptions::default()).unwrap_err();
    assert_eq!(error.kind(), ReadErrorKind::TooLarge);
    assert!(
        error
            .to_string()
            .contains("792060000 columns, and would need 77.4 GiB"),
        "{error}"
    );
}

#[test]
fn headers_and_wrapping_change_nothing() {
    let qap = Qap::grid(2, 2, 3).unwrap();
    let text = qap.to_string();
    let words: Vec<_> = text.split_whitespace().collect();
    for variant in [
        text.replacen('\n', " 578\n", 1),
        words.join("\n"),
        words.join(" "),
        text.clone(),
    ] {
        assert_eq!(load(variant), qap.relax(Relaxation::AdamsJohnson).unwrap());
    }
}

#[test]
fn faults_are_named_with_their_line() {
    assert_refused("2\n0 1 1 0\n0 2 2", 3, "cut short");
    assert_refused("2 99\n0 1 1 0\n0 2 2", 3, "cut short");
    assert_refused("2\n0 1 1 0\n0 2 2 0\n7", 4, "more numbers");
    assert_refused("2\n0 1,5 1 0\n0 2 2 0", 2, "comma");
    assert_refused("0\n", 1, "size");
    assert_refused("99999999999999999999999\n", 1, "at most 1000");
}

#[test]
fn impossible_relaxations_are_refused() {
    let lopsided = Qap::new(2, vec![0.0; 4], vec![0.0, 1.0, 2.0, 0.0]).unwrap();
    let error = lopsided.relax(Relaxation::PadbergRijal).unwrap_err();
    assert!(matches!(
        error,
        ModelError::Asymmetric {
            matrix: "distance",
            ..
        }
    ));
    let error = Qap::grid(10, 20, 1)
        .unwrap()
        .relax(Relaxation::AdamsJohnson)
        .unwrap_err();
    assert!(matches!(
        error,
        ModelError::TooLarge {
            what: "columns",
            ..
        }
    ));
}

#[test]
fn a_seed_gives_the_same_problem_in_every_release() {
    // SplitMix64 from 0 gives e220a8397b1dcdaf, 6e789e6aa1b965f4 and 06c45d188009454f.
    let flow = vec![0.0, 6.0, 0.0, 6.0, 0.0, 0.0, 0.0, 0.0, 0.0];
    let distance = vec![0.0, 1.0, 2.0, 1.0, 0.0, 1.0, 2.0, 1.0, 0.0];
    assert_eq!(Qap::grid(1, 3, 0), Qap::new(3, flow, distance));
}
