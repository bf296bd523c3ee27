//! The `anisolab` program.

fn main() -> std::process::ExitCode {
    anisolab::main()
}
