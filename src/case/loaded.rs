//! The mesh and fields that a case takes from files.

use std::any::Any;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::{Case, CaseError, DataRole, DataTable, DomainTable, Settings, VERSION, suggestion};
use crate::dimension::cast_ref;
use crate::io::{self, AnyMesh, FileIds};
use crate::mesh::{Field, FieldKind, Mesh, Site};

#[derive(Clone, Debug)]
pub(crate) struct Loaded<const D: usize = 2> {
    pub mesh: Arc<Mesh<D>>,
    /// Each field with the file that it came from. A NaN is a gap.
    pub fields: Vec<(PathBuf, Field)>,
    pub ids: FileIds,
    /// What was guessed, changed or left out on the way in, from every file.
    pub notes: Vec<String>,
    /// Whether a repair has made the fields differ from their files.
    #[cfg_attr(not(feature = "gui"), allow(dead_code, reason = "only the window uses it"))]
    pub is_changed: bool,
}

/// Data count as equal only if they are one, so that comparing cases costs nothing.
impl<const D: usize> PartialEq for Loaded<D> {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self, other)
    }
}

/// With triangles, or with tetrahedra.
pub(crate) type LoadedFiles = (Option<Arc<Loaded>>, Option<Arc<Loaded<3>>>);

pub(crate) fn read_files(mesh_file: &Path, field_files: &[PathBuf]) -> Result<LoadedFiles, io::Error> {
    let mut contents = io::read(mesh_file)?;
    match contents.mesh.take() {
        Some(AnyMesh::Tri(mesh)) => Ok((Some(Loaded::read(mesh, contents, mesh_file, field_files)?), None)),
        Some(AnyMesh::Tet(mesh)) => Ok((None, Some(Loaded::read(mesh, contents, mesh_file, field_files)?))),
        None => Err(io::Error::new(mesh_file, "the file holds fields but no mesh: name the mesh first")),
    }
}

impl<const D: usize> Loaded<D> {
    /// `contents` are the rest of the file that `mesh` came from.
    fn read(
        mesh: Mesh<D>,
        contents: io::Contents,
        mesh_file: &Path,
        field_files: &[PathBuf],
    ) -> Result<Arc<Self>, io::Error> {
        // The named files come first, since they are what the user wants to adapt to.
        let io::Contents { fields: mut inside, ids, mut notes, .. } = contents;
        let mut fields = Vec::new();
        for file in field_files.iter().map(PathBuf::as_path).chain([mesh_file]) {
            let found = if file == mesh_file {
                std::mem::take(&mut inside)
            } else {
                let found = io::read_fields(file, &mesh, &ids)?;
                notes.extend(found.notes.iter().map(|note| format!("{}: {note}", file_name(file))));
                found.fields
            };
            fields.extend(found.into_iter().map(|field| (file.to_owned(), field)));
        }
        Ok(Arc::new(Self { mesh: Arc::new(mesh), fields, ids, notes, is_changed: false }))
    }

    #[cfg(any(feature = "gui", test))]
    pub(super) fn replace(&mut self, index: usize, field: Field) {
        (self.fields[index].1, self.is_changed) = (field, true);
    }

    /// The index of the first field that `data` means, if there is any.
    pub(crate) fn chosen(&self, data: &DataTable) -> Result<Option<usize>, CaseError> {
        Ok(self.all_chosen(data)?.first().copied())
    }

    /// The indices of the fields that `data` means.
    pub(crate) fn all_chosen(&self, data: &DataTable) -> Result<Vec<usize>, CaseError> {
        match &data.field {
            Some(list) => self.named(&list.0, data.role, None),
            None => Ok(self.fields.first().and_then(|(file, _)| self.likely(file, data.role)).into_iter().collect()),
        }
    }

    /// The field of `file` that best suits `role`.
    pub(crate) fn likely(&self, file: &Path, role: DataRole) -> Option<usize> {
        let first = self.fields.iter().position(|(source, _)| source == file)?;
        let fields = self.fields[first..].iter().take_while(|(source, _)| source == file).map(|(_, field)| field);
        let rank = |field: &Field| {
            (field.kind == FieldKind::Tensor, field.site == Site::Elements, field.kind == FieldKind::Vector)
        };
        let best = match role {
            DataRole::Metric => Field::likely_metric(fields),
            DataRole::Solution => fields.enumerate().min_by_key(|(_, field)| rank(field)).map(|(index, _)| index),
        };
        Some(first + best.unwrap_or(0))
    }

