//! The columns of a table: the two IDs, and those of the library.

use crate::named::Named;
use crate::{Column, sort};

const TOPICS: [(&str, &str); 8] = [
    ("The default", "query_id target_id query_len target_len lcs_len similarity edit_distance"),
    (
        "Identity and scores",
        "identity full_identity ungapped_identity gap_compressed_identity identity_distance positives positive_fraction \
         score evalue bit_score query_coverage target_coverage coverage \
         shorter_coverage",
    ),
    ("Changes", "sample status substitutions deletions insertions missing breaks unaligned mixed"),
    ("Places", "query_index target_index strand query_start query_end target_start target_end"),
    (
        "The alignment",
        "matches mismatches gaps gap_opens unknown alignment_len cigar query_aligned target_aligned",
    ),
    ("Other distances", "hamming compared_len p_distance edit_similarity edit_cigar"),
    ("Chance", "chance_similarity z_score"),
    (
        "The LCS family",
        "indel_distance containment lcs lcs_cigar lcs_smallest weighted_score substring_len substring \
         substring_query_start substring_target_start",
    ),
];

/// What BLAST, DIAMOND, MMseqs2 and vsearch call some columns.
const FOREIGN: [(&str, &str); 16] = [
    ("query_id", "qseqid qaccver query"),
    ("target_id", "sseqid saccver target subject"),
    ("query_len", "qlen"),
    ("target_len", "slen tlen"),
    ("identity", "pident fident pid"),
    ("matches", "nident"),
    ("positive_fraction", "ppos"),
    ("alignment_len", "length alnlen"),
    ("query_start", "qstart"),
    ("query_end", "qend"),
    ("target_start", "sstart tstart"),
    ("target_end", "send tend"),
    ("bit_score", "bits"),
    ("query_coverage", "qcov qcovs qcovhsp"),
    ("target_coverage", "tcov scovhsp"),
    ("edit_distance", "levenshtein"),
];

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Heading {
    QueryId,
    TargetId,
    Sample,
    Value(Column),
}

impl Heading {
    pub fn name(self) -> &'static str {
        all().find(|entry| entry.0 == self).map_or("", |entry| entry.1)
    }

    pub fn column(self) -> Option<Column> {
        if let Heading::Value(column) = self { Some(column) } else { None }
    }
}

/// Each with its name and its help. The default ones come first.
pub fn all() -> impl Iterator<Item = (Heading, &'static str, &'static str)> {
    let ids = [
        (Heading::QueryId, "query_id", "the query's ID: see --ids"),
        (Heading::TargetId, "target_id", "the target's ID"),
        (Heading::Sample, "sample", "the name of the query's file, without folder and endings"),
    ];
    ids.into_iter().chain(
        Column::CHOICES.iter().map(|&(column, name, help)| (Heading::Value(column), name, help)),
    )
}

/// The help of each column, by topic.
pub fn by_topic() -> impl Iterator<Item = (&'static str, Vec<(&'static str, &'static str)>)> {
    let entry = |name| all().find(|entry| entry.1 == name).map(|entry| (entry.1, entry.2));
    TOPICS
        .into_iter()
        .map(move |(topic, names)| (topic, names.split(' ').filter_map(entry).collect()))
}

pub fn named(name: &str) -> Option<Heading> {
    all().find(|entry| entry.1 == name).map(|entry| entry.0)
}

fn find(name: &str) -> Result<Heading, String> {
    named(name).ok_or_else(|| unknown(name, &[]))
}

/// What to say of a `name` that no column has. The command may have `more` than those of a pair.
pub fn unknown(name: &str, more: &[&'static str]) -> String {
    const MOST_NAMED: usize = 3;
    let typed = name.to_ascii_lowercase().replace([' ', '-'], "_");
    let foreign = FOREIGN.iter().find(|(_, others)| others.split(' ').any(|other| other == typed));
    let farness = |own: &str| match crate::edit_distance(own.as_bytes(), typed.as_bytes()) {
        edits if edits <= 1 + typed.len() / 5 => Some(edits),
        edits => {
            (typed.len() > 2 && (own.contains(&typed) || typed.contains(own))).then_some(edits)
        }
    };
    let names = all().map(|entry| entry.1).chain(more.iter().copied());
    let mut near: Vec<(usize, &str)> = names.filter_map(|own| Some((farness(own)?, own))).collect();
    sort::by_number(&mut near, |&(edits, _)| edits as u64);
    let near: Vec<&str> = foreign
        .map_or_else(|| near.iter().take(MOST_NAMED).map(|one| one.1).collect(), |one| vec![one.0]);
    let hint = if near.is_empty() {
        String::new()
    } else {
        format!(" Did you mean {}?", near.join(" or "))
    };
    format!("there is no column {name:?}.{hint} seqlcs --help lists them all")
}

pub fn numeric(name: &str) -> Result<Column, String> {
    let column = find(name)?.column().filter(|column| !column.is_text());
    column.ok_or_else(|| format!("this needs a column of numbers, and {name} holds text"))
}

/// What `--columns` names: `a,b` alone, or `+a,b` to add to the default.
pub struct Choice {
    pub named: Vec<Heading>,
    pub adds: bool,
}

impl Choice {
    pub fn parse(list: Option<&str>) -> Result<Choice, String> {
        let adds = list.is_none_or(|list| list.starts_with('+'));
        let names = list.into_iter().flat_map(|list| list.split(',')).map(str::trim);
        let named = names.map(|name| find(if adds { name.trim_start_matches('+') } else { name }));
        Ok(Choice { named: named.collect::<Result<_, _>>()?, adds })
    }

    /// With `has_samples`, the default columns start with `sample`.
    pub fn headings(self, default: Vec<Column>, has_samples: bool) -> Result<Vec<Heading>, String> {
        let names = [Heading::Sample, Heading::QueryId, Heading::TargetId]
            .into_iter()
            .skip(usize::from(!has_samples));
        let default = names.chain(default.into_iter().map(Heading::Value));
        let mut chosen: Vec<Heading> = default.filter(|_| self.adds).collect();
        let given = chosen.len();
        for heading in self.named {
            match chosen.iter().position(|&other| other == heading) {
                None => chosen.push(heading),
                Some(place) if place < given => {}
                Some(_) => return Err(format!("the column {} is named twice", heading.name())),
            }
        }
        Ok(chosen)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_column_has_one_topic() {
        let names: Vec<&str> =
            by_topic().flat_map(|(_, columns)| columns).map(|column| column.0).collect();
        assert!(names.len() == all().count() && all().all(|entry| names.contains(&entry.1)));
    }

    #[test]
    fn a_mistyped_column_gets_the_nearest_names() {
        let cases = [
            ("identiy", "identity?"),
            ("Edit-Distance", "edit_distance?"),
            ("pident", "identity?"),
            ("bitscore", "bit_score or score?"),
            ("start", "query_start or target_start or "),
        ];
        for (typed, hint) in cases {
            assert!(
                unknown(typed, &[]).contains(&format!("Did you mean {hint}")),
                "{}",
                unknown(typed, &[])
            );
        }
        assert!(!unknown("xyzzy", &[]).contains("Did you mean"));
    }
}
