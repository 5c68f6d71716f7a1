//! Flower separation on its own, for the benchmark.

use std::sync::Arc;

use super::Separator;
use super::binaries::Binaries;
use super::candidates::Candidates;
use super::flower::{Flowers, Overlaps};
use super::point::Point;
use crate::budget::{Budget, StopFlag};
use crate::index::IndexedModel;
use crate::model::Model;
use crate::params::Params;
use crate::proof::Log;
use crate::relaxation::Relaxation;

/// Prepares the model's flowers, and returns a function that separates `values` and counts the cuts.
pub fn flower_separation(model: Model, values: &[f64]) -> impl FnMut() -> usize + use<> {
    let (model, stop, values) = (IndexedModel::new(Arc::new(model)), StopFlag::default(), values.to_vec());
    let lp = Relaxation::new(Arc::clone(&model), &Params::default(), 0, Log::default(), &stop);
    let (mut lp, overlaps) = lp.zip(Overlaps::shared(&model, &stop)).expect("nothing raises the flag");
    let (mut candidates, mut flowers) = (Candidates::new(&model), Flowers::new(overlaps, true));
    move || {
        let (budget, binaries) = (&mut Budget::unlimited(), Binaries::default());
        let (view, mut tableau) = lp.view(budget);
        let mut point = Point::new(view, &binaries, true, budget);
        point.values = values.iter().flat_map(|&value| [value, 1.0 - value]).collect();
        flowers.separate(&point, &mut tableau, &mut candidates, budget);
        candidates.list.drain(..).count()
    }
}
