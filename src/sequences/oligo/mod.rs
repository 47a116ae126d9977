//! Oligos as vendors write them, such as `/56-FAM/ACG*T/3IABkFQ/` and `5'-VIC-ACGT-MGB-3'`.
//!
//! The same signs mean other things in proteins and in alignments. So the text is first split into tokens, and
//! they count only if the letters among them are nucleotides. From then on each token must be understood, since a guess
//! could invent or drop a base.

mod names;
#[cfg(test)]
mod tests;

use std::borrow::Cow;

use super::{Alphabet, residues};
use names::Modification;

/// Longer text is no oligo. The longest that vendors make have a few thousand bases.
pub const LONGEST_TEXT: usize = 8 << 10;
/// In a longer sequence, a lone `r` or `m` among capitals is more likely an ambiguity code.
const LONGEST_WITH_LONE_PREFIX: usize = 300;
/// In fewer letters, a peptide would too often pass for nucleotides.
const FEWEST_WITHOUT_SURE_SIGN: usize = 6;
/// Between hyphens, fewer letters than this may be an unknown label, unless all are plain bases.
const FEWEST_IN_A_DEGENERATE_GROUP: usize = 7;
const LONGEST_NAME: usize = 30;
const SUGAR_PREFIXES: &[u8] = b"rmdf";

#[derive(Debug, PartialEq, Eq)]
pub struct Oligo {
    /// Without the notation, and still to be tidied.
    pub text: Vec<u8>,
    pub modifications: u64,
}

/// A part of an oligo that is not understood, and so may or may not be bases.
#[derive(Debug, PartialEq, Eq)]
pub struct UnknownModification(pub String);

#[derive(Clone, Copy, PartialEq, Eq)]
enum Token<'a> {
    Letter(u8),
    /// Between slashes or in brackets.
    Named(&'a [u8]),
    /// A well-known one, joined by a hyphen.
    Label,
    /// `5'` or `3'`.
    End,
    /// The `+` of a locked nucleic acid.
    Locked,
    /// The `*` of a phosphorothioate bond.
    Bond,
    Hyphen,
    /// A digit, a letter that is no nucleotide, or any other byte.
    Mark(u8),
}

/// `None` unless `text` is nucleotides with some such notation.
pub fn read(text: &[u8], alphabet: Alphabet) -> Option<Result<Oligo, UnknownModification>> {
    if text.len() > LONGEST_TEXT || alphabet == Alphabet::Protein {
        return None;
    }
    let parsed = may_have_notation(text).then(|| parse(text, alphabet)).flatten();
    parsed.or_else(|| {
        loose_label(text).map(|word| Err(UnknownModification(word.escape_ascii().to_string())))
    })
}

/// A word that is no bases beside a word that surely is, as in `AF488-GGAT...` and `FAM GGAT... BHQ1`. No other sign shows
/// that such text is an oligo, and tidying would take the word for residues.
fn loose_label(text: &[u8]) -> Option<&[u8]> {
    let has_words = text.len() <= LONGEST_WITH_LONE_PREFIX
        && !text.iter().fold(true, |all, byte| all & byte.is_ascii_alphabetic());
    if !has_words || text.array_windows().any(|pair| pair == b"--") {
        return None;
    }
    let words = || text.split(|byte| !byte.is_ascii_alphanumeric());
    let is_dna = |word: &[u8]| {
        word.len() >= 2 * FEWEST_WITHOUT_SURE_SIGN - 2
            && word.iter().all(|&byte| is_nucleotide(byte))
            && 4 * word.iter().filter(|&&byte| is_plain_base(byte)).count() >= 3 * word.len()
            && b"ACG".iter().all(|base| word.iter().any(|byte| byte.eq_ignore_ascii_case(base)))
    };
    let is_foreign = |word: &&[u8]| {
        word.iter().any(u8::is_ascii_alphabetic)
            && (!word.iter().all(|&byte| is_nucleotide(byte))
                || (word.len() < FEWEST_IN_A_DEGENERATE_GROUP && may_have_sugar_prefix(word)))
    };
    let bases: usize = words().filter(|word| is_dna(word)).map(<[u8]>::len).sum();
    let is_label = |word: &&[u8]| text.contains(&b'-') || names::is_label(word);
    words().filter(is_foreign).find(is_label).filter(|_| 2 * bases > text.len())
}

