//! Compiles `checks.c` against the library that cargo has just built, and runs it.

#![cfg(target_os = "linux")]

use std::path::Path;
use std::process::Command;
use std::{env, fs};

fn run(command: &mut Command) -> String {
    let output = command.output().unwrap();
    let errors = String::from_utf8_lossy(&output.stderr);
    assert!(output.status.success(), "{command:?}\n{errors}");
    String::from_utf8(output.stdout).unwrap()
}

#[test]
fn a_c_program_gets_right_answers_and_clear_errors() {
    let source = Path::new(env!("CARGO_MANIFEST_DIR"));
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("from-c");
    fs::create_dir_all(&folder).unwrap();
    // Under the name that the loader will look for.
    let library = folder.join("libsplitlp.so.0");
    let built = env::current_exe().unwrap();
    fs::copy(built.with_file_name("libsplitlp_c.so"), &library).unwrap();

    let program = folder.join("checks");
    run(Command::new("cc")
        .args(["-std=c99", "-Wall", "-Wextra", "-pedantic", "-Werror", "-I"])
        .args([source.join("include"), source.join("tests/checks.c")])
        .arg(library)
        .args(["-lm", "-Wl,-rpath,$ORIGIN", "-o"])
        .arg(&program));
    let printed = run(Command::new(program).current_dir(folder));
    assert_eq!(printed.trim(), env!("CARGO_PKG_VERSION"));
}
