//! What a task's state and reason mean for someone who waits for it. The names are those of
//! squeue's manual and of Slurm's list of job reason codes.

/// They are in order of how much they need the user.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Outlook {
    #[default]
    Ended,
    /// Its work has stopped and Slurm is clearing up, which can take minutes. A task that is being
    /// requeued looks the same.
    Completing,
    /// It is at work, or waits for something that time will bring.
    Active,
    /// One of its partitions will never take it. Slurm does not say whether another will.
    Doubtful,
    /// It waits for someone to release it.
    Held,
    /// Its account has used up the time that it was granted.
    OutOfAllowance,
    /// It asks for what it can never have.
    Impossible,
}

const ENDED_STATES: [&str; 10] = [
    "BOOT_FAIL",
    "CANCELLED",
    "COMPLETED",
    "DEADLINE",
    "FAILED",
    "NODE_FAIL",
    "OUT_OF_MEMORY",
    "PREEMPTED",
    "REVOKED",
    "TIMEOUT",
];

const IMPOSSIBLE_REASONS: [&str; 11] = [
    "AccountNotAllowed",
    "BadConstraints",
    "DeadLine",
    "DependencyNeverSatisfied",
    "InvalidAccount",
    "InvalidQOS",
    "MaxMemPerLimit",
    "PartitionConfig",
    "PartitionNodeLimit",
    "PartitionTimeLimit",
    "QOSNotAllowed",
];

impl Outlook {
    /// A state or a reason that a later Slurm adds counts as active.
    pub fn of(state: &str, reason: &str, priority: &str, partitions: &str) -> Self {
        match state {
            "PENDING" => Self::of_waiting(reason, priority, partitions),
            "COMPLETING" | "STAGE_OUT" => Self::Completing,
            "REQUEUE_HOLD" | "RESV_DEL_HOLD" | "SPECIAL_EXIT" => Self::Held,
            _ if ENDED_STATES.contains(&state) => Self::Ended,
            _ => Self::Active,
        }
    }

    fn of_waiting(reason: &str, priority: &str, partitions: &str) -> Self {
        let is_limit = |kind: &str| {
            let of_owner = |owner: &str| reason.starts_with(&format!("{owner}{kind}"));
            of_owner("Assoc") || of_owner("QOS")
        };
        // A limit on a user or on an account eases as other jobs end, but one on each job does not.
        let is_of_each_job =
            is_limit("Max") && (reason.contains("PerJob") || reason.contains("PerNode"));
        // "RunMinutes" are those of the running jobs alone, and come free again.
        let is_of_spent_time = reason.contains("Wall")
            || (reason.contains("Minutes") && !reason.contains("RunMinutes"));
        // Several sentences stand in for the codes of a QOS, an account or a group that is barred.
        let is_barred = reason.contains(" use this partition");
        let is_impossible =
            IMPOSSIBLE_REASONS.contains(&reason) || is_barred || is_of_each_job || is_limit("Min");
        // A hold has many codes and sentences, but always takes the priority away.
        let is_held = priority == "0";

        if is_impossible && partitions.contains(',') && !is_held && !reason.contains("Dependency") {
            Self::Doubtful
        } else if is_impossible {
            Self::Impossible
        } else if is_limit("Grp") && is_of_spent_time {
            Self::OutOfAllowance
        } else if is_held {
            Self::Held
        } else {
            Self::Active
        }
    }
}

#[cfg(test)]
mod tests {
    use super::Outlook::{self, *};

    #[test]
    fn each_kind_of_reason_and_state_has_its_outlook() {
        for (outlook, reasons) in [
            (
                Impossible,
                "QOSNotAllowed AccountNotAllowed MaxMemPerLimit QOSMinCpuNotSatisfied QOSMinGRES \
                 QOSMaxMemoryPerNode AssocMaxCpuPerNode AssocMaxWallDurationPerJobLimit \
                 QOSMaxNodePerJobLimit PartitionTimeLimit DependencyNeverSatisfied InvalidQOS",
            ),
            (
                OutOfAllowance,
                "AssocGrpCPUMinutesLimit AssocGrpBillingMinutes QOSGrpWallLimit",
            ),
            (
                Active,
                "Priority Resources Dependency BeginTime JobArrayTaskLimit AssocMaxJobsLimit \
                 QOSMaxNodePerUserLimit MaxCpuPerAccount AssocGrpCPURunMinutesLimit QOSGrpCpuLimit \
                 PartitionDown ReqNodeNotAvail",
            ),
        ] {
            for reason in reasons.split(' ') {
                assert_eq!(
                    Outlook::of("PENDING", reason, "9", "a"),
                    outlook,
                    "{reason}"
                );
            }
        }
        let qos = "Job's QOS not permitted to use this partition (a allows long not withheld)";
        let group = "uid 7 not in group permitted to use this partition (a). groups allowed: lab";
        for (reason, priority, partitions, outlook) in [
            (qos, "9", "a", Impossible),
            (group, "9", "a", Impossible),
            (qos, "9", "a,b", Doubtful),
            ("PartitionTimeLimit", "9", "a,b", Doubtful),
            ("DependencyNeverSatisfied", "9", "a,b", Impossible),
            ("BadConstraints", "0", "a,b", Impossible),
            ("JobHeldUser", "0", "a", Held),
            ("Burst buffer pre_run error", "0", "a", Held),
            ("ReqNodeNotAvail, UnavailableNodes:held1", "9", "a", Active),
        ] {
            let found = Outlook::of("PENDING", reason, priority, partitions);
            assert_eq!(found, outlook, "{reason}");
        }
        for (outlook, states) in [
            (
                Active,
                "RUNNING CONFIGURING SUSPENDED STOPPED REQUEUED SIGNALING RESIZING",
            ),
            (Completing, "COMPLETING STAGE_OUT"),
            (Held, "REQUEUE_HOLD SPECIAL_EXIT RESV_DEL_HOLD"),
            (Ended, "COMPLETED CANCELLED TIMEOUT REVOKED OUT_OF_MEMORY"),
        ] {
            for state in states.split(' ') {
                assert_eq!(
                    Outlook::of(state, "InvalidQOS", "0", "a"),
                    outlook,
                    "{state}"
                );
            }
        }
    }
}
