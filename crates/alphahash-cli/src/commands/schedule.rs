//! `alphahash schedule`: one short broadcast that gives each active user a slot.

use std::ffi::OsString;
use std::num::NonZeroU64;
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};

use alphahash::schedule::{Estimate, Message, ScheduleError, Scheduler, Scheme, pseudonym};
use alphahash::{Secret, bounds};
use anyhow::{Result, ensure};
use serde_json::{Value, json};

use super::Outcome;
use super::bounds::slots_at_load;
use crate::answers::AnswerOptions;
use crate::cells::Cells;
use crate::input::{self, KeyType, Keys, with_keys};
use crate::options::{Preset, SecretOptions};
use crate::output::{self, grouped};
use crate::progress::Bar;
use crate::report;

/// Give active users slots with one short broadcast message
#[derive(clap::Args)]
pub struct Args {
    #[command(subcommand)]
    action: Action,
}

#[derive(clap::Subcommand)]
enum Action {
    Encode(Encode),
    Decode(Decode),
    Simulate(Simulate),
}

/// Print the message for a set of active users, as 0s and 1s
#[derive(clap::Args)]
#[command(after_help = "Example:
  alphahash schedule encode active.txt --alpha 0.9 --seed 7")]
struct Encode {
    /// The ids of the active users, one a line; - is standard input
    ids: PathBuf,
    #[command(flatten)]
    effort: Effort,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    agreed: Agreed,
    #[command(flatten)]
    reading: Reading,
}

/// Print the slot that a message gives each user, one a line
#[derive(clap::Args)]
#[command(
    allow_negative_numbers = true,
    after_help = "Examples:
  alphahash schedule decode \"$(cat message.txt)\" --active 6 --seed 7 ada grace
  alphahash schedule decode @message.txt --active 1000 --alpha 0.9 < active.txt"
)]
struct Decode {
    /// The message as 0s and 1s, or @FILE, or - for standard input
    message: String,
    /// The users; if there are none, they are read from standard input
    #[arg(value_name = "ID")]
    ids: Vec<OsString>,
    /// The number of active users
    #[arg(long, value_name = "N")]
    active: u64,
    /// Print one JSON object
    #[arg(long, conflicts_with = "align")]
    json: bool,
    #[command(flatten)]
    answers: AnswerOptions,
    #[command(flatten)]
    agreed: Agreed,
    #[command(flatten)]
    reading: Reading,
}

/// Measure a scheme's message length and alpha on random sets of active users
#[derive(clap::Args)]
#[command(after_help = "Example:
  alphahash schedule simulate --users 1000000 --active 1000 --alpha 0.9 --trials 100")]
struct Simulate {
    /// The number of users in all
    #[arg(long, value_name = "N")]
    users: u64,
    /// The number of active users
    #[arg(long, value_name = "N")]
    active: u64,
    /// The number of messages to encode and decode
    #[arg(long, value_name = "T", default_value = "100")]
    trials: NonZeroU64,
    #[command(flatten)]
    effort: Effort,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    agreed: Agreed,
}

// What only the encoder needs to know.
#[derive(clap::Args)]
struct Effort {
    /// Time to spend on a shorter message, up to a millisecond a user: fast, balanced, compact or smallest
    #[arg(long, value_enum, hide_possible_values = true, default_value_t = Preset::Fast)]
    preset: Preset,
}

impl Effort {
    fn apply(&self, scheduler: Scheduler, scheme: Scheme) -> Result<Scheduler> {
        ensure!(
            matches!(
                (self.preset, scheme),
                (Preset::Fast, _) | (_, Scheme::Practical | Scheme::Halving)
            ),
            "--preset applies only to the schemes `practical` and `halving`"
        );
        Ok(scheduler.preset(self.preset.into()))
    }
}

// How the ids are read.
#[derive(clap::Args)]
struct Reading {
    /// What the ids are; encoder and decoder must be told the same
    #[arg(long, value_enum, default_value_t)]
    key_type: KeyType,
    #[command(flatten)]
    secret: SecretOptions,
    #[command(flatten)]
    input: input::Options,
}

// What the base station and the users agree on. (A doc comment would become the subcommand's help.)
#[derive(clap::Args)]
struct Agreed {
    /// Share of active users with a slot of their own, from 0 to 1 [default: 1]
    #[arg(long, value_name = "A", allow_negative_numbers = true)]
    alpha: Option<f64>,
    /// `practical` and `halving` guarantee alpha for each message; the others meet it on average
    #[arg(long, value_enum, default_value = "practical")]
    scheme: SchemeName,
    /// The shared randomness; use a new seed for each message
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    /// Users that the receiver can decode in one slot, from 1 to 64; above 1, alpha must be 1
    #[arg(long, value_name = "K", default_value_t = 1, value_parser = clap::value_parser!(u32).range(1..=64))]
    capacity: u32,
    /// The number of slots [default: just enough for the active users]
    #[arg(long, value_name = "N")]
    slots: Option<u64>,
    /// Active users over what the slots can hold, in place of --slots
    #[arg(
        long,
        value_name = "R",
        conflicts_with = "slots",
        allow_negative_numbers = true
    )]
    load: Option<f64>,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum SchemeName {
    /// Linear time, for any number of users
    Practical,
    /// The same with shorter messages below alpha 1, and a slower encoder
    Halving,
    /// No message: each user picks a slot at random
    Random,
    /// The first shared random function with no collision; up to 21 users
    Perfect,
    /// `perfect` for some seeds and `random` for the rest
    Mixture,
    /// Song and Telatar's sampler; exponential time
    Sampling,
    /// The same sampler on the distribution with the most entropy
    Tilted,
}

