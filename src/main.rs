//! mcxscope. Data flows down this list, and no module imports from one below it.

mod relay;

mod small_file;

mod capture;

mod anonymize;

mod filter;

mod analysis;

mod engine;

mod report;

mod tui;

mod cli;

fn main() -> std::process::ExitCode {
    cli::main()
}
