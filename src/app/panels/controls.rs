//! The left panel: the case, and a control for each parameter that matters.

use egui::{RichText, Ui};

use super::flow::FlowControls;
use super::formula;
use super::pins::elements_of;
use crate::app::actions::Action;
use crate::app::background::Background;
use crate::app::parameters::Setting;
use crate::app::requests::{Request, Requests, Tab};
use crate::app::widgets::{choice, heading, labelled, named, significant};
use crate::app::words;
use crate::case::{Case, DataRole, Group, PARAMETERS, Parameter, Text, Value};
use crate::mesh::FieldKind;
use crate::scene::{AnySnapshot, grouped, with_snapshot};

/// The groups that fold away, with their headings. Any other group stands open.
const FOLDED: [(Group, &str); 3] = [(Group::Limits, "Limits"), (Group::Remesher, "Remesher"), (Group::Loop, "Loop")];

/// They always show for a metric that is made from a Hessian. Moving one that is not in use brings its metric in.
const HEADLINES: [(&str, &str); 4] = [("N", ""), ("epsilon1", "ama"), ("p", "ama"), ("beta", "huang")];

#[derive(Default)]
pub(crate) struct Controls {
    flow: FlowControls,
}

/// What the work has found so far.
#[derive(Clone, Copy)]
pub(crate) struct Figures<'a> {
    pub snapshot: Option<&'a AnySnapshot>,
    /// The next mesh's, as it is forecast.
    pub count: Option<f64>,
    /// The number that the health check has.
    pub findings: usize,
}

impl Controls {
    pub(crate) fn show(
        &mut self,
        ui: &mut Ui,
        case: &mut Case,
        Figures { snapshot, count, findings }: Figures<'_>,
        background: &Background,
        requests: &mut Requests,
    ) {
        case_choice(ui, case, requests);
        if case.moving.is_some() {
            return constants(ui, case, requests);
        }
        data_choice(ui, case);
        constants(ui, case, requests);
        self.flow.show(ui, case, background, requests);
        heading(ui, "Adaptation");
        let applying: Vec<&Parameter> = PARAMETERS.iter().filter(|parameter| case.applies(parameter)).collect();
        let follows_metric = case.settings.follows_metric();
        let has_hessian = follows_metric && case.tables().any(|table| !table.gives_metric());
        let mut open: Vec<&Parameter> =
            PARAMETERS.iter().filter(|parameter| FOLDED.iter().all(|folded| folded.0 != parameter.group)).collect();
        let place = |parameter: &&Parameter| match parameter.key {
            "method" | "metric" => 0,
            key if HEADLINES.iter().any(|headline| headline.0 == key) => 1,
            _ if parameter.group == Group::Gradation => 2,
            _ => 3,
        };
        open.sort_by_key(place);
        let (headlines, others) = open.split_at(open.partition_point(|parameter| place(parameter) < 3));
        for parameter in headlines {
            match HEADLINES.iter().find(|headline| headline.0 == parameter.key) {
                _ if case.applies(parameter) => control(ui, case, parameter, snapshot, requests),
                Some((_, metric)) if has_hessian => idle_control(ui, case, parameter, metric, requests),
                _ => {}
            }
        }
        if let Some(snapshot) = snapshot {
            if follows_metric {
                formula::show(ui, case, has_hessian, with_snapshot!(snapshot, snapshot => snapshot.measure));
            }
            let tune = |ui: &mut Ui| {
                let help = "Tries other values of the parameters that matter, at this count, and offers the best.";
                has_hessian && ui.button("Best settings").on_hover_text(help).clicked()
            };
            let count = |ui: &mut Ui| forecast(ui, case, count);
            if egui::Sides::new().show(ui, count, tune).1 {
                requests.push(Request::Tune);
            }
            advice(ui, if follows_metric { findings } else { 0 }, requests);
        }
        for parameter in others.iter().filter(|parameter| case.applies(parameter)) {
            control(ui, case, parameter, snapshot, requests);
        }
        for (group, title) in FOLDED {
            let members = || applying.iter().filter(|parameter| parameter.group == group);
            let set = members().filter(|parameter| (parameter.get)(&case.settings) != Value::Off).count();
            let text =
                if group == Group::Limits && set > 0 { format!("{title} ({set} set)") } else { title.to_owned() };
            if members().count() == 0 {
                continue;
            }
            egui::CollapsingHeader::new(text).id_salt(title).show_unindented(ui, |ui| {
                for parameter in members() {
                    control(ui, case, parameter, snapshot, requests);
                }
                let help =
                    "Deforms a uniform grid of as many cells to this metric's areas, to compare moving with remeshing.";
                let can_move =
                    group == Group::Remesher && !case.is_solid() && case.flow.is_none() && case.external.is_none();
                if can_move && ui.button("Move a grid instead").on_hover_text(help).clicked() {
                    requests.set("moving", "deformation");
                }
            });
        }
    }
}

