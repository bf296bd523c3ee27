//! Thin layers on smooth bodies drawn at random.

use std::f64::consts::TAU;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use fastrand::Rng;

use super::*;
use crate::geometry::{Tensor, Vector};
use crate::mesh::{Label, Mesh};
use crate::metric::Fit;

pub(super) const WALL: Label = 1;

/// A wall as the zero set of `level`, with a mesh of it.
pub(super) struct Body<const D: usize> {
    level: Box<dyn Fn(Vector<D>) -> f64>,
    points: Vec<Vector<D>>,
    facets: Vec<[u32; D]>,
    /// How far the normals go outwards and inwards before they cross.
    room: [f64; 2],
}

impl<const D: usize> Body<D> {
    fn gradient(&self, at: Vector<D>) -> Vector<D> {
        let step = |axis| Vector::<D>::from_fn(|i, _| if i == axis { 1e-6 } else { 0.0 });
        Vector::from_fn(|axis, _| ((self.level)(at + step(axis)) - (self.level)(at - step(axis))) / 2e-6)
    }

    fn distance(&self, at: [f64; D]) -> f64 {
        (self.level)(at.into()).abs() / self.gradient(at.into()).norm()
    }

    /// The prisms between the wall and its copies at these signed heights, and the normal and height of each vertex.
    pub(super) fn shell(&self, heights: &[f64]) -> (Mesh<D>, Vec<(Vector<D>, f64)>) {
        let normal = |at: &Vector<D>| self.gradient(*at).normalize();
        let places: Vec<_> = heights.iter().flat_map(|&h| self.points.iter().map(move |at| (normal(at), h))).collect();
        let points = places.iter().zip(self.points.iter().cycle()).map(|((normal, h), at)| (at + normal * *h).into());
        let mut mesh = Mesh { points: points.collect(), point_labels: vec![0; places.len()], ..Mesh::default() };
        let (count, top) = (self.points.len() as u32, heights.len() as u32 - 1);
        for mut facet in self.facets.iter().copied() {
            facet.sort_unstable();
            for (layer, cut) in (0..top).flat_map(|layer| (0..D).map(move |cut| (layer, cut))) {
                let (low, high) = (facet[..=cut].iter().map(|v| v + layer * count), facet[cut..].iter());
                mesh.elements.push(&low.chain(high.map(|v| v + (layer + 1) * count)).collect::<Vec<_>>(), 1);
            }
            mesh.facets.push(&facet, WALL);
            mesh.facets.push(&facet.map(|v| v + top * count), 2);
        }
        mesh.complete().unwrap();
        (mesh, places)
    }
}

/// An ellipse, or with `taper` an airfoil that is thick at its nose.
pub(super) fn oval(count: u32, width: f64, taper: f64, random: &mut Rng) -> Body<2> {
    let half = move |x: f64| width * (-taper * x).exp();
    let mut point = |i: u32| {
        let (sin, cos) = ((f64::from(i) + 0.3 * random.f64()) * TAU / f64::from(count)).sin_cos();
        Vector::from([cos, half(cos) * sin])
    };
    Body {
        points: (0..count).map(&mut point).collect(),
        level: Box::new(move |at| at.x.powi(2) + (at.y / half(at.x)).powi(2) - 1.0),
        facets: (0..count).map(|i| [i, (i + 1) % count]).collect(),
        room: [if taper > 0.0 { 0.4 } else { 1.0 }, 0.5 * half(1.0).powi(2)],
    }
}

pub(super) fn ellipsoid(cells: u32, axes: [f64; 3]) -> Body<3> {
    let (cube, axes) = (Mesh::cuboid([-1.0; 3], [1.0; 3], [cells; 3]), Vector::from(axes));
    let mut used = cube.facets.vertices.clone();
    used.sort_unstable();
    used.dedup();
    let point = |&v: &u32| Vector::from(cube.point(v).map(|x| (x * TAU / 8.0).tan())).normalize().component_mul(&axes);
    Body {
        points: used.iter().map(point).collect(),
        level: Box::new(move |at| at.component_div(&axes).norm_squared() - 1.0),
        facets: cube.facets.iter().map(|f| [0, 1, 2].map(|i| used.binary_search(&f[i]).unwrap() as u32)).collect(),
        room: [1.0, 0.5 * axes.min().powi(2) / axes.max()],
    }
}

