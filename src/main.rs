//! The `onstation` program.

fn main() -> std::process::ExitCode {
    onstation::main()
}
