//! The textbook DP, sharing nothing with the product.

pub type Same<'a> = &'a dyn Fn(u8, u8) -> bool;

pub const LITERAL: Same<'static> = &|a, b| a == b;

/// The last row of the matrix. With `free_start`, a path may begin in any column.
pub fn last_row(
    a: &[u8],
    b: &[u8],
    same: Same<'_>,
    substitution: usize,
    free_start: bool,
) -> Vec<usize> {
    let mut row: Vec<usize> = (0..=b.len()).map(|j| if free_start { 0 } else { j }).collect();
    for &x in a {
        let mut diagonal = row[0];
        row[0] += 1;
        for (j, &y) in b.iter().enumerate() {
            let best = (diagonal + if same(x, y) { 0 } else { substitution })
                .min(row[j] + 1)
                .min(row[j + 1] + 1);
            diagonal = std::mem::replace(&mut row[j + 1], best);
        }
    }
    row
}

/// The LCS length and the edit distance.
pub fn scores(a: &[u8], b: &[u8], same: Same<'_>) -> (usize, usize) {
    let [indels, edits] =
        [2, 1].map(|substitution| last_row(a, b, same, substitution, false)[b.len()]);
    ((a.len() + b.len() - indels) / 2, edits)
}

/// Checks that the CIGAR fits the pair, and gives its matches and its other columns.
pub fn replay(cigar: &str, mut query: &[u8], mut target: &[u8], same: Same<'_>) -> (usize, usize) {
    let mut matches = 0;
    let mut others = 0;
    for run in cigar.split_inclusive(['=', 'X', 'I', 'D']) {
        let (len, op) = run.split_at(run.len() - 1);
        let len: usize = len.parse().unwrap();
        let from_query = query.split_off(..len * usize::from(op != "D")).unwrap();
        let from_target = target.split_off(..len * usize::from(op != "I")).unwrap();
        assert!(
            len > 0 && from_query.iter().zip(from_target).all(|(&a, &b)| same(a, b) == (op == "="))
        );
        *(if op == "=" { &mut matches } else { &mut others }) += len;
    }
    assert!(query.is_empty() && target.is_empty());
    (matches, others)
}
