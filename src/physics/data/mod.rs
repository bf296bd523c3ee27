//! `[data]`: a metric or a solution given on a loaded mesh.

use std::path::PathBuf;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::several::{intersected_hessians, scaled_components};
use super::{Given, Physics, Posed, Setup, Solution, Table, Task, default_gradation};
use crate::case::{CaseError, Formula, Loaded, Overrides, Recovery, Settings, Text, Value};
use crate::error::{Failure, place};
use crate::geometry::Tensor;
use crate::mesh::{Field, FieldKind, Mesh, Site};
use crate::metric::{Input, element_metric};

/// Values on `domain.mesh`.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct DataTable {
    /// Files of fields, besides those that the mesh file holds.
    pub files: Vec<PathBuf>,
    /// The name or number (from 1) of the field to adapt to, or several with commas between; by default the one that
    /// best suits `role`.
    pub field: Option<Text>,
    pub role: DataRole,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum DataRole {
    /// A tensor, or a scalar size. With no field at all, the sizes that the mesh has now.
    #[default]
    Metric,
    /// A scalar, or the components of a vector, whose Hessian gives the metric.
    Solution,
}

impl DataRole {
    /// What a count brings in. Around a solution's layer the sizes jump, so that the next mesh would not sample its tail.
    /// With no count to hold, gradation would add elements.
    pub(crate) fn suited(self) -> Overrides {
        Overrides((self == Self::Solution).then_some(("gradation", Value::Number(3.0))).into_iter().collect())
    }

    /// The same for a file that states a count.
    pub(crate) fn defaults(self, stated: &Overrides) -> Vec<(&'static str, &'static str)> {
        let has_count = !stated.allows("elements", &["off"]) || !stated.allows("error", &["off"]);
        default_gradation(stated).filter(|_| has_count && self == Self::Solution).into_iter().collect()
    }
}

#[derive(Debug)]
pub(crate) struct Data<const D: usize> {
    mesh: Arc<Mesh<D>>,
    values: Given<D>,
    /// If several quantities are adapted to at once, each over its range. `values` then only shows the first.
    components: Vec<Field>,
    /// The indices of the loaded fields that the values come from.
    chosen: Vec<usize>,
}

impl Table for DataTable {
    fn pose<const D: usize>(&self, setup: Setup<'_, D>) -> Posed<D> {
        let elements = if D == 2 { "triangles" } else { "tetrahedra" };
        let missing = || CaseError::new("data", format!("data need a `mesh` file of {elements} under [domain]"));
        let loaded = setup.case.loaded().ok_or_else(missing)?;
        let chosen = loaded.all_chosen(self)?;
        let (values, components) = adapted_to(loaded, &chosen, self.role)?;
        Ok(Box::new(Data { mesh: setup.mesh.clone(), values, components, chosen }))
    }

    fn defaults(&self, stated: &Overrides) -> Vec<(&'static str, &'static str)> {
        self.role.defaults(stated)
    }

    fn gives_metric(&self) -> bool {
        self.role == DataRole::Metric
    }
}

impl<const D: usize> Physics<D> for Data<D> {
    fn solve(&self, task: &Task<'_, D>) -> Result<Solution<D>, Failure> {
        let values =
            task.in_loaded.map_or_else(|| self.values.clone(), |places| self.values.transferred(&self.mesh, places));
        let carried = |field: &Field| {
            task.in_loaded.map_or_else(|| field.clone(), |places| field.transferred(&self.mesh, places)).values
        };
        let components: Vec<Vec<f64>> = self.components.iter().map(carried).collect();
        Ok(Solution { state: Some(Arc::new(components)), ..Solution::new(values) })
    }

    fn metric_input(&self, mesh: &Mesh<D>, solution: &Solution<D>, settings: &Settings) -> Result<Input<D>, Failure> {
        let components = solution.state::<Vec<Vec<f64>>>().map_or(&[][..], Vec::as_slice);
        metric_input(mesh, &solution.values, components, settings.recovery, None)
    }

    /// A metric that the mesh has been adapted to is no longer a field of it.
    fn carries(&self, field: usize, is_new: bool) -> bool {
        !is_new || !self.chosen.contains(&field) || self.values.scalars().is_some()
    }

    /// A finer mesh would learn nothing new about the data.
    fn ramp_limit(&self, _elements: f64) -> f64 {
        f64::INFINITY
    }
}

