//! The command line.

use std::path::PathBuf;

use clap::{Args, Parser, Subcommand};

use crate::base::{Error, Limit, Result};
use crate::eval::{Options, admit_digits};

const EXIT_STATUS: &str =
    "Exit status: 0 all done; 1 a check or refute did not pass; 2 an error in the call, the script or the model.";

/// Quasi-birth-death Markov chains, with every printed digit proven.
#[derive(Parser)]
#[command(name = "qbd", version, after_help = EXIT_STATUS)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Option<Command>,
    /// Scripts to run; with none, the REPL starts
    #[arg(value_name = "FILE")]
    pub files: Vec<PathBuf>,
    #[command(flatten)]
    pub flags: Flags,
}

#[derive(Subcommand)]
pub enum Command {
    /// Run scripts; `-` is standard input
    Run {
        #[arg(required = true, value_name = "FILE")]
        files: Vec<PathBuf>,
    },
    /// Start the REPL, with a script's model if one is given
    Repl { file: Option<PathBuf> },
}

#[derive(Args)]
pub struct Flags {
    /// Change a parameter; repeatable
    #[arg(long = "set", global = true, value_name = "NAME=VALUE")]
    pub settings: Vec<String>,
    /// Ask this instead of the file's own queries and checks; repeatable
    #[arg(short = 'e', global = true, value_name = "QUERY", allow_hyphen_values = true)]
    pub queries: Vec<String>,
    /// Significant digits, overriding the script's
    #[arg(long, global = true, value_name = "N")]
    pub digits: Option<usize>,
    /// Hardware floats and estimated errors, with no proof
    #[arg(long, global = true)]
    pub fast: bool,
    /// One JSON object a line, for each query and check
    #[arg(long, global = true)]
    pub json: bool,
    /// Change a limit; repeatable
    #[arg(long = "limit", global = true, value_name = "NAME=N")]
    pub limits: Vec<String>,
}

impl Flags {
    pub fn options(&self) -> Options {
        Options { digits: self.digits, fast: self.fast }
    }

    pub fn apply_limits(&self) -> Result<()> {
        for setting in &self.limits {
            let parsed =
                setting.split_once('=').and_then(|(name, value)| Limit::named(name).zip(value.parse::<u64>().ok()));
            let Some((limit, value)) = parsed else {
                let names: Vec<_> = Limit::ALL.iter().map(|limit| limit.name()).collect();
                return Err(Error::new(format!("`--limit {setting}` is not a limit with a whole number"))
                    .help(format!("write `--limit NAME=N`, with one of {}", names.join(", "))));
            };
            if value > limit.most() {
                return Err(Error::new(format!("the limit `{}` cannot be raised past {}", limit.name(), limit.most()))
                    .help("choose a lower value"));
            }
            limit.set(value);
        }
        self.digits.map(admit_digits).transpose().map(|_| ())
    }
}
