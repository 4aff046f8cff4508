//! Signals, terminals and unnamed files on Unix. All of the host's `unsafe` is here, and
//! each use is one call into the C library.

use std::ffi::{CStr, CString, OsString, c_int};
use std::fs::{self, File};
use std::io::{self, Read, Seek, Write};
use std::mem::zeroed;
use std::os::fd::{AsFd, AsRawFd, FromRawFd, OwnedFd};
use std::os::unix::fs::{FileTypeExt, MetadataExt, OpenOptionsExt};
use std::os::unix::process::CommandExt;
use std::path::Path;
use std::process::Command;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, AtomicU8, Ordering};
use std::time::Duration;

static SIGNALS: AtomicU8 = AtomicU8::new(0);
static IS_RAW: AtomicBool = AtomicBool::new(false);
static ORIGINAL_MODE: OnceLock<libc::termios> = OnceLock::new();

/// `timeout` and some shells deliver one request twice, so only the third is taken as impatience.
const SIGNALS_TO_KILL: u8 = 3;

fn checked(result: c_int) -> io::Result<c_int> {
    if result < 0 { Err(io::Error::last_os_error()) } else { Ok(result) }
}

extern "C" fn on_signal(signal: c_int) {
    if signal == libc::SIGABRT || SIGNALS.fetch_add(1, Ordering::Relaxed) + 1 >= SIGNALS_TO_KILL {
        restore_terminal();
        // SAFETY: both calls are allowed in a signal handler, and take no pointers.
        unsafe {
            libc::signal(signal, libc::SIG_DFL);
            libc::raise(signal);
        }
    }
}

/// Turns the signals that would end the process into a request to stop the run.
pub(crate) fn catch_signals() {
    SIGNALS.store(0, Ordering::Relaxed);
    for signal in [libc::SIGINT, libc::SIGTERM, libc::SIGQUIT, libc::SIGABRT] {
        handle(signal, on_signal);
    }
    // `nohup` has the first ignored, and a program that embeds us may have a use for the others.
    for signal in [libc::SIGHUP, libc::SIGXCPU, libc::SIGALRM, libc::SIGUSR1, libc::SIGUSR2] {
        if is_fatal(signal) {
            handle(signal, on_signal);
        }
    }
    survive_file_size_limit();
}

/// Makes a write beyond `ulimit -f` fail like any other, where it would end the process.
pub fn survive_file_size_limit() {
    // Child processes would inherit it if the signal were ignored.
    extern "C" fn do_nothing(_: c_int) {}
    if is_fatal(libc::SIGXFSZ) {
        handle(libc::SIGXFSZ, do_nothing);
    }
}

fn is_fatal(signal: c_int) -> bool {
    // SAFETY: a zeroed `sigaction` is valid, and outlives the call.
    unsafe {
        let mut action: libc::sigaction = zeroed();
        libc::sigaction(signal, std::ptr::null(), &mut action);
        action.sa_sigaction == libc::SIG_DFL
    }
}

fn handle(signal: c_int, handler: extern "C" fn(c_int)) {
    // SAFETY: a zeroed `sigaction` is valid, and our handlers make only signal-safe calls.
    unsafe {
        // Without SA_RESTART, a blocked read or write returns.
        let mut action: libc::sigaction = zeroed();
        action.sa_sigaction = handler as usize;
        libc::sigaction(signal, &action, std::ptr::null_mut());
    }
}

pub(crate) fn is_stop_requested() -> bool {
    SIGNALS.load(Ordering::Relaxed) != 0
}

fn wait_for(file: &dyn AsFd, events: libc::c_short, wait: Duration) -> bool {
    let mut request = libc::pollfd { fd: file.as_fd().as_raw_fd(), events, revents: 0 };
    let millis = wait.as_micros().div_ceil(1000).try_into().unwrap_or(c_int::MAX);
    // SAFETY: the pointer is to one live `pollfd`.
    let is_ready = unsafe { libc::poll(&mut request, 1, millis) > 0 };
    // There, `poll` refuses devices such as /dev/tty.
    if cfg!(target_os = "macos") && request.revents & libc::POLLNVAL != 0 {
        return select(request.fd, events, wait);
    }
    is_ready
}

