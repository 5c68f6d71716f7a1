//! The line on a terminal's standard error that is redrawn while a run lasts.

use std::io::{self, IsTerminal, Write};
use std::time::{Duration, Instant};

/// The time between two drawings. The first waits too, so that a short run shows none.
pub const REDRAW_INTERVAL: Duration = Duration::from_millis(200);

/// After other output the line stays away for this long, since that output may reach the terminal through a pipe.
const PAUSE_AFTER_OUTPUT: Duration = Duration::from_millis(20);

const ERASE: &str = "\r\x1b[K";

/// A line that wrapped could not be erased, so the terminal is told to cut it off instead.
const WRAP_OFF: &str = "\x1b[?7l";
const WRAP_ON: &str = "\x1b[?7h";

pub struct LiveLine {
    is_shown: bool,
    due: Instant,
}

impl LiveLine {
    /// None unless standard error is a terminal that can redraw.
    pub fn on_terminal() -> Option<Self> {
        let can_redraw = io::stderr().is_terminal() && std::env::var_os("TERM").is_some_and(|term| term != "dumb");
        can_redraw.then(|| Self { is_shown: false, due: Instant::now() + REDRAW_INTERVAL })
    }

    pub fn is_due(&self) -> bool {
        Instant::now() >= self.due
    }

    pub fn draw(&mut self, text: &str) {
        emit(&format!("{ERASE}{WRAP_OFF}{text}{WRAP_ON}\r"));
        *self = Self { is_shown: true, due: Instant::now() + REDRAW_INTERVAL };
    }

    /// Makes room for other output.
    pub fn erase(&mut self) {
        if std::mem::take(&mut self.is_shown) {
            emit(ERASE);
            self.due = Instant::now();
        }
        self.due = self.due.max(Instant::now() + PAUSE_AFTER_OUTPUT);
    }
}

/// A terminal that has gone away is no reason to end the run.
fn emit(text: &str) {
    let _ = io::stderr().write_all(text.as_bytes());
}
