//! The state file of format 1, which release 0.1.0 wrote. It is frozen, and only read.

use bytes::Bytes;
use serde::Deserialize;

use super::Image;
use crate::message::Found;
use crate::{Data, Error, Node, codec};

#[derive(Deserialize)]
struct State<O> {
    instance_checksum: u64,
    /// The objective value and the encoded solution.
    incumbent: Option<(O, Bytes)>,
    bound: Option<O>,
    /// Each encoded subproblem with its bound.
    nodes: Option<Vec<(Bytes, Option<O>)>>,
    config: usize,
    lemmas: Vec<Bytes>,
}

pub(super) fn decode<O: Data>(bytes: &[u8]) -> Result<super::State<O>, Error> {
    let State { instance_checksum, incumbent, bound, nodes, config, lemmas } = codec::decode(bytes)?;
    let incumbent = incumbent.map(|(objective, solution)| Found { objective, solution });
    let nodes = nodes.map(|nodes| nodes.into_iter().map(|(subproblem, bound)| Node { subproblem, bound }).collect());
    let image = Image { incumbent, bound, nodes, config, lemmas, ..Image::default() };
    Ok(super::State { schema_version: 1, instance_checksum, image })
}