    /// The fields in a list of names and numbers from 1, with commas between, of `file` or else of all files. `u*` stands for
    /// all that start with u and suit `role`, and `#2` for the second even if a field is called 2.
    pub(crate) fn named(&self, list: &str, role: DataRole, file: Option<&Path>) -> Result<Vec<usize>, CaseError> {
        let is_offered = |index: &usize| file.is_none_or(|file| self.fields[*index].0 == file);
        let offered: Vec<usize> = (0..self.fields.len()).filter(is_offered).collect();
        let name_of = |index: usize| self.fields[index].1.name.as_str();
        let all = |test: &dyn Fn(&str) -> bool| {
            offered.iter().copied().filter(|&index| test(name_of(index))).collect::<Vec<_>>()
        };
        let find = |name: &str| {
            let numbered = name
                .trim_start_matches('#')
                .parse::<usize>()
                .ok()
                .and_then(|number| offered.get(number.checked_sub(1)?));
            if let Some(&index) = all(&|other| other == name).first().or(numbered) {
                return Some(vec![index]);
            }
            let Some(start) = name.strip_suffix('*') else {
                return Some(all(&|other| io::split_unit(other).0.eq_ignore_ascii_case(name)))
                    .filter(|found| found.len() == 1);
            };
            let unsuited = if role == DataRole::Metric { FieldKind::Vector } else { FieldKind::Tensor };
            let mut found = all(&|other| other.starts_with(start));
            found.retain(|&index| self.fields[index].1.kind != unsuited);
            Some(found).filter(|found| !found.is_empty())
        };
        let find_or_refuse = |name: &str| {
            find(name).ok_or_else(|| {
                let place = file.map(|file| format!(" in {}", file.display())).unwrap_or_default();
                let hint = suggestion(name, offered.iter().map(|&index| name_of(index)));
                CaseError::new("data.field", format!("there is no field `{name}`{place}{hint}"))
            })
        };
        let each = || list.split(',').map(|name| find_or_refuse(name.trim())).collect::<Result<Vec<_>, _>>();
        find(list).map_or_else(|| each().map(|found| found.concat()), Ok)
    }

    /// Says which fields `data` takes and as what, and which others there are.
    pub(crate) fn choice_note(&self, data: &DataTable) -> Option<String> {
        let chosen = self.all_chosen(data).ok().filter(|chosen| !chosen.is_empty())?;
        let describe = |&index: &usize| {
            let (file, field) = &self.fields[index];
            let role = match (data.role, field.kind) {
                (DataRole::Metric, FieldKind::Scalar) => "as a size",
                (DataRole::Metric, _) => "as the metric",
                (DataRole::Solution, FieldKind::Vector) => "as a solution, by all its components",
                (DataRole::Solution, _) => "as a solution",
            };
            format!("{:?} ({}) of {} {role}", field.name, field.description(), file_name(file))
        };
        let mut note = format!("took {}", chosen.iter().map(describe).collect::<Vec<_>>().join(", and "));
        let others = self.fields.iter().enumerate().filter(|(index, _)| !chosen.contains(index));
        let others: Vec<String> = others.map(|(_, (_, field))| format!("{:?}", field.name)).collect();
        if !others.is_empty() {
            note += &format!("; only carried: {}", others.join(", "));
        }
        Some(note)
    }
}

fn file_name(path: &Path) -> std::ffi::os_str::Display<'_> {
    path.file_name().unwrap_or_default().display()
}

impl Case {
    /// The case that adapts a mesh file once, to a metric or a solution in the other files.
    pub(crate) fn of_files(mesh: &Path, files: &[PathBuf], role: DataRole) -> Result<Self, CaseError> {
        let mut case = Self::of_unread(mesh, files, role);
        case.read()?;
        Ok(case.keeping_its_count())
    }

    /// The same, once the files have been read.
    #[cfg(any(feature = "gui", test))]
    pub(crate) fn of_loaded(
        mesh: &Path,
        files: &[PathBuf],
        role: DataRole,
        (loaded, loaded_solid): LoadedFiles,
    ) -> Self {
        Self { loaded, loaded_solid, ..Self::of_unread(mesh, files, role) }.keeping_its_count()
    }

