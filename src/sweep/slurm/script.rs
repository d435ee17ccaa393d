//! Turns what the user asks of Slurm into a batch script. The script can be submitted
//! by celltop or by hand, and each of its tasks starts celltop again on its share of the runs.

use std::env;
use std::path::Path;
use std::time::Duration;

use super::ask;
use crate::error::{IoContext, Result, refuse};
use crate::system::threads::THREAD_LIMITS;
use crate::text::shell_word;

/// A run takes seconds, so more tasks than this would mostly load the scheduler.
const DEFAULT_TASKS: usize = 200;
/// A fit's tasks wait for each other after each wave, and a wave has a few dozen runs.
const DEFAULT_TASKS_OF_A_FIT: usize = 16;
/// Slurm's own default for `MaxArraySize`.
const DEFAULT_ARRAY_LIMIT: usize = 1001;
const FIRST_LINES: &str = "#!/bin/sh\n#SBATCH --job-name=celltop\n";

/// What the user asks of Slurm.
#[derive(Default)]
pub struct Submission {
    pub partition: Option<String>,
    pub time: Option<String>,
    pub account: Option<String>,
    /// The most tasks that may run at a time.
    pub throttle: Option<usize>,
    pub tasks: Option<usize>,
    /// Further options for sbatch, each as one argument.
    pub options: Vec<String>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Work {
    Sweep,
    Fit,
}

pub struct Script {
    /// The number of runs in the whole work, finished or not.
    pub runs: usize,
    pub text: String,
    /// Its `#SBATCH` lines, as arguments.
    pub options: Vec<String>,
}

/// Whether a file that starts with these bytes is a script of celltop's, which may be replaced.
pub fn is_ours(start: &[u8]) -> bool {
    start.starts_with(FIRST_LINES.as_bytes())
}

pub fn is_cluster_name(name: &str) -> bool {
    !name.is_empty() && !name.contains(' ')
}

/// The most tasks that an array may have on this cluster, if scontrol tells it.
fn array_limit(cluster: Option<String>) -> Option<usize> {
    let mut arguments = Vec::from_iter(cluster.map(|name| format!("--clusters={name}")));
    arguments.extend(["show", "config"].map(str::to_owned));
    let settings = ask("scontrol", &arguments, Duration::from_secs(20)).ok()?;
    array_limit_in(&settings.stdout)
}

/// `MaxArraySize` limits the tasks' numbers, and `max_array_tasks` may limit their count further.
fn array_limit_in(settings: &str) -> Option<usize> {
    let mut limits = Vec::new();
    for line in settings.to_lowercase().lines() {
        match line
            .split_once('=')
            .map(|(name, value)| (name.trim(), value.trim()))
        {
            Some(("maxarraysize", size)) => limits.extend(size.parse::<usize>()),
            Some(("schedulerparameters", list)) => {
                let count =
                    |entry: &str| entry.trim().strip_prefix("max_array_tasks=")?.parse().ok();
                limits.extend(
                    list.split(',')
                        .filter_map(count)
                        .filter(|&count: &usize| count > 0),
                );
            }
            _ => {}
        }
    }
    limits.into_iter().min()
}

/// The clusters that these options or the environment send a job to, if not the local one.
fn cluster_of(options: &[String]) -> Option<String> {
    let option =
        value_of(options, "--clusters", "-M").or_else(|| value_of(options, "--cluster", "-M"));
    let name = match option {
        Some(name) => name.to_owned(),
        None => env::var("SBATCH_CLUSTERS")
            .or_else(|_| env::var("SLURM_CLUSTERS"))
            .ok()?,
    };
    is_cluster_name(&name).then_some(name)
}

/// An option as one argument, in which `--mem 1G` becomes `--mem=1G` and `-p short` becomes
/// `-pshort`.
fn argument(option: &str) -> Result<String> {
    if !option.starts_with('-') || option.contains(char::is_control) {
        refuse!("`{option}` is not an sbatch option; write each as --name=value, on one line");
    }
    Ok(match option.split_once(' ') {
        Some((name, value)) if !name.contains('=') => {
            let joint = if name.starts_with("--") { "=" } else { "" };
            format!("{name}{joint}{}", value.trim())
        }
        _ => option.to_owned(),
    })
}

/// One `#SBATCH` line. sbatch splits these at spaces and `#`, and honours quotes and backslashes.
fn directive(argument: &str) -> String {
    let name_length = if argument.starts_with("--") {
        argument.find('=').map(|at| at + 1)
    } else {
        Some(2)
    };
    let (name, value) = name_length
        .and_then(|length| argument.split_at_checked(length))
        .unwrap_or((argument, ""));
    if value.contains(|c: char| " \"'\\#".contains(c)) {
        format!(
            "#SBATCH {name}\"{}\"\n",
            value.replace('\\', r"\\").replace('"', "\\\"")
        )
    } else {
        format!("#SBATCH {argument}\n")
    }
}

/// The value that the last of these arguments gives an option.
fn value_of<'a>(arguments: &'a [String], long: &str, short: &str) -> Option<&'a str> {
    arguments
        .iter()
        .rev()
        .find_map(|argument| match argument.split_once('=') {
            Some((name, value)) if name == long => Some(value),
            _ => argument.strip_prefix(short),
        })
}

