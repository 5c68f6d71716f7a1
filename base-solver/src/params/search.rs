//! Parameters of the search strategies.

use super::table::{choice, section};

choice! {
    /// The way to search.
    Strategy {
        /// Interleaves the others.
        Auto = "auto",
        /// Conflict-driven search.
        Cdcl = "cdcl",
        /// Branch-and-cut.
        Tree = "tree",
        /// Core-guided search.
        Core = "core",
        /// Heuristics alone.
        Local = "local",
    }
}

choice! {
    /// When conflict-driven search restarts.
    Restarts {
        /// The next two in turn.
        Alternate = "alternate",
        /// After runs whose lengths follow Luby's sequence.
        Luby = "luby",
        /// When recent conflicts have a higher glue than usual.
        Glue = "glue",
        /// Never.
        Never = "never",
    }
}

choice! {
    /// The value that conflict-driven search first gives a variable without a cost.
    InitialPhase {
        /// False.
        False = "false",
        /// True.
        True = "true",
        /// Either.
        Random = "random",
    }
}

choice! {
    /// The order in which conflict-driven search decides until it has conflicts.
    InitialOrder {
        /// That of the model.
        Forward = "forward",
        /// Its reverse.
        Backward = "backward",
        /// A random one.
        Random = "random",
    }
}

choice! {
    /// The end of the gap from which objective probing works.
    ProbingSide {
        /// Near the lower bound, which a refutation raises.
        Bound = "bound",
        /// Near the incumbent, which a solution improves by a long step.
        Incumbent = "incumbent",
    }
}

section! {
    /// The section `search`.
    SearchParams {
        /// The strategy. `auto` interleaves the others; `local` finds solutions and proves nothing.
        strategy: Strategy = Strategy::Auto;
        /// Under `auto`, the base share of effort for conflict-driven search.
        cdcl_effort: u32 = 100, 1..=1000;
        /// Under `auto`, the base share of effort for a second conflict-driven search that learns only clauses.
        clauses_effort: u32 = 100, 0..=1000;
        /// Under `auto`, the base share of effort for core-guided search.
        core_effort: u32 = 100, 0..=1000;
        /// Under `auto`, the base share of effort for branch-and-cut.
        tree_effort: u32 = 100, 0..=1000;
        /// The base share of effort for local search, under `auto` and beside `tree`.
        local_effort: u32 = 100, 0..=1000;
        /// The base share of effort for large-neighbourhood search, under `auto` and beside `tree`.
        neighbourhood_effort: u32 = 100, 0..=1000;
        /// The base share of effort for searches under a guessed limit on the cost, under `auto` and beside `cdcl`.
        probing_effort: u32 = 0, 0..=1000;
        /// Whether those guesses lie near the lower bound or near the incumbent.
        probing_side: ProbingSide = ProbingSide::Bound;
        /// Under `auto`, solve a model of small treewidth by dynamic programming, once that is predicted to pay.
        elimination: bool = true;
        /// Under `auto`, enumerate a model of up to 64 free variables, once that is predicted to pay.
        enumeration: bool = true;
        /// Move effort to the strategies that close the gap.
        adaptive: bool = true;
        /// Without an objective, give cutting planes and the tree little effort while the former learn only clauses.
        fade_rows: bool = true;
        /// With `cuts.rlt`, give the engine the products of exactly-one rows with a literal.
        product_rows: bool = true;
        /// When more variables are fixed, take them and the satisfied rows out of the LP, and cut at the root again.
        restart_in_place: bool = true;
        /// The most work for probing, equivalences and subsumption during the search, in percent of the engine's; 0 for none.
        simplify_percent: u32 = 20, 0..=100;
        /// Presolve again, for all workers, when this percentage of the variables is fixed; 0 never does.
        restart_percent: u32 = 20, 0..=100;
        /// The length of a strategy's first turn, in hundreds of work units.
        first_turn: u32 = 3000, 1..=1_000_000;
        /// With the built-in sets, choose the racers among their variations by the kind of instance.
        line_up: bool = true;
        /// Without an objective, let a tree that leads take other workers over, although nothing compares it with them.
        trust_tree: bool = false;
        /// While presolve runs, let the other threads search the instance as it was read.
        scouts: bool = true;
        /// MiB for this worker. The tree turns depth-first when open nodes take half of it; 0 stands for 1024.
        memory_mib: u32 = 0, 0..=1_000_000_000;
    }
}

