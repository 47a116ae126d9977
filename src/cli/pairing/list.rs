//! Reads a list of pairs as people save it.
//!
//! IDs may themselves hold commas and semicolons, so a line's separator is whichever one leaves
//! two known IDs.

use std::cell::{OnceCell, RefCell};
use std::path::Path;
use std::sync::Arc;

use anyhow::{Result, anyhow, bail};

use super::ids::{Bearers, IdIndex};
use super::{Batch, PairingWarnings};
use crate::cli::input::delimited::Splitter;
use crate::cli::input::{Lines, Records, excerpt, stem};

const SEPARATORS: [u8; 4] = *b"\t ,;";
/// Lines of text that may stand above the first pair or the header row.
const MOST_TITLE_LINES: usize = 5;
/// A first row made of such words, and of no known ID, is a header.
const HEADER_WORDS: &str = "a acc accession b col column contig first from gene hit id ida idb left \
    name protein q qid qname qseqid query queryid read record ref reference right sample second seq \
    seqa seqb seqid sequence source sseqid subject t target targetid tid tname to";

/// What other programs call the columns of the query and of the target.
const COLUMN_NAMES: [&str; 2] = [
    "query qseqid qaccver qacc centroid cseqid",
    "target sseqid saccver sacc subject member mseqid",
];

type ListField = Vec<u8>;

/// The pairs of a list as it streams, each as the indices of its query and its target.
pub struct ListedPairs<'a> {
    lines: Lines,
    list: PairList,
    warnings: &'a PairingWarnings,
    has_pairs: bool,
    has_unmatched: bool,
    /// Unusable lines at the top, which are a title unless they turn out to be shaped like the data.
    doubtful: Vec<(u64, Vec<u8>)>,
    is_done: bool,
}

/// The records of one or two files, each with its name.
type Sides = Vec<(Arc<Records>, String)>;

/// All pairs of the list at `path`.
pub fn read(path: &Path, sides: Sides, warnings: &PairingWarnings) -> Result<Batch> {
    let [queries, targets] = [0, sides.len() - 1].map(|side| sides[side].0.clone());
    let pairs: Vec<_> = ListedPairs::open(path, sides, warnings)?.collect::<Result<_>>()?;
    Ok(Batch::list(queries, targets, pairs.into_iter()))
}

impl<'a> ListedPairs<'a> {
    pub fn open(path: &Path, sides: Sides, warnings: &'a PairingWarnings) -> Result<Self> {
        let lines = Lines::open(path)?;
        let side = |(records, file)| Side {
            by_id: IdIndex::new(records, |id| id),
            by_accession: OnceCell::new(),
            file,
        };
        let list = PairList {
            sides: sides.into_iter().map(side).collect(),
            header: None,
            separator: b'\t',
            splitters: RefCell::new(SEPARATORS.map(Splitter::new)),
        };
        Ok(ListedPairs {
            lines,
            list,
            warnings,
            has_pairs: false,
            has_unmatched: false,
            doubtful: Vec::new(),
            is_done: false,
        })
    }

    fn next_pair(&mut self) -> Result<Option<(usize, usize)>> {
        let mut line = Vec::new();
        while let Some(number) = self.lines.read(&mut line)? {
            if line.iter().all(|byte| SEPARATORS.contains(byte) || b"\"\x1A".contains(byte)) {
                continue;
            }
            let at_top = !self.has_pairs && self.list.header.is_none();
            match self.list.pair(&line) {
                Some(pair) => {
                    let is_data = |(_, above): &&(u64, Vec<u8>)| {
                        !self.has_pairs && self.list.is_shaped_like(above, &line)
                    };
                    if let Some((number, above)) = self.doubtful.iter().find(is_data) {
                        return Err(self.placed(*number, self.list.complaint(above)));
                    }
                    self.has_pairs = true;
                    return pair.map(Some).map_err(|error| self.placed(number, error));
                }
                None if self.list.is_header(&line, at_top) => {}
                None if self.list.is_unmatched(&line) => self.has_unmatched = true,
                None if line.starts_with(b"#") || (at_top && line.starts_with(b"sep=")) => {}
                None if at_top
                    && self.doubtful.len() < MOST_TITLE_LINES
                    && !self.list.has_known_id(&line) =>
                {
                    self.doubtful.push((number, line.clone()));
                }
                None => {
                    let first = self.doubtful.first().filter(|_| at_top);
                    let (number, line) =
                        first.map_or((number, &line), |(number, line)| (*number, line));
                    return Err(self.placed(number, self.list.complaint(line)));
                }
            }
        }
        self.finish().map(|()| None)
    }

