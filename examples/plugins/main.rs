//! The whole command line, with three formulations that the library does not have.
//!
//! ```text
//! cargo run --release --example plugins -- check cayley relative bdf2
//! cargo run --release --example plugins -- run paper/spring.toml --set rod.spring.interpolation=relative
//! cargo run --release --example plugins -- compare examples/models/bend45.toml
//! ```

mod bdf2;
mod cayley;
mod relative;

use cosserat::study::Registry;

fn main() -> std::process::ExitCode {
    let registry = Registry::new()
        .orientation("cayley", cayley::Cayley)
        .interpolation("relative", relative::Relative)
        .integrator("bdf2", bdf2::Bdf2);
    cosserat::cli::main(&registry)
}