fn absolute_text(path: &Path) -> Result<String> {
    match std::path::absolute(path).reading(path)?.to_str() {
        Some(text) if !text.contains(char::is_control) => Ok(text.to_owned()),
        _ => refuse!(
            "{}: this path cannot be written in a batch script; choose a plainer one",
            path.display()
        ),
    }
}

/// The words that start celltop, quoted for the shell.
fn program_text() -> Result<String> {
    let (executable, first_arguments) = crate::system::command().reading(Path::new("celltop"))?;
    let mut words = Vec::new();
    for path in [&executable].into_iter().chain(first_arguments) {
        words.push(shell_word(&absolute_text(path)?));
    }
    Ok(words.join(" "))
}

impl Submission {
    /// The user's options, which come last so that they overrule ours.
    fn chosen(&self) -> Result<Vec<String>> {
        let mut chosen = Vec::new();
        for (name, value) in [
            ("partition", &self.partition),
            ("time", &self.time),
            ("account", &self.account),
        ] {
            if let Some(value) = value {
                chosen.push(format!("--{name}={value}"));
            }
        }
        chosen
            .iter()
            .chain(&self.options)
            .map(|option| argument(option))
            .collect()
    }

    /// Refuses what no script could hold.
    pub fn check(&self, folder: &Path) -> Result<()> {
        self.chosen()?;
        absolute_text(folder).map(drop)
    }

    fn task_count(&self, chosen: &[String], runs: usize, work: Work) -> usize {
        let default_tasks = match work {
            Work::Sweep => DEFAULT_TASKS,
            Work::Fit => DEFAULT_TASKS_OF_A_FIT,
        };
        // A task does as many runs at a time as it has cores.
        let cores = value_of(chosen, "--cpus-per-task", "-c").and_then(|count| count.parse().ok());
        let enough = runs.div_ceil(cores.unwrap_or(1_usize).max(1));
        let wanted = self.tasks.unwrap_or(default_tasks.min(enough));
        let limit = array_limit(cluster_of(chosen)).unwrap_or(DEFAULT_ARRAY_LIMIT);
        wanted.min(runs).min(limit).max(1)
    }