fn parse(text: &[u8], alphabet: Alphabet) -> Option<Result<Oligo, UnknownModification>> {
    let text = in_ascii(text)?;
    let mut tokens = tokens(&text)?;
    let prefixes = remove_sugar_prefixes(&mut tokens);
    let is_sure = |token: &Token| matches!(token, Token::Named(_) | Token::End | Token::Locked);
    let has_sure_sign = tokens.iter().any(is_sure);
    let (plain, all) = share_of_plain_bases(&tokens);
    let is_amino_acid =
        |token: &Token| matches!(token, Token::Mark(byte) if byte.is_ascii_alphabetic());
    let is_mostly_bases = 4 * plain >= 3 * all && all >= FEWEST_WITHOUT_SURE_SIGN;
    let is_nucleotides = match tokens.iter().any(is_amino_acid) {
        _ if tokens.contains(&Token::End) => true,
        // A protein may have stops and chains, but no label or row of prefixes.
        true => is_mostly_bases && (prefixes > 2 || tokens.iter().any(is_known_name)),
        false if alphabet == Alphabet::Dna || (prefixes > 2 && 2 * prefixes >= all) => true,
        false => is_mostly_bases || (has_sure_sign && 2 * plain >= all),
    };
    if !is_nucleotides || (!has_sure_sign && is_gapped(&tokens)) {
        return None;
    }
    let is_letter = |token: &Token| matches!(token, Token::Letter(_));
    let inside = tokens.iter().position(is_letter)?..tokens.iter().rposition(is_letter)?;
    let mut oligo = Oligo { text: Vec::new(), modifications: prefixes as u64 };
    for (place, &token) in tokens.iter().enumerate() {
        match token {
            Token::Letter(byte) => oligo.text.push(byte),
            Token::Hyphen | Token::Mark(_) => {}
            Token::Named(name) => {
                match names::modification(name) {
                    Some(Modification::Base(base)) => oligo.text.push(base),
                    None if inside.contains(&place) || names::may_be_bases(name) => {
                        return unknown(name, &tokens, text.contains(&b'/')).map(Err);
                    }
                    _ => {}
                }
                oligo.modifications += 1;
            }
            // By itself, that is a trailing stop.
            Token::Bond if place > inside.end && oligo.modifications == 0 => {}
            _ => oligo.modifications += 1,
        }
    }
    if oligo.modifications == 0 && !(is_mostly_bases && has_repeat_count(&text)) {
        return None;
    }
    Some(doubtful_part(&tokens).map_or(Ok(oligo), |part| Err(UnknownModification(part))))
}

fn is_known_name(token: &Token<'_>) -> bool {
    match token {
        Token::Named(name) => {
            names::modification(name).is_some() || name.iter().any(u8::is_ascii_digit)
        }
        _ => *token == Token::Label,
    }
}

/// Whether a number stands for a run of the base before it, as in `T30VN`, and is no position.
fn has_repeat_count(text: &[u8]) -> bool {
    let text = text.trim_ascii();
    let Some(start) = text.iter().position(u8::is_ascii_digit) else { return false };
    let digits = text[start..].iter().take_while(|byte| byte.is_ascii_digit()).count();
    let number =
        str::from_utf8(&text[start..start + digits]).ok().and_then(|digits| digits.parse().ok());
    let is_position = [Some(start), Some(start + 1)].contains(&number);
    (2 * FEWEST_WITHOUT_SURE_SIGN..=LONGEST_WITH_LONE_PREFIX).contains(&text.len())
        && start > 0
        && !is_position
        && text.iter().all(u8::is_ascii_alphanumeric)
}

