//! The automorphism search on plain graphs.

use std::collections::BTreeSet;

use fastrand::Rng;

use super::super::Graph;
use super::super::search::search;
use super::{assert_close, for_each_permutation, log10_factorial};
use crate::budget::Budget;
use crate::model::random::case_count;

type Edges = Vec<(u32, u32)>;

fn edges_where(size: u32, mut is_edge: impl FnMut(u32, u32) -> bool) -> Edges {
    (0..size).flat_map(|a| (0..a).map(move |b| (a, b))).filter(|&(a, b)| is_edge(a, b)).collect()
}

/// The order of the group, which must not depend on how soon the search turns to the base.
fn log10_order(colours: &[u64], edges: &[(u32, u32)]) -> f64 {
    let order = checked_order(colours, edges, 0);
    assert_close(checked_order(colours, edges, 50), order);
    order
}

fn checked_order(colours: &[u64], edges: &[(u32, u32)], max_failures: usize) -> f64 {
    let edge_set: BTreeSet<_> = edges.iter().flat_map(|&(a, b)| [(a, b), (b, a)]).collect();
    let mut budget = Budget::new(100_000_000, Default::default());
    let group = search(&Graph::new(colours.to_vec(), edges), max_failures, &mut budget, |moves, _| {
        let mut image: Vec<u32> = (0..colours.len() as u32).collect();
        moves.iter().for_each(|&(from, to)| image[from as usize] = to);
        assert_eq!(image.iter().collect::<BTreeSet<_>>().len(), colours.len());
        assert!(moves.iter().all(|&(from, to)| from != to && colours[from as usize] == colours[to as usize]));
        assert!(edges.iter().all(|&(a, b)| edge_set.contains(&(image[a as usize], image[b as usize]))));
    });
    assert!(group.is_complete);
    group.log10_order
}

/// Checks the order of the disjoint union of `parts`, each a size and its edges, under several numberings.
#[track_caller]
fn assert_union_order(parts: &[(u32, Edges)], expected: f64) {
    let (mut size, mut edges) = (0, Vec::new());
    for (count, part) in parts {
        edges.extend(part.iter().map(|&(a, b)| (a + size, b + size)));
        size += count;
    }
    let mut names: Vec<u32> = (0..size).collect();
    for seed in 0..8 {
        let renamed: Edges = edges.iter().map(|&(a, b)| (names[a as usize], names[b as usize])).collect();
        assert_close(log10_order(&vec![0; size as usize], &renamed), expected);
        Rng::with_seed(seed).shuffle(&mut names);
    }
}

fn cycle(size: u32) -> (u32, Edges) {
    (size, (0..size).map(|vertex| (vertex, (vertex + 1) % size)).collect())
}

fn rooks() -> (u32, Edges) {
    (16, edges_where(16, |a, b| a / 4 == b / 4 || a % 4 == b % 4))
}

/// Strongly regular with the parameters of `rooks`, so refinement cannot tell them apart.
fn shrikhande() -> (u32, Edges) {
    let steps = [(0, 1), (0, 3), (1, 0), (3, 0), (1, 1), (3, 3)];
    (16, edges_where(16, |a, b| steps.contains(&((a / 4 + 4 - b / 4) % 4, (a % 4 + 4 - b % 4) % 4))))
}

#[test]
fn orders_of_small_graphs_match_brute_force() {
    for seed in 0..case_count(600) {
        let mut rng = Rng::with_seed(seed);
        let (size, density, palette) = (rng.usize(..=7), rng.u8(..), rng.u64(1..3));
        let colours: Vec<u64> = (0..size).map(|_| rng.u64(..palette)).collect();
        let edges = edges_where(size as u32, |_, _| rng.u8(..) < density);
        let mut count = 0u32;
        for_each_permutation(size, &mut |image| {
            let keeps = |&(a, b): &(u32, u32)| {
                let (a, b) = (image[a as usize] as u32, image[b as usize] as u32);
                edges.contains(&(a.max(b), a.min(b)))
            };
            count += u32::from((0..size).all(|v| colours[v] == colours[image[v]]) && edges.iter().all(keeps));
        });
        assert_close(log10_order(&colours, &edges), f64::from(count).log10());
    }
}

#[test]
fn known_families_have_their_orders() {
    assert_union_order(&[cycle(101)], 202f64.log10());
    assert_union_order(&[(64, edges_where(64, |a, b| (a ^ b).is_power_of_two()))], 46080f64.log10());
    assert_union_order(&[(30, edges_where(30, |_, _| true))], log10_factorial(30));
    assert_union_order(&[rooks()], 1152f64.log10());
    assert_union_order(&[shrikhande()], 192f64.log10());
    let paley = edges_where(29, |a, b| (1..29).any(|root| root * root % 29 == a - b));
    assert_union_order(&[(29, paley)], 406f64.log10());
    let plane = (0..13).flat_map(|line| [0, 1, 3, 9].map(|step| (13 + line, (line + step) % 13))).collect();
    assert_union_order(&[(26, plane)], 11232f64.log10());
    assert_union_order(&[(127, (1..127).map(|child| (child, (child - 1) / 2)).collect())], 63.0 * 2f64.log10());
}

#[test]
fn components_that_refinement_confuses_are_kept_apart() {
    let cycles = [cycle(3), cycle(6), cycle(3), cycle(4), cycle(6), cycle(3)];
    assert_union_order(&cycles, (216.0 * 6.0 * 144.0 * 2.0 * 8.0f64).log10());
    let parts = [rooks(), shrikhande(), rooks(), shrikhande(), shrikhande()];
    assert_union_order(&parts, (1152f64.powi(2) * 2.0 * 192f64.powi(3) * 6.0).log10());
}

#[test]
fn orders_of_regular_graphs_do_not_depend_on_the_numbering() {
    for seed in 0..case_count(200) {
        let mut rng = Rng::with_seed(seed);
        let size = 2 * rng.u32(3..9);
        let mut order: Vec<u32> = (0..size).collect();
        rng.shuffle(&mut order);
        // A cycle of paths between the pairs of a matching keeps the edges distinct.
        let mut edges = cycle(size).1;
        edges.extend(order.iter().zip(0..).map(|(&vertex, index)| (vertex, size + index / 2)));
        let part = (size + size / 2, edges);
        let single = log10_order(&vec![0; part.0 as usize], &part.1);
        assert_union_order(&[part.clone(), part.clone(), part], 3.0 * single + log10_factorial(3));
    }
}
