//! Reading the data of a checkpoint that an earlier version of the solver wrote.

use std::fmt::Display;

use bytes::Bytes;
use serde::de::DeserializeOwned;

use super::Image;
use crate::message::Packed;
use crate::{Data, Error, Solver, codec};

type Reader<T> = fn(&[u8]) -> Result<T, Error>;

/// How to read the data of one earlier [`Solver::schema_version`]. The objective's encoding cannot change.
pub struct Migration<S: Solver> {
    instance: Reader<S::Instance>,
    subproblem: Reader<S::Subproblem>,
    solution: Reader<S::Solution>,
    lemma: Reader<S::Lemma>,
}

impl<S: Solver> Migration<S> {
    /// Decodes the stored data as these four types, and converts each. Give today's type for one that has not changed.
    pub fn new<Instance, Subproblem, Solution, Lemma>() -> Self
    where
        Instance: DeserializeOwned + TryInto<S::Instance, Error: Display>,
        Subproblem: DeserializeOwned + TryInto<S::Subproblem, Error: Display>,
        Solution: DeserializeOwned + TryInto<S::Solution, Error: Display>,
        Lemma: DeserializeOwned + TryInto<S::Lemma, Error: Display>,
    {
        Self {
            instance: read::<Instance, _>,
            subproblem: read::<Subproblem, _>,
            solution: read::<Solution, _>,
            lemma: read::<Lemma, _>,
        }
    }

    /// Today's version takes the same path as the others, which checks that its data can be decoded.
    pub(super) fn of_version(version: u32) -> Option<Self> {
        if version == S::schema_version() {
            Some(Self::new::<S::Instance, S::Subproblem, S::Solution, S::Lemma>())
        } else {
            S::migration(version)
        }
    }

    pub(super) fn instance(&self, bytes: &[u8]) -> Result<S::Instance, Error> {
        (self.instance)(bytes)
    }

    /// Rewrites the image in today's encodings, and counts its open nodes.
    pub(super) fn convert(&self, image: &mut Image<S::Objective>) -> Result<usize, Error> {
        if let Some(found) = &mut image.incumbent {
            rewrite(&mut found.solution, self.solution)?;
        }
        for lemma in image.lemmas.iter_mut().chain(&mut image.announcements) {
            rewrite(lemma, self.lemma)?;
        }
        let convert = |node: &mut Packed<_>| Ok(S::open_nodes(&rewrite(&mut node.subproblem, self.subproblem)?));
        let racers = image.racers.iter_mut().map(|(_, node)| convert(node)).collect::<Result<Vec<_>, Error>>()?;
        match &mut image.nodes {
            Some(nodes) => nodes.iter_mut().map(convert).sum(),
            None => Ok(racers.first().copied().unwrap_or(1)),
        }
    }
}

fn read<Old: DeserializeOwned + TryInto<New, Error: Display>, New>(bytes: &[u8]) -> Result<New, Error> {
    codec::decode::<Old>(bytes)?.try_into().map_err(|error| Error::Encoding(error.to_string()))
}

fn rewrite<T: Data>(bytes: &mut Bytes, read: Reader<T>) -> Result<T, Error> {
    let value = read(bytes)?;
    *bytes = codec::encode(&value)?;
    Ok(value)
}