    fn of_unread(mesh: &Path, files: &[PathBuf], role: DataRole) -> Self {
        let name = mesh.file_name().unwrap_or_default().to_string_lossy().into_owned();
        Self {
            version: VERSION,
            title: name.clone(),
            name,
            domain: DomainTable { mesh: Some(mesh.to_owned()), ..DomainTable::default() },
            data: Some(DataTable { files: files.to_vec(), field: None, role }),
            settings: Settings { levels: 1.0, ..Settings::default() },
            suited: role.suited(),
            ..Self::default()
        }
    }

    /// The settings that suited the old role give way to the new one's.
    pub(crate) fn set_data_role(&mut self, role: DataRole) {
        let old = self.data.as_mut().map(|data| std::mem::replace(&mut data.role, role));
        if old.is_some_and(|old| old.suited() == self.suited) {
            self.suited = role.suited();
        }
    }

    fn keeping_its_count(mut self) -> Self {
        let triangles = self.loaded.as_ref().map(|loaded| loaded.mesh.element_count());
        let tetrahedra = self.loaded_solid.as_ref().map(|loaded| loaded.mesh.element_count());
        self.settings.flat_count = triangles.or(tetrahedra).unwrap_or_default().max(1) as f64;
        self
    }

    /// What was loaded, if its mesh has `D` dimensions.
    pub(crate) fn loaded<const D: usize>(&self) -> Option<&Arc<Loaded<D>>> {
        self.loaded.as_ref().and_then(cast_ref).or(self.loaded_solid.as_ref().and_then(cast_ref))
    }

    pub(crate) fn loaded_mut<const D: usize>(&mut self) -> Option<&mut Arc<Loaded<D>>> {
        let slots: [&mut dyn Any; 2] = [&mut self.loaded, &mut self.loaded_solid];
        slots.into_iter().find_map(|slot| slot.downcast_mut::<Option<Arc<Loaded<D>>>>())?.as_mut()
    }

    #[cfg(any(feature = "gui", test))]
    pub(crate) fn loaded_files(&self) -> LoadedFiles {
        (self.loaded.clone(), self.loaded_solid.clone())
    }

    /// Each with its file, whatever the mesh's elements.
    pub(crate) fn loaded_fields(&self) -> &[(PathBuf, Field)] {
        let in_3d = self.loaded_solid.as_ref().map(|loaded| &loaded.fields[..]);
        self.loaded.as_ref().map(|loaded| &loaded.fields[..]).or(in_3d).unwrap_or_default()
    }

    pub(crate) fn loaded_notes(&self) -> &[String] {
        let in_3d = self.loaded_solid.as_ref().map(|loaded| &loaded.notes[..]);
        self.loaded.as_ref().map(|loaded| &loaded.notes[..]).or(in_3d).unwrap_or_default()
    }

    /// Adds to the notes which fields are adapted to, and as what.
    pub(crate) fn note_choice(&mut self) {
        fn note<const D: usize>(loaded: &mut Option<Arc<Loaded<D>>>, data: &DataTable) {
            if let Some(loaded) = loaded.as_mut().map(Arc::make_mut) {
                loaded.notes.extend(loaded.choice_note(data));
            }
        }
        if let Some(data) = &self.data {
            note(&mut self.loaded, data);
            note(&mut self.loaded_solid, data);
        }
    }

    /// The mesh file, and then the files of fields.
    #[cfg(any(feature = "gui", test))]
    pub(crate) fn files(&self) -> Vec<PathBuf> {
        let airfoil = self.domain.airfoil.iter().flat_map(|airfoil| &airfoil.file);
        self.domain.mesh.iter().chain(airfoil).chain(self.data.iter().flat_map(|data| &data.files)).cloned().collect()
    }

    /// Reads, or reads again, the files that the case names.
    pub(crate) fn load(&mut self) -> Result<(), io::Error> {
        self.read().map(|()| self.note_choice())
    }

    fn read(&mut self) -> Result<(), io::Error> {
        let files = self.data.as_ref().map_or(&[][..], |data| &data.files);
        let read = |path: &PathBuf| read_files(path, files);
        (self.loaded, self.loaded_solid) = self.domain.mesh.as_ref().map(read).transpose()?.unwrap_or_default();
        Ok(())
    }
}