/// The first letters or marks of an oligo that may mean something else than a base each.
fn doubtful_part(tokens: &[Token<'_>]) -> Option<String> {
    let byte_of = |token: &Token| match *token {
        Token::Letter(byte) | Token::Mark(byte) => Some(byte),
        _ => None,
    };
    let groups: Vec<Vec<u8>> = tokens
        .split(|&token| token == Token::Hyphen)
        .map(|group| group.iter().filter_map(byte_of).collect::<Vec<u8>>())
        .filter(|group| !group.is_empty())
        .collect();
    groups.iter().find_map(|group| {
        let is_small = |place: usize| group.get(place).is_some_and(u8::is_ascii_lowercase);
        let has_capitals = group.iter().any(u8::is_ascii_uppercase);
        let may_be_label = groups.len() > 1 && group.len() < FEWEST_IN_A_DEGENERATE_GROUP;
        let is_doubtful = |(place, &byte): (usize, &u8)| {
            // A small ambiguity code is sure only among other small letters, and where it cannot be a prefix.
            let is_alone = has_capitals && !is_small(place.wrapping_sub(1)) && !is_small(place + 1);
            let may_be_prefix = SUGAR_PREFIXES.contains(&byte)
                && (group.get(place + 1).is_some_and(u8::is_ascii_uppercase)
                    || [2, 4].iter().all(|ahead| group.get(place + ahead) == Some(&byte)));
            !is_nucleotide(byte)
                || (!is_plain_base(byte)
                    && (may_be_label || (is_small(place) && (is_alone || may_be_prefix))))
        };
        let place = group.iter().enumerate().position(is_doubtful)?;
        let quoted = if group.len() <= 12 {
            group
        } else {
            &group[place.saturating_sub(1)..group.len().min(place + 6)]
        };
        Some(quoted.escape_ascii().to_string())
    })
}

/// Whether `text` is two adapters as cutadapt links them: `A...B`.
#[cfg(feature = "cli")]
pub fn is_linked(text: &[u8]) -> bool {
    let text = text.trim_ascii();
    let text = text.strip_suffix(b"$").unwrap_or(text);
    let is_adapter =
        |half: &[u8]| !half.is_empty() && half.iter().all(|&letter| is_nucleotide(letter));
    memchr::memchr(b'.', text).is_some_and(|dots| {
        text[dots..].strip_prefix(b"...").is_some_and(is_adapter) && is_adapter(&text[..dots])
    })
}

fn is_nucleotide(letter: u8) -> bool {
    b"ACGTUNRYSWKMBDHVIX".contains(&letter.to_ascii_uppercase())
}

fn is_plain_base(letter: u8) -> bool {
    b"ACGTUN".contains(&letter.to_ascii_uppercase())
}

/// A quick test that most sequences fail. Its loops have no early exit, so that they vectorise.
fn may_have_notation(text: &[u8]) -> bool {
    let is_sure = |byte: u8| {
        (byte == b'/') | (byte == b'[') | (byte == b'\'') | (byte == b'+') | (byte > 127)
    };
    let is_short = text.len() <= LONGEST_WITH_LONE_PREFIX;
    let is_sign = |byte: u8| is_sure(byte) | (is_short & (byte.wrapping_sub(b'0') < 10));
    if text.iter().fold(0, |any, &byte| any | u8::from(is_sign(byte))) != 0 {
        return true;
    }
    // Without a label beside its first or last hyphen, this is the row of an alignment.
    if let Some(hyphen) = memchr::memchr(b'-', text) {
        let starts_with_label = |text: &[u8]| label_len(text.trim_ascii_start()).is_some();
        let last = memchr::memrchr(b'-', text).unwrap_or(hyphen);
        return [0, hyphen + 1, last + 1].iter().any(|&start| starts_with_label(&text[start..]));
    }
    let is_inside = |place: usize| place + 1 < text.trim_ascii_end().len();
    memchr::memchr(b'*', text).is_some_and(is_inside) || may_have_sugar_prefix(text)
}

/// That is the only notation that has nothing but letters.
pub fn may_have_sugar_prefix(text: &[u8]) -> bool {
    let is_prefix = |byte: u8| (byte == b'r') | (byte == b'm') | (byte == b'd') | (byte == b'f');
    let neighbours = text.iter().zip(text.get(1..).unwrap_or_default());
    neighbours.fold(0, |any, (&one, &next)| {
        any | u8::from(is_prefix(one) & (next.wrapping_sub(b'A') < 26))
    }) != 0
}

/// With the primes, dashes and spaces of a word processor made plain.
fn in_ascii(text: &[u8]) -> Option<Cow<'_, [u8]>> {
    if text.is_ascii() {
        return Some(Cow::Borrowed(text));
    }
    let plain = |sign: char| match sign {
        '\u{2018}' | '\u{2019}' | '\u{2032}' | '\u{2B9}' | '\u{B4}' => Some(b'\''),
        '\u{2010}'..='\u{2014}' | '\u{2212}' => Some(b'-'),
        '\u{A0}' => Some(b' '),
        _ => u8::try_from(sign).ok().filter(u8::is_ascii),
    };
    str::from_utf8(text).ok()?.chars().map(plain).collect::<Option<Vec<u8>>>().map(Cow::Owned)
}

