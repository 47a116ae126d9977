//! New sort keys that disturb as few old ones as precision allows.

use std::ops::Range;

/// Strictly rising keys that agree with the rising `kept` ones wherever there is room.
pub fn assign(kept: &[Option<f64>]) -> Vec<f64> {
    let mut keys: Vec<f64> = kept.iter().map(|key| key.unwrap_or(f64::NAN)).collect();
    let next_kept =
        |from: usize| (from..kept.len()).find(|&index| kept[index].is_some()).unwrap_or(kept.len());
    let mut start = 0;
    while let Some(first) = (start..kept.len()).find(|&index| kept[index].is_none()) {
        let mut window = first..next_kept(first);
        let mut reach = 1;
        while !spread(&mut keys, window.clone()) {
            window =
                window.start.saturating_sub(reach)..next_kept((window.end + reach).min(kept.len()));
            reach *= 2;
        }
        start = window.end;
    }
    keys
}

/// Spaces `window` evenly between its neighbours, or by steps of 1 past an end. False if the keys
/// would not rise. Always true of the whole list.
fn spread(keys: &mut [f64], window: Range<usize>) -> bool {
    let before = window.start.checked_sub(1).map(|index| keys[index]);
    let after = keys.get(window.end).copied();
    let gaps = window.len() as f64 + 1.0;
    let step = |from: f64| (from.abs() * 4.0 * f64::EPSILON).max(1.0);
    let key = |place: usize| match (before, after, place as f64) {
        (Some(low), Some(high), place) => low + (high - low) * place / gaps,
        (Some(low), None, place) => low + step(low) * place,
        (None, Some(high), place) => high - step(high) * (gaps - place),
        (None, None, place) => place,
    };
    let fresh = || (1..=window.len()).map(key);
    let fits = before.into_iter().chain(fresh()).chain(after).is_sorted_by(|a, b| a < b)
        && fresh().all(f64::is_finite);
    if fits {
        keys[window.clone()].iter_mut().zip(fresh()).for_each(|(slot, key)| *slot = key);
    }
    fits
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn others_are_spread_between_and_beyond_the_kept() {
        let keys = assign(&[None, Some(10.0), None, None, None, Some(20.0), None]);
        assert_eq!(keys, [9.0, 10.0, 12.5, 15.0, 17.5, 20.0, 21.0]);
        assert_eq!(assign(&[None, None]), [1.0, 2.0]);
    }

    #[test]
    fn a_gap_with_no_room_renumbers_only_its_neighbours() {
        let kept =
            [Some(-1.0), Some(0.0), Some(1.0), None, Some(1.0_f64.next_up()), Some(4.0), Some(5.0)];
        assert_eq!(assign(&kept), [-1.0, 0.0, 1.0, 2.0, 3.0, 4.0, 5.0]);
    }

    #[test]
    fn keys_always_rise() {
        let mut rng = fastrand::Rng::with_seed(43);
        for round in 0..2000 {
            let mut key = [0.0, 1.0, -1e300, 9e15, f64::MIN, f64::MAX * (1.0 - 1e-14)][round % 6];
            let mut next = || {
                key = if rng.u8(..8) == 0 {
                    key.next_up().max(key / 2.0 + 1.0)
                } else {
                    key.next_up()
                };
                rng.bool().then_some(key)
            };
            let kept: Vec<Option<f64>> = (0..round % 40).map(|_| next()).collect();
            let keys = assign(&kept);
            assert!(
                keys.len() == kept.len()
                    && keys.is_sorted_by(|a, b| a < b)
                    && keys.iter().all(|key| key.is_finite())
            );
        }
    }
}
