//! The coloured graph of the movable part of a model, with as few vertices as the literals' colours allow.
//!
//! - A variable whose literals differ in colour has one vertex, and its signs go into the labels. Any other has two.
//! - The fixed literals of a factor go into its colour, and a factor with one movable literal into that one's colour.
//! - Between any two colours, one sort of factor with two movable literals is drawn as a plain edge.
//! - Other factors are vertices. A factor's colour tells which labels go with which colours of literals, so a label
//!   needs a vertex only where literals of one colour have several.

use rustc_hash::FxHashMap;

use super::colours::Colours;
use super::factors::Factors;
use super::graph::Graph;
use super::{mix, sorting_work};
use crate::budget::Budget;
use crate::model::{Lit, Var};

/// The colour of the factor that ties the two vertices of a variable together.
const NEGATION: u64 = 0;

/// A graph whose automorphisms are the model's symmetries.
pub(super) struct Encoding {
    pub graph: Graph,
    /// The literals that the first vertices stand for, ascending by variable.
    lits: Vec<Lit>,
}

/// A movable literal in a factor.
#[derive(Clone, Copy)]
struct Pin {
    colour: u64,
    label: u64,
    vertex: u32,
}

#[derive(Default)]
struct GraphBuilder {
    colours: Vec<u64>,
    edges: Vec<(u32, u32)>,
    /// The colour of the factors that an edge between two colours of literals stands for.
    edge_meanings: FxHashMap<(u64, u64), u64>,
}

impl GraphBuilder {
    fn add_vertex(&mut self, colour: u64) -> u32 {
        self.colours.push(colour);
        self.colours.len() as u32 - 1
    }

    fn add_factor(&mut self, colour: u64, pins: &mut [Pin]) {
        pins.sort_unstable_by_key(|pin| (pin.colour, pin.label));
        match *pins {
            [] => {}
            [only] => {
                let own = &mut self.colours[only.vertex as usize];
                *own = own.wrapping_add(mix(colour, only.label));
            }
            [first, second] if self.claim_edge(colour, first, second) => self.edges.push((first.vertex, second.vertex)),
            _ => {
                let centre = self.add_vertex(mix(colour, 0));
                for class in pins.chunk_by(|a, b| a.colour == b.colour) {
                    let groups = || class.chunk_by(|a, b| a.label == b.label);
                    let commonest = groups().max_by_key(|group| group.len()).map(|group| group[0].label);
                    for group in groups() {
                        let mut hub = centre;
                        if Some(group[0].label) != commonest {
                            hub = self.add_vertex(mix(mix(colour, group[0].colour), group[0].label));
                            self.edges.push((centre, hub));
                        }
                        self.edges.extend(group.iter().map(|pin| (hub, pin.vertex)));
                    }
                }
            }
        }
    }

    /// Whether an edge can stand for this factor: it has no direction, and only one meaning.
    fn claim_edge(&mut self, colour: u64, first: Pin, second: Pin) -> bool {
        (first.colour != second.colour || first.label == second.label)
            && *self.edge_meanings.entry((first.colour, second.colour)).or_insert(colour) == colour
    }
}

impl Encoding {
    /// `None` if the budget runs out.
    pub fn new(factors: &Factors, colours: &Colours, budget: &mut Budget) -> Option<Self> {
        let mut builder = GraphBuilder::default();
        let mut lits = Vec::new();
        let mut vertex_of = vec![0; factors.costs.len()];
        budget.charge(4 * colours.movable.len());
        for var in &colours.movable {
            for lit in [var.lit(true), var.lit(false)] {
                if colours.of(lit) <= colours.of(!lit) {
                    vertex_of[lit.index()] = builder.add_vertex(colours.of(lit));
                    lits.push(lit);
                }
            }
        }
        let pin = |lit: Lit, label: u32| {
            let drawn = if colours.of(lit) <= colours.of(!lit) { lit } else { !lit };
            let label = u64::from(label) << 1 | u64::from(drawn != lit);
            Pin { colour: colours.of(drawn), label, vertex: vertex_of[drawn.index()] }
        };
        let mut pins = Vec::new();
        for &factor in &colours.live_factors {
            let mut colour = mix(factors.kind(factor).code(), 1);
            for entry in factors.entries(factor) {
                // No other literal has the colour of a fixed one.
                colour = colour.wrapping_add(mix(colours.of(entry.lit), entry.label.into()));
                if colours.is_movable(entry.lit.var()) {
                    pins.push(pin(entry.lit, entry.label));
                }
            }
            budget.charge(6 + factors.entries(factor).len() + 3 * pins.len() + sorting_work(pins.len()));
            if budget.is_exhausted() {
                return None;
            }
            builder.add_factor(colour, &mut pins);
            pins.clear();
        }
        for pair in lits.windows(2).filter(|pair| pair[0] == !pair[1]) {
            builder.add_factor(NEGATION, &mut [pin(pair[0], 0), pin(pair[1], 0)]);
        }
        budget.charge(2 * builder.colours.len() + 4 * builder.edges.len());
        (!budget.is_exhausted()).then(|| Self { graph: Graph::new(builder.colours, &builder.edges), lits })
    }

    /// What an automorphism, given by its moved vertices and their images, does to the variables.
    pub fn generator(&self, moves: &[(u32, u32)], budget: &mut Budget) -> Vec<(Var, Lit)> {
        let mut generator: Vec<(Var, Lit)> = moves
            .iter()
            .filter_map(|&(from, to)| Some((*self.lits.get(from as usize)?, *self.lits.get(to as usize)?)))
            .map(|(from, to)| (from.var(), if from.is_positive() { to } else { !to }))
            .collect();
        budget.charge(20 + moves.len() + sorting_work(generator.len()));
        generator.sort_unstable();
        generator.dedup();
        generator
    }
}
