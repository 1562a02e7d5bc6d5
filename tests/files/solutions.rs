//! Solution files.

use serde_json::{Value, json};
use splitlp::io::{SolutionFormat, write_solution_to};
use splitlp::{Model, Solution};

use crate::{load, solve};

/// A model with awkward names, and a solution with round numbers.
fn sample() -> (Model, Solution) {
    let mut model = load("min\n x + y\nst\n x + y >= 3\nend");
    model.set_column_names(["=SUM(A1)", "a \"b\",c"]).unwrap();
    let mut solution = solve(&model);
    (solution.objective, solution.bound) = (Some(3.0), Some(2.5));
    (solution.values, solution.reduced_costs) = (vec![1.0, 2.0], vec![0.0, -1e-12]);
    (solution.activities, solution.duals) = (vec![3.0], vec![1.0]);
    (model, solution)
}

fn written((model, solution): &(Model, Solution), format: SolutionFormat) -> String {
    let mut text = Vec::new();
    write_solution_to(&mut text, model, solution, format).unwrap();
    String::from_utf8(text).unwrap()
}

#[test]
fn json_has_null_for_what_is_not_a_number() {
    let mut sample = sample();
    sample.1.reduced_costs = vec![f64::NAN, f64::INFINITY];
    let found: Value = serde_json::from_str(&written(&sample, SolutionFormat::Json)).unwrap();
    let expected = json!({
        "status": "optimal", "objective": 3.0, "bound": 2.5,
        "columns": {"names": ["=SUM(A1)", "a \"b\",c"], "values": [1.0, 2.0],
                    "reduced_costs": [null, null], "ray": null, "basis": null, "cost_ranges": null},
        "rows": {"names": ["r0"], "activities": [3.0], "duals": [1.0], "ray": null,
                 "basis": null, "bound_ranges": null},
    });
    assert_eq!(found, expected);
}

#[test]
fn csv_keeps_names_as_text() {
    let expected = "kind,name,value,dual,ray,basis,least,greatest\nstatus,optimal,,,,,,\n\
        objective,,3,,,,,\ncolumn,\"'=SUM(A1)\",1,0,,,,\ncolumn,\"a \"\"b\"\",c\",2,-1e-12,,,,\n\
        row,r0,3,1,,,,\n";
    assert_eq!(written(&sample(), SolutionFormat::Csv), expected);
}

#[test]
fn the_highs_format_has_the_names_that_highs_gives() {
    let start = "Model status\nOptimal\n\n# Primal solution values\nFeasible\nObjective 3\n\
        # Columns 2\n=SUM(A1) 1\na_\"b\",c 2\n# Rows 1\nHiGHS_R0 3\n\n# Dual solution values\n";
    assert!(written(&sample(), SolutionFormat::Highs).starts_with(start));
}

#[test]
fn the_highs_format_has_the_point_of_an_unbounded_model() {
    let model = load("max\n x + 2\nst\n c: x - y <= 1\nend");
    let solution = solve(&model);
    let point = format!("Feasible\nObjective {}\n", solution.values[0] + 2.0);
    assert!(written(&(model, solution), SolutionFormat::Highs).contains(&point));
}

#[test]
fn a_solution_of_another_model_is_an_error() {
    let result = write_solution_to(
        Vec::new(),
        &Model::default(),
        &sample().1,
        SolutionFormat::Csv,
    );
    assert_eq!(result.unwrap_err().kind(), std::io::ErrorKind::InvalidInput);
}
