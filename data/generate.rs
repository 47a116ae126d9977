//! Writes the simulated example files: `cargo run --example generate`.

mod examples;
mod simulate;

fn main() -> std::io::Result<()> {
    let folder = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("data");
    examples::files()
        .into_iter()
        .try_for_each(|(name, content)| std::fs::write(folder.join(name), content))
}
