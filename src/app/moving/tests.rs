use std::path::PathBuf;

use egui::{Key, Modifiers, Pos2, vec2};
use egui_kittest::kittest::Queryable;
use glam::DVec2;

use crate::app::files::Purpose;
use crate::app::tests::Driver;

fn opened(name: &str) -> (Driver, tempfile::TempDir) {
    let home = tempfile::tempdir().unwrap();
    (Driver::new(home.path(), &[PathBuf::from(name)]), home)
}

/// Between two points of the canvas.
fn drag(driver: &mut Driver, from: DVec2, to: DVec2) {
    let corner = driver.harness.get_by_label("Canvas").rect().min;
    let [from, to]: [Pos2; 2] = [from, to].map(|at| corner + vec2(at.x as f32, at.y as f32));
    driver.harness.hover_at(from);
    driver.harness.drag_at(from);
    driver.harness.run_steps(2);
    driver.harness.hover_at(to);
    driver.harness.run_steps(3);
    driver.harness.drop_at(to);
    driver.settle();
}

fn figure(driver: &mut Driver, name: &str) -> f64 {
    driver.lab().moving_figure(name).unwrap()
}

#[test]
fn stepping_lowers_the_error_and_dragging_a_node_raises_it() {
    let (mut driver, _home) = opened("equidistribution-1d");
    let best = figure(&mut driver, "error-l2");
    driver.click("First");
    assert_eq!(figure(&mut driver, "gain"), 1.0);
    driver.click("Step ▶");
    assert!(figure(&mut driver, "position") == 1.0 && figure(&mut driver, "gain") > 1.0);
    driver.click("▶ Play");
    assert_eq!(figure(&mut driver, "error-l2"), best);
    let handles = driver.lab().moving.shown_sheet().unwrap().handles.clone();
    drag(&mut driver, handles[2].1, handles[2].1 - DVec2::X * 400.0);
    let nodes = driver.lab().moving.look.nodes.clone().unwrap();
    assert!(nodes[2] < handles[2].0 && nodes.is_sorted() && figure(&mut driver, "error-l2") > 1.2 * best);
}

#[test]
fn the_grid_follows_a_dragged_ring_and_undo_takes_it_back() {
    let (mut driver, _home) = opened("deform-ring");
    let (view, before) = (driver.lab().canvas.viewport.view.unwrap(), driver.lab().snapshot().unwrap().mesh.clone());
    drag(&mut driver, view.screen_from_world(DVec2::splat(0.5)), view.screen_from_world(DVec2::new(0.35, 0.6)));
    let (centre, _) = super::canvas::ring(&driver.lab().work.case).unwrap();
    let mesh = driver.lab().snapshot().unwrap().mesh.clone();
    let mean = mesh.points.iter().map(|&point| DVec2::from(point)).sum::<DVec2>() / mesh.points.len() as f64;
    assert!(centre.distance(DVec2::new(0.35, 0.6)) < 0.01 && mean.x < 0.45 && mean.y > 0.53, "{centre} {mean}");
    driver.harness.key_press_modifiers(Modifiers::COMMAND, Key::Z);
    driver.settle();
    assert!(driver.lab().snapshot().unwrap().mesh == before);
}

#[test]
fn a_bad_monitor_shows_its_place_and_the_case_is_saved_exported_and_left() {
    let (mut driver, home) = opened("deform-ring");
    driver.lab().set("monitor", "y - 0.5");
    driver.settle();
    assert!(
        driver.harness.query_by_label_contains("but is -0.5 at (0, 0)").is_some() && driver.lab().snapshot().is_some()
    );
    driver.lab().set("monitor", "1 + x");
    driver.settle();
    let [lab, picture] = ["mine.lab", "grid.svg"].map(|name| home.path().join(name));
    driver.lab().write(Purpose::Picture, picture.clone());
    driver.lab().save_to(lab.clone());
    driver.settle();
    assert!(std::fs::read_to_string(picture).unwrap().contains(">monitor<"));
    let mesh = driver.lab().snapshot().unwrap().mesh.clone();
    driver.lab().open(vec![PathBuf::from("bowl")]);
    driver.settle();
    assert!(!driver.lab().shows_moving() && !driver.lab().state.levels.is_empty());
    driver.lab().open(vec![lab]);
    driver.settle();
    assert!(driver.lab().snapshot().unwrap().mesh == mesh);
}
