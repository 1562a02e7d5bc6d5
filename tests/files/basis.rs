//! MPS basis files.

use splitlp::BasisStatus::{Basic, Lower, Upper, Zero};
use splitlp::io::{Format, read_basis_from, write_basis_to, write_model_to};
use splitlp::{Basis, Model};

use crate::load;

fn sample() -> (Model, Basis) {
    let model = load(
        "min\n a + b + c + d + e\nst\n low: a + b >= 1\n slack: c + d <= 9\n high: b + e <= 4\n\
         bounds\n c <= 2\n d free\nend",
    );
    let columns = vec![Basic, Basic, Upper, Zero, Lower];
    (model, Basis::new(columns, vec![Lower, Basic, Upper]))
}

fn written(model: &Model, basis: &Basis) -> String {
    let mut text = Vec::new();
    write_basis_to(&mut text, model, basis).unwrap();
    String::from_utf8(text).unwrap()
}

#[test]
fn a_basis_is_written_as_exchanges_and_reads_back() {
    let (mut model, basis) = sample();
    let text = written(&model, &basis);
    let words: Vec<_> = text.split_whitespace().collect();
    assert_eq!(
        words.join(" "),
        "NAME XL a low XU b high UL c _dummy_ ENDATA"
    );
    for names in [["a", "b", "c", "d", "e"], ["a b", "ab", "a b", "", "*"]] {
        model.set_column_names(names).unwrap();
        let loaded = read_basis_from(written(&model, &basis).as_bytes(), &model).unwrap();
        assert_eq!((&loaded.basis, loaded.warnings.len()), (&basis, 0));
    }
}

fn converted(model: &Model, format: Format) -> Model {
    let mut text = Vec::new();
    write_model_to(&mut text, model, format).unwrap();
    load(text)
}

#[track_caller]
fn assert_reads_as(text: &str, model: &Model, basis: &Basis) {
    let loaded = read_basis_from(text.as_bytes(), model).unwrap();
    assert_eq!(
        (&loaded.basis, &loaded.warnings[..]),
        (basis, &[][..]),
        "{text}"
    );
}

#[test]
fn a_basis_fits_the_model_and_its_written_files_whatever_the_names() {
    let (mut model, basis) = sample();
    for (columns, rows) in [
        (
            ["big box", "toy box", "c d", "d", "e"],
            ["saw hrs", "", "oak m3"],
        ),
        (["", "", "", "", ""], ["", "", ""]),
        (["a", "", "x1", "d", "e"], ["", "r2", ""]),
        (["a b", "a_b", "a b", "ab", "e"], ["r", "r", "r"]),
        (["x[1]", "e1", "2nd", "d", "e"], ["RHS", "obj", "inflow<5"]),
    ] {
        model.set_column_names(columns).unwrap();
        model.set_row_names(rows).unwrap();
        for format in [Format::Mps, Format::Lp] {
            let other = converted(&model, format);
            assert_reads_as(&written(&model, &basis), &other, &basis);
            assert_reads_as(&written(&other, &basis), &model, &basis);
        }
    }
}

#[test]
fn a_default_name_does_not_displace_the_user_s() {
    let (mut model, _) = sample();
    model.set_row_names(["", "r0", "high"]).unwrap();
    assert_eq!(converted(&model, Format::Mps).row_name(1), "r0");
}

#[test]
fn a_two_sided_row_keeps_its_side_in_a_written_lp_file() {
    let model = load("max\n x\nst\n band: 1 <= x <= 2\nend");
    let split = converted(&model, Format::Lp);
    for (side, sides) in [(Lower, [Lower, Basic]), (Upper, [Basic, Upper])] {
        let whole = Basis::new(vec![Basic], vec![side]);
        let halves = Basis::new(vec![Basic], sides.into());
        assert_reads_as(&written(&model, &whole), &split, &halves);
        assert_reads_as(&written(&split, &halves), &model, &whole);
    }
}

#[test]
fn clp_s_spellings_and_its_free_columns_are_understood() {
    let (mut model, basis) = sample();
    model.set_row_names(["saw hrs", "", ""]).unwrap();
    let text = "NAME\n XL a sawhrs\n XU b cons2\n UL c _dummy_\n BS d _dummy_ 0.0\nENDATA\n";
    assert_reads_as(text, &model, &basis);
}

#[test]
fn clp_s_values_and_default_names_are_understood() {
    let (model, basis) = sample();
    for text in [
        "NAME  x  VALUES\n XL a        low     1.\n XU b  high  0.5\n UL c  _dummy_  2.\nENDATA\n",
        "NAME\r\n XL C0000000 R0000000\r\n XU C0000001 R0000002\r\n UL C0000002\r\nENDATA",
    ] {
        let loaded = read_basis_from(text.as_bytes(), &model).unwrap();
        assert_eq!((&loaded.basis, loaded.warnings.len()), (&basis, 0));
    }
}

#[test]
fn lines_that_do_not_fit_the_model_are_skipped_with_a_warning() {
    let (model, _) = sample();
    let text = "NAME\n XL a low\n XL gone high\n XU b low\nENDATA\n";
    let loaded = read_basis_from(text.as_bytes(), &model).unwrap();
    assert_eq!(loaded.basis.columns, [Basic, Lower, Lower, Zero, Lower]);
    assert_eq!(loaded.basis.rows, [Lower, Basic, Basic]);
    let lines: Vec<_> = loaded.warnings.iter().map(|it| it.line).collect();
    assert_eq!(lines, [Some(3), Some(4)]);
}

#[test]
fn a_malformed_file_is_refused_with_its_line() {
    let (model, mut basis) = sample();
    for (text, line, cause) in [
        ("", 1, "ENDATA"),
        ("NAME\n XL a low\n", 2, "cut short"),
        ("NAME\nROWS\n N cost\nENDATA\n", 2, "expected XL"),
        ("NAME\n XL a\nENDATA\n", 2, "a column and a row"),
        ("HiGHS v1\nValid\n", 1, "not the start"),
    ] {
        let error = read_basis_from(text.as_bytes(), &model).unwrap_err();
        assert!(error.line() == Some(line) && error.to_string().contains(cause));
    }
    basis.columns[4] = Basic;
    assert!(write_basis_to(Vec::new(), &model, &basis).is_err());
}
