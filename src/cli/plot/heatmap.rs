//! A clustered heat map, with its trees.

use std::str::FromStr;

use anyhow::Result;

use super::ScoreTable;
use super::grid::Grid;
use super::svg::{
    Anchor, INK, Style, Svg, WHOLE, decimal, millionths, round_step, text_width, with_commas,
};
use super::tree::Tree;

/// More records than this share a row or a column of the picture.
const MOST_BINS: usize = 120;
const MOST_LABELS: usize = 60;
/// Up to so many records a side, the cells show their values.
const MOST_WITH_VALUES: usize = 25;
/// Rows of a rectangular table are compared on at most this many columns.
const MOST_FEATURES: usize = 128;
const NO_VALUE: &str = "#cccccc";
const TREE_DEPTH: f64 = 90.0;
const LABEL_SIZE: f64 = 11.0;
const VALUE_SIZE: f64 = 10.0;
const BAR_HEIGHT: f64 = 200.0;

/// The values that get the first colour and the last.
#[derive(Clone, Copy)]
pub struct Scale {
    low: f64,
    high: f64,
}

impl FromStr for Scale {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Scale, Self::Err> {
        let number =
            |text: &str| text.trim().parse::<f64>().ok().filter(|number| number.abs() <= 1e12);
        let ends = text.split_once(',').and_then(|(low, high)| number(low).zip(number(high)));
        let (low, high) = ends
            .filter(|(low, high)| low < high)
            .ok_or("expected two rising numbers, such as 0,1")?;
        Ok(Scale { low, high })
    }
}

impl Scale {
    fn fraction(self, value: f64) -> f64 {
        if self.high > self.low {
            ((value - self.low) / (self.high - self.low)).clamp(0.0, 1.0)
        } else {
            0.5
        }
    }
}

fn colour(fraction: f64) -> String {
    format!("#{:x}", colorous::VIRIDIS.eval_continuous(fraction))
}

pub fn heatmap(table: &mut ScoreTable, value: &str, scale: Option<Scale>) -> Result<String> {
    let grid = Grid::read(table, value)?;
    let (low, high) = grid.range;
    // A pair that a filter left out is taken to be further than any that it kept.
    let farness = |row, column| {
        let Some(cell) = grid.get(row, column) else { return 1.5 };
        let scaled = (cell - low) / (high - low).max(f32::MIN_POSITIVE);
        if grid.low_is_close { scaled } else { 1.0 - scaled }
    };
    let counts = [0, 1].map(|side| grid.labels[side].len());
    let by_profiles = |side: usize| {
        let others = || (0..counts[1 - side]).step_by(counts[1 - side].div_ceil(MOST_FEATURES));
        let profile = |own| {
            others()
                .map(|other| if side == 0 { farness(own, other) } else { farness(other, own) })
                .collect()
        };
        let profiles: Vec<Vec<f32>> = (0..counts[side]).map(profile).collect();
        Tree::new(counts[side], |a, b| {
            profiles[a].iter().zip(&profiles[b]).map(|(x, y)| (x - y).abs()).sum()
        })
    };
    let (trees, nouns) = match grid.is_one_set {
        true => (vec![Tree::new(counts[0], farness)], ["records"; 2]),
        false => (vec![by_profiles(0), by_profiles(1)], ["queries", "targets"]),
    };
    let axes = [0, 1].map(|side| Axis {
        noun: nouns[side],
        tree: &trees[side % trees.len()],
        labels: &grid.labels[side],
    });
    Ok(draw(&grid, value, &axes, scale))
}

struct Axis<'a> {
    noun: &'static str,
    tree: &'a Tree,
    labels: &'a [String],
}