/// The values of the `chosen` fields, and their scaled components if there are several.
pub(super) fn adapted_to<const D: usize>(
    loaded: &Loaded<D>,
    chosen: &[usize],
    role: DataRole,
) -> Result<(Given<D>, Vec<Field>), CaseError> {
    match role {
        DataRole::Metric => Ok((Given::Metric(Arc::new(given_metric(loaded, chosen)?)), Vec::new())),
        DataRole::Solution => given_solution(loaded, chosen),
    }
}

/// From all `components` at once, or with none from `values`.
pub(super) fn metric_input<const D: usize>(
    mesh: &Mesh<D>,
    values: &Given<D>,
    components: &[Vec<f64>],
    recovery: Recovery,
    exact: Option<&Formula>,
) -> Result<Input<D>, Failure> {
    if components.is_empty() || recovery == Recovery::Exact {
        return values.metric_input(mesh, recovery, |_| exact);
    }
    Ok(Input::Hessian(Arc::new(intersected_hessians(mesh, components, recovery))))
}

/// A refusal of a loaded field as a whole.
fn refusal<const D: usize>(loaded: &Loaded<D>, index: usize, cause: &str) -> CaseError {
    let (file, field) = &loaded.fields[index];
    CaseError::new("", format!("{}: `{}` {cause}", file.display(), field.name))
}

/// Refuses the first row of a loaded field that is in use and not `is_sound`, naming its vertex or cell.
fn check_rows<const D: usize>(
    loaded: &Loaded<D>,
    index: usize,
    is_sound: impl Fn(usize, &[f64]) -> bool,
    cause: &str,
) -> Result<(), CaseError> {
    let (mesh, (file, field)) = (&loaded.mesh, &loaded.fields[index]);
    let (width, is_used) = (field.kind.components(D), used_vertices(mesh));
    let mut rows =
        field.values.chunks_exact(width).enumerate().filter(|&(at, _)| field.site == Site::Elements || is_used[at]);
    let Some((at, row)) = rows.find(|&(at, row)| !is_sound(at, row)) else { return Ok(()) };
    let (noun, id, point) = match field.site {
        Site::Vertices => ("vertex", loaded.ids.vertex(at), mesh.points[at]),
        Site::Elements => ("cell", loaded.ids.element(at), mesh.simplex(at).centroid()),
    };
    let values = row.iter().map(f64::to_string).collect::<Vec<_>>().join(" ");
    let message =
        format!("{}: {noun} {id} at {}: {cause} ({values}) in `{}`", file.display(), place(&point), field.name);
    Err(CaseError::new("", message).at(&point))
}

fn used_vertices<const D: usize>(mesh: &Mesh<D>) -> Vec<bool> {
    let mut is_used = vec![false; mesh.points.len()];
    mesh.elements.vertices.iter().for_each(|&vertex| is_used[vertex as usize] = true);
    is_used
}

fn check_finite<const D: usize>(loaded: &Loaded<D>, index: usize) -> Result<(), CaseError> {
    check_rows(loaded, index, |_, row| row.iter().all(|value| value.is_finite()), "a value is not a finite number")
}

/// The intersection of the chosen fields, or with none the metric that the mesh has.
fn given_metric<const D: usize>(loaded: &Loaded<D>, chosen: &[usize]) -> Result<Vec<Tensor<D>>, CaseError> {
    let (mut metrics, is_used) = (Vec::new(), used_vertices(&loaded.mesh));
    for &index in chosen {
        check_finite(loaded, index)?;
        let field = &loaded.fields[index].1;
        let (Some(rows), Some(metric)) = (field.as_metric::<D>(), field.metric_on(&loaded.mesh)) else {
            return Err(refusal(loaded, index, "is a vector, and a metric is a tensor or a size"));
        };
        let cause = match field.kind {
            FieldKind::Scalar => "a size must be positive; if this is a solution, adapt to it as a field",
            _ => "the tensor is not positive definite",
        };
        check_rows(loaded, index, |at, _| rows[at].is_metric(), cause)?;
        let in_use = metric
            .into_iter()
            .zip(&is_used)
            .map(|(tensor, &is_used)| if is_used { tensor } else { Tensor::identity() });
        metrics.push(in_use.collect::<Vec<_>>());
    }
    let meet = |a: Vec<Tensor<D>>, b: Vec<Tensor<D>>| a.iter().zip(&b).map(|(a, b)| a.intersect(b)).collect();
    Ok(metrics.into_iter().reduce(meet).unwrap_or_else(|| present_metric(&loaded.mesh)))
}