fn select(descriptor: c_int, events: libc::c_short, wait: Duration) -> bool {
    if descriptor >= libc::FD_SETSIZE as c_int {
        return true;
    }
    let mut limit =
        libc::timeval { tv_sec: wait.as_secs() as _, tv_usec: wait.subsec_micros() as _ };
    // SAFETY: a zeroed `fd_set` is empty, the descriptor fits it, and all three outlive the call.
    unsafe {
        let (mut set, none) = (zeroed(), std::ptr::null_mut());
        libc::FD_SET(descriptor, &mut set);
        let (reads, writes) =
            if events == libc::POLLIN { (&raw mut set, none) } else { (none, &raw mut set) };
        libc::select(descriptor + 1, reads, writes, none, &mut limit) > 0
    }
}

/// Waits until a read may succeed, and returns whether it may.
pub(crate) fn wait_readable(file: &dyn AsFd, wait: Duration) -> bool {
    wait_for(file, libc::POLLIN, wait)
}

/// Waits until a write may succeed, and returns whether it may.
pub(crate) fn wait_writable(file: &dyn AsFd, wait: Duration) -> bool {
    wait_for(file, libc::POLLOUT, wait)
}

pub(crate) use std::os::fd::AsFd as Waitable;
pub(crate) use wait_writable as has_room;

/// Opens a pipe or a device for writing; `None` for a named pipe that has no reader yet.
pub(crate) fn open_stream(path: &Path) -> io::Result<Option<File>> {
    let is_pipe = fs::metadata(path)?.file_type().is_fifo();
    let flags = if is_pipe { libc::O_NONBLOCK } else { 0 };
    match File::options().append(true).custom_flags(flags).open(path) {
        Err(error) if is_pipe && error.raw_os_error() == Some(libc::ENXIO) => Ok(None),
        opened => opened.map(Some),
    }
}

/// Whether `path` still leads to this open file.
pub(crate) fn is_named(file: &File, path: &Path) -> bool {
    let identity = |found: io::Result<fs::Metadata>| found.ok().map(|it| (it.dev(), it.ino()));
    identity(file.metadata()).is_some_and(|open| Some(open) == identity(fs::metadata(path)))
}

fn descriptor_path(file: &File) -> String {
    format!("/proc/self/fd/{}", file.as_raw_fd())
}

/// A file in this folder that vanishes unless it gets a name, where the system has such files.
pub(crate) fn create_unnamed(_folder: &Path) -> Option<File> {
    #[cfg(target_os = "linux")]
    return (File::options().write(true).custom_flags(libc::O_TMPFILE).open(_folder).ok())
        .filter(|file| is_named(file, descriptor_path(file).as_ref()));
    #[cfg(not(target_os = "linux"))]
    None
}

pub(crate) fn give_name(unnamed: &File, path: &Path) -> io::Result<()> {
    let from = CString::new(descriptor_path(unnamed))?;
    let to = CString::new(path.as_os_str().as_encoded_bytes())?;
    let (here, follow) = (libc::AT_FDCWD, libc::AT_SYMLINK_FOLLOW);
    // SAFETY: both strings end in a zero, and outlive the call.
    checked(unsafe { libc::linkat(here, from.as_ptr(), here, to.as_ptr(), follow) }).map(drop)
}

/// Standard output without the library's line buffer.
pub(crate) type StandardOutput = File;

pub(crate) fn standard_output() -> io::Result<StandardOutput> {
    Ok(io::stdout().as_fd().try_clone_to_owned()?.into())
}

pub(crate) fn standard_error() -> io::Result<File> {
    Ok(io::stderr().as_fd().try_clone_to_owned()?.into())
}

/// Standard input, with a time limit on each read.
pub(crate) struct StandardInput(File);

impl StandardInput {
    pub(crate) fn open() -> io::Result<Self> {
        Ok(Self(io::stdin().as_fd().try_clone_to_owned()?.into()))
    }

    pub(crate) fn read(&mut self, buffer: &mut [u8], wait: Duration) -> io::Result<usize> {
        if !wait_readable(&self.0, wait) {
            return Err(io::ErrorKind::WouldBlock.into());
        }
        self.0.read(buffer)
    }
}

/// Whether touching the terminal on standard input would suspend us, as it belongs to another job.
pub(crate) fn is_background_job() -> bool {
    // SAFETY: neither call takes a pointer.
    let (owner, ours) = unsafe { (libc::tcgetpgrp(libc::STDIN_FILENO), libc::getpgrp()) };
    owner > 0 && owner != ours
}

