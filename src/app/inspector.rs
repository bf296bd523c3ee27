//! The picked vertex, edge or element: its numbers, why it has its size, and the operations by hand.

use std::sync::Arc;

use egui::{Button, Grid, RichText, Ui};
use glam::DVec2;

use super::actions::Action;
use super::background::Derived;
use super::theme::{colour, palette};
use super::widgets::{heading, named};
use super::{Lab, Tab};
use crate::adapt::Kind;
use crate::geometry::Tensor;
use crate::metric::StageKind;
use crate::scene::{Bounds, Cause, Inspection, Item, Pick, Snapshot, Why, short};

#[derive(Default)]
pub(super) struct Inspector {
    pub pick: Option<Pick>,
    inspection: Derived<(Arc<Snapshot>, Pick), Option<Inspection>>,
    typed_id: String,
}

impl Inspector {
    pub(super) fn inspection(&self) -> Option<&Inspection> {
        self.pick.and(self.inspection.last()?.as_ref())
    }

    /// The place for an operation, if the right kind of item is picked.
    pub(super) fn points_for(&self, kind: Kind) -> Option<Vec<DVec2>> {
        let count = if kind == Kind::Move { 1 } else { 2 };
        self.inspection().map(|own| own.points.clone()).filter(|points| points.len() == count)
    }
}

impl Lab {
    pub(super) fn follow_inspection(&mut self) {
        if let Some(key) = self.snapshot().cloned().zip(self.inspector.pick) {
            self.inspector.inspection.get(&self.background, key, |(snapshot, pick)| Inspection::new(&snapshot, &pick));
        }
    }

    pub(super) fn pick(&mut self, pick: Pick) {
        (self.inspector.pick, self.tab) = (Some(pick), Tab::Inspect);
        self.follow_inspection();
    }

    pub(super) fn go_to(&mut self, item: Item) {
        let Some(snapshot) = self.snapshot().cloned() else { return };
        item.surroundings(&snapshot).iter().for_each(|bounds| self.canvas.viewport.fly_to(bounds));
        Pick::of(item, &snapshot).into_iter().for_each(|pick| self.pick(pick));
    }

    pub(super) fn go_to_worst(&mut self) {
        if let Some(worst) = self.snapshot().map(|snapshot| snapshot.worst_element) {
            self.go_to(Item::Element(worst));
        }
    }

    fn smallest(&self) -> Option<usize> {
        let mesh = &self.snapshot()?.mesh;
        let areas = (0..mesh.element_count()).map(|element| (mesh.simplex(element).measure(), element));
        Some(areas.min_by(|a, b| a.0.total_cmp(&b.0))?.1)
    }

    pub(super) fn go_to_smallest(&mut self) {
        self.smallest().into_iter().for_each(|element| self.go_to(Item::Element(element)));
    }

    pub(super) fn inspector(&mut self, ui: &mut Ui) {
        match self.inspector.inspection().cloned() {
            Some(inspection) => self.inspection(ui, &inspection),
            None => drop(ui.weak("Click a vertex, an edge or an element to see its numbers, and why it has its size.")),
        }
        heading(ui, "Go to");
        ui.horizontal(|ui| {
            let field = egui::TextEdit::singleline(&mut self.inspector.typed_id).hint_text("id").desired_width(60.0);
            named(ui.add(field), "Id").on_hover_text("A number as the loaded file has it, or counted from 1.");
            for name in ["vertex", "element"] {
                if ui.button(name).clicked() {
                    let (typed, is_vertex) = (self.inspector.typed_id.trim(), name == "vertex");
                    match self.snapshot().and_then(|snapshot| Item::numbered(snapshot, is_vertex, typed.parse().ok()?))
                    {
                        Some(item) => self.go_to(item),
                        None => self.notices.say(format!("This mesh has no {name} with the id “{typed}”.")),
                    }
                }
            }
        });
        ui.horizontal(|ui| {
            self.action_button(ui, Action::Worst, Button::new("worst element"), "It has the least quality.");
            self.action_button(ui, Action::Smallest, Button::new("smallest element"), "");
        });
    }

    fn inspection(&mut self, ui: &mut Ui, inspection: &Inspection) {
        ui.horizontal(|ui| {
            ui.label(RichText::new(&inspection.title).heading());
            if ui.small_button("Zoom to it").clicked() {
                self.go_to(inspection.item);
            }
        });
        ui.horizontal(|ui| {
            let help = "By hand you may overrule the rules, but never break the mesh.";
            for kind in Kind::ALL {
                self.action_button(ui, Action::Apply(kind), Button::new(kind.name()), help);
            }
            self.action_button(ui, Action::Undo, Button::new("undo"), "");
        });
        ui.spacing_mut().interact_size.y = 16.0;
        Grid::new("numbers").num_columns(2).spacing([10.0, 2.0]).show(ui, |ui| {
            for (name, value) in &inspection.rows {
                ui.weak(*name);
                ui.add(egui::Label::new(value).selectable(true).wrap());
                ui.end_row();
            }
        });
        inspection.why.iter().for_each(|why| self.why(ui, why));
    }

    fn why(&mut self, ui: &mut Ui, why: &Why) {
        heading(ui, "Why this size");
        axis_causes(ui, &why.stages, why.axes);
        if let Some((id, origin)) = why.graded_from {
            let help = "Its id is that of the mesh on which the metric was made.";
            if ui.link(format!("Gradation carried it here from vertex {id}")).on_hover_text(help).clicked() {
                let reach = self.inspector.pick.map_or(0.0, |pick| pick.at.distance(origin));
                self.canvas.viewport.fly_to(&Bounds::around(origin, DVec2::splat(1.5 * reach)));
            }
        }
        stage_sizes(ui, &why.stages);
    }
}

/// `axes` has each final size with its cause, the longest first.
pub(super) fn axis_causes<const D: usize>(ui: &mut Ui, stages: &[(StageKind, Tensor<D>)], axes: [(f64, Cause); D]) {
    let has_field = stages.iter().any(|stage| stage.0 == StageKind::Hessian);
    let names: &[&str] = if D == 2 { &["Long", "Short"] } else { &["Long", "Middle", "Short"] };
    for (axis, (size, cause)) in names.iter().zip(axes) {
        let cause = match cause {
            Cause::Limit(limit) => format!("the limit {}", limit.key()),
            Cause::Stage(StageKind::Formula) if !has_field => "the given metric".to_owned(),
            Cause::Stage(stage) => format!("the {} stage", stage.name()),
        };
        ui.label(RichText::new(format!("{axis} axis {}: set by {cause}", short(size))).strong());
    }
}

pub(super) fn stage_sizes<const D: usize>(ui: &mut Ui, stages: &[(StageKind, Tensor<D>)]) {
    Grid::new("stages").num_columns(2).spacing([10.0, 2.0]).show(ui, |ui| {
        for &(stage, tensor) in stages {
            ui.colored_label(colour(Why::colour(stage, &palette(ui))), format!("● {}", stage.name()));
            ui.label(if stage < StageKind::Formula {
                format!("λ {}", tensor.eigen().values.map(short).join(", "))
            } else {
                tensor.sizes().map(short).join(" × ")
            });
            ui.end_row();
        }
    });
}
