//! A table's first row: whether it is a header, and which columns it gives.

use super::cell::{self, SHORTEST_LIKELY_SEQUENCE};
use super::delimited::{SEPARATORS, Splitter};
use super::{Fault, ReadOptions, excerpt};

const SEQUENCE_NAMES: [&str; 2] = ["sequence", "seq"];
const ID_NAMES: [&str; 3] = ["id", "name", "sequence_id"];

pub type Cells = Vec<Vec<u8>>;

/// The places of the columns that are read, from 0.
#[derive(Default)]
pub struct Columns {
    pub sequence: usize,
    pub target: Option<usize>,
    pub id: Option<usize>,
    pub size: Option<usize>,
    pub kept: Vec<usize>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum FirstRow {
    Header,
    /// It is taken for a header because it does not look like data, so the user should be told.
    LikelyHeader,
    Data,
}

/// The splitter of the table that `line` would start, with its fields. `None` if it lacks the column of sequences.
pub fn splitter_for(line: &[u8], options: &ReadOptions) -> Option<Splitter> {
    let tables = SEPARATORS.into_iter().rev().filter_map(|separator| {
        let mut splitter = Splitter::new(separator);
        splitter.split(line);
        let cells = splitter.cells();
        let given = options.sequence_column.as_deref();
        let is_named = !named(&cells, given, &SEQUENCE_NAMES).is_empty();
        let by_number = numbered(&cells, given).map(|place| &cells[place][..]);
        let has_sequence = by_number.is_some_and(cell::looks_like_sequence);
        let is_remark = matches!(line, [b';' | b'#' | b'!', ..])
            || line.starts_with(b"sep=")
            || (splitter.filled().count() < 2 && splitter.filled().all(|one| one.contains(&b' ')));
        (is_named || has_sequence || (by_number.is_some() && !is_remark))
            .then_some(((is_named, has_sequence, cells.len()), splitter))
    });
    // The separator that parts the most fields wins, since a name may hold another.
    tables.max_by_key(|(fit, _)| *fit).map(|(_, splitter)| splitter)
}

/// Whether the `first` row could be data, since every column is given by its number.
pub fn may_be_data(first: &Cells, options: &ReadOptions) -> bool {
    let others =
        [&options.target_column, &options.id_column, &options.size_column].into_iter().flatten();
    numbered(first, options.sequence_column.as_deref()).is_some()
        && others.chain(&options.kept_columns).all(|given| numbered(first, Some(given)).is_some())
}

/// Judges such a row by its cell of the sequences, and by the rows `below`.
pub fn judge(first: &Cells, below: &[Cells], options: &ReadOptions) -> FirstRow {
    let has_value = |&given: &Option<&str>| {
        numbered(first, given).is_some_and(|place| !cell::is_blank(&first[place]))
    };
    let given = Some(options.target_column.as_deref()).filter(has_value);
    let given = given.unwrap_or(options.sequence_column.as_deref());
    let filled = |place: usize| -> Vec<&[u8]> {
        let cells = below.iter().filter_map(|row| row.get(place));
        cells.map(Vec::as_slice).filter(|cell| !cell::is_blank(cell)).collect()
    };
    let has_sequences = |place| {
        let cells = filled(place);
        !cells.is_empty() && cells.iter().all(|cell| cell::may_be_sequence(cell))
    };
    let Some(place) = numbered(first, given) else { return FirstRow::Header };
    let (own, others) = (&first[place][..], filled(place));
    if named(first, given, &[]).into_iter().any(has_sequences) || cell::is_heading(own) {
        return FirstRow::Header;
    }
    if cell::is_mostly_bases(own) {
        return FirstRow::Data;
    }
    if !named(first, None, &ID_NAMES).is_empty() {
        return FirstRow::Header;
    }
    let has_lower_case = |cell: &[u8]| cell.iter().any(u8::is_ascii_lowercase);
    let is_like_others = match &others[..] {
        [] => cell::may_be_sequence(own),
        _ if others.iter().all(|cell| cell::is_mostly_bases(cell)) => cell::is_dna(own),
        _ if others.iter().any(|cell| has_lower_case(cell)) => {
            own.iter().all(u8::is_ascii_lowercase) || cell::may_be_sequence(own)
        }
        _ => cell::may_be_sequence(own) && !has_lower_case(own),
    };
    if is_like_others || cell::is_blank(own) { FirstRow::Data } else { FirstRow::LikelyHeader }
}

impl Columns {
    /// `line` is the first row as it was written, and `first` its cells.
    pub fn find(
        (line, first): (&[u8], &Cells),
        is_header: bool,
        options: &ReadOptions,
    ) -> Result<Columns, Fault> {
        let names = if is_header { &first[..] } else { &[] };
        let place = |given: Option<&str>, usual: &[&str]| match named(names, given, usual)[..] {
            [twice, _, ..] => Err(Fault::TwoColumns(excerpt(&names[twice]))),
            [only] => Ok(Some(only)),
            [] => match (given, numbered(first, given)) {
                (Some(name), None) => {
                    Err(Fault::NoColumn { name: name.to_owned(), header: excerpt(line) })
                }
                (_, place) => Ok(place),
            },
        };
        let kept =
            options.kept_columns.iter().filter_map(|name| place(Some(name), &[]).transpose());
        Ok(Columns {
            sequence: place(options.sequence_column.as_deref(), &SEQUENCE_NAMES)?
                .ok_or(Fault::NoRecord)?,
            target: place(options.target_column.as_deref(), &[])?,
            id: place(options.id_column.as_deref(), &ID_NAMES)?,
            size: place(options.size_column.as_deref(), &[])?,
            kept: kept.collect::<Result<_, _>>()?,
        })
    }
}

/// The columns with the `given` name, or else with the first `usual` one that occurs. The exact
/// spelling goes before other cases, and a header may be marked with `#`.
fn named(names: &[Vec<u8>], given: Option<&str>, usual: &[&str]) -> Vec<usize> {
    let all = |is_it: &dyn Fn(&[u8]) -> bool| -> Vec<usize> {
        let bare =
            |place: usize| names[place].strip_prefix(b"#").unwrap_or(&names[place]).trim_ascii();
        (0..names.len()).filter(|&place| is_it(&names[place]) || is_it(bare(place))).collect()
    };
    let wanted = given.as_ref().map_or(usual, std::slice::from_ref);
    let found = wanted.iter().map(|wanted| wanted.as_bytes()).flat_map(|wanted| {
        [all(&|name| name == wanted), all(&|name| name.eq_ignore_ascii_case(wanted))]
    });
    found.into_iter().find(|places| !places.is_empty()).unwrap_or_default()
}

/// The column that is `given` by its number from 1, if the row has so many.
fn numbered(row: &Cells, given: Option<&str>) -> Option<usize> {
    given?.parse::<usize>().ok()?.checked_sub(1).filter(|&place| place < row.len())
}

/// For each column of a table, whether its cells so far look like sequences. `None` until it has a value.
#[derive(Default)]
pub struct Survey(Vec<Option<bool>>);

impl Survey {
    pub fn add<'a>(&mut self, row: impl Iterator<Item = &'a [u8]>) {
        for (place, field) in row.enumerate() {
            if place == self.0.len() {
                self.0.push(None);
            }
            // One short sequence does not rule a column out, but one name or number does.
            let is_short = field.len() < SHORTEST_LIKELY_SEQUENCE && cell::may_be_sequence(field);
            if !cell::is_blank(field) && !is_short {
                self.0[place] = Some(self.0[place] != Some(false) && cell::may_be_sequence(field));
            }
        }
    }

