//! A map of changes: a line for each sample along its reference.

use std::collections::HashSet;

use anyhow::Result;

use super::ScoreTable;
use super::lists::{self, Mark, MarkKind, Reference, Sample};
use super::svg::{Anchor, INK, Style, Svg, label, round_step, text_width, with_commas};
use crate::cli::wording::count;

const WIDTH: f64 = 900.0;
const TOP: f64 = 74.0;
/// The room below a reference's samples, for its axis.
const AXIS_HEIGHT: f64 = 62.0;
/// Up to so many samples, a line has room for the names of its changes.
const MOST_ANNOTATED: usize = 16;
const NAME_SIZE: f64 = 9.0;

/// The colours are Okabe and Ito's.
const BASES: [(u8, &str); 4] =
    [(b'A', "#009E73"), (b'C', "#0072B2"), (b'G', "#E69F00"), (b'T', "#D55E00")];
const INSERTION: &str = "#CC79A7";
const REPLACED: &str = "#56B4E9";
const INVERTED: &str = "#F0E442";
const MISSING: &str = "#c8c8c8";
const LINE: &str = "#e4e4e4";

struct Map {
    svg: Svg,
    left: f64,
    row_height: f64,
    is_annotated: bool,
    /// Substitutions are coloured by their new base.
    is_dna: bool,
}

pub fn map(table: &mut ScoreTable) -> Result<String> {
    let (references, sample_count) = lists::read(table)?;
    let samples = || references.iter().flat_map(|reference| &reference.samples);
    let total = samples().count();
    let is_annotated = total <= MOST_ANNOTATED;
    let row_height =
        if is_annotated { 30.0 } else { (900.0 / total as f64).floor().clamp(8.0, 18.0) };
    let widths = samples().map(|sample| text_width(&sample.label, label_size(row_height)));
    let left = 20.0 + widths.fold(0.0, f64::max);
    let height = TOP + row_height * total as f64 + AXIS_HEIGHT * references.len() as f64;
    let is_base = |letter: &u8| BASES.iter().any(|base| base.0 == *letter);
    let mut substitutions = samples()
        .flat_map(|sample| &sample.marks)
        .filter(|mark| matches!(mark.kind, MarkKind::Substitution(_)));
    let mut map = Map {
        svg: Svg::new(
            left + WIDTH + 40.0,
            height,
            &format!("Changes in {}", count(sample_count as u64, "sample")),
        ),
        left,
        row_height,
        is_annotated,
        is_dna: substitutions
            .all(|mark| mark.text.bytes().filter(u8::is_ascii_alphabetic).all(|one| is_base(&one))),
    };
    map.legend(&samples().flat_map(|sample| &sample.marks).map(|mark| mark.kind).collect());
    references.iter().fold(TOP, |top, reference| map.panel(reference, top));
    Ok(map.svg.finish())
}

fn label_size(row_height: f64) -> f64 {
    (row_height - 1.0).min(12.0)
}

impl Map {
    /// Replaced and inverted parts are rare, and have an entry only if they are among the `drawn` kinds.
    fn legend(&mut self, drawn: &HashSet<MarkKind>) {
        let bases = BASES
            .map(|(base, _)| (MarkKind::Substitution(base), format!("to {}", char::from(base))));
        let mut entries = match self.is_dna {
            true => bases.to_vec(),
            false => vec![(MarkKind::Substitution(b'C'), "substitution".to_owned())],
        };
        let others = [
            (MarkKind::Deletion, "deletion"),
            (MarkKind::Insertion, "insertion"),
            (MarkKind::Missing, "missing"),
        ];
        entries.extend(others.map(|(kind, name)| (kind, name.to_owned())));
        let rare = [(MarkKind::Replaced, "replaced"), (MarkKind::Inverted, "inverted")];
        let rare = rare.into_iter().filter(|(kind, _)| drawn.contains(kind));
        entries.extend(rare.map(|(kind, name)| (kind, name.to_owned())));
        let mut x = self.left;
        for (kind, name) in entries {
            let width = if matches!(kind, MarkKind::Substitution(_) | MarkKind::Insertion) {
                3.0
            } else {
                14.0
            };
            self.mark(kind, (x, width), (52.0, 12.0));
            self.svg.text((x + width + 8.0, 52.0), Style::new(12.0, Anchor::Start), &name);
            x += width + 26.0 + text_width(&name, 12.0);
        }
    }

