//! The commands that read what seqlcs wrote: `merge` and `plot`.

use std::path::{Path, PathBuf};

use anyhow::Result;

use super::args::{MergeArgs, PlotArgs, name_of};
use super::report::Report;
use super::usage::{Usage, refuse_if};
use super::wording::count;
use crate::cli::output::cell::Value;
use crate::cli::output::field::Names;
use crate::cli::plot::{self, ScoreTable, Shape};
use crate::cli::shard::{ShardSet, manifest};

pub fn merge(args: &MergeArgs) -> Result<()> {
    let mut report = Report::new(args.output.quiet);
    let matrix_format = args.format.filter(|format| format.is_matrix());
    refuse_if(
        args.value.is_some() && matrix_format.is_none(),
        "--value is for --format matrix or phylip",
    )?;
    let value = |format, is_aligned| {
        Value::choose(args.value.as_deref(), format, is_aligned).map_err(Usage)
    };
    matrix_format.map(|format| value(format, false)).transpose()?;

    let shards = ShardSet::paths(&args.shards);
    let manifests: Vec<PathBuf> = shards.iter().map(|shard| manifest::path_for(shard)).collect();
    let mut sink = args
        .output
        .open(&shards.iter().chain(&manifests).map(PathBuf::as_path).collect::<Vec<&Path>>())?;
    let workers = args.threads.start()?;
    let prepare = || {
        let shards = workers.install(|| ShardSet::check(&shards))?;
        let own = shards.job().options.format;
        refuse_if(
            matrix_format.is_none() && args.format.is_some_and(|format| format != own),
            &format!(
                "the shards are {}. merge keeps their format, or makes matrix or phylip from tsv",
                name_of(&own)
            ),
        )?;
        let is_aligned = shards.job().options.has_mode("aligned");
        let matrix = matrix_format
            .map(|format| shards.matrix(format, value(format, is_aligned)?))
            .transpose()?;
        anyhow::Ok((shards, matrix))
    };
    let (shards, matrix) = match prepare() {
        Ok(prepared) => prepared,
        Err(error) => return sink.discard().and(Err(error)),
    };

    if args.format.unwrap_or(shards.job().options.format).has_tabs() {
        args.output
            .warn_if_named_csv(matrix.is_none().then_some("Make the shards with --format csv"));
    }
    let rows = if let Some((format, matrix)) = matrix_format.zip(matrix) {
        let names = Names::new(shards.job().options.verbatim_ids);
        report.warn(matrix.value.warning(format, shards.job().options.alignment.is_some()));
        matrix.write(format, &names, &mut sink)?;
        report.warn(names.warnings());
        matrix.rows.len() as u64
    } else {
        shards.concatenate(&mut sink)?;
        shards.rows()
    };
    sink.finish()?;
    report.close(&count(shards.count() as u64, "shard"), &[], rows, workers.threads, None);
    Ok(())
}

pub fn plot(args: &PlotArgs) -> Result<()> {
    let ending = args
        .output
        .out
        .as_deref()
        .and_then(Path::extension)
        .map(|ending| ending.to_ascii_lowercase());
    refuse_if(
        ending.is_some_and(|ending| {
            ["png", "pdf", "jpg", "jpeg"].iter().any(|other| ending == *other)
        }),
        "plot writes SVG. Give a name that ends in .svg, and convert it with rsvg-convert or Inkscape",
    )?;
    let mut table = ScoreTable::open(&args.table)?;
    let is_heatmap = args.heatmap || table.shape != Shape::Table;
    refuse_if(
        args.scale.is_some() && !is_heatmap,
        "--scale fixes the colours of a heat map. Add --heatmap",
    )?;
    let mut sink = args.output.open(&[&args.table])?;
    let value = args.value.clone().unwrap_or_else(|| table.obvious_value().to_owned());
    let picture = match args.value {
        _ if is_heatmap => plot::heatmap(&mut table, &value, args.scale),
        None if plot::has_lists(&table) && table.find("similarity").is_none() => {
            plot::map(&mut table)
        }
        _ => plot::histogram(&mut table, &value),
    };
    match picture {
        Ok(svg) => sink.write_plain(svg.into_bytes())?,
        Err(error) => return sink.discard().and(Err(error)),
    }
    sink.finish().map(drop)
}
