//! One adaptation: from a metric's input to a new mesh, with the requested count if there is one.

use std::sync::Arc;

#[cfg(any(feature = "gui", test))]
use super::Level;
use super::level::{NewMesh, RemeshRecord};
use super::{Event, Failure, Observer, Run};
use crate::adapt::{Adaptable, Finished, Job, Options, Remesher, Summary};
use crate::case::Settings;
use crate::dimension::cast_ref;
use crate::error::place;
use crate::mesh::{Label, Mesh};
use crate::metric::{Input, Pipeline, Recipe, StageKind};

pub(crate) struct Remeshed<const D: usize>
where
    Mesh<D>: Adaptable<D>,
{
    pub job: Job<D>,
    pub remesher: Remesher<D>,
    /// Elements made per element predicted, to start the next search for a count from.
    pub yield_ratio: f64,
    pub warnings: Vec<String>,
}

/// A count this near to the request is accepted.
const COUNT_TOLERANCE: f64 = 0.02;
const ATTEMPTS: usize = 8;

/// The job that adapts `mesh` to the pipeline's metric.
pub(crate) fn job<const D: usize>(
    mesh: &Arc<Mesh<D>>,
    pipeline: &Pipeline<D>,
    settings: &Settings,
) -> Result<Job<D>, Failure>
where
    Mesh<D>: Adaptable<D>,
{
    let metric = pipeline.metric().clone();
    if let Some(vertex) = metric.iter().position(|tensor| !tensor.is_metric()) {
        return Err(Failure::NotAMetric { at: mesh.points[vertex].to_vec() });
    }
    // Any other mesh is refused by the remesher's own prediction, but a periodic one is refined before that is known.
    if !mesh.periodic.is_empty() {
        Failure::check_count(pipeline.predicted_count, settings.max_elements)?;
    }
    if let Some(word) = settings.freeze.unknown(mesh) {
        return Err(Failure::NoSuchBoundary(mesh.no_such_boundary(word)));
    }
    let (hessians, mut options) = (pipeline.stage(StageKind::Hessian).cloned(), settings.remesher_options());
    options.polish = options.polish.filter(|_| D == 2 && hessians.is_some());
    Ok(Mesh::prepared(Job { mesh: mesh.clone(), metric, hessians, options }))
}

/// Runs the remesher's sweeps.
pub(super) fn swept<const D: usize>(
    mut remesher: Remesher<D>,
    observer: &Observer<'_, D>,
) -> Result<Remesher<D>, Failure>
where
    Mesh<D>: Adaptable<D>,
{
    while let Some(report) = remesher.sweep(observer.stop) {
        observer.tell(Event::Swept(&remesher, report))?;
    }
    observer.check().map(|()| remesher)
}

/// Remeshes, and while the count misses `recipe.count`, rescales the metric and starts again.
pub(crate) fn remesh<const D: usize>(
    mesh: &Arc<Mesh<D>>,
    input: &Input<D>,
    recipe: &Recipe<D>,
    settings: &Settings,
    mut yield_ratio: f64,
    observer: &Observer<'_, D>,
) -> Result<Remeshed<D>, Failure>
where
    Mesh<D>: Adaptable<D>,
{
    let mut best: Option<(f64, Remeshed<D>)> = None;
    // The ratios known to give too many and too few.
    let [mut low, mut high] = [0.0, f64::INFINITY];
    let (mut attempt, mut forecasts) = (0, 0);
    loop {
        let scaled = Recipe { count: recipe.count.map(|count| count / yield_ratio), ..recipe.clone() };
        let pipeline = Pipeline::run_until(mesh, input, &scaled, observer.stop);
        observer.check()?;
        let mut job = job(mesh, &pipeline, settings)?;
        let (held_by, predicted) = (pipeline.count_held_by, pipeline.predicted_count);
        job.options.count = recipe.count.filter(|_| held_by.is_none()).map(|count| count as usize);
        drop(pipeline);
        let remesher = Remesher::new(&job);
        // Curved walls change the count in a way that the pipeline does not see, but that is known before any sweep.
        let with_walls = remesher.predicted_count();
        let excess = job.options.count.map_or(1.0, |count| Mesh::<D>::FILLING * with_walls / count as f64);
        let is_off = |ratio: f64| !(0.95..1.05).contains(&ratio);
        if attempt == 0 && forecasts < ATTEMPTS && is_off(excess) && is_off(with_walls / predicted) {
            (yield_ratio, forecasts) = (yield_ratio * excess, forecasts + 1);
            continue;
        }
        Failure::check_count(with_walls, settings.max_elements)?;
        let remesher = swept(remesher, observer)?;
        attempt += 1;
        let (made, wanted) = (remesher.element_count() as f64, recipe.count.unwrap_or(remesher.element_count() as f64));
        let miss = (made / wanted - 1.0).abs();
        let is_met = miss <= COUNT_TOLERANCE || (made - wanted).abs() <= 1.0;
        if best.as_ref().is_none_or(|(least, _)| miss < *least) {
            let obstacle = held_by.unwrap_or("the boundary, the shape bound or the domain's size");
            let warning = (miss > 0.03 && !is_met)
                .then(|| format!("{wanted} elements are out of reach: {obstacle} holds the count at {made}"));
            best = Some((miss, Remeshed { job, remesher, yield_ratio, warnings: warning.into_iter().collect() }));
        }
        if is_met || attempt == ATTEMPTS || (held_by.is_some() && attempt > 1) {
            break;
        }
        *if made > wanted { &mut low } else { &mut high } = yield_ratio;
        let next = yield_ratio * made / wanted;
        yield_ratio = if low < next && next < high { next } else { (low * high).sqrt() };
    }
    best.map(|(_, remeshed)| remeshed).ok_or(Failure::Stopped)
}

