//! The domain's borders, holes and regions as numbers.

use egui::{DragValue, Ui};

use super::Pen;
use super::problem::rows;
use crate::app::Lab;
use crate::app::tools::Tool;
use crate::app::widgets::{labelled, named, number, remove_button};
use crate::case::{BorderTable, DomainTable};

fn point(ui: &mut Ui, name: &str, at: &mut [f64; 2]) {
    number(ui, &format!("{name} x"), &mut at[0]);
    number(ui, &format!("{name} y"), &mut at[1]);
}

impl Lab {
    pub(super) fn domain_editor(&mut self, ui: &mut Ui) {
        if let Some(file) = &self.work.case.domain.mesh {
            ui.weak(format!("The domain is that of {}.", file.display()));
            return;
        }
        ui.horizontal_wrapped(|ui| {
            ui.spacing_mut().item_spacing.x = 2.0;
            for (pen, name, help) in Pen::ALL {
                let is_chosen = self.tools.tool == Tool::Draw(pen);
                if ui.add(egui::Button::new(name).selected(is_chosen)).on_hover_text(help).clicked() {
                    self.tools.choose(if is_chosen { Tool::Pick } else { Tool::Draw(pen) });
                }
            }
        });
        let chosen = Pen::ALL.iter().find(|own| self.tools.tool == Tool::Draw(own.0));
        ui.weak(chosen.map_or("Draw with these, or drag the handles on the canvas.", |own| own.2));
        tables(ui, &mut self.work.case.domain);
    }
}

fn tables(ui: &mut Ui, domain: &mut DomainTable) {
    domain.rectangle.take_if(|[from, to]| {
        let is_removed = labelled(ui, "Rectangle", "Two opposite corners. Its sides have labels 1 to 4.", |ui| {
            point(ui, "First corner", from);
            remove_button(ui, "the rectangle")
        });
        labelled(ui, "", "", |ui| point(ui, "Second corner", to));
        is_removed
    });
    rows(ui, "domain.border", &mut domain.borders, border);
    domain.holes.retain_mut(|at| {
        labelled(ui, "Hole", "A point inside a closed border.", |ui| {
            point(ui, "Hole", at);
            !remove_button(ui, "the hole")
        })
    });
    domain.regions.retain_mut(|seed| {
        labelled(ui, "Region", "A point inside a closed border, and the label there.", |ui| {
            point(ui, "Region", &mut seed.point);
            named(ui.add(DragValue::new(&mut seed.label)), "Region label");
            !remove_button(ui, "the region")
        })
    });
}

fn border(ui: &mut Ui, key: &str, border: &mut BorderTable) -> bool {
    let kind = match border {
        BorderTable { arc: Some(arc), .. } if arc.degrees.is_none() => "Circle",
        BorderTable { arc: Some(_), .. } => "Arc",
        BorderTable { spline: Some(_), .. } => "Spline",
        _ => "Line",
    };
    let is_removed = labelled(ui, kind, "Boundary conditions go by its label.", |ui| {
        named(ui.add(DragValue::new(&mut border.label).prefix("label ")), "Border label");
        let mut is_slit = border.right_lip.is_some();
        if ui.checkbox(&mut is_slit, "slit").on_hover_text("Cuts the domain open along this border.").changed() {
            border.right_lip = is_slit.then_some(border.label);
        }
        border
            .right_lip
            .iter_mut()
            .for_each(|label| drop(named(ui.add(DragValue::new(label)), "Label of the right lip")));
        remove_button(ui, key)
    });
    if let Some(arc) = &mut border.arc {
        labelled(ui, "centre", "", |ui| point(ui, "Centre", &mut arc.centre));
        labelled(ui, "radius", "", |ui| number(ui, "Radius", &mut arc.radius));
        arc.degrees
            .iter_mut()
            .for_each(|degrees| labelled(ui, "degrees", "From and to.", |ui| point(ui, "Degrees", degrees)));
    }
    if let Some(points) = border.line.as_mut().or(border.spline.as_mut()) {
        egui::CollapsingHeader::new(format!("{} points", points.len())).id_salt("points").show(ui, |ui| {
            let (mut index, was_closed) = (0, points.len() > 2 && points.first() == points.last());
            points.truncate(points.len() - usize::from(was_closed));
            while index < points.len() {
                ui.horizontal(|ui| {
                    point(ui, "Point", &mut points[index]);
                    let next = points[(index + 1) % points.len()];
                    if ui.small_button("+").on_hover_text("Add a point half way to the next.").clicked() {
                        points.insert(index + 1, [0, 1].map(|axis| points[index][axis].midpoint(next[axis])));
                    }
                    if points.len() > 2 && remove_button(ui, "the point") {
                        points.remove(index);
                    }
                });
                index += 1;
            }
            points.extend(points.first().copied().filter(|_| was_closed));
        });
    }
    is_removed
}
