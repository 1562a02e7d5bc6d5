//! The corners of MPS.

use splitlp::Sense;

use crate::{INF, assert_refused, dense, load, load_warned, try_load};

/// Seven lines, then `rest`, then ENDATA.
fn file(rest: &str) -> String {
    format!(
        "NAME t\nROWS\n N cost\n L cap\nCOLUMNS\n x cost 1 cap 2\n y cost 3 cap 4\n{rest}\nENDATA\n"
    )
}

#[test]
fn faults_are_named_with_their_line() {
    for (rest, line, cause) in [
        (" z cap 1,5", 8, "decimal comma"),
        (" z cap NaN", 8, "NaN"),
        (" z cap 1e999", 8, "finite"),
        (" z cap 1x", 8, "not a number"),
        (" z cap", 8, "expected a name"),
        (" z cap 1 cost 2 cap 3", 8, "expected a name"),
        (" x cap 5", 8, "twice"),
        (" x cost 5", 8, "twice"),
        (" z cap 0 cap 1", 8, "twice"),
        (" m 'MARKER' 'SOSORG'", 8, "SOS"),
        ("RHS\n b cap 1\n b cap 2", 10, "twice"),
        ("RHS\n b cap -1e30", 9, "infinite"),
        ("RHS\n b cup 1", 9, "`cup`"),
        ("RHS\n b cap", 9, "no value"),
        ("RANGES\n r cup 1", 9, "`cup`"),
        ("BOUNDS\n UP b w 1", 9, "`w`"),
        ("BOUNDS\n UP b x", 9, "no value"),
        ("BOUNDS\n LO b x 1e30", 9, "infinite"),
        ("BOUNDS\n XX b x 1", 9, "bound type"),
        ("BONDS\n UP b x 1", 8, "not an MPS section"),
        ("qmatrix\n x x 1", 8, "quadratic"),
        ("QCMATRIX cap\n x x 1", 8, "quadratic"),
        ("SOS\n S1 SOS s 1", 8, "SOS"),
        ("INDICATORS\n IF cap x 1", 8, "indicator"),
        ("ENDATA\nNAME q\nQUADOBJ\n x x 1", 10, "quadratic"),
        ("ENDATA\nBOUNDS\n UP b x 1", 9, "after ENDATA"),
        ("OBJSENSE\n UPWARD", 9, "MIN or MAX"),
        ("ROWS\n G cap", 9, "declared twice"),
    ] {
        assert_refused(&file(rest), line, cause);
    }
}

#[test]
fn a_file_cut_anywhere_is_refused() {
    let text = file("RHS\n b cap 10\nBOUNDS\n UP b x 25");
    assert!((0..text.len() - 1).all(|length| try_load(&text[..length]).is_err()));
}

#[test]
fn a_split_column_cannot_hide_a_repeat() {
    let text = "ROWS\n L a\n L b\nCOLUMNS\n x a 1\n y a 1\n x b 1\n y b 1\n x b 2\nENDATA";
    assert_refused(text, 9, "`x` in `b`");
}

#[test]
fn the_packed_netlib_form_is_named() {
    assert_refused(
        "NAME          TINY\n       3       2       0       4       1       2\n",
        2,
        "emps",
    );
}

#[test]
fn a_repeated_bound_takes_the_later_value() {
    let model = load_warned(file("BOUNDS\n UP b x -1\n UP b x 5"), "again");
    assert_eq!(
        (model.column_lower()[0], model.column_upper()[0]),
        (0.0, 5.0)
    );
}

#[test]
fn only_the_first_set_counts() {
    let model = load_warned(file("RHS\n one cap 1\n two cap 2"), "`two`");
    assert_eq!(model.row_upper(), [1.0]);
}

#[test]
fn a_marked_integer_without_bounds_is_binary() {
    let rest = " m 'MARKER' 'INTORG'\n a cap 1\n b cap 1\n m 'MARKER' 'INTEND'\nBOUNDS\n LO s b 0";
    assert_eq!(
        load_warned(file(rest), "integer").column_upper(),
        [INF, INF, 1.0, INF]
    );
}

#[test]
fn a_range_extends_an_inequality_whatever_its_sign() {
    let model = load("ROWS\n L a\n G b\nCOLUMNS\nRHS\n a 5 b 5\nRANGES\n a -2 b -2\nENDATA");
    assert_eq!(
        [model.row_lower(), model.row_upper()],
        [[3.0, 5.0], [5.0, 7.0]]
    );
}

#[test]
fn case_and_indentation_do_not_matter() {
    let plain = file("RHS\n RHS cap 9\nBOUNDS\n UP b x 2");
    let lower = plain.to_lowercase();
    let flush: Vec<_> = plain.lines().map(str::trim).collect();
    for text in [lower, flush.join("\n"), flush.join("\n\t")] {
        assert_eq!(load(text), load(&plain));
    }
}

#[test]
fn the_sense_and_the_objective_can_be_chosen() {
    let rest = "OBJNAME b\nROWS\n N a\n N b\nCOLUMNS\n x a 1 b 2\nENDATA";
    for head in [
        "OBJSENSE MAX",
        "objsense\nmaximize",
        "*SENSE:Minimize\nOBJSENSE\n MAX",
    ] {
        let model = load(format!("{head}\n{rest}"));
        assert_eq!((model.sense(), model.cost()), (Sense::Maximize, &[2.0][..]));
    }
}

#[test]
fn the_fixed_layout_may_first_show_late_in_the_file() {
    let lines = [
        "ROWS",
        " L  A",
        " L  B",
        "COLUMNS",
        "    PÂTÉ 1    A                    1",
        "              B                    2",
        "    X         A                    3                                    CARD0007",
        "RHS",
        "    MY RHS    B                    4",
        "ENDATA",
    ];
    let model = load(lines.join("\n"));
    assert_eq!(dense(&model), [[1.0, 3.0], [2.0, 0.0]]);
    assert_eq!(
        (&*model.column_name(0), model.row_upper()),
        ("PÂTÉ 1", &[0.0, 4.0][..])
    );
}
