//! `--stats`.

use serde_json::{Value, json};

use crate::support::{Scratch, market_split, read_json, run};

fn stats_of(args: &[&str]) -> Value {
    let scratch = Scratch::new();
    let path = scratch.path("stats.json");
    run(&[args, &["--stats", &path]].concat()).answer();
    read_json(path)
}

#[test]
fn statistics_describe_the_instance_the_answer_and_each_worker() {
    let scratch = Scratch::new();
    let (text, optimum) = market_split();
    let stats = stats_of(&["--threads", "2", "--deterministic", &scratch.file("split.opb", text)]);
    assert_eq!(stats["instance"], json!({ "variables": 20, "rows": 3, "soft_rows": 0, "products": 0, "terms": 80 }));
    assert_eq!((&stats["answer"], &stats["status"]), (&json!("OPTIMUM FOUND"), &json!("optimal")));
    assert_eq!((stats["objective"].to_string(), stats["bound"].to_string()), (optimum.clone(), optimum));
    let workers = stats["search"]["workers"].as_array().unwrap();
    let sets = workers.iter().map(|worker| &stats["configs"][worker["config"].as_u64().unwrap() as usize]);
    assert_eq!(sets.collect::<Vec<_>>(), ["default", "clauses+backward"], "presolve leaves no row and no cost");
    assert!(workers.iter().all(|worker| worker["work"].as_u64() > Some(0)), "{stats}");
    assert!(stats["counters"].as_object().unwrap().values().any(|count| count.as_u64() > Some(0)), "{stats}");
}

#[test]
fn values_have_the_sign_of_the_objective_and_are_never_rounded() {
    let stats = stats_of(&["tests/cases/max-objective.opb"]);
    assert_eq!([&stats["objective"], &stats["bound"]], [10, 10]);
    assert_eq!(stats["search"]["bounds"].as_array().unwrap().last().unwrap()["objective"], 10);
    assert_eq!(stats_of(&["tests/cases/objective-beyond-double.opb"])["objective"], "36028797018963969");
}
