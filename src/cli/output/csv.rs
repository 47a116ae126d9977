//! A table for a spreadsheet.

/// The same whole lines with commas. No field of a table has a tab or a line end.
pub fn from_tsv(tsv: &[u8]) -> Vec<u8> {
    let mut out = Vec::with_capacity(tsv.len() + tsv.len() / 8);
    for field in tsv.split_inclusive(|byte| b"\t\n".contains(byte)) {
        let Some((&end, text)) = field.split_last() else { continue };
        // In many countries, a spreadsheet splits at semicolons. A row of one empty field would be a blank line.
        let is_alone = end == b'\n' && text.is_empty() && matches!(out.last(), None | Some(b'\n'));
        if is_alone || memchr::memchr3(b',', b'"', b';', text).is_some() {
            out.push(b'"');
            for &byte in text {
                out.extend(std::iter::repeat_n(byte, 1 + usize::from(byte == b'"')));
            }
            out.push(b'"');
        } else {
            out.extend_from_slice(text);
        }
        out.push(if end == b'\t' { b',' } else { end });
    }
    out
}
