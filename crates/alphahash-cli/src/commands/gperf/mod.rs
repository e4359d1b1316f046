//! `alphahash gperf`: a stand-in for GNU gperf.

mod translate;

use std::ffi::OsString;
use std::fs;
use std::io::{self, Read};
use std::path::Path;

use anyhow::{Context, Result};

use super::Outcome;
use crate::output;
use translate::{Name, Options};

const HELP: &str = "\
Options, as in gperf. Those from -t to -T can also be declared in the input.
      --output-file=FILE            Write this file, not standard output
  -t, --struct-type                 Return the struct that the input declares
  -e, --delimiters=LIST             What ends a keyword [default: ,]
      --ignore-case                 Make A to Z the same as a to z
  -L, --language=NAME               ANSI-C, C, KR-C or C++
  -N, --lookup-function-name=NAME   [default: in_word_set]
  -H, --hash-function-name=NAME     [default: hash]
  -Z, --class-name=NAME             [default: Perfect_Hash]
  -K, --slot-name=NAME              The struct's first field [default: name]
  -W, --word-array-name=NAME        [default: wordlist]
  -Q, --string-pool-name=NAME       [default: stringpool]
      --length-table-name=NAME      [default: lengthtable]
      --constants-prefix=PREFIX     Goes before TOTAL_KEYWORDS and the other constants
  -C, --readonly-tables             Make the tables const
  -E, --enum                        Make the constants an enum, not macros
  -G, --global-table                Put the tables, and that enum, at file scope
  -I, --includes                    Include <string.h>
  -P, --pic                         Store offsets into a string pool, not pointers
  -l, --compare-lengths             Define the length table
  -c, --compare-strncmp             With --ignore-case, define gperf_case_strncmp
  -7, --seven-bit                   Refuse keywords that are not ASCII
  -T, --omit-struct-type            Do not copy the struct's declaration
  -D, --duplicates                  Allow a keyword twice; the lookup finds the first
  -d, --debug                       Say how many keywords were read
  -h, --help
  -v, --version

Accepted, and not needed by this hash: -a -f -F -g -i -j -k -m -n -o -O -p -r -s -S --null-strings

Example:
  alphahash gperf -t -C -N find_keyword keywords.gperf --output-file=keywords.c";

/// Turn a GNU gperf input file into C or C++, with gperf's options
///
/// The lookup function has the name, the signature and the results that gperf would give it. This
/// is also installed as alphahash-gperf.
#[derive(clap::Args)]
#[command(
    disable_help_flag = true,
    override_usage = "alphahash gperf [OPTIONS] [FILE]",
    after_help = HELP
)]
pub struct Args {
    #[arg(hide = true, trailing_var_arg = true, allow_hyphen_values = true)]
    arguments: Vec<OsString>,
}

pub fn run(args: Args) -> Result<Outcome> {
    let options = Options::from_arguments(&args.arguments)?;
    if options.has(Name::Help) {
        let command = clap::Command::new("gperf").max_term_width(100);
        output::print(<Args as clap::Args>::augment_args(command).render_help())?;
    } else if options.has(Name::Version) {
        // Build systems take the first number, after these words, for the version of the interface.
        let version = env!("CARGO_PKG_VERSION");
        output::print(format_args!(
            "GNU gperf 3.1 compatible: alphahash {version}\n"
        ))?;
    } else {
        write_source(options)?;
    }
    Ok(Outcome::Success)
}

fn write_source(options: Options) -> Result<()> {
    let source = options.input.clone().unwrap_or("-".into());
    let destination = options.output.clone().unwrap_or("-".into());
    output::check_destination(&destination, &[&source])?;
    let name = output::input_name(&source);
    let text = read(&source).with_context(|| format!("cannot read {name}"))?;
    let mut note = |message: String| output::note(format_args!("{name}: {message}"));
    let code = translate::translate(&text, options, &mut note).context(name.clone())?;
    output::write_file(&destination, &code)
}

fn read(path: &Path) -> io::Result<Vec<u8>> {
    if !output::is_standard_stream(path) {
        return fs::read(path);
    }
    let mut text = Vec::new();
    io::stdin().read_to_end(&mut text)?;
    Ok(text)
}
