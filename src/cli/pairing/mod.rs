//! Which pairs, in which order.

mod ids;
mod list;
mod positional;
mod shard;
mod warnings;

use std::path::PathBuf;
use std::sync::Arc;

use anyhow::Result;

use crate::cli::input::{Input, Records};
use crate::engine::pipeline::Workers;
use crate::engine::{self, Within};
use ids::ByName;
pub use list::ListedPairs;
pub use shard::Shard;
pub use warnings::PairingWarnings;

pub type Batch = engine::Batch<Arc<Records>>;
/// Batches in the order of the output. Nothing follows an error.
pub type Batches = engine::Batches<Arc<Records>, anyhow::Error>;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Pairing {
    /// Neighbours in one file, or record i of each of two.
    Positional,
    /// Two cells of each row of a table.
    Rows,
    /// Every query with every target; the value says what that means for one set.
    All(Within),
    ById,
    List(PathBuf),
}

/// How the pairs are got from the inputs.
enum Supply {
    Neighbours,
    Rows,
    SideBySide(Box<Input>),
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
    supply: Supply,
    /// The inputs that were read whole, with their names.
    loaded: Vec<(Arc<Records>, String)>,
    /// Each streamed input may have a thread of its own.
    read_ahead: bool,
    pub warnings: Arc<PairingWarnings>,
    /// The job's own advice for a record that pairing by position leaves over.
    pub remedy_if_unpaired: Option<&'static str>,
}

impl Source {
    /// Reads whatever the pairing needs to hold. With `is_repeated`, the pairs can be gone through again.
    pub fn open(
        mut inputs: Vec<Input>,
        pairing: &Pairing,
        is_repeated: bool,
        workers: &Workers,
    ) -> Result<Source> {
        let warnings = Arc::new(PairingWarnings::default());
        let mut loaded = Vec::new();
        let mut load = |input: &mut Input| {
            input.load().inspect(|records| loaded.push((records.clone(), input.name.clone())))
        };
        let supply = match (pairing, &mut inputs[..]) {
            (Pairing::Positional, streamed) => {
                streamed.iter_mut().filter(|_| is_repeated).try_for_each(Input::make_rereadable)?;
                streamed.get(1).map_or(Supply::Neighbours, |targets| {
                    Supply::SideBySide(Box::new(targets.clone()))
                })
            }
            (Pairing::Rows, [sheet]) => {
                if is_repeated {
                    sheet.make_rereadable()?;
                }
                Supply::Rows
            }
            (Pairing::All(shape), [only]) => {
                let set = load(only)?;
                Supply::Held(workers.install(|| Batch::within(set, *shape)))
            }
            (Pairing::All(_) | Pairing::ById, [queries, targets]) => {
                let held = load(targets)?;
                if is_repeated {
                    queries.make_rereadable()?;
                }
                match pairing {
                    Pairing::ById => {
                        Supply::ByName(Arc::new(ByName::new(held, [&queries.name, &targets.name])))
                    }
                    _ => Supply::Against(held),
                }
            }
            (Pairing::List(path), inputs) => {
                let sides = inputs.iter_mut().map(|input| Ok((load(input)?, input.name.clone())));
                Supply::Held(list::read(path, sides.collect::<Result<_>>()?, &warnings)?)
            }
            _ => unreachable!("the arguments are checked for one or two inputs"),
        };
        if let (Supply::Held(batch), [only]) = (&supply, &inputs[..])
            && batch.is_grid
            && batch.queries.len() == 1
            && batch.load.pairs == 0
        {
            warnings.add(format!("{} has only one record, so there are no pairs", only.name));
        }
        Ok(Source {
            inputs,
            supply,
            loaded,
            read_ahead: workers.threads > 1,
            warnings,
            remedy_if_unpaired: None,
        })
    }

    /// What is to be checked of the records that are held. It can run beside other work.
    pub fn checks(&self, is_raw: bool) -> impl FnOnce() + Send {
        let loaded = &self.loaded;
        let warnings = &self.warnings;
        move || {
            for (records, name) in loaded {
                warnings.check_ids(records, name);
                // Found now, so that no batch has to wait for it.
                if !is_raw {
                    records.mix();
                }
            }
        }
    }

    /// Every pair, in batches as large as what is in memory at once.
    pub fn batches(&self) -> Batches {
        let queries = &self.inputs[0];
        let warnings = self.warnings.clone();
        let blocks = |input: &Input| input.blocks(self.read_ahead);
        match &self.supply {
            Supply::Neighbours => positional::neighbours(
                queries.name.clone(),
                blocks(queries),
                warnings,
                self.remedy_if_unpaired,
            ),
            Supply::Rows => positional::rows(blocks(queries)),
            Supply::SideBySide(targets) => positional::side_by_side(
                [queries, targets].map(|input| (input.name.clone(), blocks(input))),
                warnings,
                self.remedy_if_unpaired,
            ),
            Supply::Against(targets) => {
                let targets = targets.clone();
                Box::new(blocks(queries).map(move |block| {
                    let block = block?;
                    let share = block.share;
                    let bytes = block.bytes();
                    Ok(Batch::against(block, targets.clone()).streamed(share, bytes))
                }))
            }
            Supply::ByName(index) => index.clone().pair(blocks(queries), warnings),
            Supply::Held(batch) => Box::new(std::iter::once(Ok(batch.clone()))),
        }
    }

    /// All pairs, if they are all in memory.
    pub fn held(&self) -> Option<&Batch> {
        if let Supply::Held(batch) = &self.supply { Some(batch) } else { None }
    }

    /// The targets, if they are all in memory.
    pub fn held_targets(&self) -> Option<&Arc<Records>> {
        match &self.supply {
            Supply::Against(targets) | Supply::Held(Batch { targets, .. }) => Some(targets),
            _ => None,
        }
    }

    /// Whether the batches' shares add up to 1, so that progress can be told.
    pub fn has_known_size(&self) -> bool {
        self.held().is_some() || self.inputs[0].is_regular_file()
    }
}

/// Calls `next` until it has no more batches, or fails.
fn until_error(mut next: impl FnMut() -> Result<Option<Batch>> + Send + 'static) -> Batches {
    let mut failed = false;
    Box::new(std::iter::from_fn(move || {
        let batch = if failed { None } else { next().transpose() };
        failed = !matches!(batch, Some(Ok(_)));
        batch
    }))
}
