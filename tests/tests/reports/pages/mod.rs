//! The HTML report's data, and the reports and checks that the browser tests share.

use romlift_tests::chromium::Page;
use romlift_tests::{Sandbox, corpus, repository};
use serde_json::{Value, json};

use crate::items;

/// A laptop's window and a phone's.
pub const WINDOWS: [(u32, u32); 2] = [(1366, 680), (420, 800)];
pub const BANKED: &str = "banked.asm --board banked.toml";

/// An image's report in both formats.
pub struct Reported {
    pub sandbox: Sandbox,
    pub json: Value,
}

impl Reported {
    pub fn new(sandbox: Sandbox, firmware: &str) -> Self {
        for output in ["report.html", "report.json"] {
            sandbox.run(&format!("analyze {firmware} -o {output}")).succeeds();
        }
        Self { json: sandbox.read_json("report.json"), sandbox }
    }

    /// Our example, with the coverage of a short run.
    pub fn monitor() -> Self {
        let (sandbox, firmware) = (Sandbox::new(), "monitor.asm --board upd7810 --profile profile");
        sandbox.copy(repository("examples/firmware/monitor.asm"));
        sandbox.run(&format!("run {firmware} --interpret --seconds 0.2")).succeeds();
        Self::new(sandbox, firmware)
    }

    pub fn banked(hints: &str) -> Self {
        let sandbox = Sandbox::new();
        sandbox.write("banked.asm", include_str!("banked.asm"));
        sandbox.write("banked.toml", include_str!("banked.toml"));
        sandbox.write("hints.toml", hints);
        Self::new(sandbox, &format!("{BANKED} --hints hints.toml"))
    }

    pub fn open(&self) -> Page {
        open(&self.sandbox)
    }

    /// What the page's script is given.
    fn data(&self) -> Value {
        let page = self.sandbox.read_text("report.html");
        let (_, data) = page.split_once(r#"type="application/json">"#).unwrap();
        serde_json::from_str(data.split_once("</script>").unwrap().0).unwrap()
    }

    fn assert_all_rust_is_shown(&self) {
        let data = self.data();
        for version in [&data["rust"]["port"], &data["rust"]["exact"]] {
            let shown: Vec<&Value> =
                items(&version["of_routines"]).iter().flat_map(items).collect();
            for (index, function) in items(&version["functions"]).iter().enumerate() {
                assert!(shown.contains(&&json!(index)), "{} is not shown", function["name"]);
            }
        }
    }

    /// Compares the page with the JSON, and follows links in each window: one in so many to lines.
    pub fn check(&self, page: &mut Page, strides: [usize; 2]) {
        self.assert_all_rust_is_shown();
        let faults = page.value(&format!("compare(JSON.parse({}))", json!(self.json.to_string())));
        assert_eq!(faults, json!([]), "{faults:#}");
        for ((width, height), stride) in WINDOWS.into_iter().zip(strides) {
            page.resize(width, height);
            let crawled = page.value(&format!("crawl({stride})"));
            assert_eq!(crawled["faults"], json!([]), "at {width}: {crawled:#}");
            assert!(
                crawled["followed"].as_u64() > Some(3 * items(&self.json["routines"]).len() as u64)
            );
        }
        assert_quiet_and_offline(page);
    }
}

/// A sandbox's `report.html`, with the scripts of this folder.
pub fn open(sandbox: &Sandbox) -> Page {
    let mut page = Page::open(&sandbox.path("report.html"));
    let scripts = [include_str!("drive.js"), include_str!("crawl.js"), include_str!("compare.js")];
    page.call("Page.addScriptToEvaluateOnNewDocument", json!({"source": scripts.concat()}));
    page.resize(WINDOWS[0].0, WINDOWS[0].1);
    page.reload();
    page
}

pub fn assert_quiet_and_offline(page: &Page) {
    assert!(page.complaints().is_empty(), "{:#?}", page.complaints());
    let requests = page.requests();
    assert!(
        !requests.is_empty() && requests.iter().all(|it| it.ends_with(".html")),
        "{requests:?}"
    );
}

#[test]
fn the_page_holds_the_json_report() {
    let banked = Reported::banked("");
    assert_eq!(banked.data()["report"], banked.json);
}

#[test]
fn a_main_loop_is_shown_with_the_routine_that_it_lies_in() {
    let sandbox = Sandbox::new();
    let echo = " IN 2\n OUT 3\n".repeat(60);
    let source = format!(" LXI SP,0\n{echo}main:\n{echo} JMP main");
    sandbox.write("a.asm", source);
    let reported = Reported::new(sandbox, "a.asm --board altair");
    reported.assert_all_rust_is_shown();
    assert_eq!(reported.data()["rust"]["port"]["of_routines"], json!([[0, 1]]));
}

#[test]
fn references_tell_banks_pointers_and_guesses_apart() {
    let json = Reported::banked("").json;
    let from = |routine: &str, kind: &str| -> Value {
        let own = items(&json["references"]).iter();
        own.filter(|it| it["routine"] == routine && it["kind"] == kind)
            .map(|it| it["to"].clone())
            .collect()
    };
    let memory = |first: u16, last: u16| json!({"space": "memory", "ranges": [[first, last]]});
    for (routine, bank) in [("first", "one"), ("second", "two")] {
        let text = json!([{"space": "memory", "ranges": [[0x4020, 0x4020]], "bank": bank}]);
        assert_eq!(from(routine, "names"), text);
        let entry = json!({"space": "code", "address": 0x4000, "bank": bank, "routine": routine});
        assert!(items(&from("start", "call")).contains(&entry));
    }
    assert_eq!(
        from("lookup", "read"),
        json!([{"space": "port", "address": 0x20}, memory(0x11F, 0x122)])
    );
    assert_eq!(from("lookup", "write"), json!([memory(0x8010, 0x8013)]));
    assert_eq!(from("unused", "write"), json!([memory(0x8004, 0x8004)]));
    assert!(items(&json["guessed_routines"]).iter().any(|it| it["name"] == "unused"));
    let text = items(&json["map"]).iter().find(|it| it["bank"] == "two" && it["first"] == 0x4020);
    assert_eq!(text.unwrap()["bytes"], "476F6F64206576656E696E6700");
}

#[test]
#[ignore = "needs Chromium, and takes a minute"]
fn every_link_of_the_example_leads_somewhere() {
    let monitor = Reported::monitor();
    monitor.check(&mut monitor.open(), [1, 8]);
}

#[test]
#[ignore = "needs Chromium and ROMLIFT_CORPUS, and takes minutes"]
fn real_firmware_is_shown_in_full() {
    for (image, board) in
        [("mks7-main.bin", "upd7810"), ("cz101.bin", "cz101.toml"), ("MBASIC.COM", "cpm")]
    {
        let sandbox = Sandbox::new();
        sandbox.copy(corpus(image));
        sandbox.copy(repository("examples/boards/cz101.toml"));
        let reported = Reported::new(sandbox, &format!("{image} --board {board}"));
        reported.check(&mut reported.open(), [1, 50]);
    }
}
