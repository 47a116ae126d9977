//! Any bytes must read the same through both parsers, or be refused in the same place.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    seqlcs::cli::fuzz_readers(bytes);
});
