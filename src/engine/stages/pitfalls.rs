//! Notices rows that could mislead, and warns of them.

use super::Work;
use crate::align::scoring::Scheme;
use crate::engine::rules::{Candidate, Row, Topic};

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
}

fn is_protein(work: &Work<'_>, row: &Row<'_>) -> bool {
    work.queries.kind(row.query_index).protein || work.targets.kind(row.target_index).protein
}
