//! The names in a VCF. They stay as they are wherever bcftools can read them, so that it finds them in the reference.

use crate::cli::input::excerpt;

/// `id`, with `%XX` for each byte that is not `allowed` at its index.
fn escaped(id: &[u8], allowed: impl Fn(usize, u8) -> bool) -> Vec<u8> {
    let written =
        |(index, &byte): (usize, &u8)| match allowed(index, byte) && !byte.is_ascii_control() {
            true => vec![byte],
            false => format!("%{byte:02X}").into_bytes(),
        };
    id.iter().enumerate().flat_map(written).collect()
}

/// A sample's name in the header, and a warning if that is not its `id`.
pub fn of_sample(id: &[u8]) -> (Vec<u8>, Option<String>) {
    let name = escaped(id, |_, _| true);
    let warning =
        "a sample's name has a control character, which the VCF has as %XX. Rename the sample";
    let warning = (name != id).then(|| warning.to_owned());
    (name, warning)
}

/// A reference's name in CHROM, and a warning if other programs would not connect that name with the reference.
pub fn of_reference(id: &[u8]) -> (Vec<u8>, Option<String>) {
    // A line that starts with # is a comment, and the other signs would end the name in the header.
    let name = escaped(id, |index, byte| {
        !(b" ,<>".contains(&byte) || (index == 0 && b"#[".contains(&byte)))
    });
    let problem = match () {
        () if name != id => {
            format!("VCF cannot hold its ID, which is written as {}", excerpt(&name))
        }
        () if id.contains(&b':') => {
            "bcftools consensus takes the colon in its ID for a region".to_owned()
        }
        () => return (name, None),
    };
    let warning = format!(
        "other programs will not find the variants of the reference {}: {problem}. Rename that record with letters, \
         digits, dots and underscores, and run this again",
        excerpt(id)
    );
    (name, Some(warning))
}
