//! Progress reports from inside one long computation.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

/// A task's allowance of progress units, paid into a shared counter as the task advances.
pub struct Allowance<'a> {
    counter: &'a AtomicU64,
    units: u64,
    left: AtomicU64,
}

impl<'a> Allowance<'a> {
    pub fn new(counter: &'a AtomicU64, units: u64) -> Self {
        Allowance { counter, units, left: AtomicU64::new(units) }
    }

    pub fn meter(&self) -> Meter<'_> {
        Meter { allowance: Some(self), units: self.units as f64 }
    }

    fn pay(&self, units: u64) {
        let before = self.left.update(Relaxed, Relaxed, |left| left.saturating_sub(units));
        self.counter.fetch_add(units.min(before), Relaxed);
    }
}

impl Drop for Allowance<'_> {
    /// Reports are estimates, so the end of the task settles the difference.
    fn drop(&mut self) {
        self.pay(u64::MAX);
    }
}

/// One step's share of an [`Allowance`]. The default reports to nobody.
#[derive(Clone, Copy, Default)]
pub struct Meter<'a> {
    allowance: Option<&'a Allowance<'a>>,
    units: f64,
}

impl Meter<'_> {
    pub fn part(self, fraction: f64) -> Self {
        Meter { units: self.units * fraction, ..self }
    }

    /// Reports that a further `fraction` of this step is done.
    pub fn advance(self, fraction: f64) {
        if let Some(allowance) = self.allowance {
            allowance.pay((self.units * fraction) as u64);
        }
    }
}