    fn finish(&self) -> Result<()> {
        let ListedPairs { lines: Lines { name, .. }, list, warnings, .. } = self;
        match self.doubtful.first() {
            Some((number, line)) if list.header.is_none() && !self.has_pairs => {
                return Err(self.placed(*number, list.complaint(line)));
            }
            Some(_) => {
                warnings.add(format!("{name}: skipped the text above the first pair as a title"))
            }
            None if !self.has_pairs => warnings.add(format!("{name} lists no pairs")),
            None => {}
        }
        if self.has_unmatched {
            warnings.add(format!("{name}: skipped the rows that have a query and no target"));
        }
        if let Some(Header::Guessed(text)) = &list.header {
            warnings.add(format!(
                "{name}: skipped the first row as a header, since it has no known ID: {text}"
            ));
        }
        Ok(())
    }

    fn placed(&self, line: u64, error: anyhow::Error) -> anyhow::Error {
        anyhow!("{}, line {line}: {error}", self.lines.name)
    }
}

impl Iterator for ListedPairs<'_> {
    type Item = Result<(usize, usize)>;

    fn next(&mut self) -> Option<Self::Item> {
        let next = if self.is_done { None } else { self.next_pair().transpose() };
        self.is_done = !matches!(next, Some(Ok(_)));
        next
    }
}

/// Where queries or targets are looked up.
struct Side {
    by_id: IdIndex,
    by_accession: OnceCell<IdIndex>,
    file: String,
}

impl Side {
    /// Under `--ids file`, a list may give a file's name in full.
    fn find_file(&self, name: &[u8]) -> Bearers {
        let records = &self.by_id.records;
        if !records.is_named_by_file() {
            return Bearers::None;
        }
        let stem = stem(&String::from_utf8_lossy(name));
        match self.by_id.find(stem.as_bytes()) {
            Bearers::One(index) if records.file(index).stem == stem => Bearers::One(index),
            _ => Bearers::None,
        }
    }

    /// Finds a record by its ID, or else by what MMseqs2 or BLAST has made of that ID.
    fn find(&self, id: &[u8]) -> Bearers {
        let by_accession = || {
            self.by_accession.get_or_init(|| IdIndex::new(self.by_id.records.clone(), accession))
        };
        let found = self.by_id.find(id);
        if !matches!(found, Bearers::None) {
            return found;
        }
        // BLAST writes `db:ID` for `gnl|db|ID`, and either of `1ABC_A` and `pdb|1ABC|A` for the other.
        let parted = |sign: u8| {
            id.iter().position(|&byte| byte == sign).map(|at| (&id[..at], &id[at + 1..]))
        };
        let respelt = match id.strip_prefix(b"pdb|") {
            Some(rest) => {
                Some(rest.iter().map(|&byte| if byte == b'|' { b'_' } else { byte }).collect())
            }
            None => parted(b':')
                .map(|(database, name)| [b"gnl", database, name].join(&b'|'))
                .or_else(|| parted(b'_').map(|(entry, chain)| [b"pdb", entry, chain].join(&b'|'))),
        };
        // BLAST also writes `ref|NP_2.1|` for `NP_2.1` and for `gi|7|ref|NP_2.1|`.
        let is_accession = accession(id) == id || id.ends_with(b"|") || id.starts_with(b"lcl|");
        match is_accession.then(|| by_accession().find(id)) {
            None | Some(Bearers::None) => respelt.map_or(Bearers::None, |id| self.by_id.find(&id)),
            Some(found) => found,
        }
    }
}

