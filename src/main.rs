//! The `seqlcs` command.

fn main() -> std::process::ExitCode {
    seqlcs::cli::main(std::env::args_os().collect()).into()
}
