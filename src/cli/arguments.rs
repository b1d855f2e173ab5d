//! The command line.

use std::path::PathBuf;

use clap::{Args, Parser, Subcommand, ValueEnum};

use crate::base::{Controls, Error, Limit, Result};
use crate::eval::{Options, Shard, admit_digits};
use crate::report::Format;

const EXIT_STATUS: &str = "Exit status: 0 all done; 1 a check or refute did not pass; 2 an error \
                           in the call, the script or the model.";

/// Quasi-birth-death Markov chains, with every printed digit proven.
#[derive(Parser)]
#[command(name = "qbd", version, after_help = EXIT_STATUS, disable_help_subcommand = true)]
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
    /// Show a model's states, where its blocks repeat, its stability and the usual measures
    Describe { file: PathBuf },
    /// Write a model as a diagram, as blocks, or for a model checker
    Export(Export),
    /// List the bundled examples and ready models, or print one
    Examples { name: Option<String> },
    /// Explain a built-in, a statement or a subcommand, with an example
    Help { name: Option<String> },
    /// Print the completion script for a shell
    Completions { shell: clap_complete::Shell },
}

#[derive(Args)]
pub struct Export {
    pub file: PathBuf,
    /// What to write
    #[arg(long, value_name = "KIND")]
    pub to: Target,
    /// How many levels to keep [default: 4 in a diagram]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    pub levels: Option<u32>,
    /// In a diagram, show the rates' values instead of their names
    #[arg(long)]
    pub numbers: bool,
    /// The file to write, instead of standard output
    #[arg(short, long, value_name = "FILE")]
    pub output: Option<PathBuf>,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Target {
    /// The state diagram, as Graphviz text
    Dot,
    /// The state diagram, as a picture
    Svg,
    /// The state diagram, to include in a paper
    Pdf,
    /// The state diagram, at 300 pixels to the inch
    Png,
    /// The state diagram, as LaTeX source
    Tikz,
    /// The chain, for PRISM and Storm
    Prism,
    /// The blocks, for a paper
    Latex,
    /// The blocks, for a spreadsheet
    Csv,
    /// The blocks, for BuTools and SMCSolver
    Matlab,
    /// The blocks, for Python
    Numpy,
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
    /// How to print results
    #[arg(long, global = true, conflicts_with_all = ["json", "csv"])]
    format: Option<Format>,
    /// One JSON object a line, for each query and check
    #[arg(long, global = true, conflicts_with = "csv")]
    json: bool,
    /// Short for `--format csv`
    #[arg(long, global = true)]
    csv: bool,
    /// Of every N points of each table, compute only the K-th
    #[arg(long, global = true, value_name = "K/N", value_parser = shard)]
    shard: Option<Shard>,
    /// Change a limit; repeatable
    #[arg(long = "limit", global = true, value_name = "NAME=N")]
    pub limits: Vec<String>,
}

fn shard(text: &str) -> std::result::Result<Shard, &'static str> {
    let parts = text
        .split_once('/')
        .and_then(|(part, count)| part.parse::<usize>().ok().zip(count.parse().ok()));
    let parts = parts.filter(|(part, count)| (1..=*count).contains(part));
    parts
        .map(|(part, count)| Shard { index: part - 1, count })
        .ok_or("write K/N with K from 1 to N, as in `--shard 2/8`")
}

impl Flags {
    pub fn options(&self) -> Options {
        Options { digits: self.digits, fast: self.fast, shard: self.shard.unwrap_or_default() }
    }

    pub fn format(&self) -> Format {
        self.format
            .or(self.json.then_some(Format::Json))
            .or(self.csv.then_some(Format::Csv))
            .unwrap_or_default()
    }

    pub fn apply_limits(&self) -> Result<()> {
        for setting in &self.limits {
            let parsed = setting
                .split_once('=')
                .and_then(|(name, value)| Limit::named(name).zip(value.parse::<u64>().ok()));
            let Some((limit, value)) = parsed else {
                return Err(Error::new(format!(
                    "`--limit {setting}` is not a limit with a whole number"
                ))
                .help(format!("write `--limit NAME=N`, with one of {}", Limit::names())));
            };
            limit.set(value, &Controls::current())?;
        }
        self.digits.map(admit_digits).transpose().map(|_| ())
    }
}
