//! Chooses cuts that are deep, short and far from parallel to each other.

use super::candidates::Candidate;
use super::point::Point;
use crate::budget::Budget;
use crate::model::Lit;
use crate::relaxation::signed;

/// The largest cosine between two chosen cuts.
const MAX_PARALLELISM: f64 = 0.8;
/// A cut must score this share of the best.
const LEAST_SHARE: f64 = 0.3;

/// Empties `cuts` and returns at most `limit` of them.
pub(super) fn select(cuts: &mut Vec<Candidate>, limit: usize, point: &Point, budget: &mut Budget) -> Vec<Candidate> {
    let mut scored: Vec<(f64, Candidate)> = cuts.drain(..).map(|cut| (score(&cut, point), cut)).collect();
    scored.sort_by(|a, b| b.0.total_cmp(&a.0));
    let Some(least_score) = scored.first().map(|(best, _)| best * LEAST_SHARE) else { return Vec::new() };
    let model_size = point.rows.iter().filter(|row| !row.is_cut()).map(|row| row.len());
    let room = 2000 + model_size.sum::<usize>() / 2;
    let mut room = if point.at_root { room } else { room / 8 };

    // The chosen cuts by variable, as linked lists of (next, cut, unit weight), so that only overlaps cost work.
    let mut heads = vec![u32::MAX; point.fixings.len()];
    let mut links: Vec<(u32, u32, f64)> = Vec::new();
    let (mut chosen, mut cosines) = (Vec::new(), Vec::new());
    budget.charge(heads.len() / 4 + 30 * scored.len());
    for (score, cut) in scored {
        if chosen.len() >= limit || room == 0 || score < least_score {
            break;
        }
        let unit = |(weight, lit): (f64, Lit)| (lit.var().index(), signed(weight, lit) / cut.row.norm);
        cosines.clear();
        cosines.resize(chosen.len(), 0.0);
        let mut work = 2 * cut.row.len() + chosen.len() / 2;
        for (var, weight) in cut.row.weighted().map(unit) {
            let mut link = heads[var];
            while let Some(&(next, other, other_weight)) = links.get(link as usize) {
                cosines[other as usize] += weight * other_weight;
                (link, work) = (next, work + 1);
            }
        }
        budget.charge(work);
        if cosines.iter().all(|&cosine| cosine <= MAX_PARALLELISM) {
            for (var, weight) in cut.row.weighted().map(unit) {
                links.push((heads[var], chosen.len() as u32, weight));
                heads[var] = links.len() as u32 - 1;
            }
            room = room.saturating_sub(cut.row.len());
            chosen.push(cut);
        }
    }
    chosen
}

/// The efficacy, blended with the efficacy over the fractional variables alone, which does not punish lifting, and
/// lowered for the length, which every later iteration pays for.
fn score(cut: &Candidate, point: &Point) -> f64 {
    let fractional = cut.row.weighted().filter(|(_, lit)| point.rank(lit.var()).is_some());
    let active_norm = fractional.map(|(weight, _)| weight * weight).sum::<f64>().sqrt().max(0.1);
    cut.efficacy * (cut.row.norm / active_norm).sqrt() / (cut.row.len() as f64 + 1.0).sqrt().sqrt()
}