impl Agreed {
    fn alpha(&self) -> f64 {
        let default = if self.scheme() == Scheme::Random {
            0.0
        } else {
            1.0
        };
        self.alpha.unwrap_or(default)
    }

    fn scheme(&self) -> Scheme {
        match self.scheme {
            SchemeName::Practical => Scheme::Practical,
            SchemeName::Halving => Scheme::Halving,
            SchemeName::Random => Scheme::Random,
            SchemeName::Perfect => Scheme::Perfect,
            SchemeName::Mixture => Scheme::Mixture,
            SchemeName::Sampling => Scheme::Sampling,
            SchemeName::Tilted => Scheme::Tilted,
        }
    }

    /// The scheduler for `active` users, and its number of slots.
    fn scheduler(&self, active: u64) -> Result<(Scheduler, u64)> {
        let (alpha, load) = (self.alpha(), self.load.unwrap_or(1.0));
        bounds::optimal(alpha, load)?;
        let slots = self.slots.map_or_else(
            || slots_at_load(active, load).map(|slots| slots.div_ceil(self.capacity.into())),
            Ok,
        )?;
        let needs_bits =
            bounds::optimal(alpha, active as f64 / slots as f64).is_ok_and(|bits| bits > 0.0);
        match self.scheme() {
            Scheme::Random if needs_bits && active > 1 => {
                output::warn(format_args!(
                    "the scheme `random` does not reach alpha {alpha}"
                ));
            }
            Scheme::Perfect if alpha < 1.0 => {
                output::warn("the scheme `perfect` has alpha 1 whatever is asked");
            }
            _ => {}
        }
        let scheduler = Scheduler::new(active)
            .slots(slots)
            .alpha(alpha)
            .capacity(self.capacity);
        Ok((scheduler.scheme(self.scheme()).seed(self.seed), slots))
    }

    /// The options as a JSON object, followed by the fields of `results`.
    fn json_with(&self, active: u64, slots: u64, results: Value) -> Value {
        let mut object = json!({
            "scheme": self.scheme().to_string(),
            "active": active,
            "slots": slots,
            "capacity": self.capacity,
            "alpha": self.alpha(),
            "seed": self.seed,
        });
        for (name, value) in results.as_object().into_iter().flatten() {
            object[name] = value.clone();
        }
        object
    }
}

pub fn run(args: Args) -> Result<Outcome> {
    match args.action {
        Action::Encode(args) => encode(args),
        Action::Decode(args) => decode(args),
        Action::Simulate(args) => simulate(args),
    }?;
    Ok(Outcome::Success)
}

fn pseudonyms(secret: &Secret, ids: Keys<'_>) -> Vec<u128> {
    with_keys!(ids, |ids| ids
        .iter()
        .map(|id| pseudonym(secret, id))
        .collect())
}

/// A progress callback that moves `bar`.
fn shown_by(bar: &Bar) -> impl FnMut(u64) -> ControlFlow<()> {
    |done| {
        bar.set(done);
        ControlFlow::Continue(())
    }
}

fn encode(args: Encode) -> Result<()> {
    let Reading {
        key_type,
        secret,
        input,
    } = args.reading;
    let secret = secret.secret()?;
    let mut reader = input.open(&args.ids, key_type)?;
    reader.keep_for_rereading(None)?;
    let ids = Cells::read(&mut reader)?;
    let active = ids.len() as u64;
    ensure!(active > 0, "{} has no ids", output::input_name(&args.ids));
    let (scheduler, slots) = args.agreed.scheduler(active)?;
    let scheduler = args.effort.apply(scheduler, args.agreed.scheme())?;
    let bar = Bar::new("placing", active);
    let encoded = ids.with_keys(|ids| match &secret {
        Some(secret) => scheduler.encode_with_progress(&pseudonyms(secret, ids), shown_by(&bar)),
        None => with_keys!(ids, |ids| scheduler
            .encode_with_progress(ids, shown_by(&bar))),
    });
    drop(bar);
    let message = match encoded {
        Err(ScheduleError::Duplicate { first, second }) => {
            return Err(reader.duplicate_error(first, second));
        }
        result => result?,
    };
    if !args.json {
        return output::print(message);
    }
    let results = json!({ "bits": message.bits().len(), "message": message.to_string(), "input": report::input_json(&reader.account()) });
    output::print_json(&args.agreed.json_with(active, slots, results))
}

