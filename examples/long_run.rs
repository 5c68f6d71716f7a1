//! Shows whether a long run stays healthy: prints its work per second, its memory and its imports for each minute.
//!
//! `cargo run --release --example long_run FILE THREADS MINUTES`

use std::error::Error;
use std::time::{Duration, Instant};

use fiberpb::{Event, Options, Search, Stop};

const MINUTE: Duration = Duration::from_secs(60);

fn main() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let [file, threads, minutes] = &arguments[..] else { return Err("expected FILE THREADS MINUTES".into()) };
    let options = Options { threads: threads.parse()?, progress_interval: MINUTE, ..Options::default() };
    let (minutes, stop): (u32, _) = (minutes.parse()?, Stop::new());
    let search = Search::prepare(fiberpb::read(file)?, &options, &stop)?;
    println!("minute\tmillion work/s\tMiB\timports\texports\topen nodes\tobjective\tbound");
    let (mut minute, mut before) = (0, (Instant::now(), [0; 3]));
    let (mut open, mut objective, mut lower) = (0, "-".to_owned(), "-".to_owned());
    let answer = search.run(|event| match event {
        Event::Solution { solution, .. } => objective = solution.objective().to_string(),
        Event::Progress { bound, open_nodes, .. } => {
            (open, lower) = (open_nodes, bound.map_or("-".to_owned(), |bound| bound.to_string()));
        }
        Event::Effort { work, counters, .. } => {
            let count = |key: &str| counters.get(key).copied().unwrap_or(0);
            let totals = [work, count("search.imported-lemmas"), count("search.exported-lemmas")];
            let (then, earlier) = std::mem::replace(&mut before, (Instant::now(), totals));
            let [work, imports, exports] = [0, 1, 2].map(|index| totals[index].saturating_sub(earlier[index]));
            let rate = work as f64 / then.elapsed().as_secs_f64() / 1e6;
            let mib = fiberpb::resident_bytes().unwrap_or(0) >> 20;
            minute += 1;
            println!("{minute}\t{rate:.0}\t{mib}\t{imports}\t{exports}\t{open}\t{objective}\t{lower}");
            if minute >= minutes {
                stop.stop();
            }
        }
        _ => {}
    })?;
    println!("{:?}", answer.status);
    Ok(())
}
