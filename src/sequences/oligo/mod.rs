//! Oligos as vendors write them, such as `/56-FAM/ACG*T/3IABkFQ/` and `5'-VIC-ACGT-MGB-3'`.
//!
//! The same signs mean other things in proteins and in alignments. So the text is first split into tokens, and
//! they count only if the letters among them are nucleotides.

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
const LONGEST_NAME: usize = 30;
const SUGAR_PREFIXES: &[u8] = b"rmdf";

#[derive(Debug, PartialEq, Eq)]
pub struct Oligo {
    /// Without the notation, and still to be tidied.
    pub text: Vec<u8>,
    pub modifications: u64,
}

/// The name of a modification inside an oligo, which may or may not be a base.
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
    /// A digit or another mark that tidying deals with.
    Mark(u8),
}

/// `None` unless `text` is nucleotides with some such notation.
pub fn read(text: &[u8], alphabet: Alphabet) -> Option<Result<Oligo, UnknownModification>> {
    if text.len() > LONGEST_TEXT || alphabet == Alphabet::Protein || !may_have_notation(text) {
        return None;
    }
    let text = in_ascii(text)?;
    let mut tokens = tokens(&text)?;
    let prefixes = remove_sugar_prefixes(&mut tokens);
    let is_sure = |token: &Token| matches!(token, Token::Named(_) | Token::End | Token::Locked);
    let has_sure_sign = tokens.iter().any(is_sure);
    let is_nucleotides = match share_of_plain_bases(&tokens)? {
        _ if alphabet == Alphabet::Dna => true,
        (plain, all) if has_sure_sign => 2 * plain >= all,
        (plain, all) => 4 * plain >= 3 * all && all >= FEWEST_WITHOUT_SURE_SIGN,
    };
    if !is_nucleotides || (!has_sure_sign && is_gapped(&tokens)) {
        return None;
    }
    let is_letter = |token: &Token| matches!(token, Token::Letter(_));
    let inside = tokens.iter().position(is_letter)?..tokens.iter().rposition(is_letter)?;
    let mut oligo = Oligo { text: Vec::new(), modifications: prefixes };
    for (place, &token) in tokens.iter().enumerate() {
        match token {
            Token::Letter(byte) | Token::Mark(byte) => oligo.text.push(byte),
            Token::Hyphen if is_joint(&tokens, place) => {}
            Token::Hyphen => oligo.text.push(b'-'),
            Token::Named(name) => {
                match names::modification(name) {
                    Some(Modification::Base(base)) => oligo.text.push(base),
                    None if inside.contains(&place) => return unknown(name, &tokens).map(Err),
                    _ => {}
                }
                oligo.modifications += 1;
            }
            // By itself, that is a trailing stop.
            Token::Bond if place > inside.end && oligo.modifications == 0 => {
                oligo.text.push(residues::STOP)
            }
            _ => oligo.modifications += 1,
        }
    }
    (oligo.modifications > 0).then_some(Ok(oligo))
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
    if text.iter().fold(0, |any, &byte| any | u8::from(is_sure(byte))) != 0 {
        return true;
    }
    // A first hyphen with no label on either side is a gap, so this is the row of an alignment.
    if let Some(hyphen) = memchr::memchr(b'-', text) {
        let starts_with_label = |text: &[u8]| label_len(text.trim_ascii_start()).is_some();
        return starts_with_label(text) || starts_with_label(&text[hyphen + 1..]);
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
        '\u{2018}' | '\u{2019}' | '\u{2032}' | '\u{B4}' => Some(b'\''),
        '\u{2010}'..='\u{2014}' | '\u{2212}' => Some(b'-'),
        '\u{A0}' => Some(b' '),
        _ => u8::try_from(sign).ok().filter(u8::is_ascii),
    };
    str::from_utf8(text).ok()?.chars().map(plain).collect::<Option<Vec<u8>>>().map(Cow::Owned)
}

/// `None` if a letter or a sign has no meaning here, or the slashes part chains.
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
            (letter, _) if letter.is_ascii_alphabetic() => return None,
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
fn remove_sugar_prefixes(tokens: &mut Vec<Token<'_>>) -> u64 {
    let is_prefix = |place: usize| {
        matches!(tokens.get(place..place + 2), Some(&[Token::Letter(one), Token::Letter(next)])
            if SUGAR_PREFIXES.contains(&one) && next.is_ascii_uppercase() && is_plain_base(next))
    };
    let marks: Vec<bool> = (0..tokens.len()).map(is_prefix).collect();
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
    (before - tokens.len()) as u64
}

/// The plain bases, and all letters. `None` if one is no nucleotide.
fn share_of_plain_bases(tokens: &[Token<'_>]) -> Option<(usize, usize)> {
    tokens.iter().try_fold((0, 0), |(plain, all), token| match *token {
        Token::Letter(letter) => {
            is_nucleotide(letter).then_some((plain + usize::from(is_plain_base(letter)), all + 1))
        }
        _ => Some((plain, all)),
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
    tokens.iter().enumerate().any(is_gap)
}

/// `None` where the `name` may as well be the middle one of three protein chains.
fn unknown(name: &[u8], tokens: &[Token<'_>]) -> Option<UnknownModification> {
    let may_be_chain =
        name.iter().all(u8::is_ascii_uppercase) || name.iter().all(u8::is_ascii_lowercase);
    let (plain, all) = share_of_plain_bases(tokens)?;
    let is_surely_dna = all >= 2 * FEWEST_WITHOUT_SURE_SIGN && 10 * plain >= 9 * all;
    (is_surely_dna || !may_be_chain).then(|| UnknownModification(name.escape_ascii().to_string()))
}
