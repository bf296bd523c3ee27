//! The case that a list of names and files stands for, as the window and `render` take them.

use std::path::PathBuf;
#[cfg(any(feature = "gui", test))]
use std::sync::Arc;

use super::{Case, CaseError, DataRole};
#[cfg(any(feature = "gui", test))]
use crate::geometry::Tensor;
use crate::io::is_for_fields;
use crate::mesh::{Field, FieldKind};

impl Case {
    /// A case by name or file, or a mesh with files of fields in any order. Fields alone go on the mesh of `present`.
    pub(crate) fn of_inputs(inputs: &[PathBuf], present: Option<&Self>) -> Result<Self, CaseError> {
        let is_case = |path: &&PathBuf| {
            let is_named = super::gallery().iter().any(|case| path.as_os_str() == case.name.as_str());
            is_named || path.extension().map_or(!path.exists(), |extension| extension.eq_ignore_ascii_case("toml"))
        };
        match (inputs.iter().find(is_case), inputs.len()) {
            (Some(case), 1) => return Self::find(&case.to_string_lossy()),
            (Some(case), _) => return Err(CaseError::new("", format!("{}: a case is opened alone", case.display()))),
            (None, _) => {}
        }
        let named = inputs.iter().find(|path| !is_for_fields(path));
        let Some(mesh) = named.or(present.and_then(|case| case.domain.mesh.as_ref())) else {
            let name = inputs.first().map(|path| path.display().to_string()).unwrap_or_default();
            return Err(CaseError::new(
                "",
                format!("{name}: the file holds fields but no mesh: open its mesh with it"),
            ));
        };
        let files: Vec<PathBuf> = inputs.iter().filter(|path| *path != mesh).cloned().collect();
        let mut case = Self::of_files(mesh, &files, DataRole::Metric)?;
        let of_tets = case.loaded::<3>().map(|loaded| loaded.mesh.diameter());
        let diameter = case.loaded::<2>().map(|loaded| loaded.mesh.diameter()).or(of_tets).unwrap_or_default();
        if case.chosen_field().is_some_and(|index| !is_like_sizes(&case.loaded_fields()[index].1, diameter)) {
            case.set_data_role(DataRole::Solution);
        }
        case.note_choice();
        Ok(case)
    }

    /// The index of the loaded field that the mesh is adapted to.
    pub(crate) fn chosen_field(&self) -> Option<usize> {
        let data = self.data.as_ref()?;
        let of_tets = self.loaded::<3>().map(|loaded| loaded.chosen(data));
        self.loaded::<2>().map(|loaded| loaded.chosen(data)).or(of_tets)?.ok()?
    }

    /// The loaded metric as the file has it, faults included. `None` unless the loaded mesh has `D` dimensions.
    #[cfg(any(feature = "gui", test))]
    pub(crate) fn loaded_metric<const D: usize>(&self) -> Option<Vec<Tensor<D>>> {
        self.data.as_ref().filter(|data| data.role == DataRole::Metric)?;
        self.loaded_fields()[self.chosen_field()?].1.metric_on(&self.loaded::<D>()?.mesh)
    }

    /// Puts `metric` in the loaded one's place. The file stays as it is.
    #[cfg(any(feature = "gui", test))]
    pub(crate) fn replace_metric<const D: usize>(&mut self, metric: &[Tensor<D>]) {
        let Some(index) = self.chosen_field() else { return };
        let (old, size) = (&self.loaded_fields()[index].1, |m11: f64| m11.abs().powf(-0.5).copysign(m11));
        let new = match old.kind {
            FieldKind::Scalar => Field::scalar(&old.name, metric.iter().map(|tensor| size(tensor.get(0, 0))).collect()),
            _ => Field::from_tensors(&old.name, metric),
        };
        match (&mut self.loaded, &mut self.loaded_solid) {
            (Some(loaded), _) => Arc::make_mut(loaded).replace(index, new),
            (_, Some(loaded)) => Arc::make_mut(loaded).replace(index, new),
            _ => {}
        }
    }
}

/// A first guess, which the user can overrule: nearly all of a field of sizes is positive and within the domain's size.
fn is_like_sizes(field: &Field, diameter: f64) -> bool {
    let odd = field.values.iter().filter(|&&value| value <= 0.0 || value > diameter).count();
    field.kind == FieldKind::Tensor || (field.kind == FieldKind::Scalar && 100 * odd <= field.values.len())
}
