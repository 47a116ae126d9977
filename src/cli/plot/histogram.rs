//! A histogram in one pass and constant memory.

use std::collections::HashMap;

use anyhow::{Result, ensure};

use super::ScoreTable;
use super::svg::{
    Anchor, FAINT, INK, Style, Svg, WHOLE, decimal, millionths, round_step, with_commas,
};
use crate::cli::output::headings;
use crate::engine::columns::Type;

/// Fine bins are merged by tens past this many. That leaves far more than are drawn.
const MOST_FINE_BINS: usize = 20_000;
const MOST_BARS: i64 = 60;
/// Okabe and Ito's blue.
const BAR: &str = "#0072B2";
/// Their vermilion.
const MEDIAN: &str = "#D55E00";

/// Counts by `floor(millionths / unit)`, where `unit` is a power of ten.
struct FineBins {
    unit: i64,
    counts: HashMap<i64, u64>,
    all_whole: bool,
}

impl FineBins {
    fn add(&mut self, millionths: i64) {
        self.all_whole &= millionths % WHOLE == 0;
        *self.counts.entry(millionths.div_euclid(self.unit)).or_default() += 1;
        while self.counts.len() > MOST_FINE_BINS {
            self.unit *= 10;
            for (bin, count) in std::mem::take(&mut self.counts) {
                *self.counts.entry(bin.div_euclid(10)).or_default() += count;
            }
        }
    }

    /// The lower median, to within one fine bin.
    fn median(&self) -> i64 {
        let mut bins: Vec<(i64, u64)> =
            self.counts.iter().map(|(&bin, &count)| (bin, count)).collect();
        bins.sort_unstable();
        let half = bins.iter().map(|bin| bin.1).sum::<u64>().div_ceil(2);
        let mut passed = 0;
        let middle = bins.into_iter().find(|&(_, count)| {
            passed += count;
            passed >= half
        });
        middle.map_or(0, |(bin, _)| bin * self.unit)
    }

    /// The start of the first bar, the width of each, and their heights.
    fn bars(&self) -> (i64, i64, Vec<u64>) {
        let starts = || self.counts.keys().map(|bin| bin * self.unit);
        let low = starts().min().unwrap_or(0);
        let high = starts().max().unwrap_or(0);
        let finest = if self.all_whole {
            WHOLE
        } else if low == high {
            WHOLE / 100
        } else {
            1
        };
        let width = round_step(self.unit.max(finest), (high - low) / MOST_BARS + 1);
        let first = low.div_euclid(width);
        let mut heights = vec![0; (high.div_euclid(width) - first + 1) as usize];
        for (bin, count) in &self.counts {
            heights[((bin * self.unit).div_euclid(width) - first) as usize] += count;
        }
        (first * width, width, heights)
    }
}

/// The decimal logarithm of an e-value, which may be too small for a float. BLAST's 0 counts as its least other value.
fn log_of_evalue(field: &[u8], number: f64) -> f64 {
    let text = String::from_utf8_lossy(field);
    let parts = text
        .split_once(['e', 'E'])
        .map(|(digits, power)| (digits.parse::<f64>(), power.parse::<f64>()));
    match parts {
        Some((Ok(digits), Ok(power))) if digits > 0.0 => (digits.log10() + power).max(-1e9),
        _ => number.max(1e-180).log10(),
    }
}