section! {
    /// The section `cdcl`.
    CdclParams {
        /// When to restart: by Luby's sequence, when the glue rises, both in turn, or never.
        restarts: Restarts = Restarts::Alternate;
        /// Conflicts in the shortest run of Luby's sequence.
        restart_interval: u32 = 100, 1..=100_000;
        /// When only clauses are learned and restarts alternate, decide by the latest conflicts between Luby's runs.
        move_to_front: bool = true;
        /// When only clauses are learned, in Luby's runs also raise the activities of the reasons of a clause's literals.
        bump_reasons: bool = true;
        /// In Luby's runs, steer towards the longest assignment that had no conflict.
        target_phases: bool = true;
        /// In Luby's runs, steer towards the incumbent.
        solution_phases: bool = true;
        /// Reset the saved phases now and then.
        rephase: bool = true;
        /// The first value of a variable that has no cost.
        initial_phase: InitialPhase = InitialPhase::False;
        /// The order of the decisions until there are conflicts.
        initial_order: InitialOrder = InitialOrder::Forward;
        /// To split a subproblem, propagate both values of this many active variables; 0 takes the most active.
        lookahead: u32 = 30, 0..=1000;
        /// Percentage of the work for shortening learned clauses by propagation; 0 switches that off.
        vivify_percent: u32 = 15, 0..=100;
    }
}

section! {
    /// The section `core`.
    CoreParams {
        /// Assume the most expensive objective literals first.
        stratification: bool = true;
        /// Bound the rewritten objective by the incumbent, which fixes its expensive literals.
        hardening: bool = true;
        /// Shrink each core by propagation.
        trimming: bool = true;
    }
}

section! {
    /// The section `tree`.
    TreeParams {
        /// Observations after which a pseudo-cost needs no more strong branching; 0 switches that off.
        reliability: u32 = 3, 0..=100;
        /// Stay near the last node while its bound is within this percentage of the gap; 0 is pure best-bound search.
        plunge_percent: u32 = 60, 0..=100;
        /// Plunges grow longer once the incumbent has lasted this many nodes more than it took to find; 0 never.
        long_plunges_after: u32 = 2000, 0..=1_000_000;
        /// Fix literals by their reduced costs, through an exact certificate.
        reduced_cost_fixing: bool = true;
        /// Analyse the certificates that close nodes, and learn from them.
        lp_conflicts: bool = true;
        /// Branch on factors rather than on products, and credit each product's violation to its factors.
        product_credit: bool = true;
        /// Round LP solutions, propagating after each literal.
        rounding: bool = true;
        /// Percentage of the tree's work that dives may use; 0 switches them off.
        diving_percent: u32 = 6, 0..=100;
        /// Run the feasibility pump at the root while there is no incumbent.
        pump: bool = true;
        /// The most rounds of cuts at the root.
        root_rounds: u32 = 60, 0..=1000;
    }
}

section! {
    /// The section `lns`: the neighbourhoods of large-neighbourhood search.
    LnsParams {
        /// Fix the most integral values of the LP solution.
        rens: bool = true;
        /// Fix where the LP solution and the incumbent agree.
        rins: bool = true;
        /// Fix where recent incumbents agree.
        crossover: bool = true;
        /// Free the variables that constraints connect with one that costs something.
        constraint_graph: bool = true;
        /// Free the variables of random rows.
        rows: bool = true;
        /// Free random variables.
        mutation: bool = true;
    }
}

section! {
    /// The section `sharing`.
    SharingParams {
        /// Exchange fixed literals and the best learned constraints between workers. The other switches need this one.
        enabled: bool = true;
        /// Percentage of its learned terms that a worker exports, the best first.
        export_percent: u32 = 20, 0..=100;
        /// The most that all workers together export, as a percentage of what one of them learns.
        total_percent: u32 = 200, 0..=10_000;
        /// Exchange the root's cuts, basis and LP solution, and send cuts and a basis with each subproblem.
        lp: bool = true;
        /// Exchange the first observations of each pseudo-cost.
        pseudo_costs: bool = true;
        /// Exchange cores, and go on from the rewritten objective of the worker with the best bound.
        cores: bool = true;
    }
}
