//! The HTML report in a real browser, at the widths of a laptop and of a phone.

mod moving;
mod naming;

use romlift_tests::Sandbox;
use romlift_tests::chromium::Page;
use serde_json::json;

use crate::hostile_text;
use crate::pages::{self, Reported, WINDOWS, assert_quiet_and_offline};

fn follow(page: &mut Page, href: &str) {
    page.value(&format!("follow({})", json!(href)));
}

/// Searches as a reader does, and opens the first result.
fn find(page: &mut Page, query: &str) {
    page.press("/");
    page.type_text(query);
    page.press("Enter");
}

/// The text of the first element that a selector matches, with single spaces.
#[track_caller]
fn text(page: &mut Page, selector: &str) -> String {
    let texts = page.texts(selector);
    let first = texts.first().unwrap_or_else(|| panic!("no {selector}"));
    first.split_whitespace().collect::<Vec<_>>().join(" ")
}

#[test]
#[ignore = "needs Chromium"]
fn the_example_with_coverage_is_shown_in_full() {
    let monitor = Reported::monitor();
    let mut page = monitor.open();
    assert!(text(&mut page, "#totals").contains("% of the instructions ran"));
    monitor.check(&mut page, [16, 32]);
}

#[test]
#[ignore = "needs Chromium"]
fn banks_guesses_and_gaps_are_shown_in_full() {
    let banked = Reported::banked("");
    let mut page = banked.open();
    for (width, height) in WINDOWS {
        page.resize(width, height);
        for (query, routine) in [("morning", "first"), ("GOOD EVE", "second")] {
            find(&mut page, query);
            page.click("one('#usage .sites a')");
            assert_eq!(text(&mut page, "h1"), routine);
            assert!(text(&mut page, "#listing .chosen").contains("LXI H,4020H \"Good "));
        }
        find(&mut page, "8000");
        assert_eq!(
            page.texts("[data-use='Read at'] li > a"),
            ["0202 unused guessed", "4000@one first", "4000@two second", "4003@two second"]
        );
        find(&mut page, "8012");
        assert_eq!(page.texts("[data-use='May be written at'] li > a"), ["0116 lookup"]);
        find(&mut page, "middle");
        assert_eq!(text(&mut page, "#listing .chosen .gutter"), "0101");
        find(&mut page, "escape");
        page.value("unfold()");
        assert!(text(&mut page, "[data-term=Changes]").ends_with("incomplete"));
        follow(&mut page, "#overview");
        page.value("unfold()");
        assert!(
            text(&mut page, "#unproven .hint").starts_with("[[jump]] address = 0x011E targets")
        );
    }
    banked.check(&mut page, [1, 1]);
}

#[test]
#[ignore = "needs Chromium"]
fn the_longest_time_with_interrupts_off_leads_to_its_calls_and_loops() {
    let lines = "LXI SP,0|JMP main|ORG 38H|EI|RET|ORG 100H|main: EI|CALL idle|CALL close|CALL short|MVI B,200|delay: DCR B|JNZ delay
        |CALL long|JMP main|close: DI|RET|idle: INR C|RET|short: INR D|RET|long: XTHL|XTHL|RET";
    let sandbox = Sandbox::new();
    sandbox
        .write("a.asm", lines.split('|').map(|it| format!(" {}\n", it.trim())).collect::<String>());
    let reported = Reported::new(sandbox, "a.asm --board altair");
    let mut page = reported.open();
    page.click("one('[data-fold=\"off stretch\"] summary')");
    let rows = ["calls long", "calls short", "loops", "turns them on"];
    assert_eq!(page.texts("[data-fold='off stretch'] td:nth-child(2)"), rows);
    assert!(text(&mut page, "[data-bound=interrupts_off]").contains("≤ 200 passes"));
}

#[test]
#[ignore = "needs Chromium"]
fn hostile_text_stays_text_in_the_browser() {
    let (sandbox, file) = hostile_text::sandbox();
    hostile_text::analyze(&sandbox, file, "-o report.html");
    let mut page = pages::open(&sandbox);
    assert_eq!(page.texts("h1"), [file]);
    assert_eq!(page.value("crawl(1).faults"), json!([]));
    for name in hostile_text::NAMES {
        page.click(&format!(
            "all('#routines .name').find((it) => it.textContent === {})",
            json!(name)
        ));
        assert_eq!(page.texts("h1"), [name]);
        assert_eq!(page.texts("p.comment"), [name]);
    }
    assert_quiet_and_offline(&page);
}
