//! Refusing a run that cannot fit, before it allocates.

use std::fmt;

use partwise_kernels::LongPass;
use rustix::process::{Resource, getrlimit};
use sysinfo::{ProcessRefreshKind, ProcessesToUpdate, System};

use crate::storage::Storage;
use crate::{Context, Grid, MatrixError, Panels, Plan, Real, Source, Workers};

/// A size, which prints in decimal units.
#[derive(Clone, Copy, Debug)]
pub struct Bytes(pub f64);

impl fmt::Display for Bytes {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let units = [(1e15, "PB"), (1e12, "TB"), (1e9, "GB"), (1e6, "MB"), (1e3, "kB")];
        match units.into_iter().find(|&(size, _)| self.0 >= size) {
            Some(_) if self.0 >= 1e18 => write!(formatter, "{:.1e} bytes", self.0),
            Some((size, unit)) => write!(formatter, "{:.1} {unit}", self.0 / size),
            None => write!(formatter, "{} bytes", self.0),
        }
    }
}

/// What a run holds beside its block of X.
#[derive(Clone, Copy, Debug, Default)]
pub struct Needs {
    /// The components in its products.
    pub components: usize,
    /// Rows in all its copies of the factors together: k for one copy.
    pub factor_rows: usize,
    /// Further rows that are spread as H is.
    pub h_rows: usize,
    /// Further copies of its block, at most.
    pub block_copies: usize,
    /// What it holds as a dense matrix of the size of X, and how to do without, in the words of a message.
    pub dense_twin: Option<(&'static str, &'static str)>,
}

impl Plan {
    /// **Collective.** Checks, without allocating, that there is memory for `source` and for `needs`.
    pub fn check_memory<T: Real>(
        &self,
        context: &Context<'_>,
        source: &Source,
        needs: Needs,
    ) -> Result<(), MatrixError> {
        let (needed, dense) = self.sizes::<T>(context.workers(), source, needs);
        match needs.components {
            0 => check(context, source, needed, "its index", "use more nodes, or a sparse format")?,
            _ => check(context, source, needed, "its factors", "use more nodes, a smaller -k or --precision f32")?,
        }
        let Some((twin, advice)) = needs.dense_twin else { return Ok(()) };
        check(context, source, needed + dense, twin, advice)
    }

    /// About how much each process needs for `source` and for `needs`.
    pub fn memory<T: Real>(&self, workers: &Workers, source: &Source, needs: Needs) -> Bytes {
        let (needed, dense) = self.sizes::<T>(workers, source, needs);
        Bytes(needed + needs.dense_twin.map_or(0.0, |_| dense))
    }

    /// A process's bytes without any dense twin, and those of a dense block.
    fn sizes<T: Real>(&self, workers: &Workers, source: &Source, needs: Needs) -> (f64, f64) {
        let (Grid { rows, columns }, k) = (self.grid, needs.components);
        let processes = rows * columns;
        let (m, n) = self.orientation.turn(source.shape.rows, source.shape.columns);
        let (height, width) = (m.div_ceil(rows), n.div_ceil(columns));
        let dense = Panels::<T>::bytes(height, width);
        let block = match self.storage {
            Storage::Dense => dense,
            Storage::Bytes => {
                let widened = workers.threads() as f64 * Panels::<T>::bytes(height, 4 * T::PANEL);
                Panels::<T, u8>::bytes(height, width) + widened.min(dense)
            }
            Storage::Sparse(entries) => entries / processes as f64 * Storage::entry_bytes::<T>() + 8.0 * width as f64,
        };
        let sparse = matches!(self.storage, Storage::Sparse(_)) && needs.dense_twin.is_none();
        let own = [if self.divided { m.div_ceil(processes) } else { m }, n.div_ceil(processes)];
        let factors = Panels::<T>::bytes(needs.factor_rows, own[0])
            + Panels::<T>::bytes(needs.factor_rows + needs.h_rows, own[1]);
        let w_in_transit = match self.divided {
            _ if columns == 1 => 0.0,
            true if sparse => 0.0,
            true => Panels::<T>::bytes(k, height),
            // MPI needs a buffer of its own, for about half the message.
            false => Panels::<f64>::bytes(k, height) / 2.0,
        };
        let h_in_transit = if rows > 1 { Panels::<T>::bytes(k, width) + Panels::<f64>::bytes(k, own[1]) } else { 0.0 };
        let products = LongPass::<T>::bytes(workers, height, k, sparse);
        ((1 + needs.block_copies) as f64 * block + factors + products + w_in_transit + h_in_transit, dense)
    }
}

/// **Collective.** Whether every process can have `needed` more bytes.
pub(crate) fn has_room(context: &Context<'_>, source: &Source, needed: f64) -> bool {
    check(context, source, needed, "a sparse copy", "").is_ok()
}

/// **Collective.** Checks that every process can have `needed` more bytes for `source` and what it holds `beside`.
pub(crate) fn check(
    context: &Context<'_>,
    source: &Source,
    needed: f64,
    beside: &'static str,
    advice: &'static str,
) -> Result<(), MatrixError> {
    let world = context.world();
    let on_node: f64 = world.gather_on_node(needed).iter().sum();
    tracing::debug!("memory for the matrix and {beside}: about {} in each process", Bytes(needed));
    let address_space = getrlimit(Resource::As).current.map_or(f64::INFINITY, |limit| limit as f64);
    let limits = [
        (on_node, allocated_on_node(), "on one node (SLURM's --mem)"),
        (on_node, available_on_node(), "on one node"),
        (needed, address_space, "in one process (ulimit -v)"),
    ];
    world.agree(match limits.into_iter().find(|(needed, available, _)| needed > available) {
        None => Ok(()),
        Some((needed, available, place)) => Err(MatrixError::Memory {
            name: source.name.clone(),
            shape: source.shape,
            beside,
            advice,
            needed: Bytes(needed),
            place,
            available: Bytes(available),
        }),
    })
}

/// What SLURM has given the job on this node. Not every site enforces that through a control group.
fn allocated_on_node() -> f64 {
    let number = |name: &str| std::env::var(name).ok()?.parse::<f64>().ok().filter(|&number| number > 0.0);
    let by_cpus = || Some(number("SLURM_MEM_PER_CPU")? * number("SLURM_CPUS_ON_NODE")?);
    number("SLURM_MEM_PER_NODE").or_else(by_cpus).map_or(f64::INFINITY, |mebibytes| mebibytes * f64::from(1 << 20))
}

/// Free and reclaimable memory, within the limit of this process's control group.
fn available_on_node() -> f64 {
    let Ok(mut system) = System::new() else { return f64::INFINITY };
    system.refresh_memory();
    let group_limit = sysinfo::get_current_pid().ok().and_then(|pid| {
        system.refresh_processes_specifics(ProcessesToUpdate::Some(&[pid]), false, ProcessRefreshKind::nothing());
        Some(system.process(pid)?.cgroup_limits()?.total_memory)
    });
    // A system that does not tell reports zero.
    let known = [Some(system.available_memory()), group_limit].into_iter().flatten().filter(|&bytes| bytes > 0);
    known.min().unwrap_or(u64::MAX) as f64
}