impl Axis<'_> {
    fn bin_len(&self) -> usize {
        self.labels.len().div_ceil(MOST_BINS)
    }

    fn bins(&self) -> Vec<&[usize]> {
        self.tree.order.chunks(self.bin_len()).collect()
    }

    /// Each label with its bin's index. A bin goes by its first record.
    fn ticks(&self) -> Vec<(usize, &str)> {
        let bins = self.bins();
        let labels = bins.iter().map(|bin| self.labels[bin[0]].as_str());
        labels.enumerate().step_by(bins.len().div_ceil(MOST_LABELS)).collect()
    }

    fn margin(&self) -> f64 {
        self.ticks().iter().map(|(_, label)| text_width(label, LABEL_SIZE)).fold(0.0, f64::max)
            + 10.0
    }

    fn caption(&self) -> String {
        let binned = if self.bin_len() == 1 {
            String::new()
        } else {
            format!(", in bins of {}", self.bin_len())
        };
        format!("{} {}, clustered{binned}", with_commas(self.labels.len() as u64), self.noun)
    }

    /// `point` gives the place of so many bins along the axis, at some distance from the cells.
    fn draw_tree(&self, svg: &mut Svg, point: impl Fn(f64, f64) -> (f64, f64)) {
        let nodes = &self.tree.nodes;
        let tallest = nodes.iter().map(|node| node.height).fold(f64::MIN_POSITIVE, f64::max);
        let at = |middle: f64, height: f64| {
            point(middle / self.bin_len() as f64, 3.0 + TREE_DEPTH * height / tallest)
        };
        let is_drawn = |index: usize| nodes[index].leaves.len() > self.bin_len();
        for join in (0..nodes.len()).filter(|&index| is_drawn(index)).map(|index| &nodes[index]) {
            let Some(children) = join.children else { continue };
            let [a, b] = children.map(|child| {
                (nodes[child].middle, if is_drawn(child) { nodes[child].height } else { 0.0 })
            });
            svg.line(&[at(a.0, a.1), at(a.0, join.height), at(b.0, join.height), at(b.0, b.1)]);
        }
    }
}

