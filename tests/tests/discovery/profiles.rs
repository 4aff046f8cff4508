//! The profile's stored form, and what the analysis takes from it.

use romlift::internal::{Origin, Patch, Project};
use romlift_runtime::Profile;
use romlift_tests::repository;

use crate::found::{Found, ROM_8080};

fn with_profile(found: &Found, record: impl FnOnce(&mut Profile)) -> Found {
    let mut profile = Profile::new();
    record(&mut profile);
    Found::of(Project { profile: Some(profile), ..found.project.clone() })
}

#[test]
fn a_profile_of_version_1_still_opens() {
    let (text, image) = (
        std::fs::read_to_string(repository("tests/fixtures/profile-v1.txt")).unwrap(),
        "ab".repeat(32),
    );
    let profile = Profile::parse(&text, &image).unwrap();
    assert_eq!(profile.targets(0x0120), [0x8000, 0x0300]);
    assert!(profile.covers(0x4000, Some(2)) && !profile.covers(0x4000, None));
    assert_eq!(profile.to_text(&image), text);
}

#[test]
fn a_faulty_profile_names_its_line() {
    for (text, line, phrase) in [
        ("hello", 1, "not a profile"),
        ("romlift profile 2", 1, "version 2"),
        ("romlift profile 1\nimage 11", 2, "another image"),
        ("romlift profile 1\nimage 00\n\ncode 8000 C", 4, "damaged"),
    ] {
        let error = Profile::parse(text, "00").unwrap_err();
        assert!(error.line == line && error.message.contains(phrase), "{error}");
    }
}

#[test]
fn a_run_that_learns_nothing_changes_nothing() {
    let run = |jumps, operand| {
        let mut profile = Profile::new();
        (0..jumps).for_each(|_| profile.jumped(1, 2));
        profile.interpreted(0x8000, None, &[0x3E, operand]);
        profile
    };
    let mut stored = run(3, 0);
    let text = stored.to_text("00");
    assert!(!stored.merge(&run(50, 0)));
    assert_eq!(stored.to_text("00"), text);
    assert!(stored.merge(&run(1, 7)));
    assert_eq!(stored.patches().collect::<Vec<_>>(), [0x8001]);
}

#[test]
fn hot_spots_are_added_only_if_they_are_a_tenth_of_a_run() {
    let run = |spots: &[(u16, u16)]| {
        let mut profile = Profile::new();
        spots.iter().for_each(|&(address, share)| profile.ran_hot(address, share));
        profile
    };
    let mut stored = Profile::parse("romlift profile 1\nimage 00\nhot 0120 900", "00").unwrap();
    assert!(!stored.merge(&run(&[(0x0123, 800), (0x0200, 50), (0x0210, 49)])));
    assert!(stored.merge(&run(&[(0x0123, 800), (0x0200, 50), (0x0210, 50)])));
    assert!(stored.to_text("00").ends_with("hot 0120 900\nhot 0200 50\nhot 0210 50\n"));
}

#[test]
fn code_that_only_a_run_saw_is_translated() {
    let plain = Found::new(ROM_8080, "vector EQU 8000H\n CALL vector / HLT\nhandler: INR A / RET");
    let found = with_profile(&plain, |profile| profile.interpreted(0x8000, None, &[0xC3, 4, 0]));
    assert_eq!(found.node("vector").bytes(), [0xC3, 4, 0]);
    assert_eq!(["vector", "handler"].map(|it| found.origin(it)), [Some(Origin::Observed); 2]);
    assert_eq!(found.analysis.contents.loaded(None, 0x8001), Some(4));
}

#[test]
fn observed_targets_come_in_order_of_frequency() {
    let plain = Found::new(ROM_8080, " LHLD 8000H\nsite: PCHL\nrare: RET\noften: RET");
    let found = with_profile(&plain, |profile| {
        for to in [4, 5, 5] {
            profile.jumped(3, to);
            profile.entered(to, None);
        }
    });
    assert_eq!(
        found.node("site").successors(),
        [found.node("often").place, found.node("rare").place]
    );
    assert_eq!(found.goes_to("rare often", false).origin("rare"), Some(Origin::Observed));
}

#[test]
fn bytes_that_a_run_rewrote_are_patches() {
    let plain = Found::new("altair", "load: MVI A,0\nstep: INR A / STAX B / JMP load");
    let found = with_profile(&plain, |profile| {
        profile.patched(1);
        profile.interpreted(2, None, &[0x3D]);
    });
    assert_eq!(["load", "step"].map(|it| found.node(it).patch), [Patch::Operand, Patch::Opcode]);
}
