//! The corners of CPLEX LP.

use crate::{INF, assert_refused, dense, load, load_warned, try_load};

/// Three lines, then `rest`, then End.
fn file(rest: &str) -> String {
    format!("min\n x + y\nst\n{rest}\nend\n")
}

#[test]
fn faults_are_named_with_their_line() {
    for (rest, line, cause) in [
        ("1,5 x >= 1", 4, "decimal comma"),
        ("x >= 1 000", 4, "to end"),
        ("x >= 2 y\n+ x <= 3", 4, "to end"),
        ("x >= y", 4, "a number"),
        ("x y >= 1", 4, "`y`"),
        ("x + nan y >= 1", 4, "NaN"),
        ("1e999 x >= 1", 4, "finite"),
        ("x >= inf", 4, "infinite"),
        ("x * y >= 1", 4, "quadratic"),
        ("x^2 >= 1", 4, "quadratic"),
        ("y = 1 -> x >= 1", 4, "indicator"),
        ("1 <= x >= 0", 4, "both"),
        ("3 \u{2013}y >= 0", 4, "make sense"),
        ("2d+3 x >= 1", 4, "one number or two terms"),
        ("x >= 1\nBounds:\nx >= -5", 5, "heading"),
        ("x >= 1\nBonds\nx <= 5", 6, "`x`"),
        ("bounds\n 2 x <= 5", 5, "`x`"),
        ("semi-continuous\n x", 5, "semi"),
        ("lazy constraints\n x >= 1", 5, "lazy"),
        ("x + bin >= 1\ngenerals\nbin\nx", 6, "rename"),
        ("end\nx >= 1", 5, "after End"),
    ] {
        assert_refused(&file(rest), line, cause);
    }
}

#[test]
fn a_file_cut_anywhere_is_refused() {
    let text = file("c: x + y >= 10\nbounds\n x <= 25");
    assert!((0..text.len() - 1).all(|length| try_load(&text[..length]).is_err()));
}

#[test]
fn one_row_has_many_spellings() {
    for row in [
        "20x-y>=3",
        "2e1 x + - y => +3",
        "2D1 x \u{2212} y ≥ 0.3d1",
        "0.2D+02 x - y > 3",
        "20 * x\n- y \\ a remark\n>=\n3",
        "3 <= 20 x - y",
        "3 <= 20 x - y <= +inf",
        "25 x + 1 - y - 5 x >= 4",
        "7 : 20 x - y >= 3",
    ] {
        let model = load(file(row));
        assert_eq!(dense(&model), [[20.0, -1.0]], "{row}");
        assert_eq!(
            [model.row_lower(), model.row_upper()],
            [[3.0], [INF]],
            "{row}"
        );
    }
}

#[test]
fn names_may_look_like_keywords_and_exponents() {
    let model = load(file(
        "bounds: 2e + 3d1 + x[-1] +\nend >= 1\nbin - st <= 2\nbounds\nend <= 4\nbin free",
    ));
    let names: Vec<_> = (2..model.columns())
        .map(|at| model.column_name(at))
        .collect();
    assert_eq!(names, ["e", "d1", "x[-1]", "end", "bin", "st"]);
    assert_eq!(dense(&model)[0][2..4], [2.0, 3.0]);
    assert_eq!(
        (model.column_upper()[5], model.column_lower()[6]),
        (4.0, -INF)
    );
}

#[test]
fn a_row_without_terms_ends_with_its_line() {
    let model = load(file("a: >= -2\n0 <= 5\n- x >= -1\n1 <= 3\ny <= 7"));
    assert_eq!(model.row_lower(), [-2.0, -INF, -1.0, -INF, -INF]);
    assert_eq!(model.row_upper(), [INF, 5.0, INF, 2.0, 7.0]);
}

#[test]
fn a_binary_keeps_tighter_bounds_and_empty_sections_pass() {
    let model = load_warned(
        file("bounds\n x = 1\n y free\nbin\n x y\ngen\nsemi\nsos"),
        "integer",
    );
    assert_eq!(
        [model.column_lower(), model.column_upper()],
        [[1.0, 0.0], [1.0, 1.0]]
    );
}

#[test]
fn doubtful_bounds_are_warned_of() {
    assert_eq!(
        load_warned(file("bounds\n x <= 1\n x <= 2"), "again").column_upper()[0],
        2.0
    );
    assert_eq!(
        load_warned(file("bounds\n z <= 1"), "misspelt").columns(),
        3
    );
}

#[test]
fn the_constant_that_glpk_leaves_in_a_comment_counts() {
    let text = "Minimize\n o: + x\n\\* constant term = -9 *\\\nSubject To\nEnd";
    assert_eq!(load_warned(text, "constant").offset(), -9.0);
}

#[test]
fn a_subscript_may_hold_any_sign() {
    let model = load("min\n x[<5] + y(a=1,-2)\nst\n c[>=3]: x[<5]+y(a=1,-2)>=1\nend");
    assert_eq!(model.column_name(0), "x[<5]");
    assert_eq!(model.column_name(1), "y(a=1,-2)");
    assert_eq!((&*model.row_name(0), model.columns()), ("c[>=3]", 2));
}
