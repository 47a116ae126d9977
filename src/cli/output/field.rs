//! Numbers and users' text, as they are written into a field.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use crate::Alignment;
use crate::kernel::affine::Score;
use crate::ratio::Ratio;

/// A number with six decimals.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Millionths(pub i64);

impl Millionths {
    pub const ONE: Millionths = Millionths(1_000_000);

    /// `part / whole`, and 1 if the whole is nothing, rounded as `printf` rounds the quotient.
    #[inline(always)]
    pub fn ratio(part: usize, whole: usize) -> Millionths {
        // Only at a tie could so small a quotient's own rounding tip it.
        if (1..1 << 24).contains(&whole) && part <= whole {
            let raised = 2_000_000 * part as u64 + whole as u64;
            let whole = 2 * whole as u64;
            // Floats divide far sooner. The quotient is whole or at least 2^-25 from that, which they can tell.
            let quotient = (raised as i64 as f64 / whole as i64 as f64) as i64;
            if quotient as u64 * whole != raised {
                return Millionths(quotient);
            }
        }
        if whole == 0 { Millionths::ONE } else { Millionths::nearest(part as f64 / whole as f64) }
    }

    /// Its text, if it is from 0 to 1.
    #[inline(always)]
    pub fn short(self) -> Option<[u8; 8]> {
        let number = usize::try_from(self.0).ok().filter(|&number| number <= 1_000_000)?;
        let [high, low] =
            [number / 1000, number % 1000].map(|part| u64::from(u32::from_le_bytes(DIGITS[part])));
        Some((high & 0xFF | u64::from(b'.') << 8 | high >> 8 << 16 | low >> 8 << 40).to_le_bytes())
    }

    #[inline]
    pub fn nearest(value: f64) -> Millionths {
        let raised = value.abs() * 1e6 + 0.5;
        let rounded = raised as i64;
        let excess = raised - rounded as f64;
        // So near a tie, the product's own rounding could tip it.
        if !(1e-6..1.0 - 1e-6).contains(&excess) {
            std::hint::cold_path();
            return Millionths(format!("{value:.6}").replace('.', "").parse().unwrap_or(i64::MAX));
        }
        Millionths(if value < 0.0 { -rounded } else { rounded })
    }

    #[inline]
    pub fn write(self, out: &mut Vec<u8>) {
        if self.0 < 0 {
            out.push(b'-');
        }
        let whole = self.0.unsigned_abs() / 1_000_000;
        let decimals = (self.0.unsigned_abs() % 1_000_000) as usize;
        write_count(whole, out);
        let [_, a, b, c] = DIGITS[decimals / 1000];
        let [_, d, e, f] = DIGITS[decimals % 1000];
        out.extend_from_slice(&[b'.', a, b, c, d, e, f]);
    }
}

/// Each number below 10,000, in four digits.
static DIGITS: [[u8; 4]; 10_000] = {
    let mut table = [[0; 4]; 10_000];
    let mut n = 0;
    while n < table.len() {
        table[n] = [
            (n / 1000) as u8 + b'0',
            (n / 100 % 10) as u8 + b'0',
            (n / 10 % 10) as u8 + b'0',
            (n % 10) as u8 + b'0',
        ];
        n += 1;
    }
    table
};

/// The same without leading zeros, and with their count in the last byte.
static COUNTS: [[u8; 8]; 10_000] = {
    let mut table = [[0; 8]; 10_000];
    let mut n = 0;
    while n < table.len() {
        let zeros = (n < 10) as u64 + (n < 100) as u64 + (n < 1000) as u64;
        let digits = u32::from_le_bytes(DIGITS[n]) as u64;
        table[n] = (digits >> (8 * zeros) | (4 - zeros) << 56).to_le_bytes();
        n += 1;
    }
    table
};

/// The length and the digits of a number below 10,000.
#[inline(always)]
pub fn short_count(number: usize) -> Option<(usize, [u8; 8])> {
    COUNTS.get(number).map(|&digits| (usize::from(digits[7] % 8), digits))
}

/// Most numbers are short, and a copy of fixed length needs no call.
#[inline]
pub fn write_count(number: u64, out: &mut Vec<u8>) {
    let Some((len, digits)) = short_count(number as usize) else {
        return out.extend_from_slice(itoa::Buffer::new().format(number).as_bytes());
    };
    out.extend_from_slice(&digits);
    out.truncate(out.len() + len - digits.len());
}

#[inline]
pub fn write_integer(number: i64, out: &mut Vec<u8>) {
    if number < 0 {
        out.push(b'-');
    }
    write_count(number.unsigned_abs(), out);
}

/// A score and its units in one point, in as few decimals as it needs.
#[inline]
pub fn write_score((score, scale): (Score, Score), out: &mut Vec<u8>) {
    match scale {
        1 => write_integer(score, out),
        _ => out.extend_from_slice(
            Ratio { numerator: score.into(), denominator: scale as u64 }.to_string().as_bytes(),
        ),
    }
}

/// The number that has this natural `logarithm`, in three digits or more, however small it is.
pub fn write_tiny(logarithm: f64, out: &mut Vec<u8>) {
    let decades = logarithm / std::f64::consts::LN_10;
    let text = if decades >= -1.0 {
        format!("{:.3}", logarithm.exp())
    } else {
        // 9.996 rounds up into the next decade.
        let exponent = (decades - 0.9995_f64.log10()).floor();
        format!("{:.2}e{exponent}", 10_f64.powf(decades - exponent).max(1.0))
    };
    out.extend_from_slice(text.as_bytes());
}

