//! What `romlift translate` writes, and what it leaves alone.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use romlift::Translator;
use romlift_tests::{Sandbox, repository};

use crate::{greeter, with_hello};

const TRANSLATE: &str = "translate hello.asm --board cpm -o out";

/// Every file under `root`, by its path from there.
pub fn tree(root: &Path) -> BTreeMap<PathBuf, Vec<u8>> {
    let mut files = BTreeMap::new();
    let mut pending = vec![root.to_owned()];
    while let Some(path) = pending.pop() {
        if path.is_dir() {
            pending.extend(fs::read_dir(path).unwrap().map(|entry| entry.unwrap().path()));
        } else {
            files.insert(path.strip_prefix(root).unwrap().into(), fs::read(path).unwrap());
        }
    }
    files
}

fn append(sandbox: &Sandbox, name: &str, text: &str) {
    sandbox.write(name, sandbox.read_text(name) + text);
}

#[test]
fn the_same_input_gives_the_same_bytes_anywhere_and_from_the_library() {
    let (here, there) = (with_hello(), with_hello());
    here.run(TRANSLATE).succeeds();
    let translation = Translator::new(there.path("hello.asm")).board("cpm").translate().unwrap();
    translation.write_crate(there.path("some/other/name")).unwrap();
    assert!(tree(&here.path("out")) == tree(&there.path("some/other/name")));
}

#[test]
fn the_readme_records_the_hash_the_board_and_the_command() {
    let sandbox = Sandbox::new();
    sandbox.write("roms/abc.bin", "abc");
    sandbox.run("translate roms/abc.bin@0 --board altair --cpu i8085 -o out").succeeds();
    let readme = sandbox.read_text("out/README.md");
    for line in [
        // The first example in the standard for SHA-256.
        "SHA-256  ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad\n",
        "Board    altair: i8085 at ",
        "Command  romlift translate abc.bin@0 --board altair --cpu i8085 -o DIR\n",
    ] {
        assert!(readme.contains(line), "{readme}");
    }
}

#[test]
fn a_file_that_we_did_not_write_is_never_overwritten() {
    for name in [
        "out/Cargo.toml",
        "out/src/lib.rs",
        "out/README.md",
        "out/.romlift-files",
        "out/src",
        "out",
    ] {
        let sandbox = with_hello();
        sandbox.write(name, "mine");
        let before = tree(sandbox.root());
        sandbox.run(TRANSLATE).is_refused(&[name]);
        sandbox.run(&format!("{TRANSLATE} --force")).is_refused(&[name]);
        assert!(tree(sandbox.root()) == before, "{name}");
    }
}

#[cfg(unix)]
#[test]
fn a_link_in_place_of_our_file_is_not_written_through() {
    let sandbox = with_hello();
    sandbox.run(TRANSLATE).succeeds();
    fs::rename(sandbox.path("out/README.md"), sandbox.path("kept.md")).unwrap();
    std::os::unix::fs::symlink("../kept.md", sandbox.path("out/README.md")).unwrap();
    sandbox.write("hello.asm", greeter("other"));
    sandbox.run(TRANSLATE).is_refused(&["README.md", "did not write"]);
}

#[test]
fn translating_again_replaces_our_files_and_keeps_the_users() {
    let (sandbox, fresh) = (with_hello(), with_hello());
    let again = format!("{TRANSLATE} --runtime {}", repository("runtime").display());
    sandbox.run(TRANSLATE).succeeds();
    for sandbox in [&sandbox, &fresh] {
        sandbox.write("out/src/mine.rs", "// mine");
        sandbox.write("hello.asm", greeter("other"));
        sandbox.run(&again).succeeds();
    }
    assert!(tree(&sandbox.path("out")) == tree(&fresh.path("out")));
    assert!(!sandbox.path("out/runtime").exists());
    assert_eq!(sandbox.read_text("out/src/mine.rs"), "// mine");
}

#[test]
fn changes_to_our_files_are_lost_only_by_force() {
    let sandbox = with_hello();
    sandbox.run(TRANSLATE).succeeds();
    append(&sandbox, "out/Cargo.toml", "# mine\n");
    sandbox.write("hello.asm", greeter("second"));
    sandbox.run(TRANSLATE).ends_with(0, &["Cargo.toml: kept with your changes"]);
    assert!(sandbox.read_text("out/Cargo.toml").ends_with("# mine\n"));

    append(&sandbox, "out/README.md", "mine\n");
    sandbox.write("hello.asm", greeter("third"));
    let before = tree(sandbox.root());
    sandbox.run(TRANSLATE).is_refused(&["README.md", "--force"]);
    assert!(tree(sandbox.root()) == before);
    sandbox.run(&format!("{TRANSLATE} --force")).succeeds();
    assert!(!sandbox.read_text("out/README.md").contains("mine\n"));
}

#[test]
fn the_first_format_of_the_record_is_read_and_reaches_only_into_its_folder() {
    let sandbox = with_hello();
    sandbox.write("out/.romlift-files", include_str!("../../fixtures/romlift-files-1"));
    for name in ["out/README.md", "out/src/stale.rs", "outside"] {
        sandbox.write(name, "abc");
    }
    sandbox.run(TRANSLATE).succeeds();
    assert!(!sandbox.path("out/src/stale.rs").exists());
    assert_eq!(sandbox.read_text("outside"), "abc");
}

#[test]
fn a_runtime_path_is_restated_from_the_crate() {
    let sandbox = with_hello();
    sandbox.write("shared/runtime/Cargo.toml", "");
    sandbox
        .run("translate hello.asm --board cpm -o crates/hi --runtime shared/runtime --name hi")
        .succeeds();
    let manifest = sandbox.read_text("crates/hi/Cargo.toml");
    assert!(manifest.contains(r#"path = "../../shared/runtime""#), "{manifest}");
    assert!(manifest.contains(r#"features = ["i8080"]"#) && !manifest.contains("[workspace]"));
    sandbox
        .run(&format!("{TRANSLATE} --runtime shared"))
        .is_refused(&["shared", "not the runtime"]);
    sandbox.run(&format!("{TRANSLATE} --name fn")).is_refused(&["`fn`", "firmware-fn"]);
}

#[test]
fn only_the_boards_family_and_devices_are_compiled() {
    let sandbox = Sandbox::new();
    sandbox.write("nop.bin", [0]);
    for (board, features) in
        [("upd78c11", r#"["upd7810"]"#), ("altair", r#"["i8080", "serial-chips"]"#)]
    {
        sandbox.run(&format!("translate nop.bin --board {board} -o out")).succeeds();
        assert!(sandbox.read_text("out/Cargo.toml").contains(&format!("features = {features}\n")));
    }
}
