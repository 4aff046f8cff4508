//! `romlift identify`, on dumps whose origin the test knows.

use std::fs;

use romlift::internal::asm;
use romlift_runtime::Cpu;
use romlift_tests::{Sandbox, corpus, repository};
use serde_json::Value;

fn identify(bytes: &[u8]) -> Value {
    let sandbox = Sandbox::new();
    sandbox.write("dump", bytes);
    serde_json::from_slice(&sandbox.run("identify dump --format json").succeeds().stdout).unwrap()
}

/// The best guess: whether it is an Intel part, and its address.
fn best(found: &Value) -> Option<(bool, u64)> {
    let best = found["candidates"].get(0)?;
    Some((best["cpu"].as_str()?.starts_with('i'), best["address"].as_u64()?))
}

fn example(name: &str, cpu: Cpu) -> Vec<u8> {
    let path = repository(&format!("examples/firmware/{name}.asm"));
    asm::assemble_files(&[path], &asm::Options::new(cpu)).unwrap().bytes()
}

#[test]
fn the_examples_are_placed_without_their_labels() {
    assert_eq!(best(&identify(&example("monitor", Cpu::Upd7810))), Some((false, 0)));
    assert_eq!(best(&identify(&example("mcs80", Cpu::I8080))), Some((true, 0)));
    assert_eq!(best(&identify(&example("op1r", Cpu::I8080))), Some((true, 0x8000)));
}

#[test]
fn noise_text_and_tables_are_claimed_by_nobody() {
    let mut rng = fastrand::Rng::with_seed(3);
    let noise: [Vec<u8>; 7] = [1, 100, 256, 2048, 2048, 8192, 70_000]
        .map(|length| (0..length).map(|_| rng.u8(..)).collect());
    let sine =
        (0..4096).map(|step| (128.0 + 127.0 * (f64::from(step) / 40.0).sin()) as u8).collect();
    let others = [
        sine,
        (0..2048u16).flat_map(|it| (it * 7).to_le_bytes()).collect(),
        fs::read(repository("README.md")).unwrap(),
    ];
    for bytes in noise.iter().chain(&others) {
        let found = identify(bytes);
        assert!(
            best(&found).is_none() && found["notes"][0].is_string(),
            "{} bytes: {found}",
            bytes.len()
        );
    }
}

#[test]
fn a_bad_dump_and_a_missing_mask_rom_are_named() {
    let mut rom = example("monitor", Cpu::Upd7810);
    rom.resize(0x1000, 0xFF);
    let stuck_line = (0..rom.len()).map(|at| rom[at & !8]).collect();
    for (bytes, fault) in [
        (vec![0xFF; 2048], "blank"),
        (rom.repeat(2), "2 copies"),
        (rom.iter().map(|byte| byte | 0x10).collect(), "data bit 4"),
        (stuck_line, "address line 3"),
    ] {
        assert!(identify(&bytes)["faults"][0].as_str().unwrap().contains(fault), "{fault}");
    }
    assert_eq!(identify(&rom)["faults"], Value::Array(Vec::new()));
    let found = identify(&[vec![0xFF; 0x1000], rom[0x1000 - 0xF40..].to_vec()].concat());
    assert!(found["notes"].to_string().contains("mask ROM"), "{found}");
}

#[test]
fn the_board_runs_the_dump_and_the_run_names_what_it_lacks() {
    let sandbox = Sandbox::new();
    let body: String = (0..12)
        .map(|n| format!(" CALL r{n}\n JMP n{n}\nr{n}: LDA 4001H\n INR A\n STA 4001H\n RET\nn{n}:"))
        .collect();
    let end = " OUT 20H\n LXI H,9000H\n MOV M,A\n INX H\n MOV M,A\n INX H\n MOV A,M\n LXI H,hidden\n PCHL\nhidden: IN 30H\n HLT";
    sandbox.write("a.asm", format!(" ORG 0F800H\n LXI SP,4400H\n{body}\n{end}"));
    sandbox.run("asm a.asm --cpu i8080 -o a.bin").succeeds();
    let text = sandbox.run("identify a.bin --write-board a.toml").succeeds().stdout_text();
    assert!(text.starts_with("1. i8080 at F800") && text.contains("4000-43FF"), "{text}");
    let run = sandbox.run("run a.bin@F800 --board a.toml --interpret --dump-memory memory");
    run.ends_with(0, &["unmapped: writes to 9000-9001; reads from 9002; reads from ports 30\n"]);
    assert_eq!(sandbox.read("memory")[0x4001], 12);
    sandbox.run("identify a.bin --write-board a.toml").is_refused(&["exists"]);
}

#[test]
fn a_run_names_what_it_read_from_nowhere_unless_the_board_means_it() {
    let sandbox = Sandbox::new();
    sandbox.write("a.asm", " LXI H,4000H\n LDAX H\n MOV B,5000H\n MOV 0FF00H,A\n JMP 6000H");
    let regions =
        "{ kind = 'rom', range = '0000-0FFF' }, { kind = 'unmapped', range = '5000-5FFF' }";
    let board = format!("cpu = 'upd7810'\ncrystal = '12 MHz'\nmemory = [{regions}]");
    sandbox.write("a.toml", board);
    let run = sandbox.run("run a.asm --board a.toml --interpret --states 100");
    assert!(
        run.stderr.contains("reads from 4000; the next instruction, at 6000\n"),
        "{}",
        run.stderr
    );
}

#[test]
#[ignore = "needs ROMLIFT_CORPUS"]
fn every_real_image_is_placed_as_a_raw_binary() {
    let raw = |name: &str| {
        if name.ends_with(".asm") {
            return asm::assemble_files(&[corpus(name)], &asm::Options::new(Cpu::I8085))
                .unwrap()
                .bytes();
        }
        let inputs = romlift::internal::Inputs {
            images: vec![corpus(name)],
            board: Some("altair".into()),
            ..Default::default()
        };
        match name.ends_with(".hex") {
            true => asm::output::binary(&inputs.load(&mut Vec::new()).unwrap().image, 0xFF),
            false => fs::read(corpus(name)).unwrap(),
        }
    };
    let mut wrong = Vec::new();
    for (names, expected) in [
        ("mks7-main.bin cz101.bin sbc78c14.bin t_78c1x.bin", Some((false, 0))),
        (
            "TST8080.COM 8080PRE.COM CPUTEST.COM 8080EXM.COM MBASIC.COM forth80c.asm",
            Some((true, 0x100)),
        ),
        (
            "altair8k.hex tinybasic.hex minimax85.bin msbasic85.hex sdk85.hex vt100.bin invaders.h",
            Some((true, 0)),
        ),
        ("invaders.g", Some((true, 0x800))),
        ("invaders.f", Some((true, 0x1000))),
        ("invaders.e", Some((true, 0x1800))),
        ("mds-monitor.asm", Some((true, 0xF800))),
        ("dbl.hex", Some((true, 0xFF00))),
        ("preset_patch_rom.bin vt100-chargen-23-018E2.bin TST8080.ASM", None),
    ] {
        for name in names.split(' ') {
            let found = identify(&raw(name));
            let ranks = found["candidates"]
                .as_array()
                .unwrap()
                .iter()
                .map(|it| format!("{} {} {}", it["cpu"], it["address"], it["score"]));
            println!(
                "{name}: {:?} {} {}",
                ranks.collect::<Vec<_>>(),
                found["notes"],
                found["faults"]
            );
            wrong.extend((best(&found) != expected).then_some(name));
        }
    }
    assert!(wrong.is_empty(), "{wrong:?}");
}