/// What MMseqs2 shortens an ID to, such as the `P12345` of `sp|P12345|NAME`. Any other ID is its own.
fn accession(id: &[u8]) -> &[u8] {
    let id = id.strip_prefix(b"consensus_").unwrap_or(id);
    let mut fields = id.split(|&byte| byte == b'|');
    let fields_between = |field: &[u8]| match field {
        b"sp" | b"tr" | b"ref" | b"gb" | b"emb" | b"dbj" | b"pdb" | b"lcl" | b"bbs" | b"cl" => {
            Some(0)
        }
        b"gnl" | b"pat" | b"pir" | b"prf" => Some(1),
        _ => None,
    };
    fields.find_map(fields_between).and_then(|skipped| fields.nth(skipped)).unwrap_or(id)
}

enum Header {
    /// Gives the places of the query and the target among the fields.
    Naming([usize; 2]),
    /// Only looks like a header, so the user is told.
    Guessed(String),
}

struct PairList {
    /// One may serve for both.
    sides: Vec<Side>,
    header: Option<Header>,
    /// The last one that worked.
    separator: u8,
    splitters: RefCell<[Splitter; 4]>,
}

impl PairList {
    fn side(&self, side: usize) -> &Side {
        &self.sides[side.min(self.sides.len() - 1)]
    }

    fn split(&self, line: &[u8], separator: u8) -> Vec<ListField> {
        let mut splitters = self.splitters.borrow_mut();
        let splitter = splitters.iter_mut().find(|splitter| splitter.separator == separator);
        splitter.map_or_else(Vec::new, |splitter| {
            splitter.split(line);
            splitter.fields().map(<[u8]>::to_vec).collect()
        })
    }

    /// Whether a line `above` the first `pair` is one of unknown IDs, and not a title.
    fn is_shaped_like(&self, above: &[u8], pair: &[u8]) -> bool {
        let filled = |line, separator| {
            self.split(line, separator)
                .into_iter()
                .filter(|field| !field.is_empty())
                .collect::<Vec<_>>()
        };
        let own = filled(above, self.separator);
        let data = filled(pair, self.separator);
        let has_spaces =
            |fields: &[ListField]| fields.iter().take(2).any(|field| field.contains(&b' '));
        let is_word = |field: &ListField| field.iter().all(u8::is_ascii_alphabetic);
        match own.len() {
    // Lines may differ in their separator, but then only IDs tell a pair from a short title.
    ..2 => SEPARATORS.iter().any(|&other| matches!(&filled(above, other)[..], [a, b] if !is_word(a) && !is_word(b) && !has_spaces(&[a.clone(), b.clone()]))),
    count if self.separator == b' ' => count == data.len() || !own[..2].iter().any(is_word),
    _ => has_spaces(&data) || !has_spaces(&own),
}
    }

    /// `None` unless the line has two known IDs.
    fn pair(&mut self, line: &[u8]) -> Option<Result<(usize, usize)>> {
        let (separator, fields) =
            [self.separator].into_iter().chain(SEPARATORS).find_map(|separator| {
                let fields = self.split(line, separator);
                (self.known_ids(&fields) == 2).then_some((separator, fields))
            })?;
        self.separator = separator;
        let resolve = |side: usize| match self.find(side, &fields) {
            Bearers::One(index) => Ok(index),
            found => bail!(self.describe(side, &fields, &found)),
        };
        let is_third_id = |field: &ListField| {
            !field.iter().all(u8::is_ascii_digit)
                && !matches!(self.side(1).by_id.find(field), Bearers::None)
        };
        if self.header.is_none() && self.field(2, &fields).is_some_and(is_third_id) {
            return Some(Err(anyhow!(
                "there are more than two IDs. Put each pair on a line of its own"
            )));
        }
        Some(resolve(0).and_then(|query| Ok((query, resolve(1)?))))
    }

