//! The options that keep some pairs and drop the rest.

use clap::builder::TypedValueParser;
use clap::{ArgMatches, Args, FromArgMatches};

use crate::Column;
use crate::cli::output::headings;
use crate::engine::columns::Type;
use crate::engine::{Filter, Side};
use crate::ratio::Ratio;
use crate::sort;

/// Every filter, in the order in which they were given.
pub struct Filters(pub Vec<Filter>);

#[derive(Args)]
struct FilterOptions {
    /// Keep pairs at least this similar, from 0 to 1
    #[arg(long, value_name = "X", allow_negative_numbers = true, value_parser = at_least(Column::Similarity))]
    min_similarity: Option<Filter>,
    /// Keep pairs of at least this identity, from 0 to 1
    #[arg(long, value_name = "X", allow_negative_numbers = true, value_parser = at_least(Column::Identity))]
    min_identity: Option<Filter>,
    /// Keep pairs whose alignment covers at least X of both
    #[arg(long, value_name = "X", allow_negative_numbers = true, hide_short_help = true)]
    #[arg(value_parser = at_least(Column::Coverage))]
    min_coverage: Option<Filter>,
    /// Keep pairs at most K edits apart
    #[arg(long, value_name = "K", allow_negative_numbers = true, value_parser = most_edits)]
    max_edits: Option<Filter>,
    /// Keep pairs whose COLUMN, printed or not, is at least X; repeatable
    #[arg(long, value_name = "COLUMN=X", hide_short_help = true, value_parser = any_column(Side::Min))]
    min: Vec<Filter>,
    /// Keep pairs whose COLUMN is at most X; repeatable
    #[arg(long, value_name = "COLUMN=X", hide_short_help = true, value_parser = any_column(Side::Max))]
    max: Vec<Filter>,
}

impl Args for Filters {
    fn augment_args(command: clap::Command) -> clap::Command {
        FilterOptions::augment_args(command)
    }

    fn augment_args_for_update(command: clap::Command) -> clap::Command {
        FilterOptions::augment_args_for_update(command)
    }
}

impl FromArgMatches for Filters {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let mut all: Vec<(usize, &Filter)> = Vec::new();
        for option in ["min_similarity", "min_identity", "min_coverage", "max_edits", "min", "max"]
        {
            if let Some((places, filters)) =
                matches.indices_of(option).zip(matches.get_many(option))
            {
                all.extend(places.zip(filters));
            }
        }
        sort::by_number(&mut all, |&(place, _)| place as u64);
        Ok(Filters(all.into_iter().map(|(_, &filter)| filter).collect()))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        Filters::from_arg_matches(matches).map(|filters| *self = filters)
    }
}

fn most_edits(text: &str) -> Result<Filter, String> {
    text.parse::<usize>().map_err(|_| "expected a whole number from 0")?;
    filter(Column::EditDistance, Side::Max, text)
}

fn at_least(column: Column) -> impl TypedValueParser<Value = Filter> {
    move |text: &str| filter(column, Side::Min, text)
}

fn any_column(side: Side) -> impl TypedValueParser<Value = Filter> {
    move |text: &str| {
        let (name, number) =
            text.split_once('=').ok_or("expected COLUMN=X, such as edit_similarity=0.9")?;
        filter(headings::numeric(name.trim())?, side, number.trim())
    }
}

fn filter(column: Column, side: Side, text: &str) -> Result<Filter, String> {
    if column.field_type() != Type::Fraction {
        return Filter::new(column, side, text).map_err(|error| error.to_string());
    }
    let expected = "expected a fraction from 0 to 1, such as 0.97, with at most 19 decimals";
    let number = text.strip_suffix('%').unwrap_or(text);
    let value: f64 = number.parse().map_err(|_| expected)?;
    if (0.0..=100.0).contains(&value) && (value > 1.0 || number != text) {
        let fraction = format!("{:.8}", value / 100.0);
        let fraction = fraction.trim_end_matches('0').trim_end_matches('.');
        return Err(format!("{column} is a fraction from 0 to 1. For {value}%, write {fraction}"));
    }
    let threshold =
        Ratio::parse(text).ok().filter(|value| (Ratio::ZERO..=Ratio::ONE).contains(value));
    Ok(Filter { column, side, threshold: threshold.ok_or(expected)? })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_percentage_is_told_what_to_write() {
        let refusal = |text| filter(Column::Identity, Side::Min, text).err();
        for (text, advice) in
            [("97", "write 0.97"), ("99.5%", "write 0.995"), ("100", "write 1"), ("0,9", "such as")]
        {
            assert!(refusal(text).unwrap().contains(advice));
        }
        assert!(
            ["nan", "-0.1", "101", "", "1.0000000000000000001"]
                .into_iter()
                .all(|text| refusal(text).is_some())
        );
    }
}
