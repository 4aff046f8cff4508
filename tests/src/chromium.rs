//! Drives headless Chromium through the DevTools protocol, over a pipe.

use std::env;
use std::io::{BufRead, BufReader, Write};
use std::path::{Path, PathBuf};
use std::process::{Child, ChildStdout, Command, Stdio};

use serde_json::{Value, json};
use tempfile::TempDir;

const NAMES: [&str; 4] = ["chromium", "chromium-browser", "google-chrome", "chrome"];
const FLAGS: [&str; 10] = [
    "--headless",
    "--remote-debugging-pipe",
    "--window-size=1400,900",
    // The tests follow links faster than a person can.
    "--disable-ipc-flooding-protection",
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
];
/// The protocol runs on descriptors 3 and 4. Chromium will not start its sandbox as root.
const LAUNCH: &str =
    r#"[ "$(id -u)" = 0 ] && set -- "$@" --no-sandbox; exec "$@" 3<&0 4>&1 </dev/null >&2"#;

fn executable() -> PathBuf {
    let folders: Vec<PathBuf> =
        env::split_paths(&env::var_os("PATH").unwrap_or_default()).collect();
    let mut on_path =
        NAMES.iter().flat_map(|name| folders.iter().map(move |folder| folder.join(name)));
    env::var_os("ROMLIFT_CHROMIUM")
        .map(PathBuf::from)
        .or_else(|| on_path.find(|path| path.is_file()))
        .expect("install Chromium, or name it in ROMLIFT_CHROMIUM")
}

/// A browser with one page open.
pub struct Page {
    browser: Child,
    replies: BufReader<ChildStdout>,
    session: Option<Value>,
    last_id: u64,
    events: Vec<Value>,
    _profile: TempDir,
}

impl Page {
    pub fn open(file: &Path) -> Self {
        Self::visit(&format!("file://{}", file.display()))
    }

    pub fn visit(address: &str) -> Self {
        let profile = TempDir::new().unwrap();
        let mut command = Command::new("sh");
        command.args(["-c", LAUNCH, "sh"]).arg(executable()).args(FLAGS);
        command.arg(format!("--user-data-dir={}", profile.path().display()));
        let mut browser = command
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::null())
            .spawn()
            .unwrap();
        let replies = BufReader::new(browser.stdout.take().unwrap());
        let mut page = Self {
            browser,
            replies,
            session: None,
            last_id: 0,
            events: Vec::new(),
            _profile: profile,
        };

