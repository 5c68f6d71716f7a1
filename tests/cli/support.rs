//! Running the binary, reading its output, and instances to give it.

use std::fmt::Write as _;
use std::io::{BufRead, BufReader, Read, Write};
use std::path::Path;
use std::process::{Child, ChildStdout, Command, Stdio};

use tempfile::TempDir;

/// The bundled example. Its optimum is 7.
pub const EXAMPLE: &str = "examples/depots.opb";

/// The binary with `args`, free of the competition's variables, with all three streams piped.
pub fn command(args: &[&str]) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_fiberpb"));
    command.args(args).env("NBCORE", "2").env_remove("TIMELIMIT").env_remove("MEMLIMIT");
    command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    command
}

pub fn run(args: &[&str]) -> Output {
    feed(args, b"")
}

pub fn feed(args: &[&str], input: &[u8]) -> Output {
    let mut running = Running::start(command(args));
    running.child.stdin.take().unwrap().write_all(input).unwrap();
    running.finish()
}

/// A process that is killed if its test fails.
pub struct Running {
    pub child: Child,
    stdout: Option<BufReader<ChildStdout>>,
    seen: String,
}

impl Running {
    pub fn start(mut command: Command) -> Self {
        let mut child = command.spawn().unwrap();
        Self { stdout: child.stdout.take().map(BufReader::new), child, seen: String::new() }
    }

    /// Reads output up to a line that `is_awaited`.
    pub fn await_line(&mut self, is_awaited: impl Fn(&str) -> bool) {
        loop {
            let start = self.seen.len();
            let length = self.stdout.as_mut().unwrap().read_line(&mut self.seen).unwrap();
            assert!(length > 0, "the output ended early:\n{}", self.seen);
            if is_awaited(&self.seen[start..]) {
                return;
            }
        }
    }

    pub fn close_output(&mut self) {
        self.stdout = None;
    }

    #[cfg(unix)]
    pub fn signal(&self, signal: rustix::process::Signal) {
        rustix::process::kill_process(rustix::process::Pid::from_child(&self.child), signal).unwrap();
    }

    /// Waits for the end. Standard input stays as it is.
    pub fn finish(mut self) -> Output {
        let (mut stdout, mut stderr) = (std::mem::take(&mut self.seen), String::new());
        if let Some(rest) = &mut self.stdout {
            rest.read_to_string(&mut stdout).unwrap();
        }
        self.child.stderr.take().unwrap().read_to_string(&mut stderr).unwrap();
        Output { status: self.child.wait().unwrap().code(), stdout, stderr }
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

#[derive(Debug)]
pub struct Output {
    pub status: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Output {
    /// The lines of one kind, without their prefix.
    pub fn lines(&self, prefix: &str) -> Vec<&str> {
        self.stdout.lines().filter_map(|line| line.strip_prefix(prefix)).collect()
    }

    /// The `s` line and the last `o` line, once the run is seen to be clean and in the competition's format.
    #[track_caller]
    pub fn answer(&self) -> (&str, Option<&str>) {
        assert_eq!((self.status, self.stderr.as_str()), (Some(0), ""), "{self:?}");
        let kinds: String = self.stdout.lines().map(|line| line.split(' ').next().unwrap()).collect();
        assert_eq!(kinds.trim_start_matches(['c', 'o']).trim_end_matches('v'), "s", "{self:?}");
        (self.lines("s ")[0], self.lines("o ").pop())
    }

    #[track_caller]
    pub fn assert_valid_for(&self, file: &str) {
        let check = feed(&["check", file, "-"], self.stdout.as_bytes());
        assert!(check.status == Some(0) && check.lines("VALID").len() == 1, "{file}: {check:?}");
    }

    #[track_caller]
    pub fn assert_refused(&self, cause: &str) {
        assert!(self.status == Some(2) && self.stderr.contains(cause), "expected `{cause}` from {self:?}");
        assert!(self.lines("s ").is_empty(), "{self:?}");
    }
}

/// A temporary directory whose paths are strings.
pub struct Scratch(TempDir);

impl Scratch {
    pub fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    pub fn path(&self, name: &str) -> String {
        self.0.path().join(name).to_str().unwrap().to_owned()
    }

    pub fn file(&self, name: &str, content: impl AsRef<[u8]>) -> String {
        std::fs::write(self.path(name), content).unwrap();
        self.path(name)
    }
}

/// A pseudo-terminal: the side that shows the output, and the side that a process writes to.
#[cfg(target_os = "linux")]
pub fn open_terminal() -> (std::fs::File, std::os::fd::OwnedFd) {
    use rustix::pty::{OpenptFlags, ioctl_tiocgptpeer, openpt, unlockpt};

    let flags = OpenptFlags::RDWR | OpenptFlags::NOCTTY | OpenptFlags::CLOEXEC;
    let screen = std::fs::File::from(openpt(flags).unwrap());
    unlockpt(&screen).unwrap();
    let stream = ioctl_tiocgptpeer(&screen, flags).unwrap();
    (screen, stream)
}

pub fn read_json(path: impl AsRef<Path>) -> serde_json::Value {
    serde_json::from_slice(&std::fs::read(path).unwrap()).unwrap()
}

/// Every assignment is a solution, and no proof of the best is within reach: a dense quadratic objective.
pub fn endless_instance() -> String {
    let mut rng = fastrand::Rng::with_seed(1);
    let mut text = "min:".to_owned();
    for (first, second) in (1..=400).flat_map(|first| (1..first).map(move |second| (first, second))) {
        if rng.u32(..16) == 0 {
            write!(text, " {:+} x{first} x{second}", rng.i32(-99..=99)).unwrap();
        }
    }
    text + " ;\n"
}

/// Three dense equalities and an objective on 20 variables, and the optimum by enumeration.
pub fn market_split() -> (String, String) {
    let mut rng = fastrand::Rng::with_seed(1);
    let sums: Vec<Vec<u32>> = (0..4).map(|_| (0..20).map(|_| rng.u32(1..=20)).collect()).collect();
    let value = |sum: &[u32], point: u32| (0..).zip(sum).map(|(var, coef)| coef * (point >> var & 1)).sum::<u32>();
    let terms = |sum: &[u32]| (1..).zip(sum).map(|(var, coef)| format!("+{coef} x{var} ")).collect::<String>();
    let rows: Vec<_> = sums[1..].iter().map(|sum| (sum, value(sum, u32::MAX) / 2)).collect();
    let solutions = (0..1 << 20).filter(|&point| rows.iter().all(|&(sum, half)| value(sum, point) == half));
    let optimum = solutions.map(|point| value(&sums[0], point)).min().unwrap();
    let rows: String = rows.iter().map(|(sum, half)| format!("{}= {half} ;\n", terms(sum))).collect();
    (format!("min: {};\n{rows}", terms(&sums[0])), optimum.to_string())
}
