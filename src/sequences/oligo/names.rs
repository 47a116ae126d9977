//! What vendors call the dyes, quenchers and modified bases of an oligo.
//!
//! Names are compared in lower case, by their letters and digits alone.

use std::sync::LazyLock;

/// Dyes, quenchers and linkers. None takes the place of a base.
const LABELS: &str = "fam 6fam 5fam 56fam fitc fluorescein vic hex tet joe ned pet rox tamra aby jun sun yakyel \
    yakimayellow texasred texred tex615 cy3 cy35 cy5 cy55 cy7 cyanine3 cyanine5 quasar570 quasar670 quasar705 \
    calfluorgold540 calfluororange560 calfluorred610 lc610 lc640 atto425 atto488 atto550 atto565 atto590 atto647n \
    mgb mgbnfq nfq mgbeclipse eclipse bhq bhq0 bhq1 bhq2 bhq3 bbq bbq650 qsy qsy7 dabcyl zen tao ibfq ibrq iabkfq \
    iabrq iabrqsp iowablack iowablackfq iowablackrq biotin btn phos phosphate sp9 sp18 spc3 sppc uniamm \
    dig dign digoxigenin bio biotinteg btntg txrd acryd 3iabkfq 5aziden 3aziden";

/// What may stand before the letter of a base, as in `deoxyU`, `Me-dC` and `+A`.
const BEFORE_BASE: &str = "d dd r m f deoxy invd invdd 2f 2moer 2ome 2omer lna med 5med 5hydmed n6med 5brd 5octd \
    8oxod superd biod btnd biotind fluor famd bhq1d ammc6 amd ribo fd";

/// Other bases by what they pair as. An abasic site has a place in the chain, and no letter.
const OTHER_BASES: [(&str, u8); 9] = [
    ("2ampr", b'A'),
    ("6dipr", b'A'),
    ("aziden", b'T'),
    ("5nitind", b'N'),
    ("dsp", b'N'),
    ("isodc", b'N'),
    ("isodg", b'N'),
    ("meisodc", b'N'),
    ("inosine", b'I'),
];

/// A name that has one of these is, or may be, that of a base.
const PARTS_OF_BASES: &str = "ribo deoxy iso ino pur ampu ampr pyr aden cyt guan thym urac urid psi pseudo nitind abasic \
    barcode adapt primer clamp index promoter";
/// These names stand for a base or for a well-known sequence.
const NAMES_OF_BASES: &str = "2ap t3 t7 sp6 m13 m13f m13r p5 p7 i5 i7 umi";

pub enum Modification {
    Label,
    Base(u8),
}

fn key(name: &[u8]) -> String {
    let kept = name.iter().filter(|byte| byte.is_ascii_alphanumeric());
    kept.map(|byte| char::from(byte.to_ascii_lowercase())).collect()
}

pub fn is_label(name: &[u8]) -> bool {
    static KEYS: LazyLock<foldhash::HashSet<&str>> = LazyLock::new(|| LABELS.split(' ').collect());
    KEYS.contains(key(name).as_str())
}

/// What a name between slashes or in brackets stands for. IDT starts it with its place: 5, 3, or i for internal.
pub fn modification(name: &[u8]) -> Option<Modification> {
    let by_key = |key: &str| {
        let (before, letter) = key.split_at(key.len().checked_sub(1)?);
        let is_base = "acgtui".contains(letter)
            && (before.is_empty() || BEFORE_BASE.split(' ').any(|one| one == before));
        let other = || OTHER_BASES.iter().find(|other| other.0 == key).map(|other| other.1);
        let base = is_base.then(|| letter.as_bytes()[0].to_ascii_uppercase()).or_else(other);
        // Sigma's `[TAM]` is sure only in brackets: between hyphens, the same letters could be bases.
        let is_label = key == "tam" || is_label(key.as_bytes());
        base.map(Modification::Base).or(is_label.then_some(Modification::Label))
    };
    let key = key(name);
    by_key(&key).or_else(|| by_key(key.strip_prefix(['5', '3', 'i'])?))
}

/// Whether a name that is not known could stand for one or more bases, as `WSWS`, `5BrdU` and `8-oxo-G` do.
pub fn may_be_bases(name: &[u8]) -> bool {
    let is_base = |letter: &u8| b"ACGTUI".contains(letter);
    let has_sugar =
        name.array_windows().any(|[sugar, base]| b"dr".contains(sugar) && is_base(base));
    let ends_in_base =
        matches!(name, [.., before, last] if is_base(last) && !before.is_ascii_uppercase());
    let key = key(name);
    let letters = key.trim_start_matches(['5', '3']).as_bytes();
    has_sugar
        || ends_in_base
        || NAMES_OF_BASES.split(' ').any(|known| known.as_bytes() == letters)
        || matches!(letters, [.., b'd', b'a' | b'c' | b'g' | b't' | b'u'])
        || letters.iter().all(|&letter| super::is_nucleotide(letter))
        || PARTS_OF_BASES.split(' ').any(|part| key.replace("amino", "").contains(part))
}
