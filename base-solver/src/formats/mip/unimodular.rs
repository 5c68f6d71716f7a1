//! Proves that a matrix of signs is totally unimodular, if it is made of network matrices and their transposes.
//!
//! Lines with one entry and repeated lines do not matter, and blocks are independent. Flows, assignments, differences
//! and intervals are recognised in linear time. Other network matrices are split at a row that separates the rest
//! (Tutte's method), for as long as the work stays proportional to the matrix.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::containers::Classes;

/// The entries of a row or a column: each one's place, and whether it is -1.
pub(super) type Line = Vec<(u32, bool)>;

/// How often lines are pruned, by turns in each direction.
const PRUNINGS: usize = 6;

/// The entries that splitting may read: this many for each entry of a block, or the square of their number if that is
/// below the cap.
const WORK_PER_ENTRY: usize = 64;
const MAX_QUADRATIC_WORK: usize = 20_000_000;

/// Whether the matrix with these rows was shown to be totally unimodular.
pub(super) fn is_proved(mut lines: Vec<Line>) -> bool {
    for _ in 0..PRUNINGS {
        prune(&mut lines);
        if lines.len() < 2 {
            return true;
        }
        lines = transposed(&lines);
    }
    blocks(lines).into_iter().all(|block| {
        let other = transposed(&block);
        let is_easy = |lines: &[Line]| is_balanced_incidence(lines) || is_interval(lines);
        is_easy(&block) || is_easy(&other) || is_network(block) || is_network(other)
    })
}

/// Drops short and repeated lines. The others keep their order, in which they may form intervals.
fn prune(lines: &mut Vec<Line>) {
    let mut seen = FxHashSet::default();
    lines.retain_mut(|line| {
        line.sort_unstable();
        let [(_, first), _, ..] = line[..] else { return false };
        seen.insert(line.iter().map(|&(place, sign)| (place, sign != first)).collect::<Line>())
    });
}

fn width(lines: &[Line]) -> usize {
    lines.iter().flatten().map(|&(place, _)| place as usize + 1).max().unwrap_or(0)
}

/// The lines in the other direction that are not empty.
fn transposed(lines: &[Line]) -> Vec<Line> {
    let mut entries: Vec<_> = lines
        .iter()
        .zip(0..)
        .flat_map(|(line, index)| line.iter().map(move |&(place, sign)| (place, index, sign)))
        .collect();
    entries.sort_unstable();
    entries.chunk_by(|a, b| a.0 == b.0).map(|run| run.iter().map(|&(_, index, sign)| (index, sign)).collect()).collect()
}

/// The places below `width`, joined where one of `lines` has both.
fn connected<'a>(width: usize, lines: impl Iterator<Item = &'a Line>) -> Classes {
    let mut classes = Classes::new(width);
    lines.flat_map(|line| line.windows(2)).for_each(|pair| classes.join(pair[0].0 as usize, pair[1].0 as usize));
    classes
}

/// The independent blocks, each with its places numbered from 0.
fn blocks(lines: Vec<Line>) -> Vec<Vec<Line>> {
    let mut classes = connected(width(&lines), lines.iter());
    let mut blocks = vec![Vec::new(); width(&lines)];
    lines.into_iter().for_each(|line| blocks[classes.find(line[0].0 as usize)].push(line));
    blocks.iter().filter(|block| !block.is_empty()).map(|block| transposed(block)).collect()
}

/// Whether two colours can be given to `count` items so that the pairs differ exactly where they are asked to.
fn has_colouring(count: usize, pairs: impl Iterator<Item = (usize, usize, bool)>) -> bool {
    let mut classes = Classes::new(2 * count);
    for (first, second, differs) in pairs {
        classes.join(2 * first, 2 * second + usize::from(differs));
        classes.join(2 * first + 1, 2 * second + usize::from(!differs));
    }
    (0..count).all(|item| classes.find(2 * item) != classes.find(2 * item + 1))
}

