use egui::{Event, PointerButton, pos2};

use crate::app::files::Purpose;
use crate::app::tests::Driver;
use crate::io::{self, AnyMesh};
use crate::mesh::{Field, Mesh};

fn count(driver: &mut Driver) -> usize {
    driver.lab().solid.as_ref().unwrap().specimen().unwrap().mesh.element_count()
}

#[test]
fn a_file_of_tetrahedra_is_picked_changed_stepped_run_and_saved() {
    let home = tempfile::tempdir().unwrap();
    let path = |name: &str| home.path().join(name);
    io::write(&path("cube.mesh"), &Mesh::cuboid([0.0; 3], [1.0; 3], [2; 3]), &[Field::scalar("size", vec![0.25; 27])])
        .unwrap();
    let mut driver = Driver::new(home.path(), &[path("cube.mesh"), path("cube.sol")]);
    assert_eq!(count(&mut driver), 48);

    for pressed in [true, false] {
        driver.harness.event(Event::PointerButton {
            pos: pos2(570.0, 370.0),
            button: PointerButton::Primary,
            pressed,
            modifiers: Default::default(),
        });
    }
    driver.settle();
    driver.click("Split");
    let screen = driver.lab().solid.as_ref().unwrap();
    let made = screen.specimen().unwrap().operation.clone().unwrap();
    assert!(screen.canvas.view().unwrap().cavity.is_some() && count(&mut driver) == 48 + made.before.len());
    driver.click("◀ Back");
    assert_eq!(count(&mut driver), 48);

    driver.click("sweep");
    let stepped = count(&mut driver);
    driver.click("▶ Run");
    assert!(48 < stepped && stepped < count(&mut driver));
    for (purpose, name) in [(Purpose::Mesh, "out.mesh"), (Purpose::Picture, "out.png"), (Purpose::Lab, "out.lab")] {
        driver.lab().write(purpose, path(name));
        driver.settle();
    }
    let written = io::read(&path("out.mesh")).unwrap().mesh;
    assert!(matches!(written, Some(AnyMesh::Solid(mesh)) if mesh.element_count() == count(&mut driver)));
    assert!(std::fs::read(path("out.png")).unwrap().starts_with(b"\x89PNG"));

    let adapted = count(&mut driver);
    std::fs::remove_file(path("cube.mesh")).unwrap();
    driver.lab().open(vec!["ring".into()]);
    driver.settle();
    assert!(driver.lab().solid.is_none() && driver.lab().snapshot().is_some());
    driver.lab().open(vec![path("out.lab")]);
    driver.settle();
    assert_eq!(count(&mut driver), adapted);
}
