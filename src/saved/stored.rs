//! The tables of a saved lab. They are types of their own, so that the program's can change while the format stays.

use std::path::PathBuf;
use std::sync::Arc;

use clap::ValueEnum;
use serde::{Deserialize, Serialize};

use super::packed::Packed;
use super::{Pin, SavedLab, VERSION};
use crate::case::{Case, Loaded};
use crate::geometry::Tensor;
use crate::io::FileIds;
use crate::mesh::{Cells, Field, FieldKind, Label, LabelName, Mesh};
use crate::metric::StageKind;
use crate::run::Record;
use crate::scene::{Camera, Edges, Ellipses, Layers, Quantity, Snapshot};
use crate::solve::Errors;

#[derive(Serialize, Deserialize)]
pub(super) struct StoredLab {
    lab_version: u32,
    view: View,
    live: Run,
    #[serde(default)]
    pins: Vec<Run>,
    /// What the cases had loaded. Runs on the same files share an entry.
    #[serde(default)]
    loaded: Vec<Files>,
}

#[derive(Serialize, Deserialize)]
struct View {
    /// The centre's x and y, then the screen points per unit of each.
    camera: Option<[f64; 4]>,
    fill: String,
    /// In place of `fill`, the index of a field.
    field: Option<usize>,
    edges: String,
    ellipses: String,
    isolines: bool,
    stage: Option<String>,
    beside: Option<usize>,
}

#[derive(Serialize, Deserialize)]
struct Run {
    name: String,
    /// The text of a case file, with its own version.
    case: String,
    loaded: Option<usize>,
    levels: Vec<Level>,
    shown: Option<Shown>,
}

#[derive(Serialize, Deserialize)]
struct Level {
    vertices: usize,
    elements: usize,
    seconds: f64,
    /// L², H¹ and L∞.
    errors: Option<[f64; 3]>,
}

#[derive(Serialize, Deserialize)]
struct Shown {
    mesh: StoredMesh,
    metric: Packed<f64>,
    solution: Option<Packed<f64>>,
    errors: Option<Packed<f64>>,
    fields: Vec<StoredField>,
}

#[derive(Serialize, Deserialize)]
struct Files {
    mesh: StoredMesh,
    fields: Vec<(PathBuf, StoredField)>,
    vertex_ids: Packed<i64>,
    element_ids: Packed<i64>,
    notes: Vec<String>,
    is_changed: bool,
}

#[derive(Serialize, Deserialize)]
struct StoredField {
    name: String,
    components: usize,
    values: Packed<f64>,
}

#[derive(Serialize, Deserialize)]
struct StoredMesh {
    points: Packed<f64>,
    point_labels: Packed<Label>,
    triangles: Packed<u32>,
    regions: Packed<Label>,
    edges: Packed<u32>,
    edge_labels: Packed<Label>,
    corners: Packed<u32>,
    required_vertices: Packed<u32>,
    required_edges: Packed<u32>,
    periodic: Packed<u32>,
    /// The dimension, the label and its name.
    names: Vec<(usize, Label, String)>,
}

fn counted<T>(values: Packed<T>, count: usize, what: &str) -> Result<Vec<T>, String> {
    let length = values.0.len();
    if length == count {
        Ok(values.0)
    } else {
        Err(format!("{what} has {length} numbers where its mesh needs {count}"))
    }
}

impl StoredMesh {
    fn of(mesh: &Mesh<2>) -> Self {
        Self {
            points: mesh.points.as_flattened().into(),
            point_labels: mesh.point_labels[..].into(),
            triangles: mesh.elements.vertices[..].into(),
            regions: mesh.elements.labels[..].into(),
            edges: mesh.facets.vertices[..].into(),
            edge_labels: mesh.facets.labels[..].into(),
            corners: mesh.corners[..].into(),
            required_vertices: mesh.required_vertices[..].into(),
            required_edges: mesh.required_facets[..].into(),
            periodic: mesh.periodic.as_flattened().into(),
            names: mesh.names.iter().map(|own| (own.dimension, own.label, own.name.clone())).collect(),
        }
    }

