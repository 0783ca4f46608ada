//! `partwise symnmf`: make the input a symmetric matrix, factor it, and write its clusters.

use std::time::Instant;

use partwise_algos::SymNmf;
use partwise_dist_matrix::{Context, Pair, Preparation, Real, Start, World};
use partwise_formats::{read_labels, symmetrized, undirected};

use crate::alignment::check_order;
use crate::arguments::{Precision, SymNmfArguments};
use crate::clustering::Clustering;
use crate::error::Failure;
use crate::job::Job;
use crate::result_folder::Kind;
use crate::run_file::Findings;
use crate::settings::{Particular, Settings};
use crate::shortfalls;

/// **Collective.** Factors the input, writes the result folder, and returns the summary.
pub(crate) fn run(context: &Context<'_>, arguments: &SymNmfArguments, started: Instant) -> Result<String, Failure> {
    match arguments.precision {
        Precision::F64 => run_in::<f64>(context, arguments, started),
        Precision::F32 => run_in::<f32>(context, arguments, started),
    }
}

fn run_in<T: Real>(context: &Context<'_>, arguments: &SymNmfArguments, started: Instant) -> Result<String, Failure> {
    let (world, k) = (context.world(), arguments.components);
    if let Some(flag) = arguments.preparing.one_sided().filter(|_| !arguments.gram) {
        return Err(Failure::OneSided { flag });
    }
    let job = Job::open(context, (&arguments.reading, false), arguments.preparing, &arguments.destination)?;
    let job = as_graph(world, arguments, job)?;
    let (source, names) = (&job.input.source, job.input.names.w.as_ref());
    let symnmf = SymNmf::new(arguments.options(), source, world.size())?;
    let (mut start, encoding) = (Start::default(), arguments.reading.options(false).encoding);
    start.h = arguments.init_h.as_deref().map(|path| partwise_formats::open(context, path)).transpose()?;
    start.seed = arguments.seed;
    symnmf.check_start(&start, source)?;
    let classes = arguments
        .labels
        .as_deref()
        .map(|path| read_labels(world, (path, encoding), ("node", (source.shape.columns, names))))
        .transpose()?;
    symnmf.check_memory::<T>(context, source)?;
    let settings = Settings::new::<T>(k, None, symnmf.plan(), Particular::symnmf(arguments, symnmf.options()));
    let mut job = job.load::<T>((Kind::Symnmf, symnmf.plan()), settings, arguments.checkpointing)?;

    let attempts = arguments.restarts as usize;
    let (fit, clusters) = job.solve((started, attempts), |x, observer| symnmf.fit(context, x, start, observer))?;
    let agreement = classes.map(|classes| clusters.assignment.agreement(world, &classes));
    let findings = Findings { clusters: Some(Clustering::of_nodes(&clusters, agreement)), ..Findings::default() };
    job.write(&fit, findings, |run| {
        shortfalls::warn_of_symnmf((symnmf.options(), arguments.precision), clusters.relative_gradient, run)
    })
}

/// **Collective.** The `job`, with its input read and prepared as the flags for A say. The names of the nodes become
/// those of the rows, which H has.
fn as_graph<'a>(world: &World, arguments: &SymNmfArguments, mut job: Job<'a>) -> Result<Job<'a>, Failure> {
    let (mut input, of_gram) = (job.input, arguments.gram);
    let is_square = input.source.shape.rows == input.source.shape.columns;
    if input.format == "bipartite" && !of_gram {
        return Err(Failure::OneSided { flag: "--format bipartite" });
    }
    if is_square && !of_gram {
        check_order(world, &input)?;
    }
    let Pair { w: rows, h: columns } = input.names;
    input.names = Pair { w: if of_gram { columns } else { rows.or(columns) }, h: None };
    if arguments.symmetrize && is_square {
        input.source = symmetrized(world, input.source);
    } else if input.format == "edges" && !of_gram {
        tracing::info!("the edges are taken as undirected: one that is listed twice, either way, counts once");
        input.source = undirected(world, input.source);
    }
    if arguments.normalize {
        input.source = input.source.to_be_changed();
        job.steps.push((Preparation::Degrees { of_gram }, None));
    }
    job.input = input;
    Ok(job)
}
