//! The mesh and fields that a case takes from files.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::{Case, CaseError, DataRole, DataTable, DomainTable, VERSION, suggestion};
use crate::io::{self, AnyMesh, FileIds};
use crate::mesh::{Field, FieldKind, Mesh};

#[derive(Clone, Debug)]
pub(crate) struct Loaded {
    pub mesh: Arc<Mesh<2>>,
    /// Each field with the file that it came from. Values may be NaN, so that the place can be shown.
    pub fields: Vec<(PathBuf, Field)>,
    pub ids: FileIds,
    /// What was changed or left out on the way in.
    pub notes: Vec<String>,
    /// Whether a repair has made the fields differ from their files.
    pub is_changed: bool,
}

/// Data count as equal only if they are one, so that comparing cases costs nothing.
impl PartialEq for Loaded {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self, other)
    }
}

impl Loaded {
    pub(crate) fn read(mesh_file: &Path, field_files: &[PathBuf]) -> Result<Self, io::Error> {
        let contents = io::read(mesh_file)?;
        let mesh = match contents.mesh {
            Some(AnyMesh::Plane(mesh)) => mesh,
            Some(AnyMesh::Solid(_)) => {
                return Err(io::Error::new(
                    mesh_file,
                    "only triangle meshes can be adapted, and this one has tetrahedra",
                ));
            }
            None => return Err(io::Error::new(mesh_file, "the file holds fields but no mesh: name the mesh first")),
        };
        // The named files come first, since they are what the user wants to adapt to.
        let mut fields = Vec::new();
        for file in field_files.iter().filter(|file| *file != mesh_file) {
            fields.extend(io::read_fields_leniently(file, &mesh)?.into_iter().map(|field| (file.clone(), field)));
        }
        fields.extend(contents.fields.into_iter().map(|field| (mesh_file.to_owned(), field)));
        Ok(Self { mesh: Arc::new(mesh), fields, ids: contents.ids, notes: contents.notes, is_changed: false })
    }

    /// The index of the field that `data` means, if there is any.
    pub(crate) fn chosen(&self, data: &DataTable) -> Result<Option<usize>, CaseError> {
        let first = |kind: FieldKind| {
            self.fields.iter().position(|(file, field)| field.kind == kind && *file == self.fields[0].0)
        };
        let Some(name) = &data.field else {
            return Ok(match data.role {
                DataRole::Metric => first(FieldKind::Tensor).or(first(FieldKind::Scalar)),
                DataRole::Solution => first(FieldKind::Scalar).or(first(FieldKind::Vector)),
            }
            .or((!self.fields.is_empty()).then_some(0)));
        };
        let numbered = name.0.parse::<usize>().ok().filter(|number| (1..=self.fields.len()).contains(number));
        let found =
            self.fields.iter().position(|(_, field)| field.name == name.0).or(numbered.map(|number| number - 1));
        let names = self.fields.iter().map(|(_, field)| &field.name[..]);
        found.map(Some).ok_or_else(|| {
            CaseError::new("data.field", format!("there is no field `{}`{}", name.0, suggestion(&name.0, names)))
        })
    }
}

impl Case {
    /// The case that adapts a mesh file once, to a metric or a solution in the other files.
    pub(crate) fn of_files(mesh: &Path, files: &[PathBuf], role: DataRole) -> Result<Self, CaseError> {
        Ok(Self::of_loaded(mesh, files, role, Arc::new(Loaded::read(mesh, files)?)))
    }

    /// The same, once the files have been read.
    pub(crate) fn of_loaded(mesh: &Path, files: &[PathBuf], role: DataRole, loaded: Arc<Loaded>) -> Self {
        let name = mesh.file_name().unwrap_or_default().to_string_lossy().into_owned();
        let mut case = Self {
            version: VERSION,
            title: name.clone(),
            name,
            domain: DomainTable { mesh: Some(mesh.to_owned()), ..DomainTable::default() },
            data: Some(DataTable { files: files.to_vec(), field: None, role }),
            ..Self::default()
        };
        case.settings.levels = 1.0;
        case.settings.flat_count = loaded.mesh.element_count().max(1) as f64;
        Self { loaded: Some(loaded), ..case }
    }

    /// The mesh file, and then the files of fields.
    pub(crate) fn files(&self) -> Vec<PathBuf> {
        let airfoil = self.domain.airfoil.iter().flat_map(|airfoil| &airfoil.file);
        self.domain.mesh.iter().chain(airfoil).chain(self.data.iter().flat_map(|data| &data.files)).cloned().collect()
    }

    /// Reads, or reads again, the files that the case names.
    pub(crate) fn load(&mut self) -> Result<(), io::Error> {
        let files = self.data.as_ref().map_or(&[][..], |data| &data.files);
        self.loaded = self.domain.mesh.as_ref().map(|mesh| Loaded::read(mesh, files)).transpose()?.map(Arc::new);
        Ok(())
    }
}
