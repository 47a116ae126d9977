//! From rows to bytes: the columns, one file for each format, and the sink.

pub mod columns;
pub mod compress;
mod dp_table;
pub mod field;
pub mod matrix;
mod paf;
mod pretty;
pub mod sam;
pub mod sink;
mod tsv;
mod writeback;

use anyhow::Result;
use serde::{Deserialize, Serialize};

use crate::engine::{Needs, Row};
use crate::kernel::Metric;
use columns::Column;
use field::Names;
use matrix::Value;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Format {
    /// A table with a header row
    #[default]
    Tsv,
    /// Alignments, with NM:i and cg:Z tags
    Paf,
    /// Alignments of nucleotides, with @SQ lines
    Sam,
    /// Alignments for reading
    Pretty,
    /// The LCS matrix with the path marked, for up to 60 letters
    DpTable,
    /// With --all: one value for each query and target
    Matrix,
    /// With --all and one file: distances for tree builders
    Phylip,
}

/// A format with what it shows.
pub enum Layout {
    Tsv(Vec<&'static Column>),
    Paf(Metric),
    Sam(Metric),
    Pretty {
        metric: Metric,
        colour: bool,
    },
    DpTable,
    /// Bare values, to be laid out once all are known.
    Cells(Value),
}

impl Layout {
    pub fn needs(&self) -> Needs {
        match self {
            Layout::Tsv(columns) => {
                columns.iter().fold(Needs::NOTHING, |needs, column| needs.and(column.needs))
            }
            Layout::Paf(metric) | Layout::Sam(metric) | Layout::Pretty { metric, .. } => {
                Needs::alignment(*metric)
            }
            Layout::DpTable => Needs::LCS_ALIGNMENT,
            Layout::Cells(value) => value.column.needs,
        }
    }

    /// `None` for SAM, whose header needs the targets.
    pub fn header(&self) -> Option<Vec<u8>> {
        match self {
            Layout::Tsv(columns) => Some(tsv::header(columns)),
            Layout::Sam(_) => None,
            _ => Some(Vec::new()),
        }
    }

    pub fn write<'a>(
        &self,
        mut rows: impl Iterator<Item = Row<'a>>,
        names: &Names,
        out: &mut Vec<u8>,
    ) -> Result<()> {
        match self {
            Layout::Tsv(columns) => rows.for_each(|row| tsv::write(&row, columns, names, out)),
            Layout::Paf(metric) => rows.for_each(|row| paf::write(&row, *metric, out)),
            Layout::Sam(metric) => {
                rows.try_for_each(|row| sam::write(&row, *metric, names, out))?
            }
            Layout::Pretty { metric, colour } => {
                rows.try_for_each(|row| pretty::write(&row, *metric, *colour, out))?
            }
            Layout::DpTable => rows.try_for_each(|row| dp_table::write(&row, out))?,
            Layout::Cells(value) => {
                rows.for_each(|row| out.extend_from_slice(&value.of(&row).to_bytes()))
            }
        }
        Ok(())
    }
}