/// Rows whose field is empty are not counted.
pub fn histogram(table: &mut ScoreTable, value: &str) -> Result<String> {
    let column = table.column(value)?;
    let is_evalue = value.eq_ignore_ascii_case("evalue");
    let is_fraction =
        headings::numeric(value).is_ok_and(|column| column.field_type() == Type::Fraction);
    let mut bins = FineBins { unit: 1, counts: HashMap::new(), all_whole: !is_fraction };
    while table.advance()? {
        if let Some(number) = table.number(column)? {
            bins.add(millionths(if is_evalue {
                log_of_evalue(table.field(column), number)
            } else {
                number
            }));
        }
    }
    ensure!(
        !bins.counts.is_empty(),
        "{} has no values of {value} to plot. Loosen the filters that made it",
        table.name
    );
    let (start, width, heights) = bins.bars();
    let value = if is_evalue { "log10(evalue)" } else { value };

    let noun = if table.find("id").is_some() { "records" } else { "pairs" };
    let left = 90.0;
    let top = 50.0;
    let across = 620.0;
    let down = 320.0;
    let title = format!(
        "{value} of {} {noun}, in bins of {}",
        with_commas(heights.iter().sum()),
        decimal(width)
    );
    let mut svg = Svg::new(left + across + 40.0, top + down + 60.0, &title);
    let tallest = heights.iter().copied().max().unwrap_or(1);
    let count_step = round_step(1, tallest.div_ceil(6) as i64) as u64;
    let ceiling = tallest.next_multiple_of(count_step);
    let y = |count: u64| top + down * (1.0 - count as f64 / ceiling as f64);
    for count in (0..=ceiling).step_by(count_step as usize) {
        svg.rect((left, y(count)), (across, 1.0), FAINT);
        svg.text((left - 8.0, y(count)), Style::new(12.0, Anchor::End), &with_commas(count));
    }
    let bar = across / heights.len() as f64;
    for (index, &count) in heights.iter().enumerate().filter(|&(_, &count)| count > 0) {
        // A rare value must not vanish.
        let height = (top + down - y(count)).max(1.0);
        svg.rect((left + index as f64 * bar, top + down - height), (bar - 1.0, height), BAR);
    }
    svg.rect((left, top + down), (across, 1.0), INK);
    // A bar of one whole number is marked in its middle.
    let median = bins.median();
    let offset = if bins.all_whole && width == WHOLE { 0.5 } else { 0.0 };
    let x = left + ((median - start) as f64 / width as f64 + offset) * bar;
    svg.rect((x - 1.0, top - 2.0), (2.0, down + 2.0), MEDIAN);
    let anchor = if x > left + across / 2.0 { Anchor::End } else { Anchor::Start };
    let rounded = if bins.all_whole { median } else { (median + 500).div_euclid(1000) * 1000 };
    svg.text((x, top - 10.0), Style::new(12.0, anchor), &format!("median {}", decimal(rounded)));
    let bars_per_tick = round_step(1, heights.len().div_ceil(9) as i64);
    for index in
        (0..=heights.len() as i64).filter(|index| (start / width + index) % bars_per_tick == 0)
    {
        let x = left + index as f64 * bar;
        svg.rect((x - 1.0, top + down), (1.0, 5.0), INK);
        svg.text(
            (x, top + down + 16.0),
            Style::new(12.0, Anchor::Middle),
            &decimal(start + index * width),
        );
    }
    svg.text((left + across / 2.0, top + down + 42.0), Style::new(13.0, Anchor::Middle), value);
    svg.text((14.0, top + down / 2.0), Style::new(13.0, Anchor::Middle).turned(), noun);
    Ok(svg.finish())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn merging_fine_bins_keeps_every_count_in_its_bar() {
        let mut rng = fastrand::Rng::with_seed(41);
        let values: Vec<i64> = (0..100_000).map(|_| rng.i64(-3 * WHOLE..7 * WHOLE)).collect();
        let mut bins = FineBins { unit: 1, counts: HashMap::new(), all_whole: true };
        values.iter().for_each(|&value| bins.add(value));
        let (start, width, heights) = bins.bars();
        assert_eq!((start, width, heights.len(), bins.unit), (-3 * WHOLE, WHOLE / 5, 50, 1000));
        for (index, height) in (0..).zip(heights) {
            let bar = start + index * width..start + (index + 1) * width;
            assert_eq!(height, values.iter().filter(|value| bar.contains(value)).count() as u64);
        }
    }
}
