use crate::energy::forecast::shelf::*;
use crate::time::Time;

#[test]
fn the_batteries_that_are_full_go_first() {
    let mut shelf = Shelf::new(2);
    for at in [0.0, 10.0, 100.0] {
        shelf.put(Time::from_seconds(at), 100.0);
    }
    let full = [0.0, 100.0, 110.0, 199.0, 200.0].map(|at| shelf.full(Time::from_seconds(at)));
    assert_eq!(full, [2, 3, 4, 4, 5]);
    let taken = [(); 3].map(|()| shelf.take().map(|pack| pack.full_at.seconds()));
    assert_eq!(taken, [None, None, Some(100.0)]);
}
