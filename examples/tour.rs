//! The shortest round trip through some European cities. There are too many possible subtours to forbid in advance, so
//! a callback forbids those that the solver tries.

use fiberpb::{Error, Event, Instance, Relation, Row, Solution, Solver, Sum, Var};

/// With latitude and longitude.
const CITIES: [(&str, f64, f64); 16] = [
    ("Amsterdam", 52.37, 4.90),
    ("Athens", 37.98, 23.73),
    ("Berlin", 52.52, 13.40),
    ("Budapest", 47.50, 19.04),
    ("Copenhagen", 55.68, 12.57),
    ("Dublin", 53.35, -6.26),
    ("Helsinki", 60.17, 24.94),
    ("Lisbon", 38.72, -9.14),
    ("London", 51.51, -0.13),
    ("Madrid", 40.42, -3.70),
    ("Oslo", 59.91, 10.75),
    ("Paris", 48.86, 2.35),
    ("Rome", 41.90, 12.50),
    ("Stockholm", 59.33, 18.07),
    ("Vienna", 48.21, 16.37),
    ("Warsaw", 52.23, 21.01),
];

/// A possible leg of the trip.
struct Leg {
    ends: [usize; 2],
    is_taken: Var,
}

/// Along a great circle.
fn kilometres(ends: [usize; 2]) -> i64 {
    let [(lat_a, lon_a), (lat_b, lon_b)] = ends.map(|city| (CITIES[city].1.to_radians(), CITIES[city].2.to_radians()));
    let cosine = lat_a.sin() * lat_b.sin() + lat_a.cos() * lat_b.cos() * (lon_a - lon_b).cos();
    (6371.0 * cosine.acos()).round() as i64
}

/// The number of legs that enter or leave `group`.
fn crossings(legs: &[Leg], group: &[usize]) -> Sum {
    let crossing = legs.iter().filter(|leg| group.contains(&leg.ends[0]) != group.contains(&leg.ends[1]));
    crossing.map(|leg| (1, leg.is_taken)).collect()
}

/// The closed trips that the taken legs form, each in the order of travel.
fn trips(legs: &[Leg], solution: &Solution) -> Vec<Vec<usize>> {
    let taken: Vec<_> = legs.iter().filter(|leg| solution.holds(leg.is_taken)).map(|leg| leg.ends).collect();
    let mut unvisited: Vec<usize> = (0..CITIES.len()).rev().collect();
    let mut trips = Vec::new();
    while let Some(mut here) = unvisited.pop() {
        let mut trip = vec![here];
        while let Some(next) = unvisited.iter().position(|&to| taken.contains(&[here.min(to), here.max(to)])) {
            here = unvisited.remove(next);
            trip.push(here);
        }
        trips.push(trip);
    }
    trips
}

fn shortest_tour() -> Result<Vec<usize>, Error> {
    let mut instance = Instance::new();
    let mut legs = Vec::new();
    for ends in (0..CITIES.len()).flat_map(|to| (0..to).map(move |from| [from, to])) {
        let is_taken = instance.add_boolean(&ends.map(|city| CITIES[city].0).join("-"))?;
        legs.push(Leg { ends, is_taken });
    }
    for city in 0..CITIES.len() {
        instance.add_row(crossings(&legs, &[city]), Relation::Equal, 2)?;
    }
    instance.minimise(legs.iter().map(|leg| (kilometres(leg.ends), leg.is_taken)).collect::<Sum>())?;

    let mut solver = Solver::new(instance);
    solver.on_candidate(|candidate| {
        let subtours = trips(&legs, candidate).into_iter().filter(|trip| trip.len() < CITIES.len());
        subtours.map(|subtour| Row::new(crossings(&legs, &subtour), Relation::AtLeast, 2)).collect()
    });
    solver.on_event(|event| {
        if let Event::Solution { solution, .. } = event {
            println!("found a tour of {} km", solution.objective());
        }
    });
    let best = solver.solve()?.solution.expect("every order of the cities is a tour");
    Ok(trips(&legs, &best).remove(0))
}

fn main() -> Result<(), Error> {
    let names: Vec<_> = shortest_tour()?.into_iter().map(|city| CITIES[city].0).collect();
    println!("the shortest: {}", names.join(", "));
    Ok(())
}

#[test]
fn the_tour_is_as_short_as_that_of_dynamic_programming() {
    let (count, tour) = (CITIES.len(), shortest_tour().unwrap());
    // The shortest path from city 0 through a set of cities, by its last city.
    let mut paths = vec![[i64::MAX / 2; CITIES.len()]; 1 << count];
    paths[1][0] = 0;
    let table: Vec<Vec<_>> = (0..count).map(|from| (0..count).map(|to| kilometres([from, to])).collect()).collect();
    for set in (3..paths.len()).step_by(2) {
        for last in (1..count).filter(|last| set >> last & 1 == 1) {
            paths[set][last] = (0..count).map(|from| paths[set ^ 1 << last][from] + table[from][last]).min().unwrap();
        }
    }
    let shortest = (1..count).map(|last| paths[paths.len() - 1][last] + table[last][0]).min();
    assert_eq!(Some((0..count).map(|stop| table[tour[stop]][tour[(stop + 1) % count]]).sum()), shortest);
}
