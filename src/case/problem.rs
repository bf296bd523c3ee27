//! A case checked and made ready to evaluate.

use std::sync::Arc;

use super::diffusion::Diffusion;
use super::given::given_data;
use super::{
    Case, CaseError, Formula, Given, Interpolation, Loaded, MetricTable, Scope, SourceTable, Text, is_free_name,
};
use crate::geometry::Tensor;
use crate::mesh::{Label, Mesh};
use crate::metric::Source;
use crate::solve::place;

#[derive(Clone, Debug)]
pub(crate) struct Problem {
    /// The loaded mesh, or the coarsest one of the domain.
    pub mesh: Arc<Mesh<2>>,
    pub loaded: Option<Arc<Loaded>>,
    pub target: Target,
    pub sources: Vec<Source<2>>,
}

/// What the mesh is adapted to.
#[derive(Clone, Debug)]
pub(crate) enum Target {
    Function {
        u: Formula,
        interpolation: Interpolation,
    },
    Diffusion(Box<Diffusion>),
    Flow(Box<super::FlowProblem>),
    Metric(MetricFormulas),
    /// With the index of the loaded field that it comes from.
    Data(Given, Option<usize>),
}

#[derive(Clone, Debug)]
pub(crate) struct MetricFormulas {
    formulas: [Formula; 3],
    /// Whether they are m11, m12 and m22, or else along, across and angle.
    are_components: bool,
}

pub(super) fn compile(key: &str, text: &Text, scope: &Scope) -> Result<Formula, CaseError> {
    Formula::parse(&text.0, scope).map_err(|error| CaseError {
        formula: Some(Box::new((text.0.clone(), error.clone()))),
        ..CaseError::new(key, error)
    })
}

impl Case {
    /// The names that the case's formulas may use.
    pub(crate) fn scope(&self) -> Scope {
        Scope {
            constants: self.constants.iter().map(|(name, constant)| (name.clone(), constant.value())).collect(),
            definitions: self.definitions.iter().map(|(name, text)| (name.clone(), text.0.clone())).collect(),
            is_plane: !self.is_solid(),
        }
    }

    /// Also refuses settings that no case of this kind can have.
    pub(super) fn checked_scope(&self) -> Result<Scope, CaseError> {
        if self.settings.needs_adjoint() && self.diffusion.is_none() {
            return Err(CaseError::new("settings.metric", "goal and norm need the adjoint of a [diffusion] equation"));
        }
        let scope = self.scope();
        let names = scope
            .constants
            .keys()
            .map(|name| ("constants", name))
            .chain(scope.definitions.keys().map(|name| ("definitions", name)));
        for (table, name) in names {
            if !is_free_name(name) || (table == "definitions" && scope.constants.contains_key(name)) {
                return Err(CaseError::new(
                    &format!("{table}.{name}"),
                    "a name must be a word that is not x, y, z or already in use",
                ));
            }
        }
        for (name, text) in &self.definitions {
            compile(&format!("definitions.{name}"), text, &scope)?;
        }
        Ok(scope)
    }
}

impl Problem {
    /// The case's files must have been loaded.
    pub(crate) fn new(case: &Case) -> Result<Self, CaseError> {
        if let Some(conflict) = case.settings.conflict() {
            return Err(CaseError::new("settings", conflict));
        }
        if case.is_solid() || case.domain.floor.is_some() {
            return Err(CaseError::new("domain", "this needs a plane domain, with no tetrahedra, `height` or `floor`"));
        }
        let scope = case.checked_scope()?;
        let has_borders = case.domain.rectangle.is_some() || !case.domain.borders.is_empty();
        let mut mesh = match &case.loaded {
            _ if let Some(airfoil) = &case.domain.airfoil => {
                if has_borders || case.loaded.is_some() {
                    return Err(CaseError::new("domain.airfoil", "an airfoil brings its own domain: give no other"));
                }
                Arc::new(airfoil.mesh(case.settings.boundary_tolerance)?)
            }
            Some(_) if has_borders => {
                return Err(CaseError::new("domain.mesh", "give either a mesh file or borders, not both"));
            }
            Some(loaded) => loaded.mesh.clone(),
            None => Arc::new(
                case.domain
                    .domain()?
                    .mesh(case.settings.boundary_tolerance)
                    .map_err(|error| CaseError::new("domain", error))?,
            ),
        };
        let target = match (&case.function, &case.diffusion, &case.metric, &case.data) {
            (None, None, None, None) if let Some(table) = &case.flow => {
                Target::Flow(Box::new(super::FlowProblem::in_plane(table, &scope, &mut mesh)?))
            }
            _ if case.flow.is_some() => {
                return Err(CaseError::new("flow", "a flow cannot share its case with another problem"));
            }
            (Some(table), None, None, None) => {
                Target::Function { u: compile("function.u", &table.u, &scope)?, interpolation: table.interpolation }
            }
            (None, Some(table), None, None) => {
                Target::Diffusion(Box::new(Diffusion::new(table, &scope, &mesh, &case.settings)?))
            }
            (None, None, Some(table), None) => Target::Metric(MetricFormulas::new(table, &scope)?),
            (None, None, None, Some(table)) => {
                let missing = || CaseError::new("data", "data need a `mesh` file under [domain]");
                let (given, index) = given_data(table, case.loaded.as_ref().ok_or_else(missing)?)?;
                Target::Data(given, index)
            }
            _ => {
                return Err(CaseError::new(
                    "",
                    "a case needs exactly one of [function], [diffusion], [flow], [metric] and [data]",
                ));
            }
        };
        let source = |(index, table): (usize, &SourceTable)| {
            table.source().map_err(|cause| CaseError::new(&format!("source[{}]", index + 1), cause))
        };
        let sources = case.sources.iter().enumerate().map(source).collect::<Result<_, _>>()?;
        Ok(Self { mesh, loaded: case.loaded.clone(), target, sources })
    }

