//! Runs VeriPB: the program that `VERIPB` names, or else `veripb` on the path.

use std::path::Path;
use std::process::Command;

/// What the checker verified, such as `BOUNDS 3 <= obj <= 4`, or else all that it printed.
pub fn check(instance: &Path, proof: &Path) -> Result<String, String> {
    let program = std::env::var_os("VERIPB").unwrap_or_else(|| "veripb".into());
    let output = Command::new(program).arg(instance).arg(proof).output();
    let output = output.expect("VeriPB runs; install it with `cargo install veripb --locked --version 3.0.2`");
    let printed = [output.stdout, output.stderr].map(|bytes| String::from_utf8_lossy(&bytes).into_owned()).concat();
    let verified = printed.lines().find_map(|line| line.strip_prefix("s VERIFIED "));
    let is_trusted = output.status.success() && !printed.contains("unchecked assum");
    verified.filter(|_| is_trusted).map(str::to_owned).ok_or(printed.clone())
}