/// A pipe of length 1, or with a `bend` radius a torus.
pub(super) fn tube([around, along]: [u32; 2], radius: f64, bend: Option<f64>) -> Body<3> {
    let rings = along + u32::from(bend.is_none());
    let point = |i: u32| {
        let (share, (sin, cos)) =
            (f64::from(i / around) / f64::from(along), (f64::from(i % around) * TAU / f64::from(around)).sin_cos());
        let on_torus = |bend: f64| {
            [(bend + radius * cos) * (share * TAU).cos(), (bend + radius * cos) * (share * TAU).sin(), radius * sin]
        };
        Vector::from(bend.map_or([radius * cos, radius * sin, share], on_torus))
    };
    let cell = |i: u32| {
        let at = |turn: u32, ring: u32| (i + turn) % around + (i / around + ring) % rings * around;
        [[at(0, 0), at(1, 0), at(1, 1)], [at(0, 0), at(1, 1), at(0, 1)]]
    };
    Body {
        points: (0..around * rings).map(point).collect(),
        level: Box::new(move |at| bend.map_or(at.x.hypot(at.y), |bend| (at.x.hypot(at.y) - bend).hypot(at.z)) - radius),
        facets: (0..around * along).flat_map(cell).collect(),
        room: [bend.map_or(1.0, |bend| 0.5 * (bend - radius)), 0.5 * radius],
    }
}

/// `across` at the wall, growing with the height until it is `along`.
pub(super) fn layer<const D: usize>(places: &[(Vector<D>, f64)], along: f64, across: f64) -> Vec<Tensor<D>> {
    let tensor = |&(normal, height): &(Vector<D>, f64)| {
        let size = (across + 0.4 * height.abs()).min(along);
        Tensor::isotropic(along) + Tensor::outer(normal) * (size.powi(-2) - along.powi(-2))
    };
    places.iter().map(tensor).collect()
}

/// From `first` to `depth`, doubling.
pub(super) fn graded(first: f64, depth: f64) -> Vec<f64> {
    let below = std::iter::successors(Some(first), |h| Some(2.0 * h)).take_while(|&h| h < 0.7 * depth.abs());
    std::iter::once(0.0).chain(below.map(|h| h.copysign(depth))).chain([depth]).collect()
}

pub(super) fn job<const D: usize>(mesh: &Mesh<D>, metric: Vec<Tensor<D>>, rules: RuleSet) -> Job<D> {
    let options = Options::of(rules);
    Job { mesh: Arc::new(mesh.clone()), metric: Arc::new(metric), hessians: None, options }
}

pub(super) fn swept<const D: usize>(job: &Job<D>) -> Remesher<D>
where
    Mesh<D>: Adaptable<D>,
{
    swept_with_steps(job).0
}

pub(super) fn swept_with_steps<const D: usize>(job: &Job<D>) -> (Remesher<D>, usize)
where
    Mesh<D>: Adaptable<D>,
{
    let mut remesher = Remesher::new(&Mesh::prepared(job.clone()));
    let steps = std::iter::from_fn(|| remesher.sweep(&AtomicBool::new(false))).map(|report| report.steps).sum();
    (remesher, steps)
}

/// The height of the element on each wall facet, and the facet's outward normal and centre.
pub(super) fn wall_cells<const D: usize>(mesh: &Mesh<D>) -> Vec<(f64, Vector<D>, Vector<D>)> {
    let balls = mesh.balls();
    let cell = |(facet, _): (&[u32], Label)| {
        let side = mesh.sides_on(&balls, facet).next().unwrap();
        let centre = facet.iter().map(|&v| Vector::from(mesh.point(v))).sum::<Vector<D>>() / D as f64;
        (
            D as f64 * mesh.simplex(side / (D + 1)).measure() / mesh.area_vector(side).norm(),
            mesh.outward_normal(side),
            centre,
        )
    };
    mesh.facets().filter(|facet| facet.1 == WALL).map(cell).collect()
}