/// Whether no line has over two entries, and negating some places gives each pair opposite signs (Heller and Tompkins).
fn is_balanced_incidence(lines: &[Line]) -> bool {
    let pairs = lines.iter().flat_map(|line| line.windows(2));
    lines.iter().all(|line| line.len() <= 2)
        && has_colouring(
            width(lines),
            pairs.map(|pair| (pair[0].0 as usize, pair[1].0 as usize, pair[0].1 == pair[1].1)),
        )
}

/// Whether each line is one run of equal signs.
fn is_interval(lines: &[Line]) -> bool {
    lines.iter().flat_map(|line| line.windows(2)).all(|pair| pair[1] == (pair[0].0 + 1, pair[0].1))
}

/// Whether the places can be the arcs of a tree in which each line is a path, with its signs for the directions.
fn is_network(paths: Vec<Line>) -> bool {
    let size: usize = paths.iter().map(Vec::len).sum();
    let mut work = (WORK_PER_ENTRY * size).max(size.saturating_mul(size).min(MAX_QUADRATIC_WORK));
    let mut parts = vec![paths];
    while let Some(mut paths) = parts.pop() {
        prune(&mut paths);
        let Some(longest) = paths.iter().max_by_key(|path| path.len()) else { continue };
        if longest.len() == 2 {
            if !is_balanced_incidence(&paths) {
                return false;
            }
            continue;
        }
        // Of three arcs of a path one lies between the others, and so separates the tree.
        let middle = longest.len() / 2;
        let candidates = [middle, middle - 1, middle + 1].map(|place| longest[place].0);
        let Some(split) = candidates.into_iter().find_map(|arc| Split::at(&paths, arc)) else { return false };
        let Some(left) = work.checked_sub(split.cost()) else { return false };
        work = left;
        if !split.has_two_sides() {
            return false;
        }
        parts.extend(split.parts());
    }
    true
}

/// The pieces into which the arcs fall without one of them and the paths through it.
struct Split<'a> {
    paths: &'a [Line],
    arc: u32,
    /// The piece of each other arc, from 0.
    pieces: FxHashMap<u32, usize>,
    count: usize,
    /// The paths through the arc, with the pieces that each meets.
    crossing: Vec<(&'a Line, Vec<usize>)>,
}

impl<'a> Split<'a> {
    /// None unless there are several pieces.
    fn at(paths: &'a [Line], arc: u32) -> Option<Self> {
        let crosses = |path: &&Line| path.iter().any(|&(place, _)| place == arc);
        let mut classes = connected(width(paths), paths.iter().filter(|path| !crosses(path)));
        let (mut numbers, mut pieces) = (FxHashMap::default(), FxHashMap::default());
        for &(place, _) in paths.iter().flatten().filter(|&&(place, _)| place != arc) {
            let next = numbers.len();
            pieces.insert(place, *numbers.entry(classes.find(place as usize)).or_insert(next));
        }
        let crossing = paths.iter().filter(crosses).map(|path| {
            let mut met: Vec<usize> = path.iter().filter_map(|(place, _)| pieces.get(place).copied()).collect();
            met.sort_unstable();
            met.dedup();
            (path, met)
        });
        let crossing = crossing.collect();
        (numbers.len() > 1).then_some(Self { paths, arc, pieces, count: numbers.len(), crossing })
    }

    fn cost(&self) -> usize {
        let pairs = self.crossing.iter().map(|(path, met)| path.len() * met.len());
        self.paths.iter().map(Vec::len).chain(pairs).sum()
    }

    /// Whether the pieces can be shared out between the two ends of the arc. Two pieces must take different ends if
    /// each has an arc that some, but not all, of the other's crossing paths use.
    fn has_two_sides(&self) -> bool {
        let mut totals = vec![0; self.count];
        let mut shared = FxHashMap::<(u32, usize), usize>::default();
        for (path, met) in &self.crossing {
            for &piece in met {
                totals[piece] += 1;
                path.iter().for_each(|&(place, _)| *shared.entry((place, piece)).or_default() += 1);
            }
        }
        let partial = shared.iter().filter(|&(&(_, piece), &count)| count < totals[piece]);
        let divides: FxHashSet<(usize, usize)> =
            partial.filter_map(|(&(place, piece), _)| Some((*self.pieces.get(&place)?, piece))).collect();
        let clashes = divides.iter().filter(|&&(first, second)| first < second && divides.contains(&(second, first)));
        has_colouring(self.count, clashes.map(|&(first, second)| (first, second, true)))
    }

