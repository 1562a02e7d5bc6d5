//! Running out of memory, under `ulimit -v`.

use std::process::Command;

use super::{Folder, Run, finish, json};

/// In mebibytes.
const LEAST: u32 = 64;

fn run_within(mebibytes: u32, folder: &Folder, line: &str) -> Run {
    let script = format!("ulimit -v {} && exec \"$0\" {line}", mebibytes << 10);
    let mut command = Command::new("sh");
    command.args(["-c", &script, env!("CARGO_BIN_EXE_splitlp")]);
    finish(command.current_dir(&folder.0))
}

#[test]
fn a_small_model_solves_in_little_address_space() {
    let run = run_within(LEAST, &Folder::new(), "solve bakery.lp");
    assert_eq!(run.code, 0, "{}", run.err);
}

#[test]
fn it_ends_with_a_message_and_keeps_old_outputs() {
    let folder = Folder::new();
    folder.run("generate 5x7 q.dat");
    folder.put("x.json", "old");
    let mut codes = Vec::new();
    for mebibytes in [LEAST, 130, 160, 200, 260] {
        let line = "solve q.dat --json --no-fold --method direct --threads 2 --solution x.json";
        let run = run_within(mebibytes, &folder, line);
        assert!(run.err.contains("memory"), "{mebibytes}: {}", run.err);
        match run.code {
            2 => assert!(run.out.is_empty() && run.err.contains("q.dat")),
            5 => assert_eq!(json(&run.out)["status"], "memory_limit"),
            _ => panic!("{mebibytes}: {}", run.err),
        }
        assert_eq!(folder.get("x.json"), "old");
        codes.push(run.code);
    }
    assert!(codes.contains(&2) && codes.contains(&5), "{codes:?}");
    assert_eq!(folder.0.path().read_dir().unwrap().count(), 3);
}