    fn field<'f>(&self, side: usize, fields: &'f [ListField]) -> Option<&'f ListField> {
        match self.header {
            Some(Header::Naming(columns)) => fields.get(columns[side]),
            _ => fields.iter().filter(|field| !field.is_empty()).nth(side),
        }
    }

    /// An ID may carry the apostrophe that guards it in a table, or the `>` of its header.
    fn find(&self, side: usize, fields: &[ListField]) -> Bearers {
        let Some(field) = self.field(side, fields) else { return Bearers::None };
        match (self.side(side).find(field), &field[..]) {
            (Bearers::None, [b'\'', id @ .., b'\''] | [b'\'' | b'>', id @ ..]) => {
                self.side(side).find(id)
            }
            (Bearers::None, name) => self.side(side).find_file(name),
            (found, _) => found,
        }
    }

    fn known_ids(&self, fields: &[ListField]) -> usize {
        (0..2).filter(|&side| !matches!(self.find(side, fields), Bearers::None)).count()
    }

    /// Whether the line is a table's row for a query without a hit, as `--keep-unmatched` writes it.
    fn is_unmatched(&self, line: &[u8]) -> bool {
        let lacks_target = |&separator: &u8| {
            let fields = self.split(line, separator);
            self.known_ids(&fields) == 1 && self.field(1, &fields).is_some_and(Vec::is_empty)
        };
        matches!(self.header, Some(Header::Naming(_))) && b"\t,".iter().any(lacks_target)
    }

    fn has_known_id(&self, line: &[u8]) -> bool {
        SEPARATORS.iter().any(|&separator| self.known_ids(&self.split(line, separator)) > 0)
    }

    /// Takes note of a header row. One that names the query and the target may come again, where
    /// tables were joined.
    fn is_header(&mut self, line: &[u8], at_top: bool) -> bool {
        for separator in *b"\t,; " {
            let fields = self.split(line, separator);
            let bare = |field: &ListField| {
                field
                    .iter()
                    .filter(|byte| !b" _-.#".contains(byte))
                    .map(u8::to_ascii_lowercase)
                    .collect::<ListField>()
            };
            let place = |name: &str| fields.iter().position(|field| bare(field) == name.as_bytes());
            let ours = place("queryid").zip(place("targetid"));
            let [queries, targets] = COLUMN_NAMES.map(|names| names.split(' ').find_map(place));
            let named = ours.or(queries.zip(targets).filter(|_| at_top));
            if let Some(columns) = named.filter(|_| ours.is_some() || !self.has_known_id(line)) {
                self.header = Some(Header::Naming(columns.into()));
                return true;
            }
            if let [first, second, ..] =
                fields.iter().filter(|field| !field.is_empty()).collect::<Vec<_>>()[..]
                && at_top
                && is_header_field(first, b'1')
                && is_header_field(second, b'2')
                && !self.has_known_id(line)
            {
                self.header = Some(Header::Guessed(excerpt(
                    &line
                        .iter()
                        .map(|&byte| if byte == b'\t' { b' ' } else { byte })
                        .collect::<ListField>(),
                )));
                return true;
            }
        }
        false
    }

    /// What is wrong with a line that has no two known IDs, read in the likeliest way.
    fn complaint(&self, line: &[u8]) -> anyhow::Error {
        let readings = SEPARATORS.map(|separator| self.split(line, separator));
        let likeliest = readings
            .iter()
            .rev()
            .max_by_key(|fields| (fields.len().min(2), self.known_ids(fields)));
        let fields = likeliest.map_or(&[][..], Vec::as_slice);
        let side = usize::from(!matches!(self.find(0, fields), Bearers::None) || fields.len() < 2);
        anyhow!(self.describe(side, fields, &Bearers::None))
    }

    fn describe(&self, side: usize, fields: &[ListField], found: &Bearers) -> String {
        let Side { by_id: index, file, .. } = self.side(side);
        let Some(id) = self.field(side, fields).filter(|id| !id.is_empty()).map(|id| excerpt(id))
        else {
            return "there are not two IDs. Separate them by a tab, comma, semicolon or space"
                .to_owned();
        };
        match *found {
            Bearers::Many(first, second) => format!(
                "the ID {id} is ambiguous: records {} and {} of {file} both have it. Rename or remove one",
                index.records.number(first),
                index.records.number(second)
            ),
            _ => format!(
                "no record in {file} has the ID {id}. An ID is the first word of a header, unless --ids says otherwise; \
                 a header row in the list can be query_id and target_id"
            ),
        }
    }
}

/// Like `query`, `Target ID` or `seq_1`, but not `seq_17`, which is more likely a wrong ID.
fn is_header_field(field: &[u8], number: u8) -> bool {
    let name = field.strip_suffix(&[number]).unwrap_or(field).to_ascii_lowercase();
    let mut words = name.split(|byte| !byte.is_ascii_alphabetic());
    !name.iter().any(u8::is_ascii_digit)
        && words.any(|word| HEADER_WORDS.split(' ').any(|known| known.as_bytes() == word))
}
