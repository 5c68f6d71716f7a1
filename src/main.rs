//! The `fiberpb` command.

mod cli;

fn main() {
    // Exiting here skips the destructors of a large instance, and does not wait for workers.
    std::process::exit(cli::run().into());
}