    pub fn columns_of_sequences(&self) -> impl Iterator<Item = usize> {
        (0..self.0.len()).filter(|&place| self.0[place] == Some(true))
    }
}

/// The options that would read `lines` as a table, if some of their columns look like sequences.
pub fn advice_for(lines: &[Vec<u8>]) -> Option<String> {
    let tables = SEPARATORS.into_iter().rev().map(|separator| {
        let mut splitter = Splitter::new(separator);
        let split = |line: &Vec<u8>| {
            splitter.split(line);
            splitter.cells()
        };
        lines.iter().map(split).collect::<Vec<Cells>>()
    });
    let mut rows = tables.max_by_key(|rows| rows.last().map(Vec::len))?;
    let width = rows.last().map(Vec::len).filter(|&width| width > 1)?;
    rows.retain(|row| row.len() == width);
    let has_header = !rows[0].iter().any(|cell| cell::is_mostly_bases(cell));
    let mut survey = Survey::default();
    rows[usize::from(has_header)..]
        .iter()
        .for_each(|row| survey.add(row.iter().map(Vec::as_slice)));
    let name = |place: usize| match has_header && !cell::looks_like_sequence(&rows[0][place]) {
        true => excerpt(&rows[0][place]),
        false => (place + 1).to_string(),
    };
    let names: Vec<String> = survey.columns_of_sequences().map(name).collect();
    let remedy = match &names[..] {
        [] => return None,
        [only] => format!("Give --sequence-column {only}"),
        [first, second, ..] => format!(
            "To compare two cells of each row, give --query-column {first} --target-column {second}, and to \
             read one column, --sequence-column NAME"
        ),
    };
    Some(format!("These look like sequences: {}. {remedy}", names.join(", ")))
}
