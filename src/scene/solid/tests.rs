use std::sync::Arc;

use glam::{DVec2, DVec3};

use super::*;
use crate::geometry::Tensor;
use crate::mesh::{Field, Mesh};
use crate::scene::Palette;

/// The unit cube with the field x + y + z.
fn cube() -> Specimen {
    let mesh = Mesh::cuboid([0.0; 3], [1.0; 3], [3, 4, 5]);
    let field = Field::scalar("sum", mesh.points.iter().map(|point| point.iter().sum()).collect());
    let metric = Arc::new(vec![Tensor::isotropic(0.3); mesh.points.len()]);
    Specimen::new(Arc::new(mesh), metric, vec![field])
}

fn area(facet: &model::Facet) -> DVec3 {
    let [a, b, c] = facet.corners;
    0.5 * (b - a).cross(c - a)
}

#[test]
fn a_cut_is_closed_and_holds_the_volume_behind_its_plane() {
    let volume = |cut: Cut, position: f64, is_eye_high: bool| {
        let model =
            Model::new(&cube(), &SolidLayers { cut, position, ..SolidLayers::default() }, is_eye_high, &Palette::LIGHT);
        assert!(model.facets.iter().map(area).sum::<DVec3>().length() < 1e-12);
        model.facets.iter().map(|facet| area(facet).dot(facet.corners[0]) / 3.0).sum::<f64>()
    };
    let found = [
        volume(Cut::Section, 0.37, true),
        volume(Cut::Section, 0.5, false),
        volume(Cut::Elements, 0.26, false),
        volume(Cut::Off, 0.3, true),
    ];
    assert!(
        found.iter().zip([0.37, 0.5, 0.75, 1.0]).all(|(found, wanted)| (found - wanted).abs() < 1e-12),
        "{found:?}"
    );
}

#[test]
fn the_middle_isosurface_of_a_cube_is_its_hexagon() {
    let layers = SolidLayers { cut: Cut::Off, isosurface: Some(0.5), ..SolidLayers::default() };
    let facets = Model::new(&cube(), &layers, true, &Palette::LIGHT).facets;
    let both_sides: f64 =
        facets.iter().filter(|facet| facet.element != crate::mesh::NONE).map(|facet| area(facet).length()).sum();
    assert!((both_sides - 1.5 * 3_f64.sqrt()).abs() < 1e-9);
}

#[test]
fn a_click_picks_the_element_in_front_and_zooming_keeps_it_under_the_pointer() {
    let (specimen, point) = (cube(), DVec3::new(0.52, 0.4, 0.66));
    let layers = SolidLayers { cut: Cut::Section, position: point.y, ..SolidLayers::default() };
    let mut stage = Stage {
        orbit: Orbit::default(),
        size: DVec2::new(500.0, 400.0),
        sharpness: 1.0,
        is_smooth: false,
        palette: Palette::DARK,
    };
    let at = stage.screen_from_world(&specimen).transform_point3(point).truncate();
    assert_eq!(stage.of_layers(&specimen, &layers).raster.element_at(DVec2::ONE), None);
    for _ in 0..2 {
        let picked = stage.of_layers(&specimen, &layers).raster.element_at(at);
        assert_eq!(picked, Some(specimen.mesh.find(point.into()).unwrap().element as usize));
        let room = stage.room();
        stage.orbit.magnify(at, 30.0, specimen.bounds, room);
    }
}

#[test]
fn an_ellipsoid_covers_its_shadow() {
    let metric = Tensor::from_packed(&[1.0 / 0.01, 0.0, 1.0 / 0.09, 0.0, 0.0, 1.0 / 0.04]);
    let (specimen, model) = (cube(), Model { ellipsoids: vec![(DVec3::splat(0.5), metric)], ..Model::default() });
    let orbit = Orbit { azimuth: 0.0, elevation: 0.0, ..Orbit::default() };
    let stage =
        Stage { orbit, size: DVec2::new(500.0, 400.0), sharpness: 1.0, is_smooth: false, palette: Palette::LIGHT };
    let covered =
        stage.whole(&specimen, &model).raster.pixels.iter().filter(|&&pixel| pixel != Palette::LIGHT.paper).count();
    let scale = stage.screen_from_world(&specimen).matrix3.x_axis.length();
    assert!((covered as f64 / (std::f64::consts::PI * 0.3 * 0.2 * scale * scale) - 1.0).abs() < 0.01);
}