fn case_choice(ui: &mut Ui, case: &Case, requests: &mut Requests) {
    ui.add_space(4.0);
    let title = if case.title.is_empty() { &case.name } else { &case.title };
    let button = egui::Button::new(RichText::new(title).size(14.0)).right_text("▦").truncate();
    let response = ui.add(button.min_size([ui.available_width(), 26.0].into()));
    if named(response, "Case").on_hover_text(format!("{}\nClick for the gallery.", case.about).trim_start()).clicked() {
        requests.push(Request::Act(Action::Gallery));
    }
}

/// Which loaded field to adapt to, and whether a scalar is a size or a solution.
fn data_choice(ui: &mut Ui, case: &mut Case) {
    let (Some(mut data), Some(mut chosen)) = (case.data.clone(), case.chosen_field()) else { return };
    let loaded = case.loaded_fields();
    let fields: Vec<_> = loaded.iter().enumerate().map(|(index, (_, field))| (index, &field.name[..], "")).collect();
    let help = "The loaded field that the mesh is adapted to.";
    let mut is_changed =
        fields.len() > 1 && labelled(ui, "Adapt to", help, |ui| choice(ui, "Adapt to", &mut chosen, &fields));
    match loaded[chosen].1.kind {
        FieldKind::Scalar => {
            let roles = [
                (DataRole::Metric, "a size", "Each value is the edge length wanted at its vertex."),
                (DataRole::Solution, "a solution", "The metric is made from the values' Hessian."),
            ];
            let help = "A scalar could be either.";
            is_changed |= labelled(ui, "The field is", help, |ui| choice(ui, "The field is", &mut data.role, &roles));
        }
        FieldKind::Vector => data.role = DataRole::Solution,
        FieldKind::Tensor => data.role = DataRole::Metric,
    }
    if is_changed {
        data.field = Some(Text((chosen + 1).to_string()));
        case.set_data_role(data.role);
        case.data = Some(data);
    }
}

fn constants(ui: &mut Ui, case: &Case, requests: &mut Requests) {
    for (name, constant) in &case.constants {
        let id = ui.scope_id().with((&case.name, name));
        let first = ui.data_mut(|data| *data.get_temp_mut_or(id, constant.value()));
        if let Some(value) = Setting::of_constant(name, constant, first).show(ui, case) {
            requests.set(name, value);
        }
    }
}

fn control(ui: &mut Ui, case: &Case, parameter: &Parameter, snapshot: Option<&AnySnapshot>, requests: &mut Requests) {
    let setting = Setting::of_parameter(case, parameter);
    let Some(value) = setting.show(ui, case) else { return };
    let first = snapshot.filter(|_| setting.value == Value::Off).and_then(|snapshot| first_value(parameter, snapshot));
    requests.set(parameter.key, first.map_or(value, Value::Number));
}

/// A headline that the present metric has no use for. `metric` is the one that has, or empty if it is the count.
fn idle_control(ui: &mut Ui, case: &Case, parameter: &Parameter, metric: &str, requests: &mut Requests) {
    let mut setting = Setting::of_parameter(case, parameter);
    let effect = match metric {
        "" => "switches Elements off".to_owned(),
        _ => format!("chooses the metric {}", words::choice("metric", metric)),
    };
    setting.help = format!("Not in use now. Moving it {effect}.\n{}", setting.help);
    let opacity = ui.opacity();
    ui.multiply_opacity(0.45);
    let value = setting.show(ui, case);
    ui.set_opacity(opacity);
    if let Some(value) = value {
        if metric.is_empty() {
            requests.set("elements", Value::Off)
        } else {
            requests.set("metric", metric)
        }
        requests.set(parameter.key, value);
    }
}

/// Where a limit or a count starts when it is switched on: near what the mesh has, whatever its units.
fn first_value(parameter: &Parameter, snapshot: &AnySnapshot) -> Option<f64> {
    let [low, high] = with_snapshot!(snapshot, snapshot => snapshot.extent);
    let value = match parameter.key {
        "elements" => (snapshot.element_count() as f64).max(100.0),
        "h_min" => (high - low).max_element() / 1000.0,
        "h_max" => (high - low).max_element() / 10.0,
        _ => return None,
    };
    Some(significant(value, 2))
}

fn forecast(ui: &mut Ui, case: &Case, count: Option<f64>) {
    let help = "The count that the next mesh will have: ∫√det M over the measure of the unit element, times the yield \
                that trial meshes find for this method.";
    match count {
        Some(count) => ui.strong(format!("≈ {} {}", grouped(significant(count, 3)), elements_of(case))),
        None => ui.weak(format!("≈ … {}", elements_of(case))),
    }
    .on_hover_text(help);
}

fn advice(ui: &mut Ui, findings: usize, requests: &mut Requests) {
    let text = RichText::new(format!("⚠ {findings} to check")).color(ui.visuals().error_fg_color);
    if findings > 0 && ui.button(text).on_hover_text("The health check has found something.").clicked() {
        requests.push(Request::Show(Tab::Health));
    }
}