    /// Each piece together with the arc, which is its place 0.
    fn parts(&self) -> Vec<Vec<Line>> {
        let mut parts = vec![Vec::new(); self.count];
        let (mut sizes, mut places) = (vec![0; self.count], FxHashMap::default());
        for path in self.paths {
            let through = path.iter().find(|&&(place, _)| place == self.arc).map(|&(_, sign)| (0, sign));
            let mut entries = Vec::new();
            for (&piece, &(place, sign)) in path.iter().filter_map(|entry| Some((self.pieces.get(&entry.0)?, entry))) {
                let place = *places.entry(place).or_insert_with(|| {
                    sizes[piece] += 1;
                    sizes[piece]
                });
                entries.push((piece, (place, sign)));
            }
            entries.sort_unstable();
            for run in entries.chunk_by(|a, b| a.0 == b.0) {
                parts[run[0].0].push(through.into_iter().chain(run.iter().map(|&(_, entry)| entry)).collect());
            }
        }
        parts
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn lines(matrix: &[Vec<i32>]) -> Vec<Line> {
        let line = |row: &Vec<i32>| {
            (0..).zip(row).filter(|(_, entry)| **entry != 0).map(|(place, entry)| (place, *entry < 0)).collect()
        };
        matrix.iter().map(line).collect()
    }

    /// Ghouila-Houri: every set of rows can be signed so that its sum has only the entries -1, 0 and 1.
    fn is_unimodular(matrix: &[Vec<i32>]) -> bool {
        let sets = 0..1usize << matrix.len();
        sets.clone().all(|set| {
            sets.clone().filter(|negated| negated & !set == 0).any(|negated| {
                let sign = |row: usize| (set >> row & 1) as i32 - 2 * (negated >> row & 1) as i32;
                (0..matrix[0].len())
                    .all(|column| (0..matrix.len()).map(|row| sign(row) * matrix[row][column]).sum::<i32>().abs() <= 1)
            })
        })
    }

    /// Random paths in a random tree, in which node `i + 1` hangs from its parent by an arc with a random place.
    fn network(rng: &mut fastrand::Rng, arcs: usize, paths: usize) -> Vec<Vec<i32>> {
        let tree: Vec<(usize, i32)> =
            (0..arcs).map(|arc| (rng.usize(arc.saturating_sub(2)..=arc), 1 - 2 * rng.i32(0..2))).collect();
        let mut matrix = vec![vec![0; paths]; arcs];
        for (path, sign) in (0..paths).flat_map(|path| [(path, 1), (path, -1)]) {
            let mut node = rng.usize(..=arcs);
            while node > 0 {
                matrix[node - 1][path] += sign * tree[node - 1].1;
                node = tree[node - 1].0;
            }
        }
        rng.shuffle(&mut matrix);
        matrix
    }

    #[test]
    fn network_matrices_and_their_transposes_are_proved() {
        let mut rng = fastrand::Rng::with_seed(3);
        for round in 0..300 {
            let matrix = lines(&network(&mut rng, 2 + round % 40, 2 + round % 57));
            assert!(is_proved(transposed(&matrix)) && is_proved(matrix), "round {round}");
        }
    }

    #[test]
    fn a_small_matrix_is_proved_only_if_it_is_totally_unimodular() {
        let (mut rng, mut refused) = (fastrand::Rng::with_seed(4), 0);
        for round in 0..4000 {
            let (rows, columns) = (3 + round % 4, rng.usize(3..9));
            let mut matrix = network(&mut rng, rows, columns);
            (0..rng.usize(1..4)).for_each(|_| matrix[rng.usize(..rows)][rng.usize(..columns)] = rng.i32(-1..=1));
            let is_proved = is_proved(lines(&matrix));
            assert!(!is_proved || is_unimodular(&matrix), "{matrix:?}");
            refused += usize::from(!is_proved);
        }
        assert!(refused > 400, "{refused}");
    }
}
