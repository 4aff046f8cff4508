//! The boards that `docs/devices.md` and `docs/screens.md` show.

#[test]
fn every_board_on_the_page_builds() {
    let pages =
        concat!(include_str!("../../../docs/devices.md"), include_str!("../../../docs/screens.md"));
    let blocks = pages.split("```toml\n").skip(1);
    let boards: Vec<&str> = blocks.filter_map(|block| block.split("```").next()).collect();
    assert!(!boards.is_empty());
    for board in boards {
        assert!(romlift_tests::firmware(board, " HLT\n").interpreter().is_ok(), "{board}");
    }
}