fn terminal_mode(descriptor: c_int) -> io::Result<libc::termios> {
    // SAFETY: a zeroed `termios` is valid, and outlives the call.
    unsafe {
        let mut mode = zeroed();
        checked(libc::tcgetattr(descriptor, &mut mode))?;
        Ok(mode)
    }
}

fn set_terminal_mode(descriptor: c_int, mode: &libc::termios) -> io::Result<()> {
    // SAFETY: the pointer comes from a reference.
    checked(unsafe { libc::tcsetattr(descriptor, libc::TCSANOW, mode) }).map(drop)
}

fn raw(mut mode: libc::termios) -> libc::termios {
    // SAFETY: the pointer comes from a reference.
    unsafe { libc::cfmakeraw(&mut mode) };
    mode
}

/// Hands us every key as it is typed, until [`restore_terminal`].
pub(crate) fn make_terminal_raw() -> io::Result<()> {
    let original = terminal_mode(libc::STDIN_FILENO)?;
    ORIGINAL_MODE.get_or_init(|| original);
    let mut mode = raw(original);
    // Messages and traces share the terminal, and their line ends must still return the cursor.
    mode.c_oflag = original.c_oflag;
    IS_RAW.store(true, Ordering::SeqCst);
    set_terminal_mode(libc::STDIN_FILENO, &mode)
}

pub(crate) fn restore_terminal() {
    if let (true, Some(mode)) = (IS_RAW.swap(false, Ordering::SeqCst), ORIGINAL_MODE.get()) {
        // This fails only when the terminal is gone.
        _ = set_terminal_mode(libc::STDIN_FILENO, mode);
    }
}

/// While this lives, Ctrl-C and Ctrl-] on a terminal that we made raw are signals.
pub(crate) struct SignalKeys(Option<libc::termios>);

impl SignalKeys {
    pub(crate) fn enable() -> Self {
        let raw = terminal_mode(libc::STDIN_FILENO).ok().filter(|_| IS_RAW.load(Ordering::SeqCst));
        if let Some(mut mode) = raw {
            mode.c_lflag |= libc::ISIG | libc::NOFLSH;
            mode.c_cc[libc::VQUIT] = crate::host::console::ESCAPE_KEY;
            mode.c_cc[libc::VSUSP] = libc::_POSIX_VDISABLE;
            _ = set_terminal_mode(libc::STDIN_FILENO, &mode);
        }
        Self(raw)
    }
}

impl Drop for SignalKeys {
    fn drop(&mut self) {
        if let Some(raw) = &self.0 {
            _ = set_terminal_mode(libc::STDIN_FILENO, raw);
        }
    }
}

/// The rows and columns of the terminal on standard error.
pub(crate) fn terminal_size() -> Option<(usize, usize)> {
    // SAFETY: TIOCGWINSZ writes one `winsize`, for which zeroes are valid.
    let size = unsafe {
        let mut size: libc::winsize = zeroed();
        checked(libc::ioctl(libc::STDERR_FILENO, libc::TIOCGWINSZ, &mut size)).ok()?;
        size
    };
    (size.ws_row > 0 && size.ws_col > 0).then(|| (size.ws_row.into(), size.ws_col.into()))
}

/// A new pseudo-terminal in raw mode: our end, which never blocks, the other end, and its name.
pub(crate) fn open_pseudo_terminal() -> io::Result<(File, File, String)> {
    // SAFETY: the new descriptor has no other owner, and the name is checked and copied at once.
    let (ours, name) = unsafe {
        let descriptor = checked(libc::posix_openpt(libc::O_RDWR | libc::O_NOCTTY))?;
        let ours = File::from_raw_fd(descriptor);
        checked(libc::grantpt(descriptor))?;
        checked(libc::unlockpt(descriptor))?;
        let name = libc::ptsname(descriptor);
        if name.is_null() {
            return Err(io::Error::last_os_error());
        }
        (ours, CStr::from_ptr(name).to_string_lossy().into_owned())
    };
    let theirs = File::options().read(true).write(true).custom_flags(libc::O_NOCTTY).open(&name)?;
    set_terminal_mode(theirs.as_raw_fd(), &raw(terminal_mode(theirs.as_raw_fd())?))?;
    // SAFETY: the call takes no pointer.
    checked(unsafe { libc::fcntl(ours.as_raw_fd(), libc::F_SETFL, libc::O_NONBLOCK) })?;
    Ok((ours, theirs, name))
}

