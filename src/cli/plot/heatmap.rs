//! A clustered heat map of an all-pairs table.

use std::collections::HashMap;

use anyhow::{Result, ensure};

use super::ScoreTable;
use super::cluster::leaf_order;
use super::svg::{Anchor, Style, Svg, decimal, label, with_commas};
use crate::cli::output::headings;
use crate::cli::system;
use crate::engine::columns::WithItself;
use crate::sort;

/// More records than this share a row or a column of the picture.
const MOST_BINS: usize = 120;
const MOST_LABELS: usize = 60;
/// Rows of a rectangular table are compared on at most this many columns.
const MOST_FEATURES: usize = 128;
/// The values and the clustering's distances, for each ordered pair of records.
const BYTES_PER_CELL: u64 = 8;
const NO_VALUE: &str = "#cccccc";

/// The records along one side, in order of appearance.
#[derive(Default)]
struct SideIds {
    /// By index and ID, or by ID alone where the table has no index columns.
    places: HashMap<Vec<u8>, usize>,
    labels: Vec<String>,
}

impl SideIds {
    fn place(&mut self, key: &[u8], label: impl FnOnce() -> String) -> usize {
        self.places.get(key).copied().unwrap_or_else(|| {
            self.places.insert(key.to_vec(), self.labels.len());
            self.labels.push(label());
            self.labels.len() - 1
        })
    }
}

/// A record's label, and its place among the queries and among the targets.
type Record<'a> = (&'a str, [Option<usize>; 2]);

struct Values {
    sides: [SideIds; 2],
    /// `[query][target]`, ragged, with NaN where the table has no value.
    cells: Vec<Vec<f32>>,
    has_self_pairs: bool,
    range: (f32, f32),
}

impl Values {
    fn read(table: &mut ScoreTable, value: &str) -> Result<Values> {
        let column = table.column(value)?;
        let ids = [table.column("query_id")?, table.column("target_id")?];
        let indices =
            table.find("query_index").zip(table.find("target_index")).map(<[usize; 2]>::from);
        let most_records = system::available_memory()
            .map_or(usize::MAX, |bytes| (bytes / BYTES_PER_CELL).isqrt() as usize);
        let range = (f32::INFINITY, f32::NEG_INFINITY);
        let mut values =
            Values { sides: Default::default(), cells: Vec::new(), has_self_pairs: false, range };
        let mut keys = [Vec::new(), Vec::new()];
        while table.advance()? {
            let [query, target] = [0, 1].map(|side| {
                let id = table.field(ids[side]);
                keys[side].clear();
                if let Some(indices) = indices {
                    keys[side].extend_from_slice(table.field(indices[side]));
                }
                keys[side].push(b'\t');
                keys[side].extend_from_slice(id);
                values.sides[side].place(&keys[side], || label(id))
            });
            values.has_self_pairs |= keys[0] == keys[1];
            ensure!(
                query.max(target) < most_records,
                "{} has too many records to cluster in this much memory. Plot a subset, or a histogram",
                table.name
            );
            values.cells.resize(values.cells.len().max(query + 1), Vec::new());
            let row = &mut values.cells[query];
            row.resize(row.len().max(target + 1), f32::NAN);
            ensure!(
                row[target].is_nan(),
                "{}: this pair of IDs has come before. If records share IDs, make the table with \
                 --columns +query_index,target_index",
                table.place()
            );
            row[target] = table.number(column)?.map_or(f32::NAN, |number| number as f32);
            values.range = (values.range.0.min(row[target]), values.range.1.max(row[target]));
        }
        ensure!(
            values.range.0 <= values.range.1,
            "{} has no values of {value} to plot. Loosen the filters that made it",
            table.name
        );
        Ok(values)
    }

    fn get(&self, query: Option<usize>, target: Option<usize>) -> Option<f32> {
        self.cells[query?].get(target?).copied().filter(|value| !value.is_nan())
    }

    /// The records, if the table is of one file against itself.
    fn one_set(&self) -> Option<Vec<Record<'_>>> {
        let [queries, targets] = &self.sides;
        let mut records: Vec<_> = queries
            .labels
            .iter()
            .zip(0..)
            .map(|(label, query)| (&label[..], [Some(query), None]))
            .collect();
        let mut keyed: Vec<_> = targets.places.iter().collect();
        sort::by_number(&mut keyed, |&(_, &target)| target as u64);
        for (key, &target) in keyed {
            match queries.places.get(key) {
                Some(&query) => records[query].1[1] = Some(target),
                None => records.push((&targets.labels[target], [None, Some(target)])),
            }
        }
        let sides_overlap = records.len() < queries.labels.len() + targets.labels.len();
        (sides_overlap && !self.has_self_pairs).then_some(records)
    }
}

