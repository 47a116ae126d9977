//! The fewest moves that turn one order of items into another.

mod items;
pub mod keys;

use crate::family::sparse::Numbered;

pub use items::Items;

/// What happens to one item, with its places in the old and the new order, from 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Action {
    Keep { old: usize, new: usize },
    Move { old: usize, new: usize },
    Insert { new: usize },
    Delete { old: usize },
}

impl Action {
    /// The action's name, and its old and new place.
    pub fn parts(self) -> (&'static str, Option<usize>, Option<usize>) {
        match self {
            Action::Keep { old, new } => ("keep", Some(old), Some(new)),
            Action::Move { old, new } => ("move", Some(old), Some(new)),
            Action::Insert { new } => ("insert", None, Some(new)),
            Action::Delete { old } => ("delete", Some(old), None),
        }
    }
}

/// In the new order, with each deleted item after the kept one that it followed.
pub fn actions(old: &[&[u8]], new: &[&[u8]]) -> Vec<Action> {
    let numbered = Numbered::new(old, new);
    let kept = numbered.lcs();
    let mut taken = vec![false; old.len()];
    let mut is_kept = vec![false; new.len()];
    for &(i, j) in &kept {
        taken[i] = true;
        is_kept[j] = true;
    }
    // For each item, its first loose copy; each copy leads to the next.
    let mut first_loose = vec![None; numbered.count];
    let mut next_loose = vec![None; old.len()];
    for i in (0..old.len()).rev().filter(|&i| !taken[i]) {
        next_loose[i] = first_loose[numbered.a[i] as usize].replace(i);
    }
    let mut sources = vec![None; new.len()];
    for j in (0..new.len()).filter(|&j| !is_kept[j]) {
        let first = &mut first_loose[numbered.b[j] as usize];
        if let Some(i) = *first {
            *first = next_loose[i];
            sources[j] = Some(i);
            taken[i] = true;
        }
    }

    let mut actions = Vec::new();
    let mut from = (0, 0);
    for (i, j) in kept.into_iter().chain([(old.len(), new.len())]) {
        actions.extend((from.0..i).filter(|&old| !taken[old]).map(|old| Action::Delete { old }));
        actions.extend((from.1..j).map(|new| {
            sources[new].map_or(Action::Insert { new }, |old| Action::Move { old, new })
        }));
        actions.extend((i < old.len()).then_some(Action::Keep { old: i, new: j }));
        from = (i + 1, j + 1);
    }
    actions
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::oracle;

    #[test]
    fn actions_account_for_every_item_and_are_fewest() {
        let mut rng = fastrand::Rng::with_seed(42);
        for round in 0..300 {
            let (a, b) = oracle::pair(&mut rng, &oracle::PROTEIN[..1 + round % 24], 40);
            let (old, new): (Vec<_>, Vec<_>) = (a.chunks(1).collect(), b.chunks(1).collect());
            let parts: Vec<_> = actions(&old, &new).into_iter().map(Action::parts).collect();
            let mut olds: Vec<usize> = parts.iter().filter_map(|part| part.1).collect();
            olds.sort_unstable();
            assert!(
                olds.into_iter().eq(0..a.len())
                    && parts.iter().filter_map(|part| part.2).eq(0..b.len())
            );
            assert!(parts.iter().all(|part| part.1.zip(part.2).is_none_or(|(i, j)| a[i] == b[j])));
            let named = |name: &'static str| parts.iter().filter(move |part| part.0 == name);
            assert!(named("keep").map(|part| part.1).is_sorted());
            assert_eq!(named("keep").count(), oracle::lcs_len(&a, &b));
            assert!(
                named("delete").all(
                    |gone| named("insert").all(|come| a[gone.1.unwrap()] != b[come.2.unwrap()])
                )
            );
        }
    }
}