impl<const D: usize> Run<D>
where
    Mesh<D>: Adaptable<D>,
{
    /// The level on the mesh that `remesher` holds now, which may have been stepped or edited. `job` started it from `level`.
    #[cfg(any(feature = "gui", test))]
    pub(crate) fn level_from(
        &self,
        level: &Level<D>,
        job: Job<D>,
        remesher: Remesher<D>,
        observer: &Observer<'_, D>,
    ) -> Result<Level<D>, Failure> {
        let remeshed = Remeshed { job, remesher, yield_ratio: Self::USUAL_YIELD, warnings: Vec::new() };
        self.solved(self.finished(remeshed, false)?, Some(level), observer)
    }

    /// Takes the mesh out of the remesher. One that `is_ramping` was not meant to have the full count.
    pub(super) fn finished(&self, remeshed: Remeshed<D>, is_ramping: bool) -> Result<NewMesh<D>, Failure> {
        let Remeshed { job, remesher, yield_ratio, mut warnings } = remeshed;
        let summary = remesher.summary();
        warnings.retain(|_| !is_ramping);
        warnings.extend(layer_warning(&remesher));
        let distortions = cast_ref::<Remesher<2>>(&remesher).map_or_else(Vec::new, |tri| tri.distortions().to_vec());
        let Finished { adapted, origins } = remesher.finish(self.wants_origins())?;
        warnings.extend(self.problem.loaded.iter().flat_map(|loaded| measure_changes(&loaded.mesh, &adapted.mesh)));
        warnings.extend(shortfalls(&summary, &job.options));
        let remesh = Some(RemeshRecord { job, metric: Arc::new(adapted.metric), distortions, is_ramping, yield_ratio });
        Ok(NewMesh { mesh: Arc::new(adapted.mesh), origins, remesh, fit: Some(summary), refinement: None, warnings })
    }
}

/// Says so if the layers on curved walls are thicker than the metric asks, or their edges much shorter.
pub(crate) fn layer_warning<const D: usize>(remesher: &Remesher<D>) -> Option<String>
where
    Mesh<D>: Adaptable<D>,
{
    let thickened = remesher.thickened_to().map(|size| {
        format!("no size across a curved wall is under {size:.2e}: a thinner layer needs far shorter edges along the wall; raise curvature_elements to allow them")
    });
    let shortened = Some(remesher.curvature_excess()).filter(|&excess| excess > 1.5).map(|excess| {
        format!("edges of the length asked for would sag out of the thin layer on a curved wall, so they are shorter: that takes {excess:.1} times the elements, or at a given count thicker cells")
    });
    thickened.or(shortened)
}

/// Names each region whose area or volume has changed by over 1%.
pub(crate) fn measure_changes<const D: usize>(old: &Mesh<D>, new: &Mesh<D>) -> Vec<String> {
    let (before, after) = rayon::join(|| old.region_measures(), || new.region_measures());
    let changed = |(region, measure): (&Label, &f64)| {
        let change = 100.0 * (after.get(region).unwrap_or(&0.0) / measure - 1.0);
        let what = if D == 2 { "area" } else { "volume" };
        let remedy = "its curved walls have other facets now; freeze, or a smaller boundary_tolerance or corner_angle, keeps it closer";
        (change.abs() > 1.0).then(|| format!("the {what} of region {region} has changed by {change:+.1}%: {remedy}"))
    };
    before.iter().filter_map(changed).collect()
}

/// Where a mesh is far from its metric, and what usually causes that.
pub(crate) fn shortfalls(summary: &Summary, options: &Options) -> Vec<String> {
    let shape_bound = if options.gamma > 0.0 { "the shape bound gamma, " } else { "" };
    let findings = [
        (
            summary.longest.value > 3.0,
            "an edge has metric length",
            summary.longest,
            format!("{shape_bound}a required edge or a tight curve prevents a split"),
        ),
        (
            summary.shortest.value < 0.2,
            "an edge has metric length",
            summary.shortest,
            format!("{shape_bound}a corner, the boundary tolerance or a jump in the metric keeps it short"),
        ),
        (
            summary.worst_quality.value < 0.05,
            "an element has quality",
            summary.worst_quality,
            format!("{shape_bound}the boundary or a sharp turn of the metric leaves no room"),
        ),
    ];
    // Polishing leaves the metric on purpose.
    let worded = findings.into_iter().filter(|finding| finding.0 && options.polish.is_none());
    worded
        .map(|(_, what, extreme, why)| {
            format!("the metric is not met at {}: {what} {:.2e}; {why}", place(&extreme.point()), extreme.value)
        })
        .collect()
}