pub fn heatmap(table: &mut ScoreTable, value: &str) -> Result<String> {
    let values = Values::read(table, value)?;
    let (low, high) = values.range;
    let with_itself = headings::numeric(value).ok().and_then(|column| column.spec().with_itself);
    let low_is_close = with_itself == Some(WithItself::Zero);
    // A pair that a filter left out is taken to be further than any that it kept.
    let farness = |cell: Option<f32>| {
        let Some(cell) = cell else { return 1.5 };
        let scaled = (cell - low) / (high - low).max(f32::MIN_POSITIVE);
        if low_is_close { scaled } else { 1.0 - scaled }
    };

    if let Some(records) = values.one_set() {
        let cell = |a: usize, b: usize| {
            let (a, b) = (records[a].1, records[b].1);
            values.get(a[0], b[1]).or_else(|| values.get(b[0], a[1]))
        };
        let order = leaf_order(records.len(), |a, b| farness(cell(a, b)));
        let axis = |title| Axis {
            title,
            order: &order,
            labels: records.iter().map(|record| record.0).collect(),
        };
        return Ok(draw(value, &axis("records"), &axis("records"), &cell));
    }
    let cell = |query, target| values.get(Some(query), Some(target));
    let counts = [0, 1].map(|side| values.sides[side].labels.len());
    let order = |side: usize| {
        let others = || (0..counts[1 - side]).step_by(counts[1 - side].div_ceil(MOST_FEATURES));
        let profile = |own| {
            others()
                .map(|other| farness(if side == 0 { cell(own, other) } else { cell(other, own) }))
                .collect()
        };
        let profiles: Vec<Vec<f32>> = (0..counts[side]).map(profile).collect();
        leaf_order(counts[side], |a, b| {
            profiles[a].iter().zip(&profiles[b]).map(|(x, y)| (x - y).abs()).sum()
        })
    };
    let orders = [order(0), order(1)];
    let axis = |side: usize, title| Axis {
        title,
        order: &orders[side],
        labels: values.sides[side].labels.iter().map(String::as_str).collect(),
    };
    Ok(draw(value, &axis(0, "queries"), &axis(1, "targets"), &cell))
}

struct Axis<'a> {
    title: &'static str,
    order: &'a [usize],
    labels: Vec<&'a str>,
}

impl Axis<'_> {
    fn bins(&self) -> Vec<&[usize]> {
        self.order.chunks(self.order.len().div_ceil(MOST_BINS)).collect()
    }

    /// Each label with its bin's index. A bin goes by its first record.
    fn ticks(&self) -> Vec<(usize, &str)> {
        let bins = self.bins();
        bins.iter()
            .map(|bin| self.labels[bin[0]])
            .enumerate()
            .step_by(bins.len().div_ceil(MOST_LABELS))
            .collect()
    }

    fn margin(&self) -> f64 {
        40.0 + 6.2
            * self.ticks().iter().map(|(_, label)| label.chars().count()).max().unwrap_or(0) as f64
    }

    fn caption(&self) -> String {
        let binned = match self.bins()[0].len() {
            1 => String::new(),
            size => format!(", in bins of {size}"),
        };
        format!("{} {}, clustered{binned}", with_commas(self.order.len() as u64), self.title)
    }
}

fn draw(
    value: &str,
    rows: &Axis<'_>,
    columns: &Axis<'_>,
    cell: &dyn Fn(usize, usize) -> Option<f32>,
) -> String {
    let row_bins = rows.bins();
    let column_bins = columns.bins();
    let mean = |down: &[usize], across: &[usize]| {
        let mut sum = 0.0;
        let mut count = 0_u64;
        for &row in down {
            for cell in across.iter().filter_map(|&column| cell(row, column)) {
                sum += f64::from(cell);
                count += 1;
            }
        }
        (count > 0).then(|| sum / count as f64)
    };
    let mut means = Vec::new();
    for down in &row_bins {
        means.extend(column_bins.iter().map(|across| mean(down, across)));
    }
    let drawn = || means.iter().filter_map(|&mean| mean);
    let low = drawn().fold(f64::INFINITY, f64::min);
    let high = drawn().fold(f64::NEG_INFINITY, f64::max);
    let colour = |fraction: f64| format!("#{:x}", colorous::VIRIDIS.eval_continuous(fraction));

    let [cell_height, cell_width] =
        [&row_bins, &column_bins].map(|bins| (720 / bins.len()).min(24) as f64);
    let left = rows.margin();
    let top = 50.0;
    let right = left + cell_width * column_bins.len() as f64;
    let bottom = top + cell_height * row_bins.len() as f64;
    let is_binned = row_bins[0].len() * column_bins[0].len() > 1;
    let title = if is_binned { format!("Mean {value}") } else { value.to_owned() };
    let mut svg = Svg::new(right + 130.0, (bottom + columns.margin()).max(330.0), &title);
    for (row, means) in means.chunks(column_bins.len()).enumerate() {
        for (column, mean) in means.iter().enumerate() {
            let fill = mean.map_or(NO_VALUE.to_owned(), |mean| {
                colour(if high > low { (mean - low) / (high - low) } else { 0.5 })
            });
            svg.rect(
                (left + column as f64 * cell_width, top + row as f64 * cell_height),
                (cell_width, cell_height),
                &fill,
            );
        }
    }
    let small = Style::new(10.0, Anchor::End);
    for (row, label) in rows.ticks() {
        svg.text((left - 5.0, top + (row as f64 + 0.5) * cell_height), small, label);
    }
    for (column, label) in columns.ticks() {
        svg.text((left + (column as f64 + 0.5) * cell_width, bottom + 5.0), small.turned(), label);
    }
    let caption = Style::new(12.0, Anchor::Middle);
    svg.text((14.0, ((top + bottom) / 2.0).max(110.0)), caption.turned(), &rows.caption());
    svg.text(((left + right) / 2.0, bottom + columns.margin() - 14.0), caption, &columns.caption());

    let bar = right + 25.0;
    let key = Style::new(11.0, Anchor::Start);
    for step in 0..50 {
        svg.rect(
            (bar, top + 4.0 * f64::from(step)),
            (16.0, 4.0),
            &colour(1.0 - f64::from(step) / 49.0),
        );
    }
    for fraction in [0.0, 0.5, 1.0] {
        let thousandths = ((low + fraction * (high - low)) * 1e3).round() as i64;
        svg.text((bar + 22.0, top + 200.0 * (1.0 - fraction)), key, &decimal(thousandths * 1000));
    }
    if means.contains(&None) {
        svg.rect((bar, top + 225.0), (16.0, 16.0), NO_VALUE);
        svg.text((bar + 22.0, top + 233.0), key, "not in table");
    }
    svg.finish()
}