        let target = page.call("Target.createTarget", json!({"url": "about:blank"}));
        let attached = page.call(
            "Target.attachToTarget",
            json!({"targetId": target["targetId"], "flatten": true}),
        );
        page.session = Some(attached["sessionId"].clone());
        for domain in ["Runtime", "Log", "Network", "Page"] {
            page.call(&format!("{domain}.enable"), json!({}));
        }
        page.call("Emulation.setFocusEmulationEnabled", json!({"enabled": true}));
        page.events.clear();
        page.await_load("Page.navigate", json!({"url": address}));
        page
    }

    /// Opens another file in the same window.
    pub fn load(&mut self, file: &Path) {
        self.await_load("Page.navigate", json!({"url": format!("file://{}", file.display())}));
    }

    pub fn reload(&mut self) {
        self.await_load("Page.reload", json!({}));
    }

    fn await_load(&mut self, method: &str, parameters: Value) {
        let loads = |page: &Self| page.events("Page.loadEventFired").count();
        let before = loads(self);
        self.call(method, parameters);
        while loads(self) == before {
            let event = self.receive();
            self.events.push(event);
        }
    }

    pub fn resize(&mut self, width: u32, height: u32) {
        let size =
            json!({"width": width, "height": height, "deviceScaleFactor": 1, "mobile": false});
        self.call("Emulation.setDeviceMetricsOverride", size);
    }

    /// Clicks with the mouse on the element that an expression gives, unless something covers it.
    #[track_caller]
    pub fn click(&mut self, element: &str) {
        let point = self.value(&format!(
            "((it) => {{
                it.scrollIntoView({{block: 'nearest', inline: 'nearest'}});
                const {{left, top, width, height}} = it.getClientRects()[0];
                const [x, y] = [left + Math.min(8, width / 2), top + height / 2];
                return it.contains(document.elementFromPoint(x, y)) && {{x, y}};
            }})({element})"
        ));
        assert!(point.is_object(), "{element} is covered");
        for kind in ["mousePressed", "mouseReleased"] {
            let (x, y) = (&point["x"], &point["y"]);
            let event = json!({"type": kind, "x": x, "y": y, "button": "left", "clickCount": 1});
            self.call("Input.dispatchMouseEvent", event);
        }
    }

    fn receive(&mut self) -> Value {
        let mut message = Vec::new();
        self.replies.read_until(0, &mut message).unwrap();
        assert_eq!(message.pop(), Some(0), "the browser ended");
        serde_json::from_slice(&message).unwrap()
    }

    pub fn call(&mut self, method: &str, parameters: Value) -> Value {
        self.last_id += 1;
        let mut request = json!({"id": self.last_id, "method": method, "params": parameters});
        if let Some(session) = &self.session {
            request["sessionId"] = session.clone();
        }
        self.browser.stdin.as_ref().unwrap().write_all(format!("{request}\0").as_bytes()).unwrap();
        loop {
            let message = self.receive();
            if message["id"] == self.last_id {
                assert!(message["error"].is_null(), "{method}: {message}");
                return message["result"].clone();
            }
            self.events.push(message);
        }
    }

    fn events(&self, method: &'static str) -> impl Iterator<Item = &Value> {
        self.events
            .iter()
            .filter(move |event| event["method"] == method)
            .map(|event| &event["params"])
    }

    /// The value of a script's expression, once the page has dealt with what came before.
    #[track_caller]
    pub fn value(&mut self, expression: &str) -> Value {
        let settled = "new Promise((done) => requestAnimationFrame(() => setTimeout(done)))";
        let expression = format!("{settled}.then(async () => ({expression}))");
        let reply = self.call(
            "Runtime.evaluate",
            json!({"expression": expression, "awaitPromise": true, "returnByValue": true}),
        );
        assert!(reply["exceptionDetails"].is_null(), "{expression}: {reply}");
        reply["result"]["value"].clone()
    }

    /// The text of each element that a selector matches.
    #[track_caller]
    pub fn texts(&mut self, selector: &str) -> Vec<String> {
        let texts = self.value(&format!(
            "[...document.querySelectorAll({})].map((it) => it.textContent)",
            json!(selector)
        ));
        serde_json::from_value(texts).unwrap()
    }

    /// Presses a key, given as a character or by a name such as `Enter`.
    pub fn press(&mut self, key: &str) {
        let (text, code) = match key {
            "Enter" => ("\r", 13),
            "Tab" => ("", 9),
            "Escape" => ("", 27),
            _ if key.len() > 1 => ("", 0),
            _ => (key, 0),
        };
        for kind in ["keyDown", "keyUp"] {
            self.call(
                "Input.dispatchKeyEvent",
                json!({"type": kind, "key": key, "text": text, "windowsVirtualKeyCode": code}),
            );
        }
    }

    /// Enters text into the field that has the focus.
    pub fn type_text(&mut self, text: &str) {
        self.call("Input.insertText", json!({"text": text}));
    }

    /// The exceptions, console messages and dialogs so far.
    pub fn complaints(&self) -> Vec<&Value> {
        let kinds = [
            "Runtime.exceptionThrown",
            "Runtime.consoleAPICalled",
            "Log.entryAdded",
            "Page.javascriptDialogOpening",
        ];
        kinds.into_iter().flat_map(|kind| self.events(kind)).collect()
    }

    /// The addresses that the page asked for, its own included.
    pub fn requests(&self) -> Vec<&str> {
        self.events("Network.requestWillBeSent")
            .filter_map(|event| event["request"]["url"].as_str())
            .collect()
    }
}

impl Drop for Page {
    /// Chromium ends when its pipe is closed, which `wait` does.
    fn drop(&mut self) {
        _ = self.browser.wait();
    }
}
