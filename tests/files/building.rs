//! Models made in code.

use splitlp::{
    Matrix, Model, ModelBuilder, ModelError, Place, Qap, Relaxation, Sense, Settings, Status,
};

use crate::{INF, dense, solve};

fn two_by_two(matrix: Matrix) -> Result<Model, ModelError> {
    Model::from_arrays(
        &[1.0; 2], &[0.0; 2], &[1e20; 2], matrix, &[1.0; 2], &[INF; 2],
    )
}

fn by_rows<'a>(starts: &'a [usize], columns: &'a [usize], values: &'a [f64]) -> Matrix<'a> {
    Matrix::ByRows {
        starts,
        columns,
        values,
    }
}

#[test]
fn the_three_layouts_agree_and_add_up_repeats() {
    let layouts = [
        by_rows(&[0, 2, 3], &[1, 0, 1], &[2.0, 1.0, 3.0]),
        Matrix::ByColumns {
            starts: &[0, 2, 4],
            rows: &[0, 1, 1, 0],
            values: &[1.0, 0.0, 3.0, 2.0],
        },
        Matrix::Triplets {
            rows: &[1, 0, 1, 0, 1, 1],
            columns: &[1, 0, 1, 1, 0, 0],
            values: &[1.0, 1.0, 2.0, 2.0, 5.0, -5.0],
        },
    ];
    for layout in layouts {
        let model = two_by_two(layout).unwrap();
        assert_eq!(dense(&model), [[1.0, 2.0], [0.0, 3.0]]);
        assert_eq!((model.entries(), model.column_upper()), (3, &[INF; 2][..]));
    }
}

#[test]
fn bad_arrays_are_typed_errors() {
    let fault = |starts, columns, values| two_by_two(by_rows(starts, columns, values)).unwrap_err();
    assert!(matches!(
        fault(&[0, 1], &[0], &[1.0]),
        ModelError::Length {
            array: "starts",
            ..
        }
    ));
    assert!(matches!(
        fault(&[0, 1, 1], &[], &[1.0]),
        ModelError::Length {
            array: "columns",
            ..
        }
    ));
    assert_eq!(fault(&[0, 2, 1], &[0], &[1.0]), ModelError::Starts);
    assert!(matches!(
        fault(&[0, 1, 1], &[2], &[1.0]),
        ModelError::Index {
            place: Place::Column(2),
            ..
        }
    ));
    for values in [&[1.0, f64::NAN], &[1e308, 1e308]] {
        let ModelError::NotFinite { place, .. } = fault(&[0, 0, 2], &[0, 0], values) else {
            panic!("{values:?} is accepted");
        };
        assert_eq!(place, Place::Entry { row: 1, column: 0 });
    }
}

#[test]
fn a_failed_call_leaves_the_builder_as_it_was() {
    let mut builder = ModelBuilder::new(Sense::Minimize);
    let x = builder.add_column("x", 1.0, 0.0, 1.0).unwrap();
    let before = builder.clone().build();
    assert!(builder.add_column("y", INF, 0.0, 1.0).is_err());
    assert!(builder.add_column("y", 0.0, INF, INF).is_err());
    assert!(builder.add_row("r", 0.0, f64::NAN, []).is_err());
    assert!(
        builder
            .add_row("r", 0.0, 1.0, [(x, 1.0), (7, 1.0)])
            .is_err()
    );
    assert_eq!(builder.build(), before);
}

#[test]
fn names_must_match_the_model_in_number() {
    let mut model = two_by_two(by_rows(&[0; 3], &[], &[])).unwrap();
    assert!(model.set_row_names(["only"]).is_err());
    model.set_row_names(["", "second"]).unwrap();
    assert_eq!([model.row_name(0), model.row_name(1)], ["r0", "second"]);
}

#[test]
fn solves_run_at_once_and_stop_apart() {
    let relaxed = |seed| {
        Qap::grid(2, 2, seed)
            .unwrap()
            .relax(Relaxation::AdamsJohnson)
            .unwrap()
    };
    let models: Vec<_> = (0..4).map(relaxed).collect();
    let alone: Vec<_> = models.iter().map(solve).collect();
    let start = std::sync::Barrier::new(models.len() + 1);
    std::thread::scope(|scope| {
        for (model, alone) in models.iter().zip(&alone) {
            scope.spawn(|| {
                start.wait();
                let together = solve(model);
                assert_eq!(together.status, Status::Optimal);
                assert_eq!(together.values, alone.values);
            });
        }
        let stopped = Settings::default();
        stopped.interrupt.trigger();
        start.wait();
        assert_eq!(
            splitlp::solve(&models[0], &stopped).unwrap().status,
            Status::Interrupted
        );
    });
}
