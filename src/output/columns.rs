//! Every column: its name, its help, what it needs computed, and how it prints.

use super::field::{Millionths, Names, write_cigar};
use crate::engine::{Needs, Row};
use crate::kernel::Metric;

pub struct Column {
    pub name: &'static str,
    pub help: &'static str,
    pub needs: Needs,
    pub content: Content,
    /// Set if swapping query and target changes nothing.
    pub with_itself: Option<WithItself>,
}

#[derive(Clone, Copy)]
pub enum Content {
    Integer(fn(&Row<'_>) -> i64),
    /// `None` is an empty field.
    Decimal(fn(&Row<'_>) -> Option<Millionths>),
    Text(fn(&Row<'_>, &Names, &mut Vec<u8>)),
}

/// The value of a record against itself.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum WithItself {
    Zero,
    One,
    Length,
}

use Content::{Decimal, Integer, Text};

const fn column(name: &'static str, help: &'static str, needs: Needs, content: Content) -> Column {
    Column { name, help, needs, content, with_itself: None }
}

impl Column {
    const fn symmetric(self, with_itself: WithItself) -> Column {
        Column { with_itself: Some(with_itself), ..self }
    }
}

/// The default columns come first.
const DEFAULT_COUNT: usize = 7;

#[rustfmt::skip]
pub static COLUMNS: [Column; 26] = [
    column("query_id", "the first word of the query's header", Needs::NOTHING,
        Text(|row, names, out| names.write_id(row.query_id, out))),
    column("target_id", "the first word of the target's header", Needs::NOTHING,
        Text(|row, names, out| names.write_id(row.target_id, out))),
    column("query_len", "letters in the query", Needs::NOTHING,
        Integer(|row| row.query.len() as i64)),
    column("target_len", "letters in the target, or in its located window", Needs::NOTHING,
        Integer(|row| row.target.len() as i64)),
    column("lcs_len", "length of a longest common subsequence (LCS)", Needs::LCS_LEN,
        Integer(|row| row.lcs_len() as i64))
        .symmetric(WithItself::Length),
    column("similarity", "2 x lcs_len / (query_len + target_len)", Needs::LCS_LEN,
        Decimal(|row| Some(Millionths::ratio(2 * row.lcs_len(), row.letters()))))
        .symmetric(WithItself::One),
    column("edit_distance", "Levenshtein's distance", Needs::EDIT_DISTANCE,
        Integer(|row| row.distances.edit as i64))
        .symmetric(WithItself::Zero),
    column("indel_distance", "query_len + target_len - 2 x lcs_len", Needs::LCS_LEN,
        Integer(|row| row.distances.indel as i64))
        .symmetric(WithItself::Zero),
    column("edit_similarity", "1 - edit_distance / the longer length", Needs::EDIT_DISTANCE,
        Decimal(|row| {
            let longer = row.query.len().max(row.target.len());
            Some(Millionths::ratio(longer - row.distances.edit, longer))
        }))
        .symmetric(WithItself::One),
    column("containment", "lcs_len / the shorter length", Needs::LCS_LEN,
        Decimal(|row| Some(Millionths::ratio(row.lcs_len(), row.query.len().min(row.target.len())))))
        .symmetric(WithItself::One),
    column("query_index", "the query's place in its file, from 1", Needs::NOTHING,
        Integer(|row| row.query_number as i64)),
    column("target_index", "the target's place in its file, from 1", Needs::NOTHING,
        Integer(|row| row.target_number as i64)),
    column("strand", "- if the query's reverse complement was used, else +", Needs::NOTHING,
        Text(|row, _, out| out.push(row.strand()))),
    column("target_start", "where the located window starts, from 0", Needs::NOTHING,
        Integer(|row| row.target_start as i64)),
    column("target_end", "where the located window ends, exclusive", Needs::NOTHING,
        Integer(|row| row.target_end() as i64)),
    column("lcs", "a longest common subsequence", Needs::LCS_ALIGNMENT,
        Text(|row, names, out| {
            names.write_text(&row.alignment(Metric::Indel).matched_letters(row.query), out);
        })),
    column("lcs_cigar", "the LCS alignment, in =, I and D", Needs::LCS_ALIGNMENT,
        Text(|row, _, out| write_cigar(row.alignment(Metric::Indel), out))),
    column("edit_cigar", "the edit alignment, in =, X, I and D", Needs::EDIT_ALIGNMENT,
        Text(|row, _, out| write_cigar(row.alignment(Metric::Edit), out))),
    column("chance_similarity", "mean similarity to shuffles of the target", Needs::SHUFFLES,
        Decimal(|row| {
            let chance = row.details.chance;
            Some(Millionths::ratio(2 * chance.sum as usize, chance.count as usize * row.letters()))
        })),
    column("z_score", "standard deviations of similarity above chance_similarity",
        Needs::SHUFFLES.and(Needs::LCS_LEN),
        Decimal(|row| row.details.chance.z_score(row.lcs_len()).map(Millionths::nearest))),
    column("substring_len", "length of the longest common substring", Needs::SUBSTRING,
        Integer(|row| row.details.substring.len as i64))
        .symmetric(WithItself::Length),
    column("substring", "the longest common substring", Needs::SUBSTRING,
        Text(|row, names, out| {
            let found = row.details.substring;
            names.write_text(&row.query[found.query_start..][..found.len], out);
        })),
    column("substring_query_start", "where it starts in the query, from 0", Needs::SUBSTRING,
        Integer(|row| row.details.substring.query_start as i64)),
    column("substring_target_start", "where it starts in the target, from 0", Needs::SUBSTRING,
        Integer(|row| row.details.substring.target_start as i64)),
    column("lcs_smallest", "the alphabetically smallest LCS", Needs::SMALLEST,
        Text(|row, names, out| names.write_text(&row.details.smallest, out))),
    column("weighted_score", "best global score under --matrix and the gap costs", Needs::WEIGHTED,
        Integer(|row| row.details.weighted)),
];

pub fn find(name: &str) -> Result<&'static Column, String> {
    COLUMNS.iter().find(|column| column.name == name).ok_or_else(|| {
        let names: Vec<&str> = COLUMNS.iter().map(|column| column.name).collect();
        format!("there is no column {name:?}. The columns are {}", names.join(", "))
    })
}

/// The columns of `--columns`: `a,b` alone, or `+a,b` after the default and the `implied` ones.
pub fn choose(list: Option<&str>, implied: &[&str]) -> Result<Vec<&'static Column>, String> {
    let adds = list.is_none_or(|list| list.starts_with('+'));
    let mut chosen: Vec<&Column> = Vec::new();
    if adds {
        chosen.extend(&COLUMNS[..DEFAULT_COUNT]);
        chosen.extend(COLUMNS.iter().filter(|column| implied.contains(&column.name)));
    }
    let given = chosen.len();
    for name in list.into_iter().flat_map(|list| list.split(',')).map(str::trim) {
        let column = find(if adds { name.trim_start_matches('+') } else { name })?;
        match chosen.iter().position(|other| other.name == column.name) {
            None => chosen.push(column),
            Some(place) if place < given => {}
            Some(_) => return Err(format!("the column {} is named twice", column.name)),
        }
    }
    Ok(chosen)
}