    /// Draws one reference's samples from `top` down, and gives where the next may start.
    fn panel(&mut self, reference: &Reference, top: f64) -> f64 {
        let marks = reference.samples.iter().flat_map(|sample| &sample.marks);
        let last = marks.map(|mark| *mark.positions.end()).max().unwrap_or(0);
        let len = last.max(reference.len.unwrap_or(1)).max(1);
        for (row, sample) in reference.samples.iter().enumerate() {
            let middle =
                top + (row as f64 + if self.is_annotated { 0.65 } else { 0.5 }) * self.row_height;
            self.line(sample, WIDTH / f64::from(len), middle);
        }
        let bottom = top + self.row_height * reference.samples.len() as f64 + 6.0;
        self.svg.rect((self.left, bottom), (WIDTH, 1.0), INK);
        let step = round_step(1, i64::from(len.div_ceil(10))) as usize;
        let has_ticks = last > 0 || reference.len.is_some();
        for position in (step..=len as usize).step_by(step).filter(|_| has_ticks) {
            let x = self.left + (position as f64 - 0.5) * WIDTH / f64::from(len);
            self.svg.rect((x - 0.5, bottom), (1.0, 5.0), INK);
            self.svg.text(
                (x, bottom + 15.0),
                Style::new(11.0, Anchor::Middle),
                &with_commas(position as u64),
            );
        }
        let name =
            if reference.id.is_empty() { "the reference".to_owned() } else { label(&reference.id) };
        let extent = if reference.len.is_none() && last > 0 { ", up to the last mark" } else { "" };
        let caption = format!("position in {name}{extent}");
        self.svg.text(
            (self.left + WIDTH / 2.0, bottom + 35.0),
            Style::new(12.0, Anchor::Middle),
            &caption,
        );
        bottom - 6.0 + AXIS_HEIGHT
    }

    /// `scale` is the width of one letter.
    fn line(&mut self, sample: &Sample, scale: f64, middle: f64) {
        let size = label_size(self.row_height);
        self.svg.text((self.left - 8.0, middle), Style::new(size, Anchor::End), &sample.label);
        if sample.is_unmatched {
            return self.svg.text(
                (self.left, middle),
                Style::new(size, Anchor::Start),
                "(unmatched)",
            );
        }
        self.svg.rect((self.left, middle - 0.5), (WIDTH, 1.0), LINE);
        let left = self.left;
        let extent = |mark: &Mark| {
            let letters = f64::from(mark.positions.end() - mark.positions.start()) + 1.0;
            let least = if mark.kind == MarkKind::Missing { 1.0 } else { 2.0 };
            let width = (letters * scale).max(least);
            let offset = if mark.kind == MarkKind::Insertion { 0.5 } else { 0.0 };
            let centre =
                (f64::from(*mark.positions.start()) - 1.0 + offset + letters / 2.0) * scale;
            (left + centre - width / 2.0, width)
        };
        // A distant sample has many marks on each pixel.
        let mut drawn = HashSet::new();
        for mark in &sample.marks {
            let (x, width) = extent(mark);
            if drawn.insert((mark.kind, x as i64, width as i64)) {
                self.mark(mark.kind, (x, width), (middle, (self.row_height - 2.0).min(12.0)));
            }
        }
        if self.is_annotated {
            let changes = sample.marks.iter().filter(|mark| mark.kind != MarkKind::Missing);
            let centre = |(x, width): (f64, f64)| x + width / 2.0;
            self.names(
                changes.map(|mark| (centre(extent(mark)), &mark.text[..])).collect(),
                middle - 12.0,
            );
        }
    }

    /// Writes the names of a line's changes above their centres, unless most would collide.
    fn names(&mut self, mut names: Vec<(f64, &str)>, y: f64) {
        names.sort_by(|a, b| a.0.total_cmp(&b.0));
        let all = names.len();
        let mut free_from = 0.0;
        names.retain(|&(x, name)| {
            let half = text_width(name, NAME_SIZE) / 2.0 + 2.0;
            let fits = x - half >= free_from && x + half <= self.left + WIDTH + 40.0;
            free_from = if fits { x + half } else { free_from };
            fits
        });
        for &(x, name) in names.iter().filter(|_| 2 * names.len() >= all) {
            self.svg.text((x, y), Style::new(NAME_SIZE, Anchor::Middle), name);
        }
    }

    fn mark(&mut self, kind: MarkKind, (x, width): (f64, f64), (middle, height): (f64, f64)) {
        let fill = match kind {
            MarkKind::Insertion => {
                // It stands on the line and is half as high as the other marks, so it hides none of them.
                return self.svg.triangle((x + width / 2.0, middle), height / 2.0, INSERTION);
            }
            MarkKind::Missing => MISSING,
            MarkKind::Deletion => INK,
            MarkKind::Replaced => REPLACED,
            MarkKind::Inverted => INVERTED,
            MarkKind::Substitution(new) => {
                BASES.iter().find(|base| self.is_dna && base.0 == new).unwrap_or(&BASES[1]).1
            }
        };
        self.svg.rect((x, middle - height / 2.0), (width, height), fill);
    }
}
