//! The line of the log that says what became of a hint.

use fiberpb::{Hint, Integer, Search};

pub fn outcome(hint: &Hint, search: &Search, optimises: bool) -> String {
    if search.resumed_subproblems().is_some() {
        return "not used, since the run continues a checkpoint".to_owned();
    }
    let (units, open) = (search.units(), format!("variables without a value: {}", hint.num_open));
    let value = |objective: &Integer| {
        if optimises { format!(", objective value {}", units.format(objective)) } else { String::new() }
    };
    match (&hint.objective, search.hint_solution()) {
        (Some(Ok(objective)), _) => format!("accepted as it is{}", value(objective)),
        (Some(Err(violation)), _) => format!("infeasible, so it only guides the search: {violation}"),
        (None, Some(solution)) => format!("completed to a solution{} ({open})", value(&solution.objective())),
        (None, None) => format!("a short search did not complete it, so it only guides the search ({open})"),
    }
}
