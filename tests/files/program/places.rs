//! Outputs that are not plain new files.

use std::fs::{self, File};
use std::os::unix::fs::{MetadataExt, PermissionsExt, chown, symlink};

use super::{Folder, finish, json};

#[test]
fn devices_are_written_in_place() {
    let folder = Folder::new();
    folder.put("log", "earlier\n");
    let log = File::options().append(true).open(folder.path("log"));
    let mut command = folder.command("convert bakery.lp /dev/stdout --to mps");
    assert_eq!(finish(command.stdout(log.unwrap())).code, 0);
    assert!(folder.get("log").starts_with("earlier\nNAME"));
    let run = folder.run("solve bakery.lp --solution /dev/full");
    assert!(run.code == 1 && run.err.contains("cannot write") && run.out.contains("optimal"));
}

#[test]
fn a_solution_on_standard_output_has_it_to_itself() {
    let folder = Folder::new();
    let mut command = folder.command("solve bakery.lp --solution /dev/stdout");
    let file = File::create(folder.path("f")).unwrap();
    assert_eq!(finish(command.stdout(file)).code, 0);
    assert_eq!(json(&folder.get("f"))["status"], "optimal");
}

#[test]
fn links_stay_links_even_if_they_dangle() {
    let folder = Folder::new();
    symlink("target.json", folder.path("link.json")).unwrap();
    assert_eq!(folder.run("solve bakery.lp --solution link.json").code, 0);
    assert!(folder.path("link.json").is_symlink());
    assert_eq!(json(&folder.get("target.json"))["status"], "optimal");

    folder.put("first.json", &"longer than the solution".repeat(1000));
    fs::hard_link(folder.path("first.json"), folder.path("second.json")).unwrap();
    assert_eq!(folder.run("solve bakery.lp --solution first.json").code, 0);
    assert_eq!(json(&folder.get("second.json"))["status"], "optimal");
}

#[test]
fn an_old_file_keeps_its_owner_and_mode() {
    let folder = Folder::new();
    let path = folder.path("x.json");
    folder.put("x.json", "old");
    fs::set_permissions(&path, fs::Permissions::from_mode(0o640)).unwrap();
    // Only the superuser can give a file away. Others still check the mode.
    let _ = chown(&path, Some(1234), Some(1234));
    let identity = || fs::metadata(&path).map(|it| (it.uid(), it.gid(), it.mode()));
    let before = identity().unwrap();
    assert_eq!(folder.run("solve bakery.lp --solution x.json").code, 0);
    assert_eq!(identity().unwrap(), before);
    assert_eq!(json(&folder.get("x.json"))["status"], "optimal");
    assert_eq!(folder.0.path().read_dir().unwrap().count(), 2);
}
