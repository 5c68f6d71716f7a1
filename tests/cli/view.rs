//! Seeing a run: the log, the live line and the report. `scripts/test_report.py` puts the report in a browser.

use crate::support::{EXAMPLE, Running, Scratch, command, endless_instance, feed, market_split, read_json, run};

#[test]
fn a_log_has_progress_lines_and_no_live_line() {
    let scratch = Scratch::new();
    let mut running = Running::start(command(&[&scratch.file("endless.opb", endless_instance())]));
    running.await_line(|line| {
        line.starts_with("c ") && ["best", "bound", "gap", "busy"].iter().all(|word| line.contains(word))
    });
    running.child.kill().unwrap();
    assert_eq!(running.finish().stderr, "");
}

#[test]
fn the_log_closes_with_where_the_time_went() {
    let scratch = Scratch::new();
    let output = run(&["--deterministic", &scratch.file("split.opb", market_split().0)]);
    output.answer();
    for topic in ["time: reading", "work: ", "solutions: ", "workers busy", "gap 0%, search complete"] {
        assert!(output.lines("c ").iter().any(|line| line.contains(topic)), "{topic}: {output:?}");
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_terminal_gets_a_live_line_that_is_erased_at_the_end() {
    use std::io::Read;

    let (mut terminal, stream) = crate::support::open_terminal();
    let scratch = Scratch::new();
    let mut command = command(&["--time-limit", "100", &scratch.file("endless.opb", endless_instance())]);
    command.env("TERM", "xterm").stdout(std::process::Stdio::null()).stderr(stream);
    let running = Running::start(command);

    let (mut shown, mut buffer) = (String::new(), [0; 1024]);
    let mut read = |shown: &mut String| {
        terminal.read(&mut buffer).map(|length| *shown += str::from_utf8(&buffer[..length]).unwrap())
    };
    while !["s  best ", "bound", "gap", "nodes", "busy 2"].iter().all(|word| shown.contains(word)) {
        read(&mut shown).unwrap();
    }
    running.signal(rustix::process::Signal::TERM);
    while read(&mut shown).is_ok() {}
    assert!(shown.ends_with("\r\x1b[K") && !shown.contains('\n'), "{shown:?}");
}

fn report_of(args: &[&str]) -> String {
    let scratch = Scratch::new();
    let path = scratch.path("report.html");
    run(&[args, &["--report", &path]].concat()).answer();
    let page = std::fs::read_to_string(path).unwrap();
    for forbidden in ["<script", "src=", "href=", "url(", "NaN", "inf "] {
        assert!(!page.contains(forbidden), "{forbidden}: {page}");
    }
    page
}

#[test]
fn the_report_has_the_bounds_each_worker_and_the_techniques() {
    let scratch = Scratch::new();
    let (text, optimum) = market_split();
    let page = report_of(&["--threads", "3", "--deterministic", &scratch.file("split.opb", text)]);
    assert_eq!(page.matches(r#"<g class="worker">"#).count(), 3);
    for part in [&format!("<dd>{optimum}</dd>"), "line best", "line bound", "<caption>Strategies"] {
        assert!(page.contains(part), "{part}: {page}");
    }
}

#[test]
fn every_kind_of_ending_has_a_report() {
    let scratch = Scratch::new();
    let huge = format!("min: {} x1 ;\n1 x1 >= 1 ;", "9".repeat(400));
    assert!(report_of(&[&scratch.file("huge.opb", huge)]).contains("no values that could be plotted"));
    assert!(report_of(&[&scratch.file("none.opb", "1 x1 >= 2 ;")]).contains("UNSATISFIABLE"));
    assert!(report_of(&["--time-limit", "0", &scratch.file("endless.opb", endless_instance())]).contains("time limit"));
    run(&["--report", &scratch.path("missing/report.html"), EXAMPLE]).assert_refused("cannot write");
}

#[cfg(unix)]
#[test]
fn names_in_the_report_stay_text() {
    let scratch = Scratch::new();
    let config = scratch.file("<u>.toml", "");
    let page = report_of(&["--config", &config, &scratch.file("<b>&.opb", "min: -1 x1 ;")]);
    assert!(page.contains("<h1>&lt;b&gt;&amp;.opb</h1>") && page.contains("&lt;u&gt;.toml"), "{page}");
    assert!(!page.contains("<b>") && !page.contains("<u>"));
}

/// An integer variable with markup for a name, and an objective with decimals.
const ODD_MPS: &str = "NAME odd\nROWS\n N cost\n G need\nCOLUMNS\n M 'MARKER' 'INTORG'\n <s>& cost 0.25 need 1\n \
    M 'MARKER' 'INTEND'\nRHS\n rhs need 3\nBOUNDS\n UP bnd <s>& 9\nENDATA\n";

#[test]
fn every_output_has_the_names_and_units_of_the_file() {
    let scratch = Scratch::new();
    let (file, stats) = (scratch.file("odd.mps", ODD_MPS), scratch.path("stats.json"));
    let output = run(&["--stats", &stats, &file]);
    assert_eq!((output.answer(), output.lines("v ")), (("OPTIMUM FOUND", Some("0.75")), vec!["<s>&=3"]));
    assert!(output.stdout.contains("best 0.75, bound 0.75"), "{output:?}");
    assert_eq!(read_json(stats)["bound"], 0.75);
    assert!(feed(&["check", &file, "-"], output.stdout.as_bytes()).stdout.contains("objective value 0.75"));
    let page = report_of(&[&file]);
    assert!(page.contains("<dd>0.75</dd>") && page.contains("&lt;s&gt;&amp;=3") && !page.contains("<s>"), "{page}");
}