/// Adapts a shell of the body to a layer, and again to a finer one. Returns what went wrong.
fn trial<const D: usize>(body: &Body<D>, along: f64, random: &mut Rng) -> Result<(), String>
where
    Mesh<D>: Adaptable<D>,
{
    let (across, is_inside, is_graded) = (along / 10_f64.powf(1.0 + 4.0 * random.f64()), random.bool(), random.bool());
    let rules = if random.usize(..4) == 0 { RuleSet::Classic } else { RuleSet::Tuned };
    let depth = if is_inside { -body.room[1] } else { 0.5 * body.room[0] };
    let (start, places) = body.shell(&graded(if is_graded { across } else { 0.5 * depth.abs() }, depth));
    let farthest =
        |mesh: &Mesh<D>| wall_cells(mesh).iter().map(|cell| body.distance(cell.2.into())).fold(0.0, f64::max);
    let (mut job, sag) = (job(&start, layer(&places, along, across), rules), farthest(&start));
    let mut speed: Vec<f64> = places.iter().map(|place| (place.1.abs() / across).min(1.0)).collect();
    let mut wanted = across;
    for pass in 1..=2 {
        job.options.curvature_elements = if D == 2 { 2e4 } else { 3e3 };
        let (remesher, steps) = swept_with_steps(&job);
        let (fit, forecast) = (remesher.summary(), remesher.predicted_count());
        wanted = remesher.thickened_to().map_or(wanted, |size| size.max(wanted));
        let about =
            format!("pass {pass}, {rules:?}, {along:.3} by {wanted:.1e}, inside {is_inside}, graded {is_graded}");
        let Finished { adapted, origins } = remesher.finish(true).map_err(|invalid| format!("{about}: {invalid}"))?;
        let (mesh, cells) = (&adapted.mesh, wall_cells(&adapted.mesh));
        speed = origins.unwrap().iter().map(|at| at.blend(&job.mesh, 0.0, |vertex| speed[vertex])).collect();
        let on_wall = || mesh.facets().filter(|facet| facet.1 == WALL).flat_map(|facet| facet.0).map(|&v| v as usize);
        let largest = |values: &mut dyn Iterator<Item = f64>| values.fold(0.0, f64::max);
        let lean =
            |cell: &(f64, Vector<D>, Vector<D>)| cell.1.dot(&body.gradient(cell.2).normalize()) * -depth.signum();
        let mut heights: Vec<f64> = cells.iter().map(|cell| cell.0 / wanted).collect();
        heights.sort_by(f64::total_cmp);
        let worst = Fit::of(&job.mesh, &job.metric).worst_quality;
        // On a convex wall a cell is as high as its size and its sag together.
        let measures = [
            ("tilt in degrees", largest(&mut cells.iter().map(|cell| lean(cell).min(1.0).acos().to_degrees())), 30.0),
            (
                "distance of a wall vertex over the first sag",
                largest(&mut on_wall().map(|v| body.distance(mesh.points[v]) / sag)),
                1.5,
            ),
            ("speed on the wall", largest(&mut on_wall().map(|v| speed[v])), 0.0),
            (
                "change of the size across the wall",
                largest(&mut on_wall().map(|v| (adapted.metric[v].sizes()[D - 1] / wanted).ln().abs())),
                0.1,
            ),
            ("size over the least wall cell", heights[0].recip(), 50.0),
            ("median wall cell over the size", heights[heights.len() / 2], 3.0),
            ("loss of the worst quality", worst.min(0.2) / fit.worst_quality.value, 4.0),
            (
                "count over its forecast",
                mesh.element_count() as f64 / (forecast + job.mesh.element_count() as f64),
                4.0,
            ),
            (
                "number of steps per element",
                steps as f64 / mesh.element_count().max(job.mesh.element_count()) as f64,
                if rules == RuleSet::Classic { 60.0 } else { 15.0 },
            ),
        ];
        if let Some((what, value, bound)) =
            measures.into_iter().find(|(_, value, bound)| value > bound || value.is_nan())
        {
            return Err(format!("{about}: the {what} is {value}, over {bound}"));
        }
        let factor = if D == 2 { 1.6 } else { 1.2 };
        job = self::job(mesh, adapted.metric.iter().map(|&tensor| tensor * (factor * factor)).collect(), rules);
        wanted /= factor;
    }
    Ok(())
}

/// `ANISOLAB_SEEDS=2000` runs that many bodies in place of the quick set.
fn for_seeds(quick: u64, trial: impl Fn(&mut Rng) -> Result<(), String>) {
    let count = std::env::var("ANISOLAB_SEEDS").map_or(quick, |count| count.parse().unwrap());
    let failed = |seed| trial(&mut Rng::with_seed(seed)).err().map(|fault| format!("seed {seed}: {fault}"));
    let faults: Vec<String> = (0..count).filter_map(failed).collect();
    assert!(faults.is_empty(), "{} of {count} failed:\n{}", faults.len(), faults.join("\n"));
}

#[test]
fn layers_follow_ellipses_and_airfoils() {
    for_seeds(20, |random| {
        let (width, taper) =
            if random.bool() { (0.5 + 0.5 * random.f64(), 0.0) } else { (0.25 + 0.1 * random.f64(), 0.4) };
        let count = if taper > 0.0 { random.u32(80..300) } else { random.u32(28..200) };
        trial(&oval(count, width, taper, random), 0.04 + 0.15 * random.f64(), random)
    });
}

#[test]
fn layers_follow_ellipsoids_tori_and_pipes() {
    for_seeds(6, |random| {
        let body = match random.usize(..3) {
            0 => ellipsoid(random.u32(5..9), [(); 3].map(|()| 0.4 + 0.2 * random.f64())),
            1 => tube([random.u32(14..20), random.u32(20..28)], 0.22 + 0.05 * random.f64(), Some(0.55)),
            _ => tube([random.u32(14..32), random.u32(3..8)], 0.3 + 0.2 * random.f64(), None),
        };
        trial(&body, 0.3 + 0.15 * random.f64(), random)
    });
}
