//! IDs, as SAM allows them.

use crate::cli::output::field::Names;

pub fn write_reference_name(id: &[u8], names: &Names, out: &mut Vec<u8>) {
    let allowed = |place, byte| {
        !(b"\\,\"'`()[]{}<>".contains(&byte) || (place == 0 && b"*=".contains(&byte)))
    };
    let allowed = |place, byte| allowed(place, byte) || names.is_verbatim();
    write_name(id, allowed, names, out);
}

/// Bytes that SAM forbids become `%XX`.
pub fn write_name(
    id: &[u8],
    allowed: impl Fn(usize, u8) -> bool,
    names: &Names,
    out: &mut Vec<u8>,
) {
    for (place, &byte) in id.iter().enumerate() {
        if byte.is_ascii_graphic() && allowed(place, byte) {
            out.push(byte);
        } else {
            names.note_renamed();
            out.extend_from_slice(format!("%{byte:02X}").as_bytes());
        }
    }
}
