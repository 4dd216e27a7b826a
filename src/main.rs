//! The `cosserat` command.

fn main() -> std::process::ExitCode {
    cosserat::cli::main(&cosserat::study::Registry::new())
}
