//! What `--c-api` and `--web` write and say, without a build.

use romlift_tests::{Outcome, Sandbox, repository};

fn with_rig() -> Sandbox {
    let sandbox = Sandbox::new();
    for file in ["rig.asm", "board.toml", "hints.toml", "fail.rs"] {
        sandbox.copy(repository("tests/tests/embedding/rig").join(file));
    }
    sandbox
}

/// The names of functions between `before` and `(`.
fn functions<'a>(text: &'a str, before: &str) -> Vec<&'a str> {
    let names = text.split(before).skip(1).filter_map(|rest| Some(rest.split_once('(')?.0));
    names.filter(|name| name.chars().all(|it| it.is_ascii_lowercase() || it == '_')).collect()
}

#[test]
fn the_header_is_named_as_the_library_and_generated_code_has_no_unsafe() {
    let sandbox = with_rig();
    sandbox.run("translate rig.asm --board board.toml --c-api --name my-rig -o out").succeeds();
    let library = sandbox.read_text("out/src/lib.rs");
    assert!(library.contains("#![forbid(unsafe_code)]") && library.matches("unsafe").count() == 1);
    assert!(sandbox.read_text("out/README.md").contains("--name my-rig --c-api"));

    // The slow test calls each function, which is what holds the header to the library.
    let header = sandbox.read_text("out/include/my_rig.h");
    let called = include_str!("checks.c");
    let declared = functions(&header, "romlift_status my_rig_");
    assert!(declared.len() > 20);
    for name in declared {
        assert!(functions(called, "rig_").contains(&name), "checks.c never calls {name}");
    }
}

#[test]
fn a_library_keeps_std_for_the_users_own_routines_until_it_is_asked_not_to() {
    let sandbox = with_rig();
    sandbox.run("translate rig.asm --board board.toml --hints hints.toml -o out").succeeds();
    assert!(sandbox.read_text("out/src/lib.rs").contains("cfg_attr(feature = \"no-std\", no_std)"));
    assert!(sandbox.read_text("out/Cargo.toml").contains("\nno-std = []\n"));
}

#[test]
fn without_a_toolchain_the_page_is_written_and_the_warning_says_what_to_install() {
    let sandbox = with_rig();
    sandbox.write("disk", vec![7; 77 * 32 * 137]);
    let mut command =
        sandbox.command("translate rig.asm --board board.toml --web --attach disk0=disk -o out");
    let outcome = Outcome::of(command.env("PATH", "").env_remove("RUSTC"), b"");
    outcome.ends_with(0, &["cannot run yet", "rustup target add wasm32-unknown-unknown"]);
    assert!(sandbox.read_text("out/web/index.html").contains("<title>rig</title>"));
    let settings = sandbox.read_json("out/web/machine.json");
    assert_eq!(settings["isBuilt"], false);
    let disk = format!("out/web/{}", settings["files"]["disk0"].as_str().unwrap());
    assert!(sandbox.read(&disk) == sandbox.read("disk"));
}

#[test]
fn what_the_page_could_not_load_is_refused_at_once() {
    let sandbox = with_rig();
    let translate = |flags| sandbox.run(&format!("translate rig.asm -o out {flags}"));
    translate("--board board.toml --web --attach disc0=rig.asm")
        .is_refused(&["did you mean `disk0`"]);
    translate("--board board.toml --attach disk0=rig.asm").is_refused(&["--web"]);
    sandbox.copy(repository("examples/embedding/firmware/room.toml"));
    translate("--board room.toml --web").is_refused(&["`sensor`", "custom device"]);
    assert!(!sandbox.path("out").exists());
}