/// `None` if a sign is not allowed in any sequence, or the slashes part chains.
fn tokens(mut text: &[u8]) -> Option<Vec<Token<'_>>> {
    let mut tokens = Vec::new();
    let mut has_letters = false;
    while let rest @ [first, after @ ..] = text.trim_ascii_start() {
        let may_start_label = matches!(tokens.last(), None | Some(Token::Hyphen | Token::End));
        let (token, len) = match (first, may_start_label.then(|| label_len(rest)).flatten()) {
            (_, Some(len)) => (Token::Label, len),
            (b'5' | b'3', _) if after.starts_with(b"'") && has_letters == (*first == b'3') => {
                (Token::End, 2)
            }
            (b'/' | b'[', _) => {
                let name =
                    &after[..memchr::memchr(if *first == b'/' { b'/' } else { b']' }, after)?];
                let is_bases =
                    name.iter().all(|&byte| is_plain_base(byte) || b"/-.".contains(&byte));
                if is_bases || name.len() > LONGEST_NAME || name.contains(&b'>') {
                    return None;
                }
                (Token::Named(name), name.len() + 2)
            }
            (b'+', _) if after.first().is_some_and(|&next| is_plain_base(next)) => {
                (Token::Locked, 1)
            }
            (b'*', _) => (Token::Bond, 1),
            (b'-', _) => (Token::Hyphen, 1),
            (&letter, _) if is_nucleotide(letter) || SUGAR_PREFIXES.contains(&letter) => {
                (Token::Letter(letter), 1)
            }
            (&other, _) => (residues::meaning(other).map(|_| Token::Mark(other))?, 1),
        };
        has_letters |= matches!(token, Token::Letter(_));
        tokens.push(token);
        text = &rest[len..];
    }
    Some(tokens)
}

/// That of the longest label that starts `text`, and that a hyphen or the end follows. A label may have hyphens too.
fn label_len(text: &[u8]) -> Option<usize> {
    let is_whole = |&len: &usize| {
        text[len - 1].is_ascii_alphanumeric()
            && matches!(text[len..].trim_ascii_start(), [] | [b'-', ..] | [b'3', b'\'', ..])
    };
    let is_in_name = |byte: &&u8| byte.is_ascii_alphanumeric() || b" -.".contains(byte);
    let longest = text.iter().take(LONGEST_NAME).take_while(is_in_name).count();
    let starts_name = text.first()?.is_ascii_alphanumeric();
    (1..=longest).rev().filter(is_whole).find(|&len| starts_name && names::is_label(&text[..len]))
}

