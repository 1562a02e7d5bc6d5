//! What a solve gives beyond its point.

use serde_json::json;

use super::{Folder, json};
use crate::{close, load};

const SHOP: &str =
    "max\n 3 x + 2 y\nst\n wood: x + y <= 4\n idle: x - y <= 9\nbounds\n x <= 3\nend";

#[test]
fn ranging_adds_the_basis_and_its_ranges_to_json_and_csv() {
    let folder = Folder::new();
    folder.put("shop.lp", SHOP);
    folder.run("solve shop.lp --ranging --solution x.json");
    let plan = json(&folder.get("x.json"));
    assert_eq!(plan["columns"]["basis"], json!(["upper", "basic"]));
    assert_eq!(plan["rows"]["basis"], json!(["upper", "basic"]));
    assert_eq!(
        plan["columns"]["cost_ranges"],
        json!([[2.0, null], [0.0, 3.0]])
    );
    assert_eq!(plan["rows"]["bound_ranges"], json!([[3.0, null], null]));
    folder.run("solve shop.lp --ranging --solution x.csv");
    let lines = "column,x,3,1,,upper,2,\ncolumn,y,1,0,,basic,0,3\n\
        row,wood,4,2,,upper,3,\nrow,idle,2,0,,basic,,\n";
    assert!(folder.get("x.csv").ends_with(lines));
    let run = folder.run("solve shop.lp --ranging --quiet");
    assert!(run.err.starts_with("warning: the ranges"));
}

#[test]
fn a_written_basis_restarts_without_a_pivot_and_a_poor_one_is_warned_of() {
    let folder = Folder::new();
    assert_eq!(folder.run("solve bakery.lp --basis b.bas").code, 0);
    let line = "solve bakery.lp --start-basis b.bas --basis b.bas --json --quiet";
    let run = folder.run(line);
    assert_eq!((run.code, &*run.err), (0, ""));
    assert_eq!(json(&run.out)["simplex_iterations"], 0);

    folder.put("b.bas", "NAME\n XU overtime flour\nENDATA\n");
    let run = folder.run(line);
    assert!(run.err.starts_with("warning: the start basis was repaired"));
    assert!(close(
        json(&run.out)["objective"].as_f64().unwrap(),
        793.107692
    ));

    folder.put("b.bas", "NAME\n XX bread\nENDATA\n");
    let run = folder.run(line);
    assert!(run.code == 2 && run.err.contains("b.bas: line 2"));
}

#[test]
fn a_conflict_is_written_with_the_user_s_names() {
    let folder = Folder::new();
    folder.put("shop.lp", &SHOP.replace("bounds", " order: y >= 5\nbounds"));
    for name in ["why.lp", "why.mps"] {
        let run = folder.run(&format!("solve shop.lp --json --conflict {name}"));
        assert!(run.code == 3 && run.err.contains("row wood, row order, x >= 0"));
        let size = json!({"rows": 2, "columns": 1, "irreducible": true});
        assert_eq!(json(&run.out)["conflict"], size);
        let part = load(folder.get(name));
        assert_eq!([part.row_name(0), part.row_name(1)], ["wood", "order"]);
        assert_eq!(folder.run(&format!("solve {name}")).code, 3);
    }
    let run = folder.run("solve bakery.lp --conflict none.lp");
    assert!(run.code == 0 && !folder.path("none.lp").exists());
}

