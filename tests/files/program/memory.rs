//! Running out of memory, under `ulimit -v`.

use std::ffi::OsStr;
use std::process::Command;

use splitlp::{Method, Qap, Relaxation, Settings, Status};

use super::{Folder, Run, finish, json};

/// In mebibytes.
const LEAST: u32 = 64;

fn run_within(mebibytes: u32, folder: &Folder, line: &str) -> Run {
    let mut command = within(mebibytes, env!("CARGO_BIN_EXE_splitlp"), line);
    finish(command.current_dir(&folder.0))
}

fn within(mebibytes: u32, program: impl AsRef<OsStr>, line: &str) -> Command {
    let script = format!("ulimit -v {} && exec \"$0\" {line}", mebibytes << 10);
    let mut command = Command::new("sh");
    command.args(["-c", &script]).arg(program);
    command
}

/// The test runs its own binary, whose allocator is Rust's, as a user's program under the limit.
#[test]
fn a_program_that_uses_the_library_gets_a_status() {
    const IS_CHILD: &str = "SPLITLP_TEST_UNDER_LIMIT";
    if std::env::var_os(IS_CHILD).is_some() {
        let qap = Qap::grid(5, 6, 1).unwrap();
        let model = qap.relax(Relaxation::AdamsJohnson).unwrap();
        let mut settings = Settings::default();
        (settings.method, settings.fold) = (Method::Direct, false);
        settings.threads = Some(2);
        let solution = splitlp::solve(&model, &settings).unwrap();
        return assert_eq!(solution.status, Status::MemoryLimit);
    }
    for mebibytes in [220, 280, 340, 400] {
        let program = std::env::current_exe().unwrap();
        let mut command = within(mebibytes, program, "uses_the_library_gets_a_status");
        let run = finish(command.env(IS_CHILD, "1"));
        assert!(run.out.contains("1 passed"), "{mebibytes}: {}", run.err);
    }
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