    /// The options that every job gets.
    fn own_options(&self, folder: &str, tasks: usize) -> Vec<String> {
        let throttle = self
            .throttle
            .map_or(String::new(), |most| format!("%{most}"));
        let mut options = vec![
            format!("--array=0-{}{throttle}", tasks - 1),
            "--ntasks=1".to_owned(),
            "--cpus-per-task=1".to_owned(),
            "--requeue".to_owned(),
            "--signal=B:USR1@60".to_owned(),
            "--open-mode=append".to_owned(),
        ];
        // A backslash would stop Slurm from filling in the task; it then writes its notices where
        // it usually does.
        if !folder.contains('\\') {
            let escaped = folder.replace('%', "%%");
            options.push(format!("--output={escaped}/slurm/task-%a.log"));
        }
        options
    }

    pub fn script(&self, folder: &Path, runs: usize, work: Work) -> Result<Script> {
        let chosen = self.chosen()?;
        let folder = absolute_text(folder)?;
        let tasks = self.task_count(&chosen, runs, work);
        let mut options = self.own_options(&folder, tasks);
        options.extend(chosen);

        let kind = match work {
            Work::Sweep => "sweep",
            Work::Fit => "fit",
        };
        let directives: String = options.iter().map(|option| directive(option)).collect();
        let program = program_text()?;
        let text = format!(
            "{FIRST_LINES}{directives}\n\
             # {runs} runs, shared among {tasks} tasks. A task skips the runs that are finished. \
             Near its\n\
             # time limit it gets SIGUSR1, checkpoints, and puts itself back in the queue.\n\
             {kind}={}\n\n\
             # The log is the same wherever Slurm was told to put its notices.\n\
             log=\"${kind}/slurm/task-$SLURM_ARRAY_TASK_ID.log\"\n\
             if (: >>\"$log\"); then exec >>\"$log\" 2>&1; fi\n\n\
             # The job's cores are all for this task, whatever limits held where it was submitted.\n\
             unset {}\n\n\
             # exec, because Slurm signals only the batch script's own process.\n\
             exec {program} {kind}-task \"${kind}\" \"$SLURM_ARRAY_TASK_ID\" {tasks}\n",
            shell_word(&folder),
            THREAD_LIMITS.join(" "),
        );
        Ok(Script {
            runs,
            text,
            options,
        })
    }
}

impl Script {
    /// Whether it has `--test-only`, or one of the abbreviations of it that sbatch takes.
    pub fn is_only_a_test(&self) -> bool {
        self.options.iter().any(|option| {
            option.starts_with("--test") && "--test-only".starts_with(option.as_str())
        })
    }

    /// The clusters that it is sent to, if not the local one.
    pub fn cluster(&self) -> Option<String> {
        cluster_of(&self.options)
    }

    /// The variables of this environment that would overrule the script if it were submitted by
    /// hand.
    pub fn overruling_variables(&self) -> Vec<&'static str> {
        let known = [
            ("SBATCH_ACCOUNT", "--account="),
            ("SBATCH_PARTITION", "--partition="),
            ("SBATCH_TIMELIMIT", "--time="),
            ("SBATCH_QOS", "--qos="),
            ("SBATCH_MEM_PER_NODE", "--mem="),
            ("SBATCH_ARRAY_INX", "--array="),
            ("SBATCH_NO_REQUEUE", "--requeue"),
            ("SBATCH_SIGNAL", "--signal="),
            ("SBATCH_OUTPUT", "--output="),
        ];
        let mut overruling = Vec::new();
        for (variable, option) in known {
            let is_given = self.options.iter().any(|ours| ours.starts_with(option));
            if is_given && env::var_os(variable).is_some() {
                overruling.push(variable);
            }
        }
        overruling
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_lower_of_the_two_array_limits_holds() {
        let limit = |size, parameters| {
            array_limit_in(&format!(
                "MaxArraySize      = {size}\nSchedulerParameters = {parameters}\n"
            ))
        };
        assert_eq!(limit(1001, "(null)"), Some(1001));
        assert_eq!(
            limit(1001, "bf_max_job_array_resv=2,Max_Array_Tasks=50,defer"),
            Some(50)
        );
        assert_eq!(limit(10, "max_array_tasks=50"), Some(10));
        assert_eq!(array_limit_in(""), None);
    }
}
