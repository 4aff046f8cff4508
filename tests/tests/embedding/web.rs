//! The WebAssembly build under Node, and the page in a browser.

use std::io::{BufRead, BufReader, Write};
use std::net::TcpListener;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::LazyLock;
use std::time::{Duration, Instant};
use std::{env, fs, thread};

use romlift::Translator;
use romlift_runtime::Stop;
use romlift_tests::chromium::Page;
use romlift_tests::{Outcome, corpus, repository, use_wasm_toolchain};
use serde_json::{Value, json};

use crate::{MONITOR, RIG, timed_output, translate, translator};

fn site(name: &str, command: &mut Command) -> PathBuf {
    translate(&format!("{name}-web"), use_wasm_toolchain(command.arg("--web"))).join("web")
}

static MONITOR_SITE: LazyLock<PathBuf> =
    LazyLock::new(|| site("monitor", &mut translator(MONITOR)));
static RIG_SITE: LazyLock<PathBuf> = LazyLock::new(|| site("rig", &mut translator(RIG)));

/// Asserts that Node gives the interpreter's bytes, times and end. Gives the bytes and the end.
fn repeat(site: &Path, firmware: &Translator, input: &[u8], limit: u64) -> (Vec<u8>, u64) {
    let mut machine = firmware.interpret().unwrap().machine().unwrap();
    machine.line_mut().send(input);
    let stop = if machine.run_until(limit) == Stop::Exit { "exit" } else { "limit" };
    let bytes = machine.line().output().iter().map(|&(_, byte)| byte).collect();
    let output = timed_output(&mut *machine, |byte| byte.to_string());

    let mut node = Command::new("node");
    node.arg(repository("tests/tests/embedding/transcript.mjs")).arg(site);
    let printed = Outcome::of(node.args(["1000003", &limit.to_string()]), input);
    let expected = format!("{output}{stop} at {}, mostly native\n", machine.now());
    assert_eq!(printed.succeeds().stdout_text(), expected);
    (bytes, machine.now())
}

#[test]
#[ignore = "needs Node and Rust's target wasm32-unknown-unknown"]
fn node_repeats_the_monitors_transcript_to_the_state() {
    let firmware = Translator::new(repository("examples/firmware/monitor.asm")).board("upd7810");
    let (bytes, _) = repeat(&MONITOR_SITE, &firmware, b"E 8000 2A 7F\rD 8000\r", 20_000_000);
    assert!(String::from_utf8(bytes).unwrap().contains("8000: 2A 7F"));
}

#[test]
#[ignore = "needs Node and Rust's target wasm32-unknown-unknown"]
fn calls_15000_deep_do_not_overflow_the_engines_stack() {
    let rig = repository("tests/tests/embedding/rig");
    let firmware = Translator::new(rig.join("rig.asm")).board(rig.join("board.toml"));
    assert_eq!(repeat(&RIG_SITE, &firmware, b"R", 2_000_000).0, b"R!");
}

#[test]
#[ignore = "needs ROMLIFT_CORPUS and ROMLIFT_EXPECTED, besides Node and the WebAssembly target"]
fn real_firmware_repeats_its_transcript_under_node() {
    let expected = PathBuf::from(env::var_os("ROMLIFT_EXPECTED").unwrap());
    let [input, output] =
        ["mbasic.stdin", "mbasic.stdout"].map(|name| fs::read(expected.join(name)).unwrap());
    let image = corpus("MBASIC.COM");
    let site = site("mbasic", translator("").arg(&image));
    assert!(repeat(&site, &Translator::new(image), &input, 1 << 33).0 == output);
}

/// Serves a folder at `/some/folder/` of a port on this machine, and gives that address.
fn serve(folder: &'static Path) -> String {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = format!("http://{}/some/folder/", listener.local_addr().unwrap());
    let answer = move |mut stream: std::net::TcpStream| {
        let head: Vec<String> = BufReader::new(&stream)
            .lines()
            .map_while(|line| line.ok().filter(|it| !it.is_empty()))
            .collect();
        let name = head.first()?.split(' ').nth(1)?.strip_prefix("/some/folder/")?;
        let name = if name.is_empty() { "index.html" } else { name };
        // As an old server does, which has never heard of WebAssembly.
        let kind = match name.rsplit('.').next()? {
            "html" => "text/html",
            "css" => "text/css",
            "js" => "text/javascript",
            _ => "application/octet-stream",
        };
        let body = fs::read(folder.join(name)).ok()?;
        write!(stream, "HTTP/1.0 200 OK\r\nContent-Type: {kind}\r\n\r\n").ok()?;
        stream.write_all(&body).ok()
    };
    thread::spawn(move || {
        listener.incoming().flatten().for_each(|it| _ = thread::spawn(move || answer(it)))
    });
    address
}

