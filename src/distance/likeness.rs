//! A quick guess at whether a pair is close, for the choice of a kernel.

/// Whether most of a few sampled k-mers of `short` occur near the same position in `long`. If they do, a narrow band
/// probably suffices. Short pairs always give false, since a narrow band saves them little.
pub fn looks_close(long: &[u8], short: &[u8]) -> bool {
    const PROBES: usize = 8;
    const KMER_LEN: usize = 10;
    let gap = long.len() - short.len();
    let is_shared = |probe: &usize| {
        let start = 24 + probe * (short.len() - 64) / PROBES;
        long[start - 24..start + gap + 24 + KMER_LEN]
            .array_windows::<KMER_LEN>()
            .any(|kmer| kmer[..] == short[start..start + KMER_LEN])
    };
    short.len() >= 600
        && gap <= short.len() / 8
        && (0..PROBES).filter(is_shared).count() > PROBES / 2
}