    fn restored(self) -> Result<Arc<Mesh<2>>, String> {
        let cells = |width: usize, vertices: Packed<u32>, labels: Packed<Label>, what: &str| {
            counted(vertices, width * labels.0.len(), what).map(|vertices| Cells { width, vertices, labels: labels.0 })
        };
        let mesh = Mesh {
            points: counted(self.points, 2 * self.point_labels.0.len(), "`points`")?.as_chunks().0.to_vec(),
            point_labels: self.point_labels.0,
            elements: cells(3, self.triangles, self.regions, "`triangles`")?,
            facets: cells(2, self.edges, self.edge_labels, "`edges`")?,
            corners: self.corners.0,
            required_vertices: self.required_vertices.0,
            required_facets: self.required_edges.0,
            periodic: self.periodic.0.as_chunks().0.to_vec(),
            names: self
                .names
                .into_iter()
                .map(|(dimension, label, name)| LabelName { dimension, label, name })
                .collect(),
            ..Mesh::default()
        };
        let listed = mesh.corners.iter().chain(&mesh.required_vertices).chain(mesh.periodic.as_flattened());
        if listed.into_iter().any(|&vertex| vertex as usize >= mesh.points.len())
            || mesh.required_facets.iter().any(|&facet| facet as usize >= mesh.facets.len())
        {
            return Err("a mesh is damaged: it names a corner or a required item that it does not have".to_owned());
        }
        mesh.check().map_err(|error| format!("a mesh is damaged: {error}"))?;
        Ok(Arc::new(mesh))
    }
}

impl StoredField {
    fn of(field: &Field) -> Self {
        Self { name: field.name.clone(), components: field.kind.components(2), values: field.values[..].into() }
    }

    fn restored(self, mesh: &Mesh<2>) -> Result<Field, String> {
        let mut kinds = [FieldKind::Scalar, FieldKind::Vector, FieldKind::Tensor].into_iter();
        let kind =
            kinds.find(|kind| kind.components(2) == self.components).ok_or("a field has 1, 2 or 3 components")?;
        Ok(Field {
            values: counted(self.values, self.components * mesh.points.len(), "a field")?,
            name: self.name,
            kind,
        })
    }
}

impl Shown {
    fn of(snapshot: &Snapshot) -> Self {
        Self {
            mesh: StoredMesh::of(&snapshot.mesh),
            metric: Packed(snapshot.metric.iter().flat_map(|tensor| tensor.packed()).collect()),
            solution: snapshot.solution.as_ref().map(|values| values[..].into()),
            errors: snapshot.errors.as_ref().map(|values| values[..].into()),
            fields: snapshot.fields.iter().map(StoredField::of).collect(),
        }
    }

    fn restored(self) -> Result<Arc<Snapshot>, String> {
        let mesh = self.mesh.restored()?;
        let metric = counted(self.metric, 3 * mesh.points.len(), "`metric`")?;
        Ok(Arc::new(Snapshot {
            solution: self
                .solution
                .map(|values| counted(values, mesh.points.len(), "`solution`"))
                .transpose()?
                .map(Arc::new),
            errors: self.errors.map(|values| counted(values, mesh.element_count(), "`errors`")).transpose()?,
            fields: self.fields.into_iter().map(|field| field.restored(&mesh)).collect::<Result<_, _>>()?,
            ..Snapshot::new(mesh, Arc::new(metric.chunks_exact(3).map(Tensor::from_packed).collect()))
        }))
    }
}

impl Files {
    fn of(loaded: &Loaded) -> Self {
        let Loaded { mesh, fields, ids, notes, is_changed } = loaded;
        Self {
            mesh: StoredMesh::of(mesh),
            fields: fields.iter().map(|(file, field)| (file.clone(), StoredField::of(field))).collect(),
            vertex_ids: Packed((0..mesh.points.len()).map(|vertex| ids.vertex(vertex)).collect()),
            element_ids: Packed((0..mesh.element_count()).map(|element| ids.element(element)).collect()),
            notes: notes.clone(),
            is_changed: *is_changed,
        }
    }

    fn restored(self) -> Result<Arc<Loaded>, String> {
        let mesh = self.mesh.restored()?;
        let fields = self
            .fields
            .into_iter()
            .map(|(file, field)| Ok((file, field.restored(&mesh)?)))
            .collect::<Result<_, String>>()?;
        let ids = FileIds::listed(self.vertex_ids.0, self.element_ids.0);
        Ok(Arc::new(Loaded { mesh, fields, ids, notes: self.notes, is_changed: self.is_changed }))
    }
}

