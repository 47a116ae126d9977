//! The derived forms of a batch's queries: reverse complements, and lower-case copies that mark ambiguity codes.

use std::ops::Range;
use std::sync::LazyLock;

use bio::alphabets::dna;
use foldhash::{HashMap, HashMapExt};

use super::Span;
use crate::Ambiguous;
use crate::engine::rules::Rules;
use crate::sequences::Packed;

/// One form of each span's query. A query is copied once, however many spans it has.
#[derive(Default)]
pub struct Form {
    letters: Vec<u8>,
    by_span: Vec<Range<usize>>,
}

impl Form {
    fn of(queries: &Packed, spans: &[Span], reverse: bool, marks_codes: bool) -> Form {
        let mut letters = Vec::new();
        let mut copied = HashMap::with_capacity(spans.len());
        let copy = |span: &Span| {
            let range = copied.entry(span.query).or_insert_with(|| {
                let start = letters.len();
                match reverse {
                    true => letters.extend(reverse_complement(queries.sequence(span.query))),
                    false => letters.extend_from_slice(queries.sequence(span.query)),
                }
                if marks_codes && queries.kind(span.query).has_codes() {
                    letters[start..].make_ascii_lowercase();
                }
                start..letters.len()
            });
            range.clone()
        };
        let by_span = spans.iter().map(copy).collect();
        Form { letters, by_span }
    }

    #[inline]
    pub fn get(&self, span: usize) -> &[u8] {
        &self.letters[self.by_span[span].clone()]
    }
}

#[derive(Default)]
pub struct QueryStrands {
    /// The reverse complements. Empty if only the plus strand is compared.
    pub reversed: Form,
    /// Under [`Ambiguous::Query`], the plus and minus strands as the kernels take them: a query that has ambiguity
    /// codes is in lower case.
    pub marked: Option<[Form; 2]>,
}

impl QueryStrands {
    pub fn of(rules: &Rules, queries: &Packed, spans: &[Span]) -> QueryStrands {
        let form = |reverse: bool, marks_codes| match reverse && !rules.both_strands() {
            true => Form::default(),
            false => Form::of(queries, spans, reverse, marks_codes),
        };
        let is_marked = rules.ambiguous == Ambiguous::Query;
        QueryStrands {
            reversed: form(true, false),
            marked: is_marked.then(|| [form(false, true), form(true, true)]),
        }
    }

    /// How many extra copies of the queries' letters a `QueryStrands` holds under these `rules`.
    pub fn copies(rules: &Rules) -> usize {
        let strands = 1 + usize::from(rules.both_strands());
        strands * (1 + usize::from(rules.ambiguous == Ambiguous::Query)) - 1
    }
}

pub fn reverse_complement(letters: &[u8]) -> impl Iterator<Item = u8> {
    // The table is copied because the `bio` crate checks on every call that its own table is initialised.
    static COMPLEMENTS: LazyLock<[u8; 256]> =
        LazyLock::new(|| std::array::from_fn(|letter| dna::complement(letter as u8)));
    let complements = &*COMPLEMENTS;
    letters.iter().rev().map(move |&letter| complements[usize::from(letter)])
}