/// Each number, after a tab.
pub fn write_counts(numbers: &[usize], out: &mut Vec<u8>) {
    for &number in numbers {
        out.push(b'\t');
        write_count(number as u64, out);
    }
}

pub fn write_cigar(alignment: &Alignment, out: &mut Vec<u8>) {
    // Noisy pairs have a run every few letters, and a local buffer keeps its length in a register.
    let mut text = [0; 256];
    let mut used = 0;
    for (op, len) in alignment.runs() {
        let short = short_count(len);
        if short.is_none() || used > text.len() - 8 {
            out.extend_from_slice(&text[..std::mem::take(&mut used)]);
        }
        match short {
            Some((count, digits)) => {
                text[used..][..8].copy_from_slice(&digits);
                used += count;
            }
            None => write_count(len as u64, out),
        }
        text[used] = op.symbol() as u8;
        used += 1;
    }
    out.extend_from_slice(&text[..used]);
}

#[inline(always)]
pub fn starts_a_formula(text: &[u8]) -> bool {
    matches!(text, [b'=' | b'+' | b'-' | b'@' | b'"', ..])
}

/// Writes users' text so that it stays text, and remembers whether that took a change.
#[derive(Default)]
pub struct Names {
    verbatim: bool,
    guarded: AtomicBool,
    renamed: AtomicBool,
}

impl Names {
    pub fn new(verbatim: bool) -> Self {
        Names { verbatim, ..Names::default() }
    }

    /// An ID in a table. It has no tabs, and gets an apostrophe where it would start a formula.
    #[inline]
    pub fn write_id(&self, id: &[u8], out: &mut Vec<u8>) {
        self.guard(id, out);
        out.extend_from_slice(id);
    }

    /// A cell of the user's own table. A signed number or a lone sign can run nothing, and stays as it is.
    pub fn write_cell(&self, cell: &[u8], out: &mut Vec<u8>) {
        let is_number = || str::from_utf8(cell).is_ok_and(|text| text.parse::<f64>().is_ok());
        match matches!(cell, b"+" | b"-") || (starts_a_formula(cell) && is_number()) {
            true => out.extend_from_slice(cell),
            false => self.write_id(cell, out),
        }
    }

    /// A sequence or a line of text in a table. Raw input may hold tabs, which become `\t`.
    pub fn write_text(&self, mut text: &[u8], out: &mut Vec<u8>) {
        self.guard(text, out);
        while let Some(at) = memchr::memchr2(b'\t', b'\\', text) {
            out.extend_from_slice(&text[..at]);
            out.extend_from_slice(if text[at] == b'\t' { b"\\t" } else { b"\\\\" });
            text = &text[at + 1..];
        }
        out.extend_from_slice(text);
    }

    #[inline]
    fn guard(&self, text: &[u8], out: &mut Vec<u8>) {
        if starts_a_formula(text) && !self.verbatim {
            note(&self.guarded);
            out.push(b'\'');
        }
    }

    /// A name in a format that forbids some bytes.
    pub fn note_renamed(&self) {
        note(&self.renamed);
    }

    pub fn is_verbatim(&self) -> bool {
        self.verbatim
    }

    pub fn warnings(&self) -> impl Iterator<Item = &'static str> {
        let guarded = "text that starts with = + - @ or \" got a leading apostrophe, so that a \
                       spreadsheet will not take it for a formula. --verbatim-ids turns that off";
        let renamed = "some IDs hold characters that this format cannot carry, which were replaced";
        [(&self.guarded, guarded), (&self.renamed, renamed)]
            .into_iter()
            .filter_map(|(flag, text)| flag.load(Relaxed).then_some(text))
    }
}

/// Reads first, so that threads do not fight over the flag's cache line.
fn note(flag: &AtomicBool) {
    if !flag.load(Relaxed) {
        flag.store(true, Relaxed);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn text(write: impl FnOnce(&mut Vec<u8>)) -> String {
        let mut out = Vec::new();
        write(&mut out);
        String::from_utf8(out).unwrap()
    }

    #[test]
    fn numbers_print_as_the_standard_library_prints_them() {
        for whole in (1..700).chain([1280, 3200, 2_000_000]) {
            for part in 0..=whole.min(3200) {
                assert_eq!(
                    text(|out| Millionths::ratio(part, whole).write(out)),
                    format!("{:.6}", part as f64 / whole as f64)
                );
            }
        }
        for number in (-20..12_000).chain([i64::MIN, i64::MAX]) {
            assert_eq!(text(|out| write_integer(number, out)), number.to_string());
        }
        assert_eq!(text(|out| Millionths::nearest(-12.345_678_9).write(out)), "-12.345679");
        for number in [9.994e-7, 9.996e-7, 1e-80, 3.456e-300, 0.05] {
            assert_eq!(text(|out| write_tiny(f64::ln(number), out)), format!("{number:.2e}"));
        }
        assert_eq!(text(|out| write_tiny(-2000.0, out)), "2.58e-869");
    }

    #[test]
    fn a_cigar_of_many_runs_is_written_whole() {
        use crate::align::Op;
        let mut rng = fastrand::Rng::with_seed(1);
        let mut alignment = Alignment::default();
        let mut expected = String::new();
        let ops = [(Op::Match, '='), (Op::Deletion, 'D'), (Op::Insertion, 'I')];
        for (op, symbol) in ops.repeat(2000) {
            let most = if rng.u8(..200) == 0 { 1_000_000 } else { 10_usize.pow(rng.u32(1..5)) };
            let len = rng.usize(1..=most);
            alignment.push(op, len);
            expected += &format!("{len}{symbol}");
        }
        assert_eq!(text(|out| write_cigar(&alignment, out)), expected);
    }
}