/// Line ends do not count.
#[track_caller]
fn await_text(page: &mut Page, selector: &str, wanted: &str) {
    let start = Instant::now();
    while !page.texts(selector).concat().replace('\n', "").contains(wanted) {
        let is_late = start.elapsed() > Duration::from_secs(60);
        assert!(!is_late, "no {wanted:?} in {:?}: {:?}", page.texts("body"), page.complaints());
    }
}

fn seconds(page: &mut Page) -> f64 {
    page.texts("#clock")[0].trim_end_matches(" s").parse().unwrap()
}

#[track_caller]
fn assert_quiet_and_local(page: &Page, address: &str) {
    assert_eq!(page.complaints(), Vec::<&Value>::new());
    let requests = page.requests();
    assert!(requests.contains(&format!("{address}firmware.wasm").as_str()));
    let is_local = |request: &&str| request.starts_with(address) || *request == "data:,";
    assert!(requests.iter().all(is_local), "{requests:?}");
}

#[test]
#[ignore = "needs Chromium and Rust's target wasm32-unknown-unknown"]
fn a_browser_types_into_the_page_and_reads_the_answer() {
    let (address, start) = (serve(&MONITOR_SITE), Instant::now());
    let mut page = Page::visit(&address);
    await_text(&mut page, "#terminal", "Type ? for help");
    page.type_text("E 8000 2A 7F\n");
    ["d", " ", "8", "0", "0", "0", "Enter"].into_iter().for_each(|key| page.press(key));
    await_text(&mut page, "#terminal", "8000: 2A 7F");
    assert!(seconds(&mut page) <= start.elapsed().as_secs_f64(), "it runs ahead of real time");

    page.click("document.getElementById('pause')");
    let paused_at = seconds(&mut page);
    thread::sleep(Duration::from_millis(400));
    assert_eq!(seconds(&mut page), paused_at);
    page.click("document.getElementById('pause')");
    page.click("document.getElementById('is-hex')");
    page.click("document.getElementById('hex')");
    page.type_text("54 0d");
    page.press("Enter");
    // "Up for", in answer to T.
    await_text(&mut page, "#terminal", "55 70 20 66 6F 72");

    page.click("document.getElementById('is-hex')");
    page.click("document.getElementById('reset')");
    await_text(&mut page, "#terminal", "romlift monitor");
    assert!(!page.texts("#terminal")[0].contains("8000: 2A 7F"));
    assert_quiet_and_local(&page, &address);
}

#[test]
#[ignore = "needs Chromium and Rust's target wasm32-unknown-unknown"]
fn a_browser_shows_the_screens_and_presses_the_keys() {
    let address = serve(&RIG_SITE);
    let mut page = Page::visit(&address);
    await_text(&mut page, "#screens", "OK  0");
    let canvas = "document.querySelector('canvas[title=lamps]').getContext('2d')";
    let lit = format!(
        "[...{canvas}.getImageData(0, 0, 8, 2).data].filter((_, at) => at % 4 == 1).map(Math.sign).join('')"
    );
    assert_eq!(page.value(&lit), "1000000100000000");
    let key = |kind| json!({"type": kind, "key": "b", "code": "KeyB"});
    page.call("Input.dispatchKeyEvent", key("keyDown"));
    await_text(&mut page, "#screens", "OK  2");
    page.call("Input.dispatchKeyEvent", key("keyUp"));
    await_text(&mut page, "#screens", "OK  0");

    assert_eq!(page.texts("#keys button"), ["a", "b"]);
    let button = "document.querySelector('#keys button')";
    let place = page
        .value(&format!("{button}.scrollIntoView(), {button}.getBoundingClientRect().toJSON()"));
    let [x, y] = ["x", "y"].map(|axis| place[axis].as_f64().unwrap() + 5.0);
    for (kind, shown) in [("mousePressed", "OK  1"), ("mouseReleased", "OK  0")] {
        let event = json!({"type": kind, "x": x, "y": y, "button": "left", "clickCount": 1});
        page.call("Input.dispatchMouseEvent", event);
        await_text(&mut page, "#screens", shown);
    }
    assert_quiet_and_local(&page, &address);
}