/// The first chosen field or its length, and the scaled components of all if there are several.
fn given_solution<const D: usize>(loaded: &Loaded<D>, chosen: &[usize]) -> Result<(Given<D>, Vec<Field>), CaseError> {
    let (mut shown, mut components, is_used) = (None, Vec::new(), used_vertices(&loaded.mesh));
    for &index in chosen {
        check_finite(loaded, index)?;
        let Field { kind, mut values, .. } = loaded.fields[index].1.at_vertices(&loaded.mesh).into_owned();
        if kind == FieldKind::Tensor {
            return Err(refusal(loaded, index, "is a tensor, so it can only be a metric"));
        }
        // A vertex that no element uses must not widen the range.
        let (width, used) = (kind.components(D), loaded.mesh.elements.vertices[0] as usize);
        for vertex in (0..is_used.len()).filter(|&vertex| !is_used[vertex]) {
            values.copy_within(used * width..(used + 1) * width, vertex * width);
        }
        if chosen.len() > 1 || width > 1 {
            components.extend(scaled_components(&values, width).into_iter().map(|values| Field::scalar("", values)));
        }
        let length = |row: &[f64]| if width == 1 { row[0] } else { row.iter().copied().fold(0.0, f64::hypot) };
        shown.get_or_insert_with(|| values.chunks_exact(width).map(length).collect());
    }
    let shown = shown.ok_or_else(|| CaseError::new("data", "there is no field to adapt to"))?;
    Ok((Given::Solution(Arc::new(shown)), components))
}

/// The metric that a mesh already has: the log-mean of its elements' metrics around each vertex.
pub(crate) fn present_metric<const D: usize>(mesh: &Mesh<D>) -> Vec<Tensor<D>> {
    let logarithms: Vec<Tensor<D>> =
        (0..mesh.element_count()).map(|element| element_metric(&mesh.simplex(element)).log()).collect();
    let balls = mesh.balls();
    let mean = |vertex: usize| {
        let around: Vec<Tensor<D>> =
            balls.row(vertex).iter().map(|&element| logarithms[element as usize]).filter(Tensor::is_finite).collect();
        around.iter().fold(Tensor::zero(), |sum, &logarithm| sum + logarithm * (1.0 / around.len() as f64)).exp()
    };
    (0..mesh.points.len()).map(mean).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::adapt::Adaptable;
    use crate::case::Case;
    use crate::run::testing::{configured, tried};

    #[test]
    fn a_solution_is_graded_only_where_a_count_holds_and_nothing_else_is_stated() {
        let gradation = |role: &str, stated: &str, choices: &str| {
            let text = format!("[domain]\nmesh = 'a.mesh'\n[data]\nrole = '{role}'\n[settings]\n{stated}");
            configured(Case::parse(&text, "case").unwrap(), choices).unwrap().settings.gradation
        };
        assert_eq!(gradation("solution", "elements = 500", "levels=2"), Some(3.0));
        assert_eq!(gradation("solution", "", "elements=500"), Some(3.0));
        assert_eq!(gradation("solution", "N = 500", "levels=2"), None);
        assert_eq!(gradation("solution", "gradation = 'off'", "elements=500"), None);
        assert_eq!(gradation("metric", "elements = 500", "elements=600"), None);
    }

    fn check_carried<const D: usize>(mesh: &Mesh<D>, size: f64)
    where
        Mesh<D>: Adaptable<D>,
    {
        let linear = |point: &[f64; D]| point.iter().zip([1.0, -2.0, 3.0]).map(|(x, slope)| x * slope).sum::<f64>();
        let fields = [
            Field::scalar("size", vec![size; mesh.points.len()]),
            Field::scalar("linear", mesh.points.iter().map(linear).collect()),
        ];
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("box.vtu");
        crate::io::write(&path, mesh, &fields).unwrap();
        let case = configured(Case::of_files(&path, &[], DataRole::Metric).unwrap(), "levels=2").unwrap();
        let (levels, result) = tried::<D>(&case);
        assert_eq!((result, levels.iter().map(|level| level.fields().count()).collect()), (Ok(()), vec![2, 1, 1]));
        assert!(levels[2].record.elements > 1000);
        let carried = &levels[2].fields().next().unwrap().values;
        assert!(levels[2].mesh.points.iter().zip(carried).all(|(point, value)| (linear(point) - value).abs() < 1e-12));
    }

    #[test]
    fn the_fields_beside_a_metric_are_carried_over_several_levels() {
        check_carried(&Mesh::rectangle([0.0; 2], [1.0; 2], 3), 0.04);
        check_carried(&Mesh::cuboid([0.0; 3], [1.0; 3], [3; 3]), 0.2);
    }
}
