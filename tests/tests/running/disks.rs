//! Disk images: what changes them, what does not, and what a saved state has of them.

use std::io::{Read, Write};
use std::process::{Child, Stdio};

use romlift_tests::{Sandbox, corpus, repository};

const NOTEBOOK: &str = "run notebook.asm --board altair-disk.toml --interpret --attach disk0=a.dsk";
const SIZE: usize = 77 * 32 * 137;
/// Sector 5 of track 2.
const LINE: usize = (2 * 32 + 5) * 137;

fn disk_with(line: &str) -> Vec<u8> {
    let mut disk = vec![0xE5; SIZE];
    disk[LINE..LINE + 137].fill(0);
    disk[LINE..LINE + line.len()].copy_from_slice(line.as_bytes());
    disk
}

fn sandbox() -> Sandbox {
    let sandbox = crate::sandbox();
    sandbox.copy(repository("examples/boards/altair-disk.toml"));
    sandbox.write("a.dsk", disk_with("a"));
    sandbox
}

/// What the notebook prints, and our messages.
#[track_caller]
fn note(sandbox: &Sandbox, flags: &str, keys: &str) -> (String, String) {
    let outcome = sandbox.run_with_input(&format!("{NOTEBOOK} {flags}"), keys);
    (outcome.succeeds().stdout_text(), outcome.stderr)
}

#[test]
fn writes_are_dropped_with_a_warning_unless_they_are_asked_for() {
    let sandbox = sandbox();
    assert_eq!(note(&sandbox, "", "."), ("a".into(), String::new()));
    let (printed, said) = note(&sandbox, "", "b.");
    assert_eq!(printed, "ab");
    assert!(said.contains("the changes are dropped; --write-back disk0"), "{said}");
    assert!(sandbox.read("a.dsk") == disk_with("a"));

    assert_eq!(note(&sandbox, "--write-back disk0", "c"), Default::default());
    assert!(sandbox.read("a.dsk") == disk_with("ac"));
    assert!(!sandbox.path("a.dsk.bak").exists());
}

#[test]
fn padding_behind_the_last_sector_is_kept() {
    let sandbox = sandbox();
    sandbox.write("a.dsk", [disk_with("a"), vec![0x1A; 96]].concat());
    note(&sandbox, "--write-back disk0", "b");
    assert!(sandbox.read("a.dsk") == [disk_with("ab"), vec![0x1A; 96]].concat());
}

#[test]
fn a_state_holds_unsaved_writes_and_belongs_to_the_file_as_the_run_left_it() {
    let sandbox = sandbox();
    assert!(note(&sandbox, "--save-state one", "b").1.contains("only in the saved state"));
    assert_eq!(note(&sandbox, "--load-state one", ".").0, "ab");

    note(&sandbox, "--load-state one --save-state two --write-back disk0", "c");
    assert!(sandbox.read("a.dsk") == disk_with("abc"));
    assert_eq!(note(&sandbox, "--load-state two", "."), ("abc".into(), String::new()));
    sandbox
        .run(&format!("{NOTEBOOK} --load-state one"))
        .is_refused(&["another board", "attached disks"]);
}

/// A run that has written `ab` to its disk and printed it, and now waits for its pipe.
fn waiting_run(sandbox: &Sandbox) -> Child {
    let mut command = sandbox.command(&format!("{NOTEBOOK} --write-back disk0"));
    command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::null());
    let mut child = command.spawn().unwrap();
    child.stdin.as_mut().unwrap().write_all(b"b....").unwrap();
    child.stdout.as_mut().unwrap().read_exact(&mut [0; 2]).unwrap();
    child
}

#[test]
fn a_killed_run_leaves_what_it_had_written_and_no_second_run_shares_the_image() {
    let sandbox = sandbox();
    let mut child = waiting_run(&sandbox);
    sandbox.run(&format!("{NOTEBOOK} --write-back disk0")).is_refused(&["in use by another run"]);
    child.kill().unwrap();
    child.wait().unwrap();
    assert!(sandbox.read("a.dsk") == disk_with("ab"));
}

#[test]
fn what_another_program_puts_into_the_file_meanwhile_is_kept() {
    let sandbox = sandbox();
    let mut child = waiting_run(&sandbox);
    sandbox.write("a.dsk", disk_with("theirs"));
    child.stdin.take().unwrap().write_all(b"c").unwrap();
    assert!(child.wait_with_output().unwrap().status.success());
    assert!(sandbox.read("a.dsk") == disk_with("abc"));
    assert!(sandbox.read("a.dsk.bak") == disk_with("theirs"));
}

#[test]
fn faulty_images_and_flags_name_their_cause() {
    let sandbox = sandbox();
    sandbox.write("cut.dsk", &disk_with("")[..SIZE - 1]);
    sandbox.write("headed.dsk", [b"DSK".to_vec(), disk_with("")].concat());
    sandbox.write("long.dsk", vec![0; 254 * 32 * 137]);
    for (flags, cause) in [
        ("--attach disk1=cut.dsk", "has 337567 bytes, but an image of 77 tracks"),
        ("--attach disk1=headed.dsk", "has 337571 bytes"),
        ("--attach disk1=long.dsk", "if the disk has 254 tracks, set `tracks`"),
        ("--attach disk4=a.dsk", "no file under the name `disk4`"),
        ("--write-back a.dsk", "there is no --attach a.dsk=FILE"),
        ("--attach disk1=a.dsk --write-back disk1", "would overwrite the file of --attach"),
        ("--summary a.dsk", "would overwrite the file of --attach"),
        ("--summary a.dsk --write-back disk0", "would overwrite the file of --summary"),
    ] {
        sandbox.run(&format!("{NOTEBOOK} {flags}")).is_refused(&[cause]);
    }
    let without_disk =
        sandbox.run("run notebook.asm --board altair-disk.toml --interpret --seconds 0.1");
    without_disk.ends_with(0, &["no drive had a disk; --attach disk0=FILE"]);
}

#[test]
#[ignore = "needs ROMLIFT_CORPUS"]
fn cp_m_boots_and_finds_the_file_that_it_saved_before() {
    let sandbox = sandbox();
    sandbox.copy(corpus("dbl.hex"));
    let save = "expect \"A>\"\ntype \"SAVE 3 NOTE.TXT\\r\"\nexpect \"A>\"\n";
    sandbox.write("save.script", save);
    sandbox.write("list.script", "expect \"A>\"\ntype \"DIR\\r\"\nexpect \"A>\"\n");
    for command in ["run --interpret", "run --max-speed", "verify"] {
        sandbox.write("a.dsk", std::fs::read(corpus("cpm22-burcon-56k.dsk")).unwrap());
        let boot = |flags: &str| {
            let machine = "dbl.hex --board altair-disk.toml --attach disk0=a.dsk --seconds 60";
            sandbox.run(&format!("{command} {machine} {flags}")).succeeds().stdout_text()
        };
        let before = boot("--script list.script");
        assert!(before.contains("PIP      COM") && !before.contains("NOTE"), "{before}");
        boot("--script save.script --write-back disk0");
        assert!(boot("--script list.script").contains("NOTE     TXT"));
    }
}
