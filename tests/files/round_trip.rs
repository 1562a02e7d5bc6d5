//! What is written reads back as the same model.

use fastrand::Rng;
use splitlp::io::{Format, ReadOptions, read_model, write_model, write_model_to};
use splitlp::{Model, ModelBuilder, Sense};

use crate::{INF, dense, load};

const AWKWARD_NAMES: [&str; 24] = [
    "", "a b", "a_b", "obj", "RHS", "RHS1", "BND1", "end", "st", "free", "inflow", "1", "1e5",
    "$x", "*", "'MARKER'", "x[-1]", "a:b", "é", "a\nb", "\\", "x;", "\u{2212}", "x²",
];

fn number(random: &mut Rng) -> f64 {
    match random.u8(0..3) {
        0 => f64::from(random.i8(-3..4)),
        1 => random.f64() - 0.5,
        _ => (random.f64() - 0.5) * 10f64.powi(random.i32(-300..19)),
    }
}

fn bounds(random: &mut Rng, two_sided: bool) -> (f64, f64) {
    let (a, b) = (number(random), number(random));
    let choices = [
        (-INF, INF),
        (-INF, a),
        (a, INF),
        (a, a),
        (0.0, INF),
        (a.min(b), a.max(b)),
    ];
    choices[random.usize(0..5 + usize::from(two_sided))]
}

fn random_model(seed: u64, awkward: bool) -> Model {
    let mut random = Rng::with_seed(seed);
    let name = |random: &mut Rng, plain: String| match awkward {
        true => random.choice(AWKWARD_NAMES).unwrap().to_owned(),
        false => plain,
    };
    let mut builder = ModelBuilder::new([Sense::Minimize, Sense::Maximize][random.usize(0..2)]);
    let columns = random.usize(0..12);
    for column in 0..columns {
        // A column's bounds may cross.
        let (lower, upper) = if random.u8(0..9) == 0 {
            (0.0, -1.0)
        } else {
            bounds(&mut random, true)
        };
        let name = name(&mut random, format!("long_column({column})"));
        builder
            .add_column(&name, number(&mut random), lower, upper)
            .unwrap();
    }
    for row in 0..random.usize(0..8) {
        let (lower, upper) = bounds(&mut random, awkward);
        let name = name(&mut random, format!("c{row}"));
        let mut terms: Vec<_> = (0..columns)
            .map(|column| (column, number(&mut random)))
            .collect();
        terms.retain(|_| random.bool());
        builder.add_row(&name, lower, upper, terms).unwrap();
    }
    let mut model = builder.build().unwrap();
    model.set_offset(number(&mut random)).unwrap();
    model
}

/// The model as it reads back, and whether writing it gave warnings.
fn through(format: Format, model: &Model) -> (Model, bool) {
    let mut text = Vec::new();
    let warnings = write_model_to(&mut text, model, format).unwrap();
    (load(text), !warnings.is_empty())
}

#[test]
fn a_plain_model_comes_back_bit_for_bit() {
    for model in (0..300).map(|seed| random_model(seed, false)) {
        for format in [Format::Mps, Format::Lp] {
            assert_eq!(through(format, &model), (model.clone(), false));
        }
    }
}

#[test]
fn awkward_names_and_two_sided_rows_keep_their_meaning() {
    for model in (0..300).map(|seed| random_model(seed, true)) {
        let two_sided = |&row: &usize| {
            let width = model.row_upper()[row] - model.row_lower()[row];
            width > 0.0 && width < INF
        };
        for format in [Format::Mps, Format::Lp] {
            let (again, warned) = through(format, &model);
            assert_eq!(again.cost(), model.cost());
            assert_eq!(again.column_lower(), model.column_lower());
            assert_eq!(again.column_upper(), model.column_upper());
            let (mut rows, mut upper) = (dense(&again), again.row_upper().to_vec());
            if format == Format::Lp {
                for row in (0..model.rows()).rev().filter(two_sided) {
                    assert_eq!(rows.pop().unwrap(), rows[row]);
                    upper[row] = upper.pop().unwrap();
                }
            }
            assert_eq!(rows, dense(&model));
            let same = |(&found, &bound): (&f64, &f64)| {
                found == bound || (warned && [bound.next_up(), bound.next_down()].contains(&found))
            };
            assert!(upper.iter().zip(model.row_upper()).all(same));
            assert!(again.row_lower().iter().zip(model.row_lower()).all(same));
        }
    }
}

#[test]
fn a_name_chooses_format_and_compression_and_a_failure_keeps_the_old_file() {
    let folder = tempfile::tempdir().unwrap();
    let model = random_model(5, false);
    let crossed = load("min\nst\n 2 <= x <= 1\nend");
    for (name, start) in [
        ("a.LP", &b"\\ The objective"[..]),
        ("a.mps", b"NAME"),
        ("a.mps.gz", b"\x1f"),
        ("a.lp.bz2", b"BZh"),
    ] {
        let path = folder.path().join(name);
        write_model(&path, &model).unwrap();
        if name.contains("mps") {
            assert!(write_model(&path, &crossed).is_err());
        }
        assert!(std::fs::read(&path).unwrap().starts_with(start));
        assert_eq!(
            read_model(&path, &ReadOptions::default()).unwrap().model,
            model
        );
    }
    assert_eq!(folder.path().read_dir().unwrap().count(), 4);
}

#[test]
fn lp_holds_nothing_that_other_readers_take_differently() {
    let model = load("max\n 2 e1 + obj_constant - 7\nst\n c: e1 + obj_constant <= 1\nend");
    let mut text = Vec::new();
    write_model_to(&mut text, &model, Format::Lp).unwrap();
    let text = String::from_utf8(text).unwrap();
    // As a reader sees it that skips the comment.
    let other = load(text.split_once('\n').unwrap().1);
    assert_eq!((other.offset(), other.cost()), (0.0, &[2.0, 1.0, -7.0][..]));
    assert_eq!(
        (other.column_lower()[2], other.column_upper()[2]),
        (1.0, 1.0)
    );
    assert_eq!(other.column_name(0), "_e1");
    assert_eq!(load(&text).offset(), -7.0);
    let edited = load(text.replace("<= 1", "+ obj_constant_ <= 1"));
    assert_eq!((edited.offset(), edited.columns()), (0.0, 3));
}
