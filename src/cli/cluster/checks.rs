//! Refuses the options of a clustering that have no meaning together, and makes rules of the rest.

use std::path::Path;
use std::sync::Arc;

use anyhow::Result;

use crate::cli::args::{ClusterArgs, ClusterFormat, TakenBy};
use crate::cli::input::is_stdin;
use crate::cli::output::sink::is_direct;
use crate::cli::usage::{Usage, refuse_if};
use crate::cluster::Threshold;
use crate::engine::{Consumer, Options, Rules};
use crate::kernel::simd::Level;
use crate::{Column, Linkage, Warnings};

pub fn check_arguments(args: &ClusterArgs) -> Result<(), Usage> {
    refuse_if(
        args.shard.is_some(),
        "clusters cannot be sharded, but their pairs can. Run seqlcs FILE --all --shard I/N with the same thresholds, \
         merge the shards, and give that table to seqlcs cluster FILE --pairs",
    )?;
    refuse_if(
        args.linkage == Linkage::Directional
            && args.order.is_some_and(|order| order != TakenBy::Size),
        "--linkage directional takes the most abundant first. Leave out --order",
    )?;
    let is_uc = args.format == ClusterFormat::Uc;
    refuse_if(
        is_uc && (args.columns.is_some() || args.split.is_some()),
        "--columns and --split are for --format tsv or csv; uc has fixed fields",
    )?;
    refuse_if(
        is_uc && args.matching.aligned,
        "uc has alignments, which --aligned does not make. Use --format tsv",
    )?;
    refuse_if(
        args.split.is_some() && args.linkage != Linkage::Single,
        "--split needs --linkage single. Under any other, members of two clusters can be close, and such a pair \
         would leak from one part into another",
    )?;
    refuse_if(
        args.filters.0.is_empty(),
        "cluster needs a threshold, such as --min-identity 0.97, --max-edits 1 or --min edit_similarity=0.97",
    )?;
    let index = |path: Option<&Path>| {
        path.filter(|path| !is_stdin(path)).and_then(|path| std::path::absolute(path).ok())
    };
    let is_shared = |path: &Path| {
        index(Some(path)) == index(args.common.output.out.as_deref()) && !is_direct(path)
    };
    refuse_if(
        args.representatives.as_deref().is_some_and(is_shared),
        "--representatives needs another place than the table. Give it or --out a file of its own",
    )
}

/// The threshold, and the rules of the `shown` columns for each member: the same alignment, and no
/// filter.
pub fn rules(
    args: &ClusterArgs,
    shown: Vec<Column>,
    level: Level,
) -> Result<(Threshold, Arc<Rules>)> {
    let options = Options {
        consumer: Consumer::Clusters,
        columns: shown,
        replaces_default_columns: true,
        filters: args.filters.0.clone(),
        ..Options::default()
    };
    let options = args.scoring.applied(args.matching.applied(&args.common, options))?;
    let checked = |options: Options| Rules::new(&options, level).map_err(Usage::from);
    args.scoring.check(&*checked(Options { warnings: Warnings::new(), ..options.clone() })?)?;
    let threshold = Threshold::new(options.clone(), level).map_err(Usage::from)?;
    let rules = &threshold.rules;
    // The threshold has then dealt with short alignments, by its bound or by its own count.
    let is_told = rules.bounds_alignment() || rules.unguarded_identity.is_some();
    let of_members = checked(Options {
        alignment: options.alignment.or(rules.kind.is_scored().then_some(rules.kind)),
        filters: Vec::new(),
        warnings: if is_told { Warnings::new() } else { options.warnings.clone() },
        ..options
    })?;
    Ok((threshold, of_members))
}