/// The parts of a terminal's mode that making it raw changes.
pub(crate) type SavedMode = [u64; 5];

/// The mode to go back to, if we have made the terminal raw.
pub(crate) fn mode_before_raw() -> Option<SavedMode> {
    let mode = ORIGINAL_MODE.get().filter(|_| IS_RAW.load(Ordering::SeqCst))?;
    let [least, time] = [libc::VMIN, libc::VTIME].map(|index| mode.c_cc[index].into());
    Some([mode.c_iflag, mode.c_cflag, mode.c_lflag, least, time].map(|field| field as _))
}

/// Takes charge of a terminal that the program before us has made raw.
pub(crate) fn adopt_raw_terminal([input, control, local, least, time]: SavedMode) {
    if let Ok(mut mode) = terminal_mode(libc::STDIN_FILENO) {
        (mode.c_iflag, mode.c_cflag, mode.c_lflag) = (input as _, control as _, local as _);
        (mode.c_cc[libc::VMIN], mode.c_cc[libc::VTIME]) = (least as _, time as _);
        ORIGINAL_MODE.get_or_init(|| mode);
        IS_RAW.store(true, Ordering::SeqCst);
    }
}

/// Keeps a descriptor open for the program that takes our place, and gives its number.
pub(crate) fn pass_on(file: &dyn AsFd) -> io::Result<i32> {
    let descriptor = file.as_fd().as_raw_fd();
    // SAFETY: the call takes no pointer.
    checked(unsafe { libc::fcntl(descriptor, libc::F_SETFD, 0) }).map(|_| descriptor)
}

/// Takes a descriptor from [`pass_on`].
pub(crate) fn adopt<T: From<OwnedFd>>(descriptor: i32) -> io::Result<T> {
    // SAFETY: the calls take no pointer. A descriptor that is open, is none of the standard three
    // and would outlast this program has no owner here, and the second call marks it as taken.
    unsafe {
        if descriptor <= libc::STDERR_FILENO || libc::fcntl(descriptor, libc::F_GETFD) != 0 {
            return Err(io::ErrorKind::InvalidInput.into());
        }
        checked(libc::fcntl(descriptor, libc::F_SETFD, libc::FD_CLOEXEC))?;
        Ok(OwnedFd::from_raw_fd(descriptor).into())
    }
}

/// The message that [`become_program`] has left at a descriptor.
pub(crate) fn read_passed(descriptor: i32) -> io::Result<Vec<u8>> {
    let (mut file, mut message) = (adopt::<File>(descriptor)?, Vec::new());
    file.rewind()?;
    file.read_to_end(&mut message).map(|_| message)
}

/// Makes signals wait, or lets them through again. They go on waiting in a program that takes our place.
pub(crate) fn hold_signals(hold: bool) {
    let how = if hold { libc::SIG_BLOCK } else { libc::SIG_UNBLOCK };
    // SAFETY: a zeroed `sigset_t` is valid, and outlives the calls.
    unsafe {
        let mut all: libc::sigset_t = zeroed();
        libc::sigfillset(&mut all);
        libc::sigprocmask(how, &all, std::ptr::null_mut());
    }
}

/// Has a program take our place, unless a stop was requested. Its arguments begin with `flag` and
/// the descriptor of `message`, and it must let signals through when it can handle them.
pub(crate) fn become_program(
    program: &Path,
    flag: &str,
    message: &[u8],
    arguments: &[OsString],
) -> io::Result<()> {
    let path = std::env::temp_dir().join(format!(".romlift-{}-0.tmp", std::process::id()));
    let mut file =
        File::options().read(true).write(true).create_new(true).mode(0o600).open(&path)?;
    fs::remove_file(&path)?;
    file.write_all(message)?;
    let mut command = Command::new(program);
    command.arg0("romlift").arg(flag).arg(pass_on(&file)?.to_string()).args(arguments);
    hold_signals(true);
    let outcome = if is_stop_requested() { Ok(()) } else { Err(command.exec()) };
    hold_signals(false);
    // `exec` has put back the default, by which a closed pipe would end the process.
    // SAFETY: the call takes no pointer.
    unsafe { libc::signal(libc::SIGPIPE, libc::SIG_IGN) };
    outcome
}
