//! The AMPL solver protocol.

use super::{Folder, finish};
use crate::close;
use crate::nl::SAMPLE;

/// The duals and values of `STUB.sol`, and its result code.
fn reply(text: &str) -> (Vec<f64>, u32) {
    let (_, rest) = text.split_once("\n\nOptions\n3\n1\n1\n0\n").unwrap();
    let (numbers, rest) = rest.split_once("objno 0 ").unwrap();
    let numbers: Vec<f64> = numbers.lines().map(|it| it.parse().unwrap()).collect();
    let (sizes, numbers) = numbers.split_at(4);
    assert_eq!([sizes[0], sizes[2]], [2.0, 3.0]);
    assert_eq!(sizes[1] + sizes[3], numbers.len() as f64);
    (
        numbers.into(),
        rest[..rest.find('\n').unwrap()].parse().unwrap(),
    )
}

#[test]
fn a_stub_gets_its_duals_and_values() {
    let folder = Folder::new();
    folder.put("plan.v2.nl", SAMPLE);
    for stub in ["plan.v2", "plan.v2.nl"] {
        let run = folder.run(&format!("{stub} -AMPL outlev=0"));
        assert_eq!(run.code, 0, "{}", run.err);
        let (numbers, code) = reply(&folder.get("plan.v2.sol"));
        let right = [2.0, 0.0, 3.0, 1.0, 2.0];
        assert!(
            numbers
                .iter()
                .zip(right)
                .all(|(&it, right)| close(it, right))
        );
        assert_eq!((numbers.len(), code), (5, 0));
        std::fs::remove_file(folder.path("plan.v2.sol")).unwrap();
    }
}

#[test]
fn each_outcome_has_its_result_code() {
    let folder = Folder::new();
    let open = SAMPLE.replace("r\n1 5\n0 1 9\n", "r\n3\n3\n");
    for (text, option, code) in [
        (SAMPLE.replace("r\n1 5", "r\n1 -50"), "threads=1", 200),
        (open, "threads=1", 300),
        (SAMPLE.into(), "timelim=0", 401),
    ] {
        folder.put("p.nl", &text);
        assert_eq!(folder.run(&format!("p -AMPL {option}")).code, 0);
        assert_eq!(reply(&folder.get("p.sol")).1, code);
    }
}

#[test]
fn arguments_override_the_environment_and_bad_options_are_named() {
    let folder = Folder::new();
    folder.put("p.nl", SAMPLE);
    let run = |line| {
        finish(
            folder
                .command(line)
                .env("splitlp_options", "time_limit 0 rc = 1"),
        )
    };
    run("p -AMPL");
    assert_eq!(reply(&folder.get("p.sol")).1, 401);
    run("p -AMPL time_limit=100");
    assert!(reply(&folder.get("p.sol")).1 == 0 && folder.get("p.sol").contains("\nrc\n"));
    for (line, cause) in [
        ("p -AMPL speed=9", "no option `speed`"),
        ("p -AMPL method=fastest", "hybrid"),
        ("p -AMPL tolerance=2", "below 1"),
        ("p -AMPL threads", "no value"),
        ("missing -AMPL", "missing.nl"),
    ] {
        let run = run(line);
        assert!(run.code == 2 && run.err.contains(cause), "{}", run.err);
    }
    assert!(folder.run("-v").out.starts_with("splitlp 0."));
    assert!(folder.run("-=").out.contains("time_limit"));
}
