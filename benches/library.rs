//! The library's functions on simulated data: `cargo bench`. Each checks its answer first.

#[path = "../data/simulate.rs"]
mod simulate;

use std::time::Duration;

use bio::alignment::distance::levenshtein;
use bio::alignment::pairwise::Aligner;
use criterion::{Criterion, Throughput, criterion_group, criterion_main};
use simulate::{DNA, PROTEIN, Simulator};

type Pair = (Vec<u8>, Vec<u8>);

fn pairs(alphabet: &'static [u8], count: usize, len: usize, rate: f64) -> Vec<Pair> {
    let mut simulator = Simulator::new(alphabet, 1);
    let mut pair = || {
        let first = simulator.random(len);
        (simulator.mutate(&first, rate), first)
    };
    (0..count).map(|_| pair()).collect()
}

fn cells(pairs: &[Pair]) -> Throughput {
    Throughput::Elements(pairs.iter().map(|(a, b)| (a.len() * b.len()) as u64).sum())
}

fn is_subsequence(part: &[u8], whole: &[u8]) -> bool {
    let mut rest = whole.iter();
    part.iter().all(|letter| rest.any(|other| other == letter))
}

/// The batch call beside a loop of single calls, and beside bio, all on one thread.
fn many_pairs(criterion: &mut Criterion) {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(1).build().expect("one thread starts");
    for (name, pairs) in
        [("reads", pairs(DNA, 8192, 150, 0.5)), ("proteins", pairs(PROTEIN, 4096, 350, 0.7))]
    {
        let by_bio = || pairs.iter().map(|(a, b)| levenshtein(a, b) as usize).collect::<Vec<_>>();
        assert!(
            seqlcs::compare_pairs(&pairs).iter().map(|scores| scores.edit_distance).eq(by_bio())
        );
        let mut group = criterion.benchmark_group(name);
        group.throughput(cells(&pairs));
        group.bench_function("compare_pairs", |b| {
            b.iter(|| pool.install(|| seqlcs::compare_pairs(&pairs)))
        });
        group.bench_function("compare", |b| {
            b.iter(|| pairs.iter().map(|(a, b)| seqlcs::compare(a, b)).collect::<Vec<_>>())
        });
        group.bench_function("bio_levenshtein", |b| b.iter(by_bio));
    }
}

fn long_pairs(criterion: &mut Criterion) {
    for (name, len, rate) in [
        ("long_read", 10_000, 0.15),
        ("noisy_300kb", 300_000, 0.1),
        ("close_1mb", 1_000_000, 0.0002),
    ] {
        let (a, b) = &pairs(DNA, 1, len, rate)[0];
        assert_eq!(seqlcs::lcs_alignment(a, b).matches(), seqlcs::lcs_len(a, b));
        assert_eq!(seqlcs::edit_alignment(a, b).distance(), seqlcs::edit_distance(a, b));
        let mut group = criterion.benchmark_group(name);
        group.bench_function("lcs_len", |bench| bench.iter(|| seqlcs::lcs_len(a, b)));
        group.bench_function("edit_distance", |bench| bench.iter(|| seqlcs::edit_distance(a, b)));
        group.bench_function("lcs_alignment", |bench| bench.iter(|| seqlcs::lcs_alignment(a, b)));
        group.bench_function("edit_alignment", |bench| bench.iter(|| seqlcs::edit_alignment(a, b)));
    }
}

fn weighted(criterion: &mut Criterion) {
    let pair = pairs(PROTEIN, 1, 1000, 0.4);
    let (a, b) = &pair[0];
    let weights = seqlcs::Weights::named("BLOSUM62").expect("built in").with_gaps(11, 1);
    let by_bio = || Aligner::new(-12, -1, bio::scores::blosum62).global(a, b).score;
    assert_eq!(seqlcs::weighted_score(a, b, &weights), Ok(by_bio().into()));
    let mut group = criterion.benchmark_group("weighted");
    group.throughput(cells(&pair));
    group.bench_function("weighted_score", |bench| {
        bench.iter(|| seqlcs::weighted_score(a, b, &weights))
    });
    group.bench_function("bio_aligner", |bench| bench.iter(by_bio));
}

fn family(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("family");

    let (a, b) = &pairs(DNA, 1, 200_000, 0.01)[0];
    let found = seqlcs::longest_common_substring(a, b);
    assert!(
        found.len > 100
            && a[found.query_start..][..found.len] == b[found.target_start..][..found.len]
    );
    group.bench_function("substring_200kb", |bench| {
        bench.iter(|| seqlcs::longest_common_substring(a, b))
    });

    let (a, b) = &pairs(DNA, 1, 10_000, 0.2)[0];
    assert_eq!(seqlcs::smallest_lcs(a, b).map(|lcs| lcs.len()), Ok(seqlcs::lcs_len(a, b)));
    group.bench_function("smallest_10kb", |bench| bench.iter(|| seqlcs::smallest_lcs(a, b)));

    let palindrome = seqlcs::longest_palindrome(a);
    assert!(palindrome.iter().eq(palindrome.iter().rev()) && is_subsequence(&palindrome, a));
    group.bench_function("palindrome_10kb", |bench| bench.iter(|| seqlcs::longest_palindrome(a)));
    group.bench_function("hairpin_10kb", |bench| bench.iter(|| seqlcs::longest_hairpin(a)));

    let mut simulator = Simulator::new(PROTEIN, 2);
    let ancestor = simulator.random(350);
    let proteins: Vec<_> = (0..100).map(|_| simulator.mutate(&ancestor, 0.3)).collect();
    let shared = seqlcs::multi_lcs(&proteins, 64 << 20).lcs;
    assert!(proteins.iter().all(|protein| is_subsequence(&shared, protein)));
    group.bench_function("multi_100_proteins", |bench| {
        bench.iter(|| seqlcs::multi_lcs(&proteins, 64 << 20))
    });

    let sorted: Vec<u32> = (0..1_000_000).collect();
    let mut shuffled = sorted.clone();
    fastrand::Rng::with_seed(3).shuffle(&mut shuffled);
    assert_eq!(
        seqlcs::sparse_lcs(&sorted, &shuffled).len(),
        seqlcs::longest_increasing_subsequence(&shuffled).len()
    );
    group.bench_function("increasing_1m", |bench| {
        bench.iter(|| seqlcs::longest_increasing_subsequence(&shuffled))
    });
    group
        .bench_function("sparse_1m", |bench| bench.iter(|| seqlcs::sparse_lcs(&sorted, &shuffled)));
}

criterion_group! {
    name = benches;
    config = Criterion::default().sample_size(10).warm_up_time(Duration::from_millis(300)).measurement_time(Duration::from_secs(1));
    targets = many_pairs, long_pairs, weighted, family
}
criterion_main!(benches);
