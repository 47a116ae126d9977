//! Measures the main figures of `src/cost.rs` again: `cargo bench --bench costs`.
//!
//! Each job spends nearly all its time in one kernel. Its time is given in cycles for each unit of work.

#[path = "../data/simulate.rs"]
#[allow(dead_code)]
mod simulate;

use std::hint::black_box;
use std::time::Instant;

use seqlcs::{Column, Comparison, Error, Hits, Sequences};
use simulate::{DNA, PROTEIN, Simulator};

fn seconds(mut job: impl FnMut()) -> f64 {
    let timed = |_| {
        let start = Instant::now();
        job();
        start.elapsed().as_secs_f64()
    };
    (0..3).map(timed).fold(f64::INFINITY, f64::min)
}

/// From a chain of multiplications, each of which takes three cycles, and shifts that take two more.
fn cycles_per_second() -> f64 {
    const STEPS: u64 = 100_000_000;
    let factor = black_box(0x9E37_79B9_7F4A_7C15_u64);
    let step = |state: u64, _| (state ^ state >> 7).wrapping_mul(factor);
    5.0 * STEPS as f64 / seconds(|| _ = black_box((0..STEPS).fold(factor, step)))
}

fn main() -> Result<(), Error> {
    let clock = cycles_per_second();
    let report = |name: &str, units: f64, job: &dyn Fn() -> Result<Hits, Error>| {
        let time = seconds(|| assert!(job().expect("the job is valid").all(|hit| hit.is_ok())));
        println!("{name:45} {:8.2}", time * clock / units);
    };
    let random = |alphabet, count, len| {
        let mut simulator = Simulator::new(alphabet, (count + len) as u64);
        Sequences::new((0..count).map(|_| simulator.random(len)))
    };
    let only = |column| Comparison::new().columns([column]).threads(1);
    println!("Cycles at {:.1} GHz, for 256 cells of whole matrices:", clock / 1e9);

    let [few, many, others] =
        [(64, 300), (8192, 300), (8192, 301)].map(|(count, len)| random(PROTEIN, count, len));
    let (few, many, others) = (few?, many?, others?);
    let cells = 8192.0 * 300.0 * 300.0 / 256.0;
    let [query, target] = [random(DNA, 1, 20_000)?, random(DNA, 1, 20_001)?];
    for column in [Column::LcsLen, Column::EditDistance, Column::Score] {
        let job = only(column);
        report(&format!("{column}, in a grid"), 64.0 * cells, &|| job.against(&few, &many));
        report(&format!("{column}, in a list"), cells, &|| job.by_position(&many, &others));
        report(&format!("{column}, of one pair"), 4e8 / 256.0, &|| {
            job.by_position(&query, &target)
        });
    }

    let barcodes = random(DNA, 200_000, 24)?;
    let close = only(Column::EditDistance).max(Column::EditDistance, 1.0);
    println!("Cycles for each record:");
    report("an index of 24-mers within one edit", 200_000.0, &|| close.all_pairs(&barcodes));
    Ok(())
}
