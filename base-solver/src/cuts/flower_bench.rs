//! Flower separation on its own, for the benchmark.

use std::sync::Arc;

use super::Separator;
use super::flower::Flowers;
use super::harvest::Harvest;
use super::point::Point;
use crate::budget::{Budget, StopFlag};
use crate::index::IndexedModel;
use crate::model::Model;
use crate::params::Params;
use crate::proof::Log;
use crate::relaxation::Relaxation;

/// Prepares the model's flowers, and returns a function that separates `values` and counts the cuts.
pub fn flower_separation(model: Model, values: &[f64]) -> impl FnMut() -> usize + use<> {
    let model = IndexedModel::new(Arc::new(model));
    let mut lp = Relaxation::new(Arc::clone(&model), &Params::default(), 0, Log::default(), &StopFlag::default())
        .expect("nothing raises the flag");
    let (mut point, mut harvest, mut flowers) =
        (Point::default(), Harvest::new(&model), Flowers::new(&model.ands, true));
    point.load(&mut lp, true, &mut Budget::unlimited());
    point.values = values.iter().flat_map(|&value| [value, 1.0 - value]).collect();
    move || {
        flowers.separate(&point, &mut lp, &mut harvest, &mut Budget::unlimited());
        harvest.cuts.drain(..).count()
    }
}
