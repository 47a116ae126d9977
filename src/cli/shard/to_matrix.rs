//! A matrix from the shards of an all-pairs table.

use anyhow::{Context, Result, ensure};

use super::ShardSet;
use crate::cli::output::Format;
use crate::cli::output::cell::Value;
use crate::cli::output::matrix::{Label, PairMatrix};
use crate::engine::Symmetry;
use crate::engine::columns::WithItself;
use crate::engine::{Circles, Options};

impl ShardSet {
    /// The matrix that the unsharded job would have given.
    pub fn matrix(&self, format: Format, value: Value) -> Result<PairMatrix> {
        let job = self.job();
        let options = &self.job().options;
        let is_filtered = options.min_similarity.is_some()
            || options.max_edits.is_some()
            || options.top.is_some()
            || options.has_mode("search")
            || !options.later.filters.is_empty();
        ensure!(
            options.pairing == "all" && options.format == Format::Tsv && !is_filtered,
            "a matrix needs every pair. Make the shards as TSV, with --all and without filters"
        );
        ensure!(
            job.pairs > 0,
            "the shards hold no pairs, so there are no IDs for a matrix. Run the job without shards"
        );
        let is_triangle = job.inputs.len() == 1;
        ensure!(
            is_triangle || format != Format::Phylip,
            "PHYLIP needs one file against itself. Use --format matrix"
        );
        let asked = Options {
            alignment: options.alignment.as_deref().map(str::parse).transpose()?,
            rank_by: options.later.rank_by.as_deref().map(str::parse).transpose()?,
            both_strands: Some(options.both_strands),
            locate: options.locate,
            circles: Circles::all_if(options.has_mode("circular")),
            ambiguous: Some(options.ambiguous.parse()?),
            ..Options::default()
        };
        let symmetry =
            Symmetry { has_symmetric_scores: !options.later.asymmetric_matrix, ..asked.symmetry() };
        let is_usual_scoring = options.matrix.is_none()
            && options.later.scores.iter().all(Option::is_none)
            && options
                .later
                .scoring
                .as_ref()
                .is_none_or(|preset| *preset == asked.scoring.to_string());
        ensure!(
            !is_triangle || value.half_is_enough(format, symmetry, is_usual_scoring),
            "with these options, the shards of one file do not give all of a matrix of {}. {}",
            value.column.name(),
            match format {
                Format::Phylip => "Run the job without shards",
                _ => "Make them with the file given twice, as queries and targets",
            }
        );

        let place = |name: &str| {
            let place = options.columns.iter().position(|column| column == name);
            place.with_context(|| {
                format!("the shards lack the column {name}. Make them again with it in --columns")
            })
        };
        let id_places = [place("query_id")?, place("target_id")?];
        let value_place = place(value.column.name())?;
        let needs_lengths =
            is_triangle && value.column.spec().with_itself == Some(WithItself::Length);
        let len_places =
            if needs_lengths { Some([place("query_len")?, place("target_len")?]) } else { None };

        let mut cells = PairMatrix::room_for(job.pairs)?;
        let mut rows = Vec::new();
        let mut columns = Vec::new();
        let row_len = job.inputs[job.inputs.len() - 1].records as usize - usize::from(is_triangle);
        self.each_line(false, |line| {
            let unreadable =
                "a shard has a row that seqlcs did not write. Delete and rerun the shards";
            let field = |place| {
                line[..line.len() - 1].split(|&byte| byte == b'\t').nth(place).context(unreadable)
            };
            let label = |side: usize| -> Result<Label> {
                let len = match len_places {
                    Some(places) => {
                        str::from_utf8(field(places[side])?)?.parse().context(unreadable)?
                    }
                    None => 0,
                };
                Ok(Label { id: field(id_places[side])?.to_vec(), len })
            };
            if cells.is_empty() || (!is_triangle && cells.len().is_multiple_of(row_len)) {
                rows.push(label(0)?);
            }
            if cells.len() < row_len {
                columns.push(label(1)?);
            }
            cells.push(value.parse(field(value_place)?).context(unreadable)?);
            Ok(())
        })?;
        let count = rows.len() + columns.len();
        let expected =
            if is_triangle { count * (count - 1) / 2 } else { rows.len() * columns.len() };
        ensure!(
            cells.len() == expected,
            "the shards' rows do not fill a matrix. Delete and rerun the shards"
        );
        if is_triangle {
            rows.append(&mut columns);
        }
        Ok(PairMatrix { value, rows, columns: (!is_triangle).then_some(columns), cells })
    }
}
