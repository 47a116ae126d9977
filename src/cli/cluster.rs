//! The `cluster` command.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};

use super::args::{ClusterArgs, TakenBy};
use super::input::{Input, ReadOptions, Records, aligned, excerpt, is_stdin};
use super::output::field::{Names, write_counts};
use super::output::named_row::explained;
use super::output::sink::{Sink, is_direct};
use super::pairing::{Batch, PairingWarnings};
use super::progress::Display;
use super::report::{Report, records_in};
use super::terminal::hide_bar;
use super::usage::{Usage, expect_inputs, refuse_if};
use super::wording::count;
use crate::Order;
use crate::cluster::Clusterer;
use crate::engine::{Rules, Within};
use crate::sequences::aligned::AlignedRows;

pub fn run(args: &ClusterArgs) -> Result<()> {
    let common = &args.common;
    let mut report = Report::new(common.output.quiet);
    let files: Vec<&Path> =
        args.files.iter().map(PathBuf::as_path).chain(args.scoring.matrix_file()).collect();
    let mut rules = rules(args)?;
    let level = common.level()?;
    let keep_headers = args.representatives.is_some() || args.order == TakenBy::Size;
    let options = ReadOptions { keep_headers, ..args.matching.read_options(common, None)? };
    expect_inputs(&files)?;
    rules.overrides.matrix = args.scoring.matrix()?;
    let (workers, display) = (common.threads.start()?, Display::start(None, true, report.quiet));
    let clusterer = Clusterer::new(rules, level, workers.clone(), display.progress.clone())
        .map_err(Usage::from)?;

    let mut inputs = [Input::set(&args.files, &options)?];
    if workers.threads > 1 {
        inputs[0].help(&workers);
    }
    let mut table = common.output.open(&files)?;
    table.start(b"id\trepresentative_id\tcluster\tcluster_size\n".to_vec())?;
    let fasta =
        args.representatives.as_deref().map(|path| Sink::open(Some(path), &files)).transpose()?;
    let aligned =
        args.matching.aligned.then(|| aligned::hold(&mut inputs, &options)).transpose()?;
    let records = inputs[0].load()?;
    let warnings = PairingWarnings::default();
    let name = &inputs[0].name;
    workers.install(|| warnings.check_ids(&records, name));
    if !options.raw && records.mix().protein && records.mix().surely_nucleotides {
        warnings.check_alphabets(&Batch::within(records.clone(), Within::Triangle));
    }
    report.warn_of_tidying(&inputs);
    report.warn(warnings.take());

    let sizes = if args.order == TakenBy::Size {
        sizes(&records, &inputs[0].name, &mut report)?
    } else {
        Vec::new()
    };
    let order = match args.order {
        TakenBy::Length => Order::Length,
        TakenBy::Input => Order::Input,
        TakenBy::Size => Order::Size(&sizes),
    };
    let found = clusterer.run(&records, order, args.linkage);
    let (order, representatives) = found.map_err(|error| explained(error, [&records; 2]))?;
    hide_bar();

    let (mut members, mut numbers) = (vec![0; records.len()], vec![0; records.len()]);
    representatives.iter().for_each(|&representative| members[representative] += 1);
    let heads: Vec<usize> = order.into_iter().filter(|&index| members[index] > 0).collect();
    heads.iter().zip(1..).for_each(|(&head, number)| numbers[head] = number);
    // The table comes last, since a reader that closes its pipe ends the run.
    fasta.map(|fasta| write_fasta(&records, aligned.as_ref(), &heads, fasta)).transpose()?;
    let (names, mut rows) = (Names::new(common.verbatim_ids), Vec::new());
    for (index, &head) in representatives.iter().enumerate() {
        names.write_id(records.id(index), &mut rows);
        rows.push(b'\t');
        names.write_id(records.id(head), &mut rows);
        write_counts(&[numbers[head], members[head]], &mut rows);
        rows.push(b'\n');
        table.write_if_full(&mut rows)?;
    }
    table.write_plain(rows)?;
    table.finish()?;

    report.warn(names.warnings());
    report.warn(clusterer.engine.rules.warnings.take());
    let singletons = heads.iter().filter(|&&head| members[head] == 1).count();
    let found = [count(heads.len() as u64, "cluster"), count(singletons as u64, "singleton")];
    report.close(&records_in(&inputs), &found, records.len() as u64, workers.threads, Some(level));
    Ok(())
}

fn rules(args: &ClusterArgs) -> Result<Rules, Usage> {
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
    )?;
    let both_strands = args.matching.both_strands;
    let ambiguous = args.matching.ambiguous.unwrap_or_default();
    let filters = args.filters.0.clone();
    let rules = args.scoring.applied(Rules {
        filters,
        both_strands,
        ambiguous,
        only_nucleotides: both_strands,
        is_raw: args.common.raw || args.matching.aligned,
        is_aligned: args.matching.aligned,
        ..Rules::default()
    });
    args.scoring.check(&rules).map(|()| rules)
}

/// From `;size=N` in each header. A record without one counts once.
fn sizes(records: &Records, name: &str, report: &mut Report) -> Result<Vec<u64>> {
    let size = |index: usize| -> Result<Option<u64>> {
        let header = records.header(index);
        let Some(rest) =
            header.split(|&byte| byte == b';').find_map(|field| field.strip_prefix(b"size="))
        else {
            return Ok(None);
        };
        let digits = rest.split(u8::is_ascii_whitespace).next().unwrap_or_default();
        let size = str::from_utf8(digits).ok().and_then(|digits| digits.parse().ok());
        size.map(Some).with_context(|| {
            format!(
                "{name}, record {} ({}): the size is not a whole number. Write it as ;size=12",
                index + 1,
                excerpt(header)
            )
        })
    };
    let sizes = (0..records.len()).map(size).collect::<Result<Vec<_>>>()?;
    let missing = sizes.iter().filter(|size| size.is_none()).count();
    if missing > 0 && missing == sizes.len() {
        bail!(
            "{name}: no header has ;size=N, which --order size needs. Add the sizes, as vsearch --sizeout does, or use another order"
        );
    }
    report.warn((missing > 0).then(|| {
        format!("{name}: took the size of {} without ;size=N as 1", count(missing as u64, "record"))
    }));
    Ok(sizes.into_iter().map(|size| size.unwrap_or(1)).collect())
}

fn write_fasta(
    records: &Records,
    rows: Option<&AlignedRows>,
    indices: &[usize],
    mut sink: Sink,
) -> Result<()> {
    let mut text = Vec::new();
    for &index in indices {
        let row = rows.map(|rows| rows.row(index));
        let letters = row.as_deref().unwrap_or(records.sequence(index));
        [b">", &records.title(index)[..], b"\n", letters, b"\n"]
            .iter()
            .for_each(|part| text.extend_from_slice(part));
        sink.write_if_full(&mut text)?;
    }
    sink.write_plain(text)?;
    sink.finish().map(drop)
}