#[test]
fn a_qap_gets_an_assignment_at_its_true_cost() {
    let folder = Folder::new();
    folder.run("generate 2x3 q.dat --seed 7");
    let numbers = |name| -> Vec<usize> {
        let text = folder.get(name);
        text.split_whitespace()
            .map(|it| it.parse().unwrap())
            .collect()
    };
    for flag in ["--threads=1", "--max-iterations=1"] {
        let run = folder.run(&format!("solve q.dat --json --assignment q.sln {flag}"));
        let (data, written) = (numbers("q.dat"), numbers("q.sln"));
        let (flow, distance) = data[1..].split_at(36);
        let places: Vec<usize> = written[2..].iter().map(|place| place - 1).collect();
        assert!((0..6).all(|place| places.contains(&place)) && places.len() == 6);
        let term = |at: usize| flow[at] * distance[6 * places[at / 6] + places[at % 6]];
        let cost: usize = (0..36).map(term).sum();
        assert_eq!(written[..2], [6, cost]);
        let found = &json(&run.out)["assignment"];
        assert_eq!(found["cost"], cost as f64);
        assert_eq!(found["locations"], json!(places));
        let bound = found["bound"].as_f64().unwrap();
        assert!(bound <= 94.0 && bound.fract() == 0.0);
        assert_eq!(found["gap"] == 0.0, bound == cost as f64);
    }
    let run = folder.run("solve bakery.lp --assignment b.sln");
    assert!(run.code == 2 && run.err.contains("QAPLIB"));
}

#[test]
fn the_bound_is_in_the_summary_the_log_and_the_report() {
    let folder = Folder::new();
    folder.run("generate 2x3 q.dat --seed 7");
    let run = folder.run("solve q.dat --json --report r.html");
    let bound = json(&run.out)["bound"].as_f64().unwrap();
    assert!((93.999..=94.0).contains(&bound));
    assert!(run.err.contains("the optimum is at least 9"));
    assert!(folder.get("r.html").contains("Certain bound</dt><dd>9"));
}

#[test]
fn an_infeasible_model_shows_no_bound() {
    let folder = Folder::new();
    folder.put("m.lp", "min\n x + y\nst\n x + y <= -1\nend\n");
    let run = folder.run("solve m.lp --report r.html");
    assert_eq!(run.out, "Status:    infeasible\n");
    assert!(!run.err.contains("Certain bound"));
    assert!(!folder.get("r.html").contains("Certain bound"));
}

#[test]
fn the_log_and_the_report_name_the_technique_that_the_trace_does() {
    let folder = Folder::new();
    folder.run("generate 2x3 q.dat --seed 9");
    for (flag, factor) in [
        ("--method hybrid", "thinned"),
        ("--preset paper", "controlled"),
    ] {
        let run = folder.run(&format!("solve q.dat {flag} --trace t.csv --report r.html"));
        let (trace, report) = (folder.get("t.csv"), folder.get("r.html"));
        let lines: Vec<Vec<_>> = trace.lines().map(|it| it.split(',').collect()).collect();
        let names = [6, 10, 12].map(|column| lines[0][column]);
        assert_eq!(names, ["solver", "preconditioner", "technique"]);
        for line in &lines[1..] {
            let [number, solver, preconditioner, technique] = [0, 6, 10, 12].map(|at| line[at]);
            assert!(["diagonal", factor, "splitting"].contains(&technique));
            assert_eq!(preconditioner, technique.replace("thinned", "controlled"));
            assert_eq!(solver, preconditioner.replace("diagonal", "controlled"));
            let start = format!("{number:>4} ");
            let mut log = run.err.lines();
            assert!(log.any(|it| it.starts_with(&start) && it.contains(technique)));
            let phase = format!("{technique} in iteration");
            assert!(report.contains(&phase) && run.err.contains(&phase));
        }
        assert!(lines.iter().any(|line| line[12] == factor), "{flag}");
    }
}

#[test]
fn a_highs_solution_has_the_columns_that_highs_reads_from_the_file() {
    let folder = Folder::new();
    folder.put("shop.lp", &SHOP.replace("2 y", "2 y - 5"));
    folder.run("convert shop.lp written.lp");
    folder.run("solve written.lp --crossover --solution x.sol");
    let text = folder.get("x.sol");
    assert!(text.contains("Objective 6\n# Columns 3\nx 3\ny 1\nobj_constant 1\n# Rows 2\n"));
    assert!(text.contains("Valid\n# Columns 3\nx 2\ny 1\nobj_constant 0\n# Rows 2\nwood 2\n"));

    let spaced = include_str!("../../cases/mps-fixed-format-names-with-spaces.mps");
    folder.put("ore.mps", spaced);
    let run = folder.run("solve ore.mps --quiet --solution x.sol");
    assert!(run.err.contains("`ORE 1` is now `ORE_1`"));
}
