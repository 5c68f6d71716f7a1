//! Shows whether a long run stays healthy: prints its work per second, its memory and its imports for each minute.
//!
//! `cargo run --release --example long_run FILE THREADS MINUTES`

use std::error::Error;
use std::sync::Arc;
use std::time::Duration;

use base_solver::Problem;
use base_solver::budget::StopFlag;
use ug_core::{Event, Run, Settings};
use ug_pb_glue::{Config, PbWorker};

const MINUTE: Duration = Duration::from_secs(60);

fn main() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let [file, threads, minutes] = &arguments[..] else { return Err("expected FILE THREADS MINUTES".into()) };
    let configs: Vec<Config> = fiberpb::built_in_configs().map(|(_, params)| Config { params, judge: None }).collect();
    let problem = Problem::prepare(fiberpb::read(file)?, &configs[0].params, &StopFlag::default());
    // The extra seconds let the last minute's line appear.
    let time_limit = Some(MINUTE * minutes.parse()? + Duration::from_secs(3));
    // As the command line has them.
    let usual = Settings { work_per_round: 3_000_000, race_nodes: 3, sharing_volume: 16 << 20, ..Settings::default() };
    let settings = Settings { threads: threads.parse()?, time_limit, progress_interval: MINUTE, ..usual };
    println!("minute\tmillion work/s\tMiB\timports\texports\tracers\topen nodes\tobjective\tbound");
    let mut before = (0.0, [0; 3]);
    let run =
        Run::<PbWorker>::new(Arc::new(problem), configs).settings(settings).adaptive(Vec::new()).on_event(|event| {
            let Event::Progress(now) = event else { return };
            let count = |key: &str| now.counters.get(key).copied().unwrap_or(0);
            let totals = [now.work, count("search.imported-lemmas"), count("search.exported-lemmas")];
            let (seconds, earlier) = std::mem::replace(&mut before, (now.seconds, totals));
            let [work, imports, exports] = [0, 1, 2].map(|index| totals[index].saturating_sub(earlier[index]));
            let (rate, mib) =
                (work as f64 / (now.seconds - seconds) / 1e6, ug_core::resident_bytes().unwrap_or(0) >> 20);
            let [objective, bound] =
                [&now.objective, &now.bound].map(|it| it.as_ref().map_or("-".into(), ToString::to_string));
            let (minute, racers, open) = (now.seconds / 60.0, now.racers, now.open_nodes);
            println!("{minute:.0}\t{rate:.0}\t{mib}\t{imports}\t{exports}\t{racers}\t{open}\t{objective}\t{bound}");
        });
    println!("{:?}", run.solve()?.status);
    Ok(())
}
