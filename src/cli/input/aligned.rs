//! Reads the rows of an alignment, and holds only their differences.

use super::records::Room;
use super::{Fault, Input, InputError, ReadOptions, Records, excerpt};
use crate::engine::Rules;
use crate::sequences::aligned::{AlignedRows, NotARow};

/// Makes `inputs`, which are read raw, hold the packed rows of one alignment. The warnings of
/// `rules` get any concerns about them.
pub fn hold(
    inputs: &mut [Input],
    options: &ReadOptions,
    rules: &Rules,
) -> Result<AlignedRows, InputError> {
    let mut rows = AlignedRows::default();
    let mut sets = Vec::new();
    for input in inputs.iter_mut() {
        let mut names = Records::new(0, &input.options, Room::default());
        input.read_by_file(|file, mut block| {
            for (index, (id, text)) in block.iter().enumerate() {
                rows.push(text).map_err(|fault| {
                    let fault = match fault {
                        NotARow::Byte(byte) => Fault::NotInARow(byte),
                        NotARow::Width { found, expected } => Fault::RowWidth { found, expected },
                    };
                    InputError {
                        record: Some((block.number(index), excerpt(id))),
                        ..InputError::new(file, fault)
                    }
                })?;
            }
            block.packed.forget_letters();
            names.append(&block);
            Ok(())
        })?;
        sets.push(names);
    }
    let counts: Vec<usize> = sets.iter().map(|set| set.len()).collect();
    let packed = rows.packed(options.alphabet, &counts);
    rules.warn_of_rows(&rows.concerns(options.alphabet, &packed), &|row| {
        excerpt(match row.checked_sub(counts[0]) {
            Some(target) => sets[1].id(target),
            None => sets[0].id(row),
        })
    });
    for ((input, mut records), packed) in inputs.iter_mut().zip(sets).zip(packed) {
        records.packed = packed;
        records.share = 1.0;
        input.hold(records);
    }
    Ok(rows)
}
