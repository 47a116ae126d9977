//! The `seqlcs` command.

fn main() -> std::process::ExitCode {
    seqlcs::cli::main()
}
