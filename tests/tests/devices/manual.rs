//! The boards that the manual shows.

use romlift_tests::project;

use crate::rig::Rig;

const LOGIC: &str = include_str!("../../../docs/logic.md");

#[test]
fn every_board_on_these_pages_builds() {
    let pages = [
        include_str!("../../../docs/devices.md"),
        include_str!("../../../docs/screens.md"),
        include_str!("../../../docs/keys-and-sound.md"),
        LOGIC,
    ];
    let blocks = pages.into_iter().flat_map(|page| page.split("```toml\n").skip(1));
    let boards: Vec<&str> = blocks.filter_map(|block| block.split("```").next()).collect();
    assert!(!boards.is_empty());
    for board in boards {
        assert!(romlift_tests::firmware(board, " HLT\n").interpreter().is_ok(), "{board}");
    }
}

#[test]
fn every_common_part_builds_and_the_74259_changes_one_bit() {
    let table = LOGIC.split("### Common parts").nth(1).unwrap().split("\n\n").nth(1).unwrap();
    for row in table.lines().skip(2) {
        let mut codes = row.rsplit('`').skip(1).step_by(2);
        let (settings, name) =
            (codes.next().unwrap().replace('\\', ""), codes.next().unwrap_or("it"));
        let board = format!(
            "cpu = 'i8085'\ncrystal = '2 MHz'\nmemory = {{ kind = 'ram', range = '0000-FFFF' }}
device = [{{ name = '{name}', kind = 'register', {settings} }}, {{ name = 'switches', kind = 'input' }}]
logic = {{ PA = 'switches.D', PC0 = 'switches.D0', PC1 = 'switches.D1', PC2 = 'switches.D2' }}"
        );
        let mut rig = Rig::new(&project(&board, " HLT\n").board);
        if name == "q" {
            assert_eq!(
                rig.write(0xF, &[1]).write(9, &[0xFF]).write(0xA, &[1, 0xFE]).level("q"),
                0x82
            );
        }
    }
}

#[test]
fn the_watchdog_restarts_a_program_that_does_not_feed_it() {
    let board = LOGIC.split("```toml\n").find(|block| block.contains("\"dog\"")).unwrap();
    let mut machine =
        romlift_tests::machine(board.split("```").next().unwrap(), " INR B\nx: JMP x\n");
    machine.run_until(3_072_000 * 7 / 2);
    assert_eq!(machine.register("b"), Some(4));
}
