//! Finding one's way: keys, links, search, Back and the graphs.

use romlift_tests::chromium::Page;
use serde_json::json;

use super::{find, follow, text};
use crate::pages::{Reported, WINDOWS, assert_quiet_and_offline};

#[test]
#[ignore = "needs Chromium"]
fn a_reader_can_move_around() {
    let monitor = Reported::monitor();
    let mut page = monitor.open();
    for (width, height) in WINDOWS {
        page.resize(width, height);
        the_keyboard_follows_a_call_and_comes_back(&mut page);
        a_line_marks_its_counterpart(&mut page);
        a_link_works_every_time(&mut page);
        search_finds_addresses_and_bytes(&mut page);
        back_restores_groups_and_zoom(&mut page);
        the_call_graph_grows_by_steps_and_finds_paths(&mut page);
    }
    bookmarks_lead_somewhere_or_say_why_not(&mut page);
    the_theme_follows_the_system_until_it_is_chosen(&mut page);
    assert_quiet_and_offline(&page);
}

/// Leaves by `leave`, and checks that Back brings all of the view back.
#[track_caller]
fn comes_back(page: &mut Page, leave: impl FnOnce(&mut Page)) {
    let before = page.value("viewState()");
    leave(page);
    assert_ne!(page.value("location.hash"), before["hash"]);
    page.value("goBack()");
    assert_eq!(page.value("viewState()"), before);
}

fn the_keyboard_follows_a_call_and_comes_back(page: &mut Page) {
    find(page, "reset");
    page.press("End");
    assert!((0..12).any(|_| {
        page.press("ArrowUp");
        text(page, "#listing .chosen").ends_with("CALL draw_mandelbrot")
    }));
    assert_eq!(
        page.value("one('#listing').scrollTop > 0 && isInView(one('#listing .chosen'))"),
        true
    );
    let site = text(page, "#listing .chosen .gutter");
    comes_back(page, |page| {
        page.press("Enter");
        assert_eq!(text(page, "h1"), "draw_mandelbrot");
        assert_eq!(page.value("document.activeElement.id"), "listing");
    });
    page.press("Enter");
    page.click("withText('#line [data-fact=\"Called from\"] a', 'reset')");
    assert_eq!(text(page, "#listing .chosen .gutter"), site);
}

fn a_line_marks_its_counterpart(page: &mut Page) {
    find(page, "put_text");
    assert_eq!(text(page, "[aria-pressed=true]"), "Port");
    assert!(text(page, "#rust").contains("fn put_text(&mut self"));
    page.click("withText('#listing [data-line]', 'put_char')");
    assert!(page.texts("#rust .lit").concat().contains("put_char("));
    assert_eq!(page.value("isInView(one('#rust .lit'))"), true);

    page.press("r");
    assert!(text(page, "#rust .chosen").contains("m.call(put_char"));
    let addresses = |pane| {
        format!(
            "[...new Set(all('{pane} .gutter').map((it) => it.textContent))].filter(Boolean).sort()"
        )
    };
    assert_eq!(page.value(&addresses("#rust")), page.value(&addresses("#listing")));
    page.press("ArrowRight");
    page.click("withText('#rust > div > div', '= m.mem')");
    assert!(text(page, "#listing .chosen").contains("LDAX"));
    page.press("r");
    assert_eq!(page.value("document.activeElement.id"), "rust");
}

fn a_link_works_every_time(page: &mut Page) {
    find(page, "reset");
    for _ in 0..2 {
        page.click("withText('#listing a', 'start.clear')");
        assert!(text(page, "#listing .chosen").contains("STAX"));
        page.press("End");
    }
}

fn search_finds_addresses_and_bytes(page: &mut Page) {
    for query in ["00c7", "0xC8", "c7h"] {
        find(page, query);
        assert_eq!(text(page, "#listing .chosen .gutter"), "00C7");
    }
    // MVI C,92H
    find(page, "6b 92");
    assert_eq!(text(page, "#usage h1"), "00CF");
    page.press("ArrowRight");
    assert_eq!(text(page, ".digits .chosen"), "92");
    comes_back(page, |page| page.press("Enter"));
    find(page, "txb");
    assert!(text(page, "[data-use='Written at'] li").contains("MOV TXB,A"));
    find(page, "no such thing");
    assert_eq!(text(page, "#found"), "Nothing was found");
    page.press("Escape");
}

fn back_restores_groups_and_zoom(page: &mut Page) {
    follow(page, "#accesses");
    page.click("one('[data-fold=\"special register:TXB\"] .counts')");
    page.value("(one('[data-use] a').focus(), one('main').scrollBy(0, 30))");
    comes_back(page, |page| page.press("Enter"));

    find(page, "draw_mandelbrot");
    page.press("g");
    let dashes = |kind| format!("getComputedStyle(one('#canvas .edge.{kind}')).strokeDasharray");
    assert_ne!(page.value(&dashes("skip")), page.value(&dashes("next")));
    let width = page.value("viewState().picture").as_f64();
    page.press("+");
    assert!(page.value("(one('#canvas').scrollTop = 200, viewState().picture)").as_f64() > width);
    comes_back(page, |page| page.press("l"));
}

fn the_call_graph_grows_by_steps_and_finds_paths(page: &mut Page) {
    find(page, "put_char");
    page.press("c");
    let names = page.texts(".box a");
    assert!(names.contains(&"put_text".to_owned()) && !names.contains(&"reset".to_owned()));
    page.click("one('[aria-label=\"Show more callers of put_text\"]')");
    assert!(page.texts(".box a").contains(&"reset".to_owned()));
    assert_eq!(page.value("document.activeElement.ariaLabel"), "Hide the callers of put_text");
    page.press("Enter");
    assert_eq!(page.texts(".box a"), names);

    page.click("withText('#paths button', 'reset')");
    let path = page.texts(".path a");
    assert_eq!([&path[0], &path[path.len() - 1]], ["reset", "put_char"]);
    assert_eq!(page.value("all('#canvas .edge.path').length"), path.len() / 2);
    comes_back(page, |page| page.press("l"));
}

fn bookmarks_lead_somewhere_or_say_why_not(page: &mut Page) {
    for unknown in ["#routine/gone/listing", "#routine/reset/listing/7777", "#at/0100@gone", "#%"] {
        page.value(&format!("location.hash = {}", json!(unknown)));
        assert_ne!(text(page, "#notice"), "", "{unknown}");
    }
    for (known, heading) in [("#routine/reset/listing/00c7", "reset"), ("#accesses/TXB", "TXB")] {
        page.value(&format!("location.hash = {}", json!(known)));
        assert_eq!([text(page, "#notice"), text(page, "h1")], ["", heading]);
    }
    page.value("location.hash = '#routine/sub_00c7/listing'");
    assert_eq!(text(page, "#listing .chosen .gutter"), "00C7");
}

fn the_theme_follows_the_system_until_it_is_chosen(page: &mut Page) {
    let is_light = "Number(getComputedStyle(document.body).backgroundColor.match(/\\d+/)[0]) > 128";
    assert_eq!(page.value(is_light), true);
    let dark = json!({"features": [{"name": "prefers-color-scheme", "value": "dark"}]});
    page.call("Emulation.setEmulatedMedia", dark);
    assert_eq!(page.value(is_light), false);
    page.press("t");
    page.reload();
    assert_eq!(page.value(is_light), true);
}