/// By bin of the rows and bin of the columns.
fn means(grid: &Grid, [rows, columns]: &[Axis<'_>; 2]) -> Vec<Vec<Option<f64>>> {
    let mean = |down: &[usize], across: &[usize]| {
        let cells = down
            .iter()
            .flat_map(|&row| across.iter().filter_map(move |&column| grid.get(row, column)));
        let (sum, count) =
            cells.fold((0.0, 0_u64), |(sum, count), cell| (sum + f64::from(cell), count + 1));
        (count > 0).then(|| sum / count as f64)
    };
    let column_bins = columns.bins();
    rows.bins()
        .iter()
        .map(|down| column_bins.iter().map(|across| mean(down, across)).collect())
        .collect()
}

/// With enough decimals to tell the values in `range` apart, and never rounded to 0 or to 1.
fn cell_text(value: f64, range: Scale, are_whole: bool) -> String {
    let decimals = if are_whole {
        0.0
    } else {
        (1.3 - (range.high - range.low).max(1e-5).log10()).ceil().clamp(0.0, 6.0)
    };
    let step = 10_f64.powf(-decimals);
    match value {
        _ if value != 0.0 && value.abs() < step / 2.0 => format!("{value:.0e}"),
        _ => format!(
            "{:.*}",
            decimals as usize,
            if value < 1.0 && decimals > 0.0 { value.min(1.0 - step) } else { value }
        ),
    }
}

fn draw(grid: &Grid, value: &str, axes: &[Axis<'_>; 2], fixed: Option<Scale>) -> String {
    let [rows, columns] = axes;
    let means = means(grid, axes);
    let drawn = || means.iter().flatten().filter_map(|&mean| mean);
    let range = Scale {
        low: drawn().fold(f64::INFINITY, f64::min),
        high: drawn().fold(f64::NEG_INFINITY, f64::max),
    };
    let scale = fixed.unwrap_or(range);
    let are_whole = drawn().all(|value| value.fract() == 0.0);
    let has_values = axes.iter().all(|axis| axis.labels.len() <= MOST_WITH_VALUES);
    let text = |value| cell_text(value, range, are_whole);
    let [height, width] = match has_values {
        true => {
            [drawn()
                .map(|value| text_width(&text(value), VALUE_SIZE) + 4.0)
                .fold(30.0, f64::max)
                .max(220.0 / means.len().max(means[0].len()).max(4) as f64)
                .round(); 2]
        }
        false => [means.len(), means[0].len()].map(|bins| (780 / bins).min(24) as f64),
    };

    let left = TREE_DEPTH + if grid.is_one_set { 20.0 } else { 40.0 };
    let top = if grid.is_one_set { 50.0 } else { 50.0 + TREE_DEPTH };
    let right = left + width * means[0].len() as f64;
    let bottom = top + height * means.len() as f64;
    let bar = right + rows.margin() + 15.0;
    let is_binned = axes.iter().any(|axis| axis.bin_len() > 1);
    let title = if is_binned { format!("Mean {value}") } else { value.to_owned() };
    let foot = bottom + columns.margin() + 14.0;
    let mut svg = Svg::new(bar + 110.0, (foot + 20.0).max(top + BAR_HEIGHT + 55.0), &title);
    for (row, label) in rows.ticks() {
        svg.text(
            (right + 5.0, top + (row as f64 + 0.5) * height),
            Style::new(LABEL_SIZE, Anchor::Start),
            label,
        );
    }
    for (column, label) in columns.ticks() {
        let style = Style::new(LABEL_SIZE, Anchor::End).turned();
        svg.text((left + (column as f64 + 0.5) * width, bottom + 5.0), style, label);
    }
    for (row, means) in means.iter().enumerate() {
        for (column, mean) in means.iter().enumerate() {
            let (x, y) = (left + column as f64 * width, top + row as f64 * height);
            svg.rect(
                (x, y),
                (width, height),
                &mean.map_or(NO_VALUE.to_owned(), |mean| colour(scale.fraction(mean))),
            );
            if let Some(mean) = mean.filter(|_| has_values) {
                let ink = if scale.fraction(mean) < 0.5 { "white" } else { INK };
                svg.text(
                    (x + width / 2.0, y + height / 2.0),
                    Style { ink, ..Style::new(VALUE_SIZE, Anchor::Middle) },
                    &text(mean),
                );
            }
        }
    }
    let caption = Style::new(12.0, Anchor::Middle);
    svg.text(((left + right) / 2.0, foot), caption, &columns.caption());
    rows.draw_tree(&mut svg, |along, away| (left - away, top + along * height));
    if !grid.is_one_set {
        columns.draw_tree(&mut svg, |along, away| (left + along * width, top - away));
        svg.text((14.0, (top + bottom) / 2.0), caption.turned(), &rows.caption());
    }
    draw_key(&mut svg, (bar, top), [scale, range], are_whole);
    if means.iter().flatten().any(Option::is_none) {
        svg.rect((bar, top + BAR_HEIGHT + 25.0), (16.0, 16.0), NO_VALUE);
        svg.text(
            (bar + 22.0, top + BAR_HEIGHT + 33.0),
            Style::new(LABEL_SIZE, Anchor::Start),
            "not in table",
        );
    }
    svg.finish()
}

/// The bar of colours. An end says so if the `range` of the values passes it.
fn draw_key(svg: &mut Svg, (x, y): (f64, f64), [scale, range]: [Scale; 2], are_whole: bool) {
    const STEPS: u8 = 50;
    let step_height = BAR_HEIGHT / f64::from(STEPS);
    for step in (0..STEPS).map(f64::from) {
        svg.rect(
            (x, y + step * step_height),
            (16.0, step_height),
            &colour(1.0 - step / f64::from(STEPS - 1)),
        );
    }
    let [low, high] = [scale.low, scale.high].map(millionths);
    let step = round_step(if are_whole { WHOLE } else { 1 }, (high - low) / 6);
    let finest = 10_i64.pow(step.ilog10().saturating_sub(if are_whole { 6 } else { 2 }));
    let is_clear = |tick: &i64| (tick - low).min(high - tick) > (high - low) / 14;
    let inner =
        (low.div_euclid(step)..=high.div_euclid(step)).map(|count| count * step).filter(is_clear);
    for tick in inner.chain([low]).chain((high > low).then_some(high)) {
        let sign = match () {
            () if tick == low && millionths(range.low) < low => "≤ ",
            () if tick == high && millionths(range.high) > high => "≥ ",
            () => "",
        };
        let rounded = (tick + finest / 2).div_euclid(finest) * finest;
        let level = y + (BAR_HEIGHT - 1.0) * (1.0 - scale.fraction(tick as f64 / 1e6));
        svg.rect((x + 16.0, level), (3.0, 1.0), INK);
        svg.text(
            (x + 22.0, level),
            Style::new(LABEL_SIZE, Anchor::Start),
            &format!("{sign}{}", decimal(rounded)),
        );
    }
}
