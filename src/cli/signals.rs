//! The signals that end a run with its best solution.

use std::io;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use signal_hook::consts::{SIGINT, SIGTERM};

/// A flag that any of the signals raises from now on.
pub fn watch() -> io::Result<Arc<AtomicBool>> {
    let signalled = Arc::new(AtomicBool::new(false));
    for signal in [SIGINT, SIGTERM].into_iter().chain(further_signals()) {
        signal_hook::flag::register(signal, Arc::clone(&signalled))?;
    }
    Ok(signalled)
}

/// Batch systems warn with SIGXCPU or SIGUSR1. `nohup` ignores SIGHUP so that the run outlives its terminal.
#[cfg(unix)]
fn further_signals() -> impl Iterator<Item = i32> {
    use signal_hook::consts::{SIGHUP, SIGUSR1, SIGXCPU};

    // SAFETY: all zeros is a valid `sigaction`, and with no new action the call only writes the current one to it.
    let ignores_hangup = unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        libc::sigaction(SIGHUP, std::ptr::null(), &mut action) == 0 && action.sa_sigaction == libc::SIG_IGN
    };
    [SIGXCPU, SIGUSR1].into_iter().chain((!ignores_hangup).then_some(SIGHUP))
}

#[cfg(not(unix))]
fn further_signals() -> impl Iterator<Item = i32> {
    std::iter::empty()
}