/// Removes the `r` of `rA` and its like, and counts them. Among other small letters, such as those of a soft-masked
/// sequence, it takes two in a row to show that they are no ambiguity codes.
fn remove_sugar_prefixes(tokens: &mut Vec<Token<'_>>) -> usize {
    let is_prefix = |place: usize| {
        matches!(tokens.get(place..place + 2), Some(&[Token::Letter(one), Token::Letter(next)])
            if SUGAR_PREFIXES.contains(&one) && next.is_ascii_uppercase())
    };
    // A dideoxy base has two prefixes, as in `ddC`.
    let is_dideoxy = |place: usize| {
        tokens[place..].starts_with(&[Token::Letter(b'd'); 2]) && is_prefix(place + 1)
    };
    let marks: Vec<bool> =
        (0..tokens.len()).map(|place| is_prefix(place) || is_dideoxy(place)).collect();
    let is_other = |(token, &is_prefix): (&Token, &bool)| {
        !is_prefix && matches!(token, Token::Letter(b'a'..=b'z'))
    };
    let stand_out =
        tokens.len() <= LONGEST_WITH_LONE_PREFIX && !tokens.iter().zip(&marks).any(is_other);
    if !stand_out && !marks.array_windows().any(|&[one, _, next]| one && next) {
        return 0;
    }
    let before = tokens.len();
    let mut marks = marks.into_iter();
    tokens.retain(|_| marks.next() == Some(false));
    before - tokens.len()
}

/// The numbers of plain bases and of all letters.
fn share_of_plain_bases(tokens: &[Token<'_>]) -> (usize, usize) {
    tokens.iter().fold((0, 0), |(plain, all), token| match *token {
        Token::Letter(byte) | Token::Mark(byte) if byte.is_ascii_alphabetic() => {
            (plain + usize::from(is_plain_base(byte)), all + 1)
        }
        _ => (plain, all),
    })
}

/// Whether the hyphen at `place` joins a piece of notation, and is no gap.
fn is_joint(tokens: &[Token<'_>], place: usize) -> bool {
    let mut around = tokens[place.saturating_sub(1)..].iter().take(if place == 0 { 2 } else { 3 });
    around.any(|token| matches!(token, Token::Named(_) | Token::Label | Token::End))
}

/// Whether it looks like a row of an alignment.
fn is_gapped(tokens: &[Token<'_>]) -> bool {
    let is_gap = |(place, token): (usize, &Token)| {
        *token == Token::Mark(b'.') || (*token == Token::Hyphen && !is_joint(tokens, place))
    };
    // With a label at an end, a single hyphen may as well join another label that is not known.
    let has_gap_run = tokens.array_windows().any(|pair| *pair == [Token::Hyphen; 2]);
    let has_end_label = [tokens.first(), tokens.last()].contains(&Some(&Token::Label));
    tokens.iter().enumerate().any(is_gap)
        && (has_gap_run || !has_end_label || tokens[0] == Token::Hyphen)
}

/// `None` where the `name` may as well be the middle one of three protein chains.
fn unknown(name: &[u8], tokens: &[Token<'_>], has_slashes: bool) -> Option<UnknownModification> {
    let may_be_chain = has_slashes
        && (name.iter().all(u8::is_ascii_uppercase) || name.iter().all(u8::is_ascii_lowercase));
    let (plain, all) = share_of_plain_bases(tokens);
    let is_surely_dna = all >= 2 * FEWEST_WITHOUT_SURE_SIGN && 10 * plain >= 9 * all;
    let has_other_notation =
        tokens.iter().any(|token| *token == Token::End || is_known_name(token));
    (is_surely_dna || has_other_notation || !may_be_chain)
        .then(|| UnknownModification(name.escape_ascii().to_string()))
}