    /// The exact solution in a region, if the case has one.
    pub(crate) fn exact(&self, region: Label) -> Option<&Formula> {
        match &self.target {
            Target::Function { u, .. } => Some(u),
            Target::Diffusion(diffusion) => diffusion.exact(region),
            Target::Flow(_) | Target::Metric(_) | Target::Data(..) => None,
        }
    }

    /// Whether the metric is made from a Hessian, and not given.
    pub(crate) fn has_field(&self) -> bool {
        !matches!(self.target, Target::Metric(_) | Target::Data(Given::Metric(_), _))
    }
}

impl SourceTable {
    pub(crate) fn source(&self) -> Result<Source<2>, &'static str> {
        let (metric, to) =
            (Tensor::from_sizes(self.along, self.across, self.degrees.to_radians()), self.to.unwrap_or(self.at));
        let is_sound = self.along > 0.0
            && self.across > 0.0
            && metric.is_metric()
            && self.at.iter().chain(&to).all(|x| x.is_finite());
        let source = Source { from: self.at, to, metric, growth: self.growth };
        (is_sound && (1.0..1e6).contains(&self.growth))
            .then_some(source)
            .ok_or("a source needs finite points, positive sizes and a growth of at least 1")
    }
}

impl MetricFormulas {
    fn new(table: &MetricTable, scope: &Scope) -> Result<Self, CaseError> {
        let MetricTable { size, along, across, angle, m11, m12, m22, vertical: None, m13: None, m23: None, m33: None } =
            table
        else {
            return Err(CaseError::new("metric", "a metric in z needs a `height` under [domain]"));
        };
        let (entries, are_components) = match (size, (along, across, angle), (m11, m12, m22)) {
            (Some(_), (None, None, None), (None, None, None)) => {
                ([("size", size), ("size", size), ("angle", angle)], false)
            }
            (None, (Some(_), Some(_), _), (None, None, None)) => {
                ([("along", along), ("across", across), ("angle", angle)], false)
            }
            (None, (None, None, None), (Some(_), _, Some(_))) => ([("m11", m11), ("m12", m12), ("m22", m22)], true),
            _ => {
                return Err(CaseError::new(
                    "metric",
                    "give `size`; or `along`, `across` and perhaps `angle`; or `m11`, `m22` and perhaps `m12`",
                ));
            }
        };
        let [a, b, c] =
            entries.map(|(name, text)| compile(&format!("metric.{name}"), text.as_ref().unwrap_or(&"0".into()), scope));
        Ok(Self { formulas: [a?, b?, c?], are_components })
    }

    pub(crate) fn at(&self, point: [f64; 2]) -> Result<Tensor<2>, CaseError> {
        let [a, b, c] = [0, 1, 2].map(|i| self.formulas[i].value(point));
        let tensor = if self.are_components { Tensor::new(a, b, c) } else { Tensor::from_sizes(a, b, c) };
        match self.are_components {
            true if !tensor.is_metric() => {
                Err(format!("m11 = {a}, m12 = {b}, m22 = {c} at {} is not positive definite", place(&point)))
            }
            false if !(a > 0.0 && b > 0.0 && tensor.is_metric()) => Err(format!(
                "the sizes are {} at {}: they must be positive, finite and within 1e8 of each other",
                place(&[a, b]),
                place(&point)
            )),
            _ => Ok(tensor),
        }
        .map_err(|cause| CaseError::new("metric", cause))
    }
}
