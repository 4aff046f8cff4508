//! Runs the `romlift` command as a user does.

use std::env::consts::EXE_SUFFIX;
use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::thread;

use tempfile::TempDir;

use crate::paths::{profile_folder, repository, scratch};

/// The command's executable: `ROMLIFT_COMMAND`, or the one that cargo builds along with this
/// package's tests and benchmarks.
pub fn romlift_path() -> PathBuf {
    let built = || profile_folder().join(format!("romlift-under-test{EXE_SUFFIX}"));
    std::env::var_os("ROMLIFT_COMMAND").map_or_else(built, PathBuf::from)
}

/// The command, in the repository's root, with the cache that all tests share.
pub fn romlift() -> Command {
    let mut command = Command::new(romlift_path());
    command.current_dir(repository(".")).env("ROMLIFT_CACHE", scratch("cache"));
    command.env_remove("ROMLIFT_CACHE_LIMIT");
    command
}

/// Has a command find the `cargo` and `rustc` in the folder `ROMLIFT_WASM_TOOLCHAIN`, if that is set.
pub fn use_wasm_toolchain(command: &mut Command) -> &mut Command {
    let Some(folder) = std::env::var_os("ROMLIFT_WASM_TOOLCHAIN") else { return command };
    let inherited = std::env::var_os("PATH").unwrap_or_default();
    let folders = [folder.into()].into_iter().chain(std::env::split_paths(&inherited));
    command.env("PATH", std::env::join_paths(folders).unwrap()).env_remove("RUSTC")
}

/// An empty folder to run the command in, removed when this is dropped.
pub struct Sandbox(TempDir);

impl Default for Sandbox {
    fn default() -> Self {
        Self::new()
    }
}

impl Sandbox {
    pub fn new() -> Self {
        Self(TempDir::with_prefix("romlift-").expect("a temporary folder can be made"))
    }

    pub fn root(&self) -> &Path {
        self.0.path()
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.root().join(name)
    }

    /// Writes a file, with the folders above it, and gives its path.
    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) -> PathBuf {
        let path = self.path(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(&path, contents).unwrap();
        path
    }

    /// Copies a file in under its own name, so that a command line can name it.
    pub fn copy(&self, file: impl AsRef<Path>) -> PathBuf {
        let file = file.as_ref();
        self.write(&file.file_name().unwrap().to_string_lossy(), read(file))
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        read(&self.path(name))
    }

    pub fn read_text(&self, name: &str) -> String {
        String::from_utf8(self.read(name)).unwrap()
    }

    pub fn read_json(&self, name: &str) -> serde_json::Value {
        serde_json::from_slice(&self.read(name)).unwrap()
    }

    /// The command in this folder. `arguments` is split at spaces; add others with `arg`.
    pub fn command(&self, arguments: &str) -> Command {
        let mut command = romlift();
        command.current_dir(self.root()).args(arguments.split_whitespace());
        command
    }

    /// Runs the command to its end, with no input.
    pub fn run(&self, arguments: &str) -> Outcome {
        self.run_with_input(arguments, b"")
    }

    pub fn run_with_input(&self, arguments: &str, input: impl AsRef<[u8]>) -> Outcome {
        Outcome::of(&mut self.command(arguments), input.as_ref())
    }
}

fn read(path: &Path) -> Vec<u8> {
    fs::read(path).unwrap_or_else(|error| panic!("{}: {error}", path.display()))
}

/// How a command ended.
#[must_use]
pub struct Outcome {
    /// `None` if a signal ended it.
    pub status: Option<i32>,
    pub stdout: Vec<u8>,
    pub stderr: String,
    command: String,
}

impl Outcome {
    /// Runs any command to its end, with `input` on a pipe.
    pub fn of(command: &mut Command, input: &[u8]) -> Self {
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        let mut child = command.spawn().unwrap_or_else(|error| panic!("{command:?}: {error}"));
        let mut stdin = child.stdin.take().unwrap();
        let output = thread::scope(|scope| {
            // A program is free to end before it has read everything.
            scope.spawn(move || stdin.write_all(input).ok());
            child.wait_with_output().unwrap()
        });
        Self {
            status: output.status.code(),
            stdout: output.stdout,
            stderr: String::from_utf8_lossy(&output.stderr).into_owned(),
            command: format!("{:?}", command.get_args().collect::<Vec<_>>()),
        }
    }

    pub fn stdout_text(&self) -> String {
        String::from_utf8_lossy(&self.stdout).into_owned()
    }

    /// Asserts status 0.
    #[track_caller]
    pub fn succeeds(&self) -> &Self {
        self.ends_with(0, &[])
    }

    /// Asserts status 2, and a message with each of `phrases`.
    #[track_caller]
    pub fn is_refused(&self, phrases: &[&str]) -> &Self {
        self.ends_with(2, phrases)
    }

    /// Asserts a status, and that standard error has each of `phrases`.
    #[track_caller]
    pub fn ends_with(&self, status: i32, phrases: &[&str]) -> &Self {
        let Self { command, stderr, .. } = self;
        assert_eq!(self.status, Some(status), "{command} said:\n{stderr}");
        for phrase in phrases {
            assert!(stderr.contains(phrase), "{command} did not say {phrase:?}, but:\n{stderr}");
        }
        self
    }
}
