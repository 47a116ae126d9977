//! A quick guess at whether a pair is close, for the choice of a kernel.

/// Whether most of a few words of `short` lie near their own position in `long`. A narrow band then
/// suffices, which matters for long pairs only.
pub fn looks_close(long: &[u8], short: &[u8]) -> bool {
    const PROBES: usize = 8;
    const WORD: usize = 10;
    let gap = long.len() - short.len();
    let is_shared = |probe: &usize| {
        let start = 24 + probe * (short.len() - 64) / PROBES;
        long[start - 24..start + gap + 24 + WORD]
            .array_windows::<WORD>()
            .any(|word| word[..] == short[start..start + WORD])
    };
    short.len() >= 600
        && gap <= short.len() / 8
        && (0..PROBES).filter(is_shared).count() > PROBES / 2
}
