//! The commands for the relatives of LCS: `palindrome`, `multi` and `order`.

use std::sync::Arc;

use anyhow::Result;

use super::args::{MultiArgs, OrderArgs, PalindromeArgs};
use super::progress::Display;
use super::report::{Report, records_in};
use super::usage::expect_inputs;
use super::wording::count;
use crate::cli::input::{Input, Records, display_name};
use crate::cli::order::{self, Action, Items, keys};
use crate::cli::output::field::{Names, write_count, write_counts};
use crate::engine::pipeline::{Done, Size};
use crate::family::multi;
use crate::family::palindrome::{self, Mirror};
use crate::fork;
use crate::kernel::KernelSettings;
use crate::kernel::matching::Matching;

pub fn palindrome(args: &PalindromeArgs) -> Result<()> {
    let common = &args.common;
    let mut report = Report::new(common.output.quiet);
    let kernel = KernelSettings { level: common.level()?, matching: Matching::Literal };
    let mirror = if args.complement { Mirror::ReverseComplement } else { Mirror::Reverse };
    let inputs =
        [Input::new(&args.file, &common.read_options(args.complement.then_some("--complement"))?)?];
    let mut sink = common.output.open(&[&args.file])?;
    common.output.warn_if_named_csv(None);
    sink.start(b"id\tlen\tpalindrome_len\tpalindrome\n".to_vec())?;

    let workers = common.threads.start()?;
    let compression = sink.compression;
    let threads = workers.threads;
    let names = Arc::new(Names::new(common.verbatim_ids));
    let display = Display::start(Some("records"), inputs[0].is_regular_file(), report.quiet);
    let size =
        |block: &Records| Size { bytes: 2 * block.bytes(), items: block.len() as u64, heavy: true };
    let tasks = inputs[0]
        .blocks(threads > 1)
        .map(move |block| Ok(block.map(|block| (size(&block), block))?));
    let shared_names = names.clone();
    let progress = display.progress.clone();
    let work = move |block: Arc<Records>, _| {
        let allowance = progress.allowance(block.share, None);
        let records: Vec<_> = block.iter().collect();
        let meter = allowance.meter().part(1.0 / records.len() as f64);
        let found = fork::map(&records, |(_, sequence)| {
            palindrome::longest(kernel, sequence, mirror, meter)
        });
        let mut rows = Vec::new();
        for ((id, sequence), found) in records.iter().zip(found) {
            shared_names.write_id(id, &mut rows);
            write_counts(&[sequence.len(), found.len()], &mut rows);
            rows.push(b'\t');
            shared_names.write_text(&found, &mut rows);
            rows.push(b'\n');
        }
        allowance.settle(1.0);
        anyhow::Ok(Done { result: (compression.pack(rows)?, records.len() as u64), rest: None })
    };
    let mut rows = 0;
    for done in workers.run(Box::new(tasks), work) {
        let (piece, count) = done?;
        rows += count;
        display.add_items(count);
        sink.write_by(&workers, piece)?;
    }
    sink.finish()?;
    report.warn_of_tidying(&inputs);
    report.warn(names.warnings());
    report.close(&records_in(&inputs), &[], rows, threads, Some(kernel.level));
    Ok(())
}

pub fn multi(args: &MultiArgs) -> Result<()> {
    let common = &args.common;
    let mut report = Report::new(common.output.quiet);
    let kernel = KernelSettings { level: common.level()?, matching: Matching::Literal };
    let mut inputs = [Input::new(&args.file, &common.read_options(None)?)?];
    let mut sink = common.output.open(&[&args.file])?;
    common.output.warn_if_named_csv(None);
    sink.start(b"sequences\tlcs_len\tupper_bound\texact\tlcs\n".to_vec())?;
    let records = inputs[0].load()?;
    report.warn_of_tidying(&inputs);

    let workers = common.threads.start()?;
    if !records.is_empty() {
        let sequences = records.iter().map(|(_, sequence)| sequence).collect();
        let memory = (args.memory as usize) << 20;
        let found = workers.install(|| multi::solve(kernel, sequences, memory));
        let mut row = format!(
            "{}\t{}\t{}\t{}\t",
            records.len(),
            found.lcs.len(),
            found.upper_bound,
            found.is_exact()
        )
        .into_bytes();
        let names = Names::new(common.verbatim_ids);
        names.write_text(&found.lcs, &mut row);
        row.push(b'\n');
        sink.write_plain(row)?;
        report.warn(names.warnings());
    }
    sink.finish()?;
    report.close(
        &records_in(&inputs),
        &[],
        u64::from(!records.is_empty()),
        workers.threads,
        Some(kernel.level),
    );
    Ok(())
}

