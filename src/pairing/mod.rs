//! Which pairs, in which order.

mod batch;
mod ids;
mod list;
mod positional;
mod shard;

use std::path::PathBuf;
use std::sync::{Arc, OnceLock};

use anyhow::Result;

use crate::input::{Input, Records};
pub use batch::{Batch, Limits, Load, Span};
use ids::{ByName, Unmatched};
pub use shard::Shard;

/// Batches in the order of the output. Nothing follows an error.
pub type Batches = Box<dyn Iterator<Item = Result<Batch>> + Send>;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Pairing {
    /// Neighbours in one file, or record i of each of two.
    Positional,
    /// Every query with every target; the value says what that means for one file.
    All(OneFile),
    ById,
    List(PathBuf),
}

/// The pairs of one file with itself.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum OneFile {
    /// Each unordered pair once.
    Triangle,
    /// Each record with every other.
    Others,
    /// Each record with every record.
    Square,
}

enum Plan {
    Neighbours,
    SideBySide(Input),
    /// Streamed queries against held targets.
    Against(Arc<Records>),
    ByName(Arc<ByName>),
    /// Everything is held.
    Held(Batch),
}

/// The inputs of a job, ready to give its pairs.
pub struct Source {
    /// The queries, and the targets if they are another file.
    pub inputs: Vec<Input>,
    plan: Plan,
    read_ahead: bool,
    unmatched: Arc<OnceLock<Unmatched>>,
    list_warnings: Vec<String>,
}

/// How a job will use its inputs.
#[derive(Clone, Copy)]
pub struct Access {
    /// The pairs will be gone through more than once.
    pub repeated: bool,
    /// The queries must be held even where they could stream.
    pub hold_queries: bool,
    /// Each streamed input may have a thread of its own.
    pub read_ahead: bool,
}

impl Source {
    /// Reads whatever the pairing needs to hold.
    pub fn open(mut inputs: Vec<Input>, pairing: &Pairing, access: Access) -> Result<Source> {
        let mut list_warnings = Vec::new();
        let plan = match (pairing, &mut inputs[..]) {
            (Pairing::Positional, streamed) => {
                if access.repeated {
                    Input::make_rereadable(streamed, if streamed.len() == 1 { 2 } else { 1 })?;
                }
                streamed.get(1).cloned().map_or(Plan::Neighbours, Plan::SideBySide)
            }
            (Pairing::All(shape), [only]) => Plan::Held(within(only.load()?, *shape)),
            (Pairing::All(_), [queries, targets]) if access.hold_queries => {
                Plan::Held(against(queries.load()?, targets.load()?))
            }
            (Pairing::All(_) | Pairing::ById, [queries, targets]) => {
                let held = targets.load()?;
                if access.repeated {
                    Input::make_rereadable(std::slice::from_mut(queries), 1)?;
                }
                match pairing {
                    Pairing::ById => Plan::ByName(Arc::new(ByName::new(held, &targets.name))),
                    _ => Plan::Against(held),
                }
            }
            (Pairing::List(path), inputs) => {
                Plan::Held(list::read(path, inputs, &mut list_warnings)?)
            }
            _ => unreachable!("the arguments are checked for one or two files"),
        };
        Ok(Source {
            inputs,
            plan,
            read_ahead: access.read_ahead,
            unmatched: Arc::default(),
            list_warnings,
        })
    }

    /// Every pair, in batches as large as what is in memory at once.
    pub fn batches(&self) -> Batches {
        let queries = &self.inputs[0];
        let blocks = |input: &Input| input.blocks(1, self.read_ahead);
        match &self.plan {
            Plan::Neighbours => {
                positional::neighbours(queries.name.clone(), queries.blocks(2, self.read_ahead))
            }
            Plan::SideBySide(targets) => positional::side_by_side(
                [queries, targets].map(|input| (input.name.clone(), blocks(input))),
            ),
            Plan::Against(targets) => {
                let targets = targets.clone();
                Box::new(blocks(queries).map(move |block| {
                    let block = block?;
                    let (share, bytes) = (block.share, block.bytes());
                    Ok(against(block, targets.clone()).streamed(share, bytes))
                }))
            }
            Plan::ByName(index) => index.clone().pair(blocks(queries), self.unmatched.clone()),
            Plan::Held(batch) => Box::new(std::iter::once(Ok(batch.clone()))),
        }
    }

    /// All pairs, if they are all in memory.
    pub fn held(&self) -> Option<&Batch> {
        if let Plan::Held(batch) = &self.plan { Some(batch) } else { None }
    }

    /// Whether the batches' shares add up to 1, so that progress can be told.
    pub fn has_known_size(&self) -> bool {
        self.held().is_some() || self.inputs[0].is_regular_file()
    }

    /// What the user should know of the pairing, once all pairs have been given.
    pub fn warnings(&self) -> Vec<String> {
        let mut warnings = self.list_warnings.clone();
        warnings.extend(self.unmatched.get().and_then(|unmatched| unmatched.warning(&self.inputs)));
        if let [only] = &self.inputs[..]
            && only.summary().is_some_and(|summary| summary.records == 1)
            && self.held().is_some_and(|batch| batch.is_grid && batch.load.pairs == 0)
        {
            warnings.push(format!("{} has only one record, so there are no pairs", only.name));
        }
        warnings
    }
}

fn within(records: Arc<Records>, shape: OneFile) -> Batch {
    let first = |query| if shape == OneFile::Triangle { query + 1 } else { 0 };
    let spans =
        (0..records.len()).map(|query| Span { query, targets: first(query)..records.len() });
    Batch::grid(records.clone(), records.clone(), spans.collect(), shape == OneFile::Others)
}

fn against(queries: Arc<Records>, targets: Arc<Records>) -> Batch {
    let spans = (0..queries.len()).map(|query| Span { query, targets: 0..targets.len() });
    Batch::grid(queries.clone(), targets.clone(), spans.collect(), false)
}