impl Run {
    fn of(
        name: &str,
        case: &Case,
        records: &[Record],
        shown: Option<&Snapshot>,
        all: &mut Vec<Arc<Loaded>>,
    ) -> Result<Self, String> {
        all.extend(case.loaded.clone().filter(|own| !all.contains(own)));
        let level = |&Record { vertices, elements, seconds, errors, .. }: &Record| Level {
            vertices,
            elements,
            seconds,
            errors: errors.map(|own| [own.l2, own.h1, own.linf]),
        };
        Ok(Self {
            name: name.to_owned(),
            case: case.to_toml().map_err(|error| error.to_string())?,
            loaded: all.iter().position(|own| Some(own) == case.loaded.as_ref()),
            levels: records.iter().map(level).collect(),
            shown: shown.map(Shown::of),
        })
    }

    fn case(&self, all: &[Arc<Loaded>]) -> Result<(Case, Vec<Record>), String> {
        let loaded =
            self.loaded.map(|index| all.get(index).cloned().ok_or("a case's loaded data are missing")).transpose()?;
        let record = |&Level { vertices, elements, seconds, errors }: &Level| Record {
            vertices,
            elements,
            seconds,
            errors: errors.map(|[l2, h1, linf]| Errors { l2, h1, linf }),
            ..Record::default()
        };
        let case = Case::parse(&self.case, "its case").map_err(|error| error.to_string())?;
        Ok((Case { loaded, ..case }, self.levels.iter().map(record).collect()))
    }
}

fn word(choice: impl ValueEnum) -> String {
    choice.to_possible_value().map(|value| value.get_name().to_owned()).unwrap_or_default()
}

impl StoredLab {
    pub(super) fn of(lab: &SavedLab) -> Result<Self, String> {
        let (layers, mut all) = (&lab.layers, Vec::new());
        let view = View {
            camera: lab.camera.map(|own| [own.centre.x, own.centre.y, own.scale.x, own.scale.y]),
            fill: Quantity::names()
                .find(|name| Quantity::named(name, &[]) == Some(layers.fill))
                .unwrap_or("field")
                .to_owned(),
            field: if let Quantity::Field(index) = layers.fill { Some(index) } else { None },
            edges: word(layers.edges),
            ellipses: word(layers.ellipses),
            isolines: layers.isolines,
            stage: layers.stage.map(|stage| stage.name().to_owned()),
            beside: lab.beside,
        };
        let live = Run::of("live", &lab.case, &lab.records, lab.shown.as_deref(), &mut all)?;
        let pins =
            lab.pins.iter().map(|pin| Run::of(&pin.name, &pin.case, &pin.records, Some(&pin.snapshot), &mut all));
        let pins = pins.collect::<Result<_, _>>()?;
        Ok(Self { lab_version: VERSION, view, live, pins, loaded: all.iter().map(|own| Files::of(own)).collect() })
    }

    pub(super) fn restored(self) -> Result<SavedLab, String> {
        let (view, all) = (self.view, self.loaded.into_iter().map(Files::restored).collect::<Result<Vec<_>, _>>()?);
        let pin = |run: Run| {
            let (case, records) = run.case(&all)?;
            let snapshot = run.shown.ok_or("a pinned run has no mesh")?.restored()?;
            Ok::<_, String>(Arc::new(Pin { name: run.name, case, records, snapshot }))
        };
        let (case, records) = self.live.case(&all)?;
        let is_sound = |own: &[f64; 4]| own.iter().all(|value| value.is_finite()) && own[2] > 0.0 && own[3] > 0.0;
        Ok(SavedLab {
            case,
            records,
            shown: self.live.shown.map(Shown::restored).transpose()?,
            pins: self.pins.into_iter().map(pin).collect::<Result<_, _>>()?,
            beside: view.beside,
            camera: view
                .camera
                .filter(is_sound)
                .map(|[x, y, sx, sy]| Camera { centre: [x, y].into(), scale: [sx, sy].into() }),
            layers: Layers {
                fill: view
                    .field
                    .map(Quantity::Field)
                    .or(Quantity::named(&view.fill, &[]))
                    .unwrap_or(Quantity::Solution),
                edges: Edges::from_str(&view.edges, true)?,
                ellipses: Ellipses::from_str(&view.ellipses, true)?,
                isolines: view.isolines,
                stage: StageKind::ALL.into_iter().find(|stage| Some(stage.name()) == view.stage.as_deref()),
                ..Layers::default()
            },
        })
    }
}