pub fn order(args: &OrderArgs) -> Result<()> {
    let mut report = Report::new(args.output.quiet);
    expect_inputs(&[&args.old, &args.new])?;
    let mut sink = args.output.open(&[&args.old, &args.new])?;
    args.output.warn_if_named_csv(None);
    sink.start(
        format!(
            "item\taction\told_position\tnew_position{}\n",
            if args.keys { "\tnew_key" } else { "" }
        )
        .into_bytes(),
    )?;
    let workers = args.threads.start()?;
    let (old_items, new_items) = workers.install(|| {
        fork::join(
            true,
            || Items::read(&args.old, args.raw, args.keys),
            || Items::read(&args.new, args.raw, false),
        )
    });
    let old_items = old_items?;
    let new_items = new_items?;
    let old = old_items.slices();
    let new = new_items.slices();
    for (path, _) in
        [(&args.old, &old), (&args.new, &new)].into_iter().filter(|(_, items)| items.is_empty())
    {
        report.warn([format!("{} is empty: it has no items", display_name(path))]);
    }
    let encodings_differ = old_items.is_utf8() != new_items.is_utf8()
        && !old_items.is_ascii()
        && !new_items.is_ascii();
    report.warn(encodings_differ.then_some(
        "only one of the files is UTF-8, so accented items will not match. Save both as UTF-8",
    ));
    let actions = workers.install(|| order::actions(&old, &new));

    let kept_key = |action: &Action| {
        if let Action::Keep { old, .. } = *action { Some(old_items.key(old)) } else { None }
    };
    let placed = actions.iter().filter(|action| args.keys && action.parts().2.is_some());
    let new_keys =
        keys::assign(&placed.map(|action| kept_key(action).map(|key| key.1)).collect::<Vec<_>>());
    let names = Names::new(args.verbatim_ids);
    let mut rows = Vec::new();
    let mut renumbered = 0;
    for action in &actions {
        let (name, from, to) = action.parts();
        names.write_text(
            to.map(|to| new[to]).or(from.map(|from| old[from])).unwrap_or_default(),
            &mut rows,
        );
        rows.push(b'\t');
        rows.extend_from_slice(name.as_bytes());
        for place in [from, to] {
            rows.push(b'\t');
            place.into_iter().for_each(|place| write_count(place as u64 + 1, &mut rows));
        }
        if args.keys {
            rows.push(b'\t');
            match (to.map(|to| new_keys[to]), kept_key(action)) {
                (Some(key), Some((text, kept))) if key == kept => rows.extend_from_slice(text),
                (Some(key), kept) => {
                    renumbered += u64::from(kept.is_some());
                    rows.extend_from_slice(key.to_string().as_bytes());
                }
                (None, _) => {}
            }
        }
        rows.push(b'\n');
        sink.write_if_full(&mut rows)?;
    }
    sink.write_plain(rows)?;
    sink.finish()?;
    report.warn(names.warnings());
    report.warn(
        (renumbered > 0).then(|| {
            format!("{} had to be renumbered to make room", count(renumbered, "kept item"))
        }),
    );
    report.close(
        &count((old.len() + new.len()) as u64, "item"),
        &[],
        actions.len() as u64,
        workers.threads,
        None,
    );
    Ok(())
}
