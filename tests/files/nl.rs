//! AMPL's `.nl` files.

use splitlp::io::{ReadErrorKind, ReadOptions, read_model};
use splitlp::{Model, Sense};

use crate::{INF, assert_refused, dense, load, load_warned, try_load};

/// Maximise 3x + 2y − z + 7 with x + y + 1 ≤ 5, 1 ≤ x − y + z ≤ 9, 0 ≤ x ≤ 3, y free and z = 2.
pub const SAMPLE: &str = "g3 1 1 0\t# problem plan\n 3 2 1 1 0\n 0 0\n 0 0\n 0 0 0\n 0 0 0 1\n \
    0 0 0 0 0\n 5 3\n 0 0\n 0 0 0 0 0\n\
    S0 1 priority\n0 4\nC0\nn1\nC1\nn0\nO0 1\nn7\nx1\n0 1.5\nr\n1 5\n0 1 9\nb\n0 0 3\n3\n4 2\n\
    k2\n2\n4\nJ0 2\n0 1\n1 1\nJ1 3\n0 1\n1 -1\n2 1\nG0 3\n0 3\n1 2\n2 -1\n";

/// The sample in the binary form.
fn binary(is_big_endian: bool) -> Vec<u8> {
    let (header, body) = SAMPLE.split_at(SAMPLE.find("S0").unwrap());
    let arithmetic = format!(" 0 0 {} 1\n", 1 + u8::from(is_big_endian));
    let header = header.replacen('g', "b", 1);
    let mut bytes = header.replace(" 0 0 0 1\n", &arithmetic).into_bytes();
    // For each line, whether a key opens it, and then its integers, reals and names.
    let layouts = "kiis ii ki kr ki kr kii kr ki ir k kr krr k krr k kr ki i i \
        kii ir ir kii ir ir ir kii ir ir ir";
    let ordered = |little: &[u8]| match is_big_endian {
        true => little.iter().rev().copied().collect(),
        false => little.to_vec(),
    };
    for (line, layout) in body.lines().zip(layouts.split(' ')) {
        let (key, rest) = line.split_at(usize::from(layout.starts_with('k')));
        bytes.extend(key.bytes());
        for (word, kind) in rest.split_whitespace().zip(layout[key.len()..].chars()) {
            bytes.extend(match kind {
                'i' => ordered(&word.parse::<i32>().unwrap().to_le_bytes()),
                'r' => ordered(&word.parse::<f64>().unwrap().to_le_bytes()),
                _ => [ordered(&(word.len() as i32).to_le_bytes()), word.into()].concat(),
            });
        }
    }
    bytes
}

#[test]
fn the_text_form_states_the_model() {
    let model = load(SAMPLE);
    assert_eq!((model.sense(), model.offset()), (Sense::Maximize, 7.0));
    assert_eq!(model.cost(), [3.0, 2.0, -1.0]);
    assert_eq!(dense(&model), [[1.0, 1.0, 0.0], [1.0, -1.0, 1.0]]);
    assert_eq!(model.row_lower(), [-INF, 1.0]);
    assert_eq!(model.row_upper(), [4.0, 9.0]);
    assert_eq!(model.column_lower(), [0.0, -INF, 2.0]);
    assert_eq!(model.column_upper(), [3.0, INF, 2.0]);
    assert_eq!(load(SAMPLE.replace('\n', "\t# note\r\n")), model);
}

#[test]
fn the_binary_form_states_the_same_in_either_byte_order() {
    for is_big_endian in [false, true] {
        assert_eq!(load(binary(is_big_endian)), load(SAMPLE));
    }
}

#[test]
fn the_rarer_headers_that_asl_takes_are_read() {
    let model = load(SAMPLE);
    assert_eq!(load(SAMPLE.replacen('g', "G", 1)), model);
    assert_eq!(load(SAMPLE.replacen("\n 0 0 0\n", "\n 0 0 -1\n", 1)), model);
    for letter in *b"BzZ" {
        let mut bytes = binary(false);
        bytes[0] = letter;
        assert_eq!(load(bytes), model);
    }
    assert_refused(&SAMPLE.replace(" 5 3\n", " 5 -1\n"), 8, "counts");
}

#[test]
fn a_cut_file_is_never_taken_for_whole() {
    for bytes in [SAMPLE.into(), binary(false)] {
        for length in 0..bytes.len() {
            let loaded = try_load(&bytes[..length]);
            assert!(loaded.ok().is_none_or(|it| !it.warnings.is_empty()));
        }
    }
}

#[test]
fn damage_never_panics() {
    let mut random = fastrand::Rng::with_seed(1);
    let samples = [SAMPLE.into(), binary(false)];
    let refused = (0..4000).filter(|round| {
        let mut bytes = samples[round % 2].clone();
        let at = random.usize(..bytes.len());
        bytes[at] = random.choice(*b"0129-e \nrbJGCO\0\x7f\xff").unwrap();
        try_load(bytes).is_err()
    });
    assert!(refused.count() > 1000);
}

#[test]
fn faults_and_nonlinear_content_are_refused_with_their_line() {
    for (old, new, line, cause) in [
        ("C1\nn0", "C1\no2\nv0\nv1", 16, "nonlinear constraints"),
        ("n7", "o5\nv0\nn2", 18, "nonlinear objectives"),
        ("priority", "sosno", 11, "special ordered sets"),
        ("0 1 9", "5 1 2", 23, "complementarity"),
        ("J1 3", "J2 3", 34, "no row 2"),
        ("J1 3", "J1 4", 34, "more coefficients"),
        ("1 -1", "1 nan", 36, "NaN"),
        ("1 -1", "1 -1,5", 36, "comma"),
        (" 5 3\n", " 6 3\n", 41, "5 of the 6 entries"),
    ] {
        assert_refused(&SAMPLE.replace(old, new), line, cause);
    }
    let huge = try_load(SAMPLE.replace(" 3 2 1", " 3000000000 2 1"));
    assert_eq!(huge.unwrap_err().kind(), ReadErrorKind::TooLarge);
}

#[test]
fn integer_columns_are_relaxed_with_a_warning() {
    let text = SAMPLE.replacen(" 0 0 0 0 0\n", " 0 2 0 0 0\n", 1);
    assert_eq!(load_warned(text, "integer"), load(SAMPLE));
}

#[test]
fn names_come_from_the_files_beside_it_if_they_fit() {
    let folder = tempfile::tempdir().unwrap();
    let put = |name, text| std::fs::write(folder.path().join(name), text).unwrap();
    let read = || read_model(folder.path().join("p.nl"), &ReadOptions::default()).unwrap();
    let last = |model: &Model| format!("{} {}", model.row_name(1), model.column_name(2));
    put("p.nl", SAMPLE);
    put("p.row", "wood\nmix['a b']\nprofit\n");
    put("p.col", "x\ny\nz\n");
    assert_eq!(last(&read().model), "mix['a b'] z");
    put("p.col", "x\ny\nz\nstale\n");
    assert!(read().warnings[0].message.contains("p.col"));
    assert_ne!(read().model.column_name(2), "z");
}