fn decode(args: Decode) -> Result<()> {
    let (scheduler, _) = args.agreed.scheduler(args.active)?;
    let file = args
        .message
        .strip_prefix('@')
        .or((args.message == "-").then_some("-"));
    ensure!(
        file != Some("-") || !(args.ids.is_empty() || args.ids == ["-"]),
        "the message and the ids cannot both come from standard input"
    );
    let text = file.map_or(Ok(args.message.clone()), |file| {
        input::read_text(Path::new(file))
    })?;
    let message: Message = text.trim().parse()?;
    let schedule = scheduler.decode(message.bits())?;
    let (read, given) = (schedule.bits_read(), message.bits().len());
    if read < given {
        output::warn(format_args!(
            "the message ends after {read} of the {given} bits; if nothing should follow it, \
             it is damaged or was made with other options"
        ));
    }

    let Reading {
        key_type,
        secret,
        input,
    } = args.reading;
    let secret = secret.secret()?;
    let (mut reader, mut answers) = args.answers.open(&input, &args.ids, key_type, args.json)?;
    let mut slots = Vec::new();
    while let Some(batch) = reader.next_batch()? {
        slots.extend(match &secret {
            Some(secret) => schedule.slots(&pseudonyms(secret, batch.keys())),
            None => with_keys!(batch.keys(), |ids| schedule.slots(ids)),
        });
        if !args.json && !answers.print_numbers(&batch, &std::mem::take(&mut slots))? {
            break;
        }
    }
    if args.json {
        output::print_json(
            &json!({ "bits_read": read, "slots": slots, "input": report::input_json(&reader.account()) }),
        )?;
    }
    Ok(())
}

fn simulate(args: Simulate) -> Result<()> {
    let Simulate {
        users,
        active,
        trials,
        ..
    } = args;
    let (scheduler, slots) = args.agreed.scheduler(active)?;
    let scheduler = args.effort.apply(scheduler, args.agreed.scheme())?;
    let bar = Bar::new("simulating", trials.get());
    let found = scheduler.simulate(users, trials, shown_by(&bar))?;
    drop(bar);

    let per_user = |bits: f64| bits / active as f64;
    if args.json {
        let interval = |it: Estimate| it.margin.map(|margin| [it.mean - margin, it.mean + margin]);
        let results = json!({
            "users": users,
            "trials": found.trials,
            "mean_bits": found.bits.mean,
            "mean_bits_interval": interval(found.bits),
            "max_bits": found.bits.max as u64,
            "bits_per_user": per_user(found.bits.mean),
            "mean_alpha": found.alpha.mean,
            "mean_alpha_interval": interval(found.alpha),
            "min_alpha": found.alpha.min,
            "lower_bound_bits": found.lower_bound,
            "upper_bound_bits": found.upper_bound,
            "id_list_bits": found.id_list,
            "id_set_bits": found.id_set,
            "unscheduled_alpha": found.unscheduled_alpha,
        });
        return output::print_json(&args.agreed.json_with(active, slots, results));
    }

    let mean = |it: Estimate, places: usize| match it.margin {
        Some(margin) => format!("{:.places$} ± {margin:.places$}", it.mean),
        None => format!("{:.places$}", it.mean),
    };
    let length = |bits: f64| format!("{bits:.2} bits, {:.3} per user", per_user(bits));
    let [users, active, slots] = [users, active, slots].map(grouped);
    let (bits, alpha) = (found.bits, found.alpha);
    let mut fields = vec![
        ("scheme", args.agreed.scheme().to_string()),
        (
            "active users",
            format!("{active} of {users}, in {slots} slots"),
        ),
        (
            "trials",
            format!(
                "{} (± is a 95 % confidence interval)",
                grouped(found.trials)
            ),
        ),
        (
            "mean alpha",
            format!("{}, lowest {:.4}", mean(alpha, 4), alpha.min),
        ),
        (
            "mean length",
            format!(
                "{} bits, {:.3} per user, longest {}",
                mean(bits, 2),
                per_user(bits.mean),
                bits.max
            ),
        ),
        (
            "lower bound",
            format!(
                "{}, at alpha {}",
                length(found.lower_bound),
                args.agreed.alpha()
            ),
        ),
    ];
    fields.extend(
        found
            .upper_bound
            .map(|bits| ("paper's bound", length(bits))),
    );
    fields.extend([
        ("listing the ids", length(found.id_list)),
        ("  as a set", length(found.id_set)),
        (
            "unscheduled",
            format!("0 bits, mean alpha {:.4}", found.unscheduled_alpha),
        ),
    ]);
    output::print_fields(&fields)
}
