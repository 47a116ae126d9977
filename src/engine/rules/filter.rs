//! A cut-off on a column.

use super::Column;
use super::bounds::Cap;
use super::columns::Type;
use super::coverage::Coverage;
use super::row::Run;
use crate::Error;
use crate::ratio::Ratio;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Side {
    Min,
    Max,
}

/// An exact and inclusive cut-off on a column.
#[derive(Clone, Copy, Debug)]
pub struct Filter {
    pub column: Column,
    pub side: Side,
    pub threshold: Ratio,
}

impl Filter {
    /// Parses `threshold` as the user wrote it. A threshold on an e-value is stored as its natural logarithm.
    pub fn new(column: Column, side: Side, threshold: &str) -> Result<Filter, Error> {
        if column.field_type() != Type::Tiny {
            return Ok(Filter { column, side, threshold: Ratio::parse(threshold)? });
        }
        let number = threshold.parse().ok().filter(|number| (0.0..f64::INFINITY).contains(number));
        let number: f64 =
            number.ok_or_else(|| column.refusal("takes a number from 0, such as 1e-10"))?;
        // A threshold of 0 becomes the least positive float, so it stands for every e-value too small for a float.
        Ok(Filter { column, side, threshold: Ratio::nearest(number.max(f64::from_bits(1)).ln()) })
    }

    /// The indices of the candidates in `run` that pass the filter. An empty value passes no filter.
    pub fn selection(&self, run: &Run<'_>) -> Vec<usize> {
        let mut has_passed = vec![false; run.indices.len()];
        let passes = |value| {
            if self.side == Side::Min { value >= self.threshold } else { value <= self.threshold }
        };
        self.column.each_field(
            run,
            &mut has_passed,
            #[inline(always)]
            |field, has_passed| {
                *has_passed = field.exact().is_some_and(passes);
            },
        );
        run.indices
            .clone()
            .zip(has_passed)
            .filter_map(|(index, passes)| passes.then_some(index))
            .collect()
    }

    /// Rewrites a filter on `identity_distance` as the equivalent filter on `identity`, because only `identity` has a
    /// bound on the distances. Any other filter is returned unchanged.
    pub fn by_identity(self) -> Filter {
        if self.column != Column::IdentityDistance {
            return self;
        }
        let Ratio { numerator, denominator } =
            self.threshold.clamp(Ratio::integer(-1), Ratio::integer(2));
        Filter {
            column: Column::Identity,
            side: if self.side == Side::Min { Side::Max } else { Side::Min },
            threshold: Ratio { numerator: i128::from(denominator) - numerator, denominator },
        }
    }

    pub fn limits_edits(&self) -> bool {
        self.column == Column::EditDistance && self.side == Side::Max
    }

    /// Whether the filter keeps the better side of its threshold. If so, a pair can be rejected as soon as its best
    /// possible value fails.
    pub fn keeps_the_better(&self) -> bool {
        (self.side == Side::Max) == self.column.spec().least_is_best
    }

    /// The cap on a distance that the filter implies, if any.
    pub fn cap(&self, coverage: Coverage) -> Option<Cap> {
        Cap::new(
            self.column.spec().bound.filter(|_| self.keeps_the_better())?,
            self.threshold,
            coverage,
        )
    }
}
