//! A week's roster for a ward. Wishes are soft rows, and requests for leave are assumptions: when they cannot all be
//! granted, the core says which of them clash.

use std::ops::ControlFlow;

use fiberpb::{Error, Instance, Lit, Relation, Solution, Solver, Sum, Var};

const NURSES: [&str; 5] = ["Ada", "Ben", "Cleo", "Dev", "Eli"];
const DAYS: [&str; 7] = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"];

/// Each shift with the nurses that it needs.
const SHIFTS: [(&str, i32); 2] = [("day", 2), ("night", 1)];
const DAY: usize = 0;
const NIGHT: usize = 1;

/// How much each nurse minds a night, and a shift at the weekend.
const DISLIKES: [(i32, i32); 5] = [(1, 5), (4, 1), (3, 2), (6, 2), (2, 4)];

/// Who asks for which day off, in the order of asking.
const REQUESTS: [(usize, usize); 5] = [(0, 4), (3, 0), (1, 4), (2, 2), (4, 4)];

struct Ward {
    /// By nurse, day and shift.
    works: Vec<Vec<[Var; 2]>>,
    /// For each request, a variable that grants it.
    grants: Vec<Lit>,
}

fn count(vars: impl IntoIterator<Item = Var>) -> Sum {
    vars.into_iter().map(|var| (1, var)).collect()
}

fn model(instance: &mut Instance) -> Result<Ward, Error> {
    let mut works = Vec::new();
    for (nurse, (night_cost, weekend_cost)) in NURSES.into_iter().zip(DISLIKES) {
        let mut week = Vec::new();
        for day in DAYS {
            let [by_day, by_night] = SHIFTS.map(|(shift, _)| instance.add_boolean(&format!("{nurse}-{day}-{shift}")));
            let shifts = [by_day?, by_night?];
            instance.add_row(count(shifts), Relation::AtMost, 1)?;
            instance.add_soft_row([(1, shifts[NIGHT])], Relation::Equal, 0, night_cost)?;
            week.push(shifts);
        }
        for pair in week.windows(2) {
            instance.add_row(count([pair[0][NIGHT], pair[1][DAY]]), Relation::AtMost, 1)?;
        }
        instance.add_row(count(week.concat()), Relation::AtLeast, 4)?;
        instance.add_row(count(week.concat()), Relation::AtMost, 5)?;
        instance.add_soft_row(count(week[5..].concat()), Relation::Equal, 0, weekend_cost)?;
        works.push(week);
    }
    for day in 0..DAYS.len() {
        for (shift, (_, needed)) in SHIFTS.into_iter().enumerate() {
            instance.add_row(count(works.iter().map(|week| week[day][shift])), Relation::Equal, needed)?;
        }
    }
    let mut grants = Vec::new();
    for (nurse, day) in REQUESTS {
        let grant = instance.add_boolean(&format!("{}-{}-off", NURSES[nurse], DAYS[day]))?;
        instance.add_row(count(works[nurse][day]).plus(1, grant), Relation::AtMost, 1)?;
        grants.push(grant.into());
    }
    Ok(Ward { works, grants })
}

/// Refuses the latest request of each clash, until the others can be granted.
fn grant_leave(solver: &mut Solver, ward: &Ward) -> Result<(Vec<Lit>, Solution), Error> {
    let mut granted = ward.grants.clone();
    loop {
        let answer = solver.solve_assuming(&granted)?;
        if let Some(roster) = answer.solution {
            return Ok((granted, roster));
        }
        let core = answer.core.unwrap_or_default();
        let clash = REQUESTS.iter().zip(&ward.grants).filter(|(_, grant)| core.contains(grant));
        let names: Vec<_> = clash.map(|(&(nurse, day), _)| format!("{} on {}", NURSES[nurse], DAYS[day])).collect();
        println!("These requests clash, and the last is refused: {}", names.join(", "));
        granted
            .remove(granted.iter().rposition(|grant| core.contains(grant)).expect("without leave there is a roster"));
    }
}

fn print(ward: &Ward, roster: &Solution) {
    println!("\n      {}", DAYS.map(|day| format!("{day:6}")).concat());
    for (nurse, week) in NURSES.iter().zip(&ward.works) {
        let shift = |shifts: &[Var; 2]| shifts.iter().position(|&var| roster.holds(var)).map_or("-", |at| SHIFTS[at].0);
        println!("{nurse:6}{}", week.iter().map(|shifts| format!("{:6}", shift(shifts))).collect::<String>());
    }
    println!("Wishes worth {} are not met.", roster.objective());
}

fn main() -> Result<(), Error> {
    let mut solver = Solver::new(Instance::new());
    let ward = model(&mut solver.instance)?;
    let (granted, roster) = grant_leave(&mut solver, &ward)?;
    print(&ward, &roster);

    // The leave is now promised, and a new rule arrives: nobody works more than two nights.
    for grant in ward.grants.iter().map(|&grant| if granted.contains(&grant) { grant } else { !grant }) {
        solver.instance.add_row([(1, grant)], Relation::Equal, 1)?;
    }
    for week in &ward.works {
        solver.instance.add_row(count(week.iter().map(|shifts| shifts[NIGHT])), Relation::AtMost, 2)?;
    }
    println!("\nTwo of the best rosters with at most two nights each:");
    let mut shown = 0;
    solver.enumerate_optimal(|roster| {
        print(&ward, roster);
        shown += 1;
        if shown < 2 { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    })?;
    Ok(())
}

#[test]
fn only_the_third_request_for_friday_is_refused() {
    let mut solver = Solver::new(Instance::new());
    let ward = model(&mut solver.instance).unwrap();
    assert_eq!(grant_leave(&mut solver, &ward).unwrap().0, ward.grants[..4]);
}
