//! Notices rows that could mislead, and warns of them.

use super::Work;
use crate::align::scoring::Scheme;
use crate::align::statistics;
use crate::engine::rules::{Candidate, Row, Topic};
use crate::kernel::matching::Matching;

/// Warns of what choosing `scheme` for some pairs had to guess, or cannot give.
pub fn warn_of_scores(work: &Work<'_>, candidates: &[&mut Candidate], scheme: &Scheme) {
    let rules = &work.engine.rules;
    let is_protein_preset =
        std::ptr::eq(scheme, &work.engine.schemes()[1]) && !rules.overrides.has_substitution();
    let any = |applies: &dyn Fn(&Row<'_>) -> bool| {
        is_protein_preset && candidates.iter().any(|candidate| applies(&work.row(candidate)))
    };
    let has_rare = |letters: &[u8]| memchr::memchr2(b'U', b'O', letters).is_some();
    rules.warnings.check(
        Topic::RareAminoAcids,
        || any(&|row| has_rare(row.query) || has_rare(row.target)),
        "BLOSUM62 has no U or O, so those letters scored as X",
    );
    rules.warnings.check(
        Topic::Peptides,
        || any(&|row| !is_protein(work, row) && !row.query.is_empty() && !row.target.is_empty()),
        "some pairs have only IUPAC letters but few plain bases, and got protein scores. Give \
         --alphabet dna or --alphabet protein to say which they are",
    );
    if work.engine.has_statistics && scheme.statistics().is_none() {
        let known: Vec<String> = statistics::known_gap_costs(&scheme.costs(Matching::Literal))
            .map(|(open, extend)| format!("{open} {extend}"))
            .collect();
        let remedy = match known.is_empty() {
            true => "Use the default scores, or one of BLAST's matrices".to_owned(),
            false => {
                format!("Give --gap-open and --gap-extend as one of: {}", known.join(", "))
            }
        };
        let text = format!("no e-values or bit scores are known for this scoring. {remedy}");
        rules.warnings.check(Topic::NoStatistics, || true, &text);
    }
}

fn is_protein(work: &Work<'_>, row: &Row<'_>) -> bool {
    work.queries.kind(row.query_index).protein || work.targets.kind(row.target_index).protein
}
