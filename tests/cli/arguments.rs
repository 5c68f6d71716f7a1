//! Flags, environment variables, parameter sets and the listing of parameters.

use crate::support::{EXAMPLE, Running, Scratch, command, read_json, run};

#[test]
fn bad_flags_are_refused_with_their_cause() {
    run(&[]).assert_refused("<FILE>");
    for (flag, value, cause) in [
        ("--threads", "0", "from 1 to"),
        ("--time-limit", "-1", "expected seconds"),
        ("--time-limit", "nan", "expected seconds"),
        ("--memory-limit", "2G", "MiB"),
        ("--mode", "fast", "race"),
        ("--set", "lp.enabled", "KEY=VALUE"),
        ("--set", "lp.on=true", "unknown parameter `lp.on`"),
        ("--set", "search.strategy=best", "auto, cdcl"),
        ("--config", "satlike", "sat-like"),
        ("--checkpoint-interval", "1", "--checkpoint <DIR>"),
        ("--stats", "no/such/directory.json", "cannot write"),
    ] {
        run(&[flag, value, EXAMPLE]).assert_refused(cause);
    }
}

#[cfg(not(feature = "mpi"))]
#[test]
fn a_build_without_mpi_says_how_to_get_it() {
    run(&["--mpi", EXAMPLE]).assert_refused("--features mpi");
}

#[test]
fn flags_override_the_environment() {
    let scratch = Scratch::new();
    let stats = scratch.path("stats.json");
    let with = |variable, value, flags: &[&str]| {
        let mut command = command(&[flags, &["--stats", &stats, EXAMPLE]].concat());
        command.env(variable, value);
        Running::start(command).finish()
    };
    for (flags, workers) in [(&[][..], 3), (&["--threads", "1"], 1)] {
        with("NBCORE", "3", flags).answer();
        assert_eq!(read_json(&stats)["search"]["workers"].as_array().unwrap().len(), workers);
    }
    with("TIMELIMIT", "soon", &[]).assert_refused("$TIMELIMIT");
    with("MEMLIMIT", "lots", &[]).assert_refused("$MEMLIMIT");
    assert_eq!(with("TIMELIMIT", "0", &["--time-limit", "1e30"]).answer().0, "OPTIMUM FOUND");
    assert_eq!(with("MEMLIMIT", "4000000000", &["--threads", "1"]).answer().0, "OPTIMUM FOUND");
}

#[test]
fn a_parameter_file_is_used_and_set_overrides_it() {
    let scratch = Scratch::new();
    let config = scratch.file("mine.toml", "\u{feff}[presolve]\r\nenabled = false\r\n");
    let is_presolved = |flags: &[&str]| !run(&[flags, &[EXAMPLE]].concat()).stdout.contains("presolve is off");
    assert!(!is_presolved(&["--config", &config, "--config", "sat-like"]));
    assert!(is_presolved(&["--config", &config, "--set", "presolve.enabled=true"]));

    let config = scratch.file("typo.toml", "[lp]\n\nenable = false\n");
    run(&["--config", &config, EXAMPLE]).assert_refused("typo.toml: line 3: unknown parameter `lp.enable`");
}

#[test]
fn the_built_in_sets_differ_and_each_solves_the_example() {
    let configs: Vec<_> = fiberpb::built_in_configs().collect();
    for (index, (name, params)) in configs.iter().enumerate() {
        assert!(configs[..index].iter().all(|(_, other)| other != params), "{name}");
        assert_eq!(run(&["--config", name, EXAMPLE]).answer(), ("OPTIMUM FOUND", Some("7")));
    }
}

#[test]
fn the_help_lists_the_built_in_sets() {
    let names: Vec<_> = fiberpb::built_in_configs().map(|(name, _)| name).collect();
    let help = run(&["--help"]).stdout.split_whitespace().collect::<Vec<_>>().join(" ");
    assert!(help.contains(&format!("[default: {}]", names.join(", "))), "{help}");
}

#[test]
fn exit_codes_tell_the_answer_on_request() {
    let status = |file: &str| run(&["--competition-exit-codes", file]).status;
    assert_eq!(status("tests/cases/header-unused-variables.opb"), Some(10));
    assert_eq!(status("tests/cases/wide-range-unsat.opb"), Some(20));
    assert_eq!(status(EXAMPLE), Some(30));
}

#[test]
fn both_listings_have_every_parameter() {
    let (plain, page) = (run(&["options"]).stdout, run(&["options", "--markdown"]).stdout);
    for info in fiberpb::Params::table() {
        assert!(plain.contains(&format!("{} = {}  ({})\n    {}\n", info.key, info.default, info.domain, info.help)));
        assert!(page.contains(&format!("| `{}` | {} |", info.key, info.default)));
    }
}
