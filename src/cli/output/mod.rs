//! From rows to bytes: one file for each format, and the sink.

mod blast6;
pub mod cell;
pub mod compress;
pub mod csv;
mod dp_table;
pub mod fasta;
pub mod field;
pub mod headings;
pub mod matrix;
pub mod named_row;
mod paf;
pub mod partial;
pub mod sam;
pub mod samples;
pub mod sink;
mod tsv;
pub mod vcf;
mod writeback;

use anyhow::Result;
use serde::{Deserialize, Serialize};

use crate::Column;
use crate::cli::input::printable;
use crate::engine::{Needs, Topic, pretty};
use cell::Value;
use field::Names;
use named_row::{NamedRow, Rows};
use sam::Primaries;
pub use tsv::Table;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Format {
    /// A table with a header row
    #[default]
    Tsv,
    /// The same with commas, for a spreadsheet
    Csv,
    /// Alignments, with NM:i and cg:Z tags
    Paf,
    /// Alignments of nucleotides, with @SQ lines
    Sam,
    /// BLAST's table of 12 columns
    Blast6,
    /// Alignments for reading
    Pretty,
    /// The LCS matrix with the path marked, for up to 60 letters
    DpTable,
    /// With --all: one value for each query and target
    Matrix,
    /// With --all and one file: distances for tree builders
    Phylip,
    /// The changes of all samples, with haploid genotypes
    Vcf,
    /// Each sample in the coordinates of its reference, for --aligned
    Fasta,
}

impl Format {
    pub fn is_table(self) -> bool {
        matches!(self, Format::Tsv | Format::Csv)
    }

    pub fn has_tabs(self) -> bool {
        matches!(
            self,
            Format::Tsv | Format::Paf | Format::Sam | Format::Blast6 | Format::Matrix | Format::Vcf
        )
    }

    pub fn is_matrix(self) -> bool {
        matches!(self, Format::Matrix | Format::Phylip)
    }
}

/// A format with what it shows.
pub enum Layout {
    Table(Table),
    Paf,
    Sam(Primaries),
    Blast6,
    Pretty {
        colour: bool,
    },
    DpTable,
    Fasta,
    /// Nothing is written until all rows are known.
    Vcf,
    /// Bare values, to be laid out once all are known.
    Cells(Value),
    /// The rows of a matrix that has every query with every target.
    MatrixRows(Value),
}

impl Layout {
    pub fn columns(&self) -> Vec<Column> {
        match self {
            Layout::Table(table) => {
                table.headings.iter().filter_map(|heading| heading.column()).collect()
            }
            Layout::Cells(value) | Layout::MatrixRows(value) => vec![value.column],
            Layout::Sam(primaries) => primaries.rank_by.into_iter().collect(),
            _ => Vec::new(),
        }
    }

    /// What it shows beside its columns.
    pub fn needs(&self) -> Needs {
        match self {
            Layout::Table(_) | Layout::Cells(_) | Layout::MatrixRows(_) => Needs::NOTHING,
            Layout::Blast6 => Needs::ALIGNMENT | Needs::SIGNIFICANCE,
            Layout::Fasta | Layout::Vcf => Needs::CHANGES,
            _ => Needs::ALIGNMENT,
        }
    }

    pub fn typical_bytes_per_pair(&self) -> usize {
        if matches!(self, Layout::Cells(_) | Layout::MatrixRows(_)) { 10 } else { 64 }
    }

    /// `None` where it needs the targets.
    pub fn header(&self, names: &Names) -> Option<Vec<u8>> {
        match self {
            Layout::Table(table) => Some(table.header(names)),
            Layout::Sam(_) | Layout::MatrixRows(_) => None,
            _ => Some(Vec::new()),
        }
    }

    /// Gives the number of rows written. The alignment formats leave out some empty alignments.
    pub fn write(&self, all: &Rows, names: &Names, out: &mut Vec<u8>) -> Result<usize> {
        match self {
            Layout::Table(table) => tsv::write(all, table, names, out),
            Layout::Sam(primaries) => return sam::write(all, primaries, names, out),
            Layout::Cells(value) => matrix::write_bare(all, *value, out),
            Layout::MatrixRows(value) => return Ok(matrix::write_rows(all, *value, names, out)),
            _ => return self.write_each(all, names, out),
        }
        Ok(all.len())
    }

    fn write_each(&self, all: &Rows, names: &Names, out: &mut Vec<u8>) -> Result<usize> {
        let mut left_out = 0;
        for index in 0..all.len() {
            let row = NamedRow::new(all, index);
            let is_aligned = || !row.is_blank && row.alignment().columns() > 0;
            if matches!(self, Layout::Paf | Layout::Blast6) {
                row.rules.warnings.check(
                    Topic::PastOrigin,
                    || is_aligned() && row.in_target().end > row.whole_target.len(),
                    "an alignment runs over the origin of a circular target, so it ends beyond the target's length, which \
                     this format cannot mark. Subtract the length from such positions, or use --format sam",
                );
            }
            match self {
                Layout::Paf if is_aligned() => paf::write(&row, out),
                Layout::Blast6 if is_aligned() => blast6::write(&row, names, out)?,
                Layout::Pretty { colour } => {
                    let [query, target] = [row.query_id(), row.target_id()].map(printable);
                    let costs = row.kind.is_scored().then(|| row.costs());
                    pretty::write(&row, [&query, &target], costs, *colour, out)?
                }
                Layout::DpTable => dp_table::write(&row, out)?,
                Layout::Fasta => fasta::write(&row, out),
                _ => left_out += 1,
            }
        }
        Ok(all.len() - left_out)
    }
}
