//! IDs, as SAM allows them.

use crate::cli::output::field::Names;

pub fn write_reference_name(id: &[u8], names: &Names, out: &mut Vec<u8>) {
    let allowed = |index, byte| {
        !(b"\\,\"'`()[]{}<>".contains(&byte) || (index == 0 && b"*=".contains(&byte)))
    };
    let allowed = |index, byte| allowed(index, byte) || names.is_verbatim();
    write_name(id, allowed, names, out);
}

/// Bytes that SAM forbids become `%XX`.
pub fn write_name(
    id: &[u8],
    allowed: impl Fn(usize, u8) -> bool,
    names: &Names,
    out: &mut Vec<u8>,
) {
    for (index, &byte) in id.iter().enumerate() {
        if byte.is_ascii_graphic() && allowed(index, byte) {
            out.push(byte);
        } else {
            names.note_renamed();
            out.extend_from_slice(format!("%{byte:02X}").as_bytes());
        }
    }
}
