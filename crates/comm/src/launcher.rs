//! Whether a launcher started this process, and with how many others.

/// Where Open MPI, MPICH's family and `srun` put the number of processes. The innermost launcher comes first.
const SIZE_VARIABLES: [&str; 3] = ["OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "SLURM_STEP_NUM_TASKS"];
/// Likewise this process's number.
const INDEX_VARIABLES: [&str; 3] = ["OMPI_COMM_WORLD_RANK", "PMI_RANK", "SLURM_PROCID"];

/// The processes could not form one job.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum JoinError {
    /// MPI was started before.
    #[error("MPI is already running in this process")]
    AlreadyJoined,
    /// A caller's communicator is between two groups.
    #[error("an intercommunicator cannot hold one matrix; merge its two groups first")]
    TwoGroups,
    /// MPI and the launcher disagree, so the processes would each run alone and overwrite one another.
    #[error(
        "the launcher started {launched} processes ({variable}), but MPI connected {connected}; \
         use `srun --mpi=pmix`, or the mpirun of the MPI that partwise was built with"
    )]
    #[non_exhaustive]
    SeparateWorlds {
        /// The environment variable that gave the launcher's count.
        variable: &'static str,
        /// The launcher's count.
        launched: usize,
        /// MPI's count.
        connected: usize,
    },
}

/// Whether the launcher counts this process as the first, or does not say. It can speak for a job that MPI has not formed.
pub fn launched_first() -> bool {
    INDEX_VARIABLES.into_iter().find_map(|name| std::env::var(name).ok()).is_none_or(|index| index == "0")
}

/// Whether `srun` started several processes with no MPI plugin. Some MPIs need none; Open MPI aborts, and blames its build.
pub fn launched_without_plugin() -> bool {
    let launch = Launch::detect(|name| std::env::var(name).ok());
    matches!(launch, Launch::Counted { variable: "SLURM_STEP_NUM_TASKS", .. })
        && ["PMIX_RANK", "PMI_RANK"].into_iter().all(|name| std::env::var_os(name).is_none())
}

#[derive(Debug, PartialEq)]
pub(crate) enum Launch {
    Alone,
    Counted {
        variable: &'static str,
        processes: usize,
    },
    /// PMIx does not put the count in the environment.
    Uncounted,
}

impl Launch {
    pub(crate) fn detect(environment: impl Fn(&str) -> Option<String>) -> Self {
        let counted = SIZE_VARIABLES.into_iter().find_map(|name| Some((name, environment(name)?.parse().ok()?)));
        match counted {
            Some((_, 0 | 1)) => Self::Alone,
            Some((variable, processes)) => Self::Counted { variable, processes },
            None if environment("PMIX_RANK").is_some() => Self::Uncounted,
            None => Self::Alone,
        }
    }

    pub(crate) fn check(&self, connected: usize) -> Result<(), JoinError> {
        match *self {
            Self::Counted { variable, processes } if processes != connected => {
                Err(JoinError::SeparateWorlds { variable, launched: processes, connected })
            }
            _ => Ok(()),
        }
    }
}
