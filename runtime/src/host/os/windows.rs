//! Ctrl-C, the console and the identity of files on Windows. Each `unsafe` is a call into kernel32.
//! Its few functions are declared here, since a first run would wait for a crate of bindings.

use std::fs::File;
use std::io;
use std::os::windows::io::{AsHandle, AsRawHandle, RawHandle};
use std::path::Path;
use std::sync::atomic::{AtomicU8, Ordering};
use std::sync::{Mutex, Once};

#[link(name = "kernel32")]
unsafe extern "system" {
    fn SetConsoleCtrlHandler(handler: extern "system" fn(u32) -> i32, add: i32) -> i32;
    fn GetConsoleMode(console: RawHandle, mode: &mut u32) -> i32;
    fn SetConsoleMode(console: RawHandle, mode: u32) -> i32;
    /// `CONSOLE_SCREEN_BUFFER_INFO`, whose fields 5 to 8 are the window's left, top, right and bottom.
    fn GetConsoleScreenBufferInfo(console: RawHandle, info: &mut [i16; 11]) -> i32;
    /// `BY_HANDLE_FILE_INFORMATION`, whose field 7 is the volume, and 11 and 12 the file on it.
    fn GetFileInformationByHandle(file: RawHandle, info: &mut [u32; 13]) -> i32;
}

const CTRL_BREAK_EVENT: u32 = 1;
const ENABLE_PROCESSED_INPUT: u32 = 0x1;
const ENABLE_LINE_INPUT: u32 = 0x2;
const ENABLE_ECHO_INPUT: u32 = 0x4;
const ENABLE_VIRTUAL_TERMINAL_INPUT: u32 = 0x200;
const ENABLE_VIRTUAL_TERMINAL_PROCESSING: u32 = 0x4;

/// As on Unix, the third request ends the process at once.
const REQUESTS_TO_KILL: u8 = 3;

static REQUESTS: AtomicU8 = AtomicU8::new(0);
/// The input's mode before it was made raw.
static ORIGINAL_MODE: Mutex<Option<u32>> = Mutex::new(None);

/// Windows calls this on a new thread. It returns whether the process goes on.
extern "system" fn on_request(event: u32) -> i32 {
    let count = REQUESTS.fetch_add(1, Ordering::Relaxed) + 1;
    // The console is closing. The process ends as soon as this returns, or else within seconds.
    while event > CTRL_BREAK_EVENT && count < REQUESTS_TO_KILL {
        std::thread::park();
    }
    if count >= REQUESTS_TO_KILL {
        restore_terminal();
    }
    (count < REQUESTS_TO_KILL).into()
}

/// Turns Ctrl-C, Ctrl-Break and the closing of the console into a request to stop the run.
pub(crate) fn catch_signals() {
    static INSTALL: Once = Once::new();
    REQUESTS.store(0, Ordering::Relaxed);
    // SAFETY: the handler is a function, so it lasts.
    INSTALL.call_once(|| _ = unsafe { SetConsoleCtrlHandler(on_request, 1) });
}

pub(crate) fn is_stop_requested() -> bool {
    REQUESTS.load(Ordering::Relaxed) != 0
}

/// Whether `path` still leads to this open file.
pub(crate) fn is_named(file: &File, path: &Path) -> bool {
    let identity = |file: &File| {
        let mut info = [0; _];
        // SAFETY: the handle is open, and the array has the size and alignment of the structure.
        let is_known = unsafe { GetFileInformationByHandle(file.as_raw_handle(), &mut info) } != 0;
        is_known.then(|| [info[7], info[11], info[12]])
    };
    File::open(path).is_ok_and(|named| identity(&named) == identity(file))
}

/// A stream as bytes. The library's own takes a console's traffic for UTF-8, and refuses any other.
fn as_bytes(stream: &impl AsHandle) -> io::Result<File> {
    Ok(stream.as_handle().try_clone_to_owned()?.into())
}

pub(super) fn standard_input() -> io::Result<File> {
    as_bytes(&io::stdin())
}

pub(crate) type StandardOutput = File;

pub(crate) fn standard_output() -> io::Result<StandardOutput> {
    // It fails where the stream is no console, and then has nothing to do.
    _ = obey_escapes(&io::stdout());
    as_bytes(&io::stdout())
}

pub(crate) fn standard_error() -> io::Result<File> {
    as_bytes(&io::stderr())
}

/// Changes a console's mode, and gives the old one.
fn change_mode(console: &impl AsRawHandle, change: impl FnOnce(u32) -> u32) -> io::Result<u32> {
    let (console, mut mode) = (console.as_raw_handle(), 0);
    // SAFETY: the handle is open, or null, which both calls refuse.
    let is_done = unsafe {
        GetConsoleMode(console, &mut mode) != 0 && SetConsoleMode(console, change(mode)) != 0
    };
    if is_done { Ok(mode) } else { Err(io::Error::last_os_error()) }
}

/// Has a console obey escape sequences, as any other terminal does.
fn obey_escapes(console: &impl AsRawHandle) -> io::Result<u32> {
    change_mode(console, |mode| mode | ENABLE_VIRTUAL_TERMINAL_PROCESSING)
}

/// Hands us every key as it is typed, until [`restore_terminal`].
pub(crate) fn make_terminal_raw() -> io::Result<()> {
    let cooked = ENABLE_PROCESSED_INPUT | ENABLE_LINE_INPUT | ENABLE_ECHO_INPUT;
    let original = change_mode(&io::stdin(), |mode| mode & !cooked)?;
    // An old console refuses this, and then sends nothing for the arrow keys.
    _ = change_mode(&io::stdin(), |mode| mode | ENABLE_VIRTUAL_TERMINAL_INPUT);
    if let Ok(mut kept) = ORIGINAL_MODE.lock() {
        kept.get_or_insert(original);
    }
    Ok(())
}

pub(crate) fn restore_terminal() {
    if let Some(original) = ORIGINAL_MODE.lock().ok().and_then(|mut kept| kept.take()) {
        // This fails only when the console is gone.
        _ = change_mode(&io::stdin(), |_| original);
    }
}

/// The rows and columns of the console on standard error, if displays can be drawn on it.
pub(crate) fn terminal_size() -> Option<(usize, usize)> {
    obey_escapes(&io::stderr()).ok()?;
    let mut info = [0; _];
    // SAFETY: the handle is open, and the array has the size and alignment of the structure.
    let is_known = unsafe { GetConsoleScreenBufferInfo(io::stderr().as_raw_handle(), &mut info) };
    let span = |first: usize| usize::from(info[first + 2].abs_diff(info[first])) + 1;
    (is_known != 0).then(|| (span(6), span(5)))
}
